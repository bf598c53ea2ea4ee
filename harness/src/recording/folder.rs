//! A run's folder: the names in it, and making one.

use std::io;
use std::path::Path;

use crate::input::InputError;

pub const SAMPLES: &str = "samples.bdf.csv";
pub const EVENTS: &str = "events.jsonl";
pub const REPLAY: &str = "replay.json";
pub const RESULT: &str = "result.json";

/// The run that `log` is, or whose samples it is.
pub fn run_folder(log: &Path) -> Option<&Path> {
    let folder = if log.ends_with(SAMPLES) { log.parent()? } else { log };
    folder.join(EVENTS).is_file().then_some(folder)
}

pub fn check_unclaimed(folder: &Path) -> Result<(), InputError> {
    if [SAMPLES, EVENTS, RESULT].iter().any(|name| folder.join(name).exists()) {
        return Err(InputError::new(format!("{} holds an earlier run", folder.display()))
            .remedy("give --out another folder, or move that run away; `resume` goes on with one that was cut short"));
    }
    Ok(())
}

/// Makes `folder`, unless it holds results already.
pub fn claim(folder: &Path) -> Result<(), InputError> {
    check_unclaimed(folder)?;
    std::fs::create_dir_all(folder).map_err(|error| cannot_write(folder, &error))
}

pub fn cannot_write(folder: &Path, error: &io::Error) -> InputError {
    InputError::new(format!("cannot write to {}: {error}", folder.display()))
        .remedy("give --out a folder that you can write to")
}
