//! What every fit leaves behind: a YAML file and a report.

use std::path::{Path, PathBuf};

use crate::cli::{print, print_json};
use crate::fit::wording::Undetermined;
use crate::input::InputError;
use crate::report::{printable, write_whole};

#[derive(clap::Args)]
pub struct OutputArgs {
    /// Where to write the gauge's configuration, for a rig or for `replay --config`
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Where to write the HTML report [default: beside --out]
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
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
    fn report(&self) -> Option<PathBuf> {
        self.report.clone().or_else(|| Some(self.out.as_ref()?.with_extension("html")))
    }

    /// Call this before the work.
    pub fn check(&self) -> Result<(), InputError> {
        self.out.iter().try_for_each(|out| check_destination(out, "--out", &["yaml", "yml"]))?;
        let Some(report) = self.report() else { return Ok(()) };
        if self.out.as_ref() == Some(&report) {
            let cause = format!("{} would be both --out and --report", report.display());
            return Err(InputError::new(cause).remedy("give --out a name that ends in .yaml"));
        }
        check_destination(&report, "--report", &["html", "htm"])
    }

    /// Writes the files that were asked for, and adds a line about each to the screen's. `what` is
    /// the heading of the YAML file's.
    pub fn write(
        &self,
        what: &str,
        yaml: &str,
        report: impl FnOnce() -> String,
        lines: &mut Vec<String>,
    ) -> Result<(), InputError> {
        match &self.out {
            Some(out) => {
                std::fs::write(out, yaml).map_err(|error| InputError::unwritable(out, &error))?;
                lines.push(format!("{what}: {}", out.display()));
            }
            None => {
                lines.push(format!("Give --out FILE.yaml to save the {}.", what.to_lowercase()))
            }
        }
        if let Some(path) = self.report() {
            write_whole(&path, report()).map_err(|error| InputError::unwritable(&path, &error))?;
            lines.push(format!("Report: {}", path.display()));
        }
        Ok(())
    }

    /// Prints the lines, or else the document with the keys that every fit has.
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
            let label = "This fit uses a simulated run, which says nothing of a real cell.";
            let lines = simulated.then(|| label.to_owned()).into_iter().chain(lines);
            print(&printable(&Vec::from_iter(lines).join("\n")));
        }
    }
}

/// A file may be replaced only if its name ends in one of `extensions`: `--out *.csv` would
/// otherwise overwrite the first recording.
fn check_destination(path: &Path, option: &str, extensions: &[&str]) -> Result<(), InputError> {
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
