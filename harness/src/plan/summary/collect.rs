//! Finds the runs to sum up.

use std::path::{Path, PathBuf};

use crate::diff::RunResult;
use crate::input::InputError;
use crate::plan::Record;
use crate::plan::manifest::CASE;
use crate::recording::{EVENTS, RESULT};

/// How far under a given folder a run may lie: CI's artifacts, a shard, a unit, a run, and spare.
const DEPTH: usize = 6;

pub struct Run {
    pub folder: PathBuf,
    pub record: Option<Record>,
    /// `None` if the run was killed, or is still going.
    pub result: Option<RunResult>,
}

impl Run {
    pub fn load(folder: &Path) -> Result<Self, InputError> {
        let result = folder.join(RESULT).exists().then(|| crate::report::load(folder));
        Ok(Self {
            folder: folder.to_owned(),
            record: Record::load(folder)?,
            result: result.transpose()?,
        })
    }
}

pub fn is_run(folder: &Path) -> bool {
    [RESULT, EVENTS, CASE].iter().any(|name| folder.join(name).is_file())
}

/// Each of `folders` is a run, or has runs under it. A run that is named twice counts once.
pub fn collect(folders: &[PathBuf]) -> Result<Vec<Run>, InputError> {
    let (mut runs, mut seen) = (Vec::new(), std::collections::HashSet::new());
    for folder in folders {
        let mut found = Vec::new();
        search(folder, DEPTH, &mut found)?;
        // A shard with nothing to do leaves only its summary.
        if found.is_empty() && !folder.join(super::JSON).is_file() {
            return Err(InputError::new(format!("there is no run in {}", folder.display()))
                .remedy("give the folders that `run --out` or `submit --out` wrote"));
        }
        for run in found {
            if seen.insert(run.canonicalize().map_err(|error| InputError::io(&run, &error))?) {
                let mut loaded = Run::load(&run)?;
                // A replay's hash is that of the log that it converted.
                if let Some(result) = loaded.result.as_mut().filter(|_| run.join(EVENTS).is_file())
                {
                    crate::trace::warn_if_altered_since(result, &run);
                }
                runs.push(loaded);
            }
        }
    }
    Ok(runs)
}

fn search(folder: &Path, depth: usize, found: &mut Vec<PathBuf>) -> Result<(), InputError> {
    if is_run(folder) {
        found.push(folder.to_owned());
    } else if depth > 0 {
        let entries = std::fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.map_err(|error| InputError::io(folder, &error))?;
        entries.sort_by_key(std::fs::DirEntry::file_name);
        for entry in entries.iter().filter(|it| it.file_type().is_ok_and(|kind| kind.is_dir())) {
            search(&entry.path(), depth - 1, found)?;
        }
    }
    Ok(())
}
