//! What every fit of a gauge's coefficients leaves behind: a configuration and a report.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::input::InputError;
use crate::report::{page, printable};

#[derive(Clone, Default, clap::Args)]
pub struct OutputArgs {
    /// Where to write the gauge's configuration, for a rig or for `replay --config`
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Where to write the HTML report [default: beside --out]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

/// A coefficient that the data leaves open.
#[derive(Clone, Debug, Serialize)]
pub struct Undetermined {
    pub name: &'static str,
    /// Whole sentences, which name the files and say what to record.
    pub reason: String,
}

impl OutputArgs {
    pub fn report(&self) -> Option<PathBuf> {
        self.report.clone().or_else(|| Some(self.out.as_ref()?.with_extension("html")))
    }

    /// Call this before the work.
    pub fn check(&self) -> Result<(), InputError> {
        self.out.iter().try_for_each(|out| check_destination(out, "--out", &["yaml", "yml"]))?;
        let Some(report) = self.report() else { return Ok(()) };
        if self.out.as_ref() == Some(&report) {
            let cause = format!("{} would be both configuration and report", report.display());
            return Err(InputError::new(cause).remedy("give --out a name that ends in .yaml"));
        }
        check_destination(&report, "--report", &["html", "htm"])
    }

    /// Writes the files that were asked for, and gives a line for the screen about each.
    pub fn write(
        &self,
        config: &str,
        report: impl FnOnce() -> String,
    ) -> Result<Vec<String>, InputError> {
        let mut lines = Vec::new();
        match &self.out {
            Some(out) => {
                std::fs::write(out, config).map_err(|error| unwritable(out, &error))?;
                lines.push(format!("Configuration: {}", out.display()));
            }
            None => lines.push("Give --out FILE.yaml to save the configuration.".to_owned()),
        }
        if let Some(path) = self.report() {
            page::save(&path, &report()).map_err(|error| unwritable(&path, &error))?;
            lines.push(format!("Report: {}", path.display()));
        }
        Ok(lines)
    }

    /// The keys that the JSON of every such fit has, with those of `own`.
    pub fn document(
        &self,
        undetermined: &[Undetermined],
        notes: &[String],
        mut own: serde_json::Value,
    ) -> serde_json::Value {
        let shown = |path: Option<PathBuf>| path.map(|path| path.display().to_string());
        own["format"] = 1.into();
        own["out"] = shown(self.out.clone()).into();
        own["report"] = shown(self.report()).into();
        own["undetermined"] = serde_json::json!(undetermined);
        own["notes"] = notes.into();
        own
    }
}

/// One sentence for each reason, with the coefficients that share it.
pub fn undetermined_lines(undetermined: &[Undetermined]) -> Vec<String> {
    let line = |same: &[Undetermined]| {
        let names: Vec<_> = same.iter().map(|it| it.name).collect();
        format!("Not determined: {}. {}", names.join(", "), same[0].reason)
    };
    undetermined.chunk_by(|a, b| a.reason == b.reason).map(line).collect()
}

/// Any text as a YAML comment, which nothing in it can end.
pub fn comment(indent: &str, text: &str) -> String {
    let plain = printable(text).replace(['\n', '\u{2028}', '\u{2029}'], " ");
    let lines = textwrap::wrap(&plain, 98 - indent.len());
    lines.iter().map(|line| format!("{indent}# {line}\n")).collect()
}

pub fn unwritable(path: &Path, error: &dyn std::fmt::Display) -> InputError {
    InputError::new(format!("cannot write {}: {error}", path.display()))
}

/// A file may be replaced only if its name ends in one of `extensions`: `--out *.csv` would
/// otherwise overwrite the first recording.
pub fn check_destination(path: &Path, option: &str, extensions: &[&str]) -> Result<(), InputError> {
    let shown = path.display();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    if path.is_dir() || folder.is_some_and(|folder| !folder.is_dir()) {
        let error = InputError::new(format!("cannot write {shown}"));
        return Err(error.remedy(format!("give {option} a file in a folder that exists")));
    }
    if path.is_file() && !path.extension().is_some_and(|end| extensions.iter().any(|it| end == *it))
    {
        let usual = extensions[0];
        let error = InputError::new(format!("{shown} exists, and is not a .{usual} file"));
        return Err(error.remedy(format!("give {option} a name such as my-cell.{usual}")));
    }
    Ok(())
}
