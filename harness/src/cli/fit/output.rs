//! What every fit of a gauge's coefficients leaves behind: a configuration and a report.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::cli::{print, print_json};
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

/// A fit, ready for the terminal and as JSON.
pub struct Shown<'a> {
    pub lines: Vec<String>,
    pub document: serde_json::Value,
    pub undetermined: &'a [Undetermined],
    pub notes: &'a [String],
    pub simulated: bool,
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

    /// Writes the files that were asked for, and adds a line about each to the screen's.
    pub fn write(
        &self,
        config: &str,
        report: impl FnOnce() -> String,
        lines: &mut Vec<String>,
    ) -> Result<(), InputError> {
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
        Ok(())
    }

    /// Prints the lines, or else the document with the keys that every such fit has.
    pub fn print(&self, shown: Shown<'_>, json: bool) {
        let Shown { lines, mut document, undetermined, notes, simulated } = shown;
        if json {
            let named = |path: Option<PathBuf>| path.map(|path| path.display().to_string());
            document["format"] = 1.into();
            document["out"] = named(self.out.clone()).into();
            document["report"] = named(self.report()).into();
            document["undetermined"] = serde_json::json!(undetermined);
            document["notes"] = notes.into();
            document["simulated"] = simulated.into();
            print_json(&document);
        } else {
            print(&printable(&(labelled(simulated).to_owned() + &lines.join("\n"))));
        }
    }
}

/// The screen's first line.
pub fn labelled(simulated: bool) -> &'static str {
    if simulated {
        "This fit uses a simulated run, which says nothing of a real cell.\n"
    } else {
        ""
    }
}

/// The comments that open a configuration.
pub fn heading(command: &str, scope: &str, undetermined: &[Undetermined]) -> String {
    let first = format!("Written by `gaugerig fit {command}`. {scope}");
    [first].into_iter().chain(undetermined_lines(undetermined)).map(|it| comment("", &it)).collect()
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
