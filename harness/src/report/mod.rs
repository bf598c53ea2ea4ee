//! Shows a run: while it goes, and its result.

mod keyboard;
pub mod progress;
pub mod stderr;
pub mod terminal;

use std::io;
use std::path::Path;

use crate::diff::RunResult;
use crate::recording::RESULT;

/// Writes `result.json`, whole or not at all.
pub fn save(result: &RunResult, folder: &Path) -> io::Result<()> {
    let mut text = serde_json::to_vec_pretty(result)?;
    text.push(b'\n');
    let partial = folder.join(format!("{RESULT}.partial"));
    std::fs::write(&partial, text)?;
    std::fs::rename(partial, folder.join(RESULT))
}

/// Text from a file or an instrument, with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "?")
}
