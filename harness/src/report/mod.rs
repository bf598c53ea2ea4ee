//! Shows a run: while it goes, and its result.

pub mod facts;
pub mod html;
pub mod junit;
pub mod keyboard;
pub mod markdown;
pub mod page;
pub mod progress;
pub mod stderr;
pub mod stdout;
pub mod table;
pub mod terminal;
pub mod text;

use std::io;
use std::path::Path;

use serde::de::DeserializeOwned;

pub use text::printable;

use crate::diff::RunResult;
use crate::input::InputError;
use crate::recording::RESULT;

/// What [`save`] writes.
pub const FILES: [&str; 4] = [RESULT, junit::FILE, markdown::FILE, html::FILE];

/// Writes `result.json`, and the reports.
pub fn save(result: &RunResult, folder: &Path) -> io::Result<()> {
    let mut text = serde_json::to_vec_pretty(result)?;
    text.push(b'\n');
    write_whole(&folder.join(RESULT), text)?;
    save_reports(result, folder)
}

/// Writes JUnit and Markdown for CI, and `report.html`.
pub fn save_reports(result: &RunResult, folder: &Path) -> io::Result<()> {
    write_whole(&folder.join(junit::FILE), junit::render("gaugerig", [result])?)?;
    write_whole(&folder.join(markdown::FILE), markdown::render([result]))?;
    write_whole(&folder.join(html::FILE), html::render(result, folder))
}

/// Writes a file whole, or not at all.
pub fn write_whole(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    let partial = path.with_added_extension("partial");
    let saved = std::fs::write(&partial, contents).and_then(|()| std::fs::rename(&partial, path));
    saved.inspect_err(|_| _ = std::fs::remove_file(&partial))
}

/// Reads the `result.json` of a run's folder.
pub fn load(folder: &Path) -> Result<RunResult, InputError> {
    read_json(&folder.join(RESULT), crate::diff::RESULT_FORMAT)
}

/// Reads a document of ours that has a `format` of at most `newest`.
pub fn read_json<T: DeserializeOwned>(path: &Path, newest: u32) -> Result<T, InputError> {
    const MOST_BYTES: u64 = 64 << 20;
    let text = crate::input::text::read(path, MOST_BYTES)?;
    let damaged = |error: serde_json::Error| {
        InputError::new(format!("{} is damaged: {error}", path.display()))
            .remedy("get the file again from where it was made")
    };
    let document: serde_json::Value = serde_json::from_str(&text).map_err(damaged)?;
    if let Some(format) = document["format"].as_u64().filter(|it| *it > newest.into()) {
        let cause = format!("{} has format {format}, which is newer than ours", path.display());
        return Err(InputError::new(cause).remedy("use a newer gaugerig"));
    }
    serde_json::from_value(document).map_err(damaged)
}
