//! The scope's captures in a run's folder.

use std::io;
use std::path::Path;

pub(super) fn name(number: u64) -> String {
    format!("pulse-{number:02}.csv")
}

/// A name that a recording gives is followed only if this holds, so it cannot leave the folder.
pub fn is_capture(file: &str) -> bool {
    let number = file.strip_prefix("pulse-").and_then(|it| it.strip_suffix(".csv"));
    number.and_then(|it| it.parse().ok()).is_some_and(|number| name(number) == file)
}

/// Their names, in order.
pub fn captures(folder: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(folder.join("."))? {
        names.extend(entry?.file_name().into_string().ok().filter(|it| is_capture(it)));
    }
    names.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    Ok(names)
}
