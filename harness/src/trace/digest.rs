//! SHA-256 of files, as `sha256sum` gives it.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;
use std::thread::{Builder, JoinHandle};

use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use super::Trace;
use crate::diff::RunResult;
use crate::input::Source;
use crate::recording::{self, EVENTS, RESULT, SAMPLES};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest {
    pub file: String,
    pub sha256: String,
    /// Whether the file is part of gaugerig.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub builtin: bool,
}

impl Digest {
    pub fn of_source(source: &Source) -> Self {
        Self {
            file: source.path().display().to_string(),
            sha256: format!("{:x}", Sha256::digest(source.bytes())),
            builtin: source.is_builtin(),
        }
    }

    /// Under its own name, without the folder.
    fn of_file(path: &Path) -> io::Result<Self> {
        let mut hash = Sha256::new();
        io::copy(&mut BufReader::with_capacity(1 << 16, File::open(path)?), &mut hash)?;
        let file = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { file, sha256: format!("{:x}", hash.finalize()), builtin: false })
    }

    /// Of a run's samples, events and captures. They are read back once they are whole, so that sampling
    /// pays nothing, and it does not matter how many processes wrote them.
    pub fn of_recording(folder: &Path) -> io::Result<Vec<Self>> {
        let captures = recording::captures(folder)?;
        let names = [SAMPLES, EVENTS].into_iter().chain(captures.iter().map(String::as_str));
        names.map(|name| Self::of_file(&folder.join(name))).collect()
    }
}

/// The hashes of a log, or of a run's or a replay's folder, taken on a thread while it is judged.
pub struct Hashing(io::Result<JoinHandle<io::Result<Vec<Digest>>>>);

impl Hashing {
    pub fn start(log: &Path) -> Self {
        let log = log.to_owned();
        Self(Builder::new().spawn(move || {
            if let Some(folder) = recording::run_folder(&log) {
                return Digest::of_recording(folder);
            }
            let file = if log.is_dir() { log.join(SAMPLES) } else { log };
            // A pipe is refused as a log, and a device may never end.
            if !file.metadata()?.is_file() {
                return Err(io::ErrorKind::InvalidInput.into());
            }
            Ok(vec![Digest::of_file(&file)?])
        }))
    }

    pub fn finish(self) -> io::Result<Vec<Digest>> {
        self.0?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

/// Compares the recording that was just judged with the one that its run left in `folder`.
pub fn warn_if_altered(replayed: &mut RunResult, folder: &Path) {
    let trace = &mut replayed.trace;
    let Trace { recording: noted, warnings, .. } =
        crate::report::load(folder).map(|run| run.trace).unwrap_or_default();
    // The copy that `replay --out` made of an altered recording is no less altered.
    trace.warnings.extend(warnings.into_iter().filter(|it| it.starts_with("The recording")));
    // Older runs, and those that were killed, never had hashes.
    if noted.is_empty() && trace.sequence.is_some() && replayed.safe.is_some() {
        trace.warnings.push(format!(
            "The recording may have been altered: the {RESULT} that held its hashes is missing or damaged"
        ));
    }
    trace.warnings.extend(alterations(&noted, &trace.recording));
}

/// The same for a run's own result, without judging it again.
pub fn warn_if_altered_since(own: &mut RunResult, folder: &Path) {
    let Trace { recording: noted, warnings, .. } = &mut own.trace;
    let Ok(now) = Digest::of_recording(folder) else {
        return warnings.push("The recording is not whole, so its hashes were not checked".into());
    };
    let new = Vec::from_iter(alterations(noted, &now).filter(|it| !warnings.contains(it)));
    warnings.extend(new);
}

fn alterations<'a>(noted: &'a [Digest], now: &'a [Digest]) -> impl Iterator<Item = String> + 'a {
    noted.iter().filter(|then| !now.contains(then)).map(|Digest { file, sha256, .. }| {
        format!(
            "The recording was altered after the run: {file} no longer has the SHA-256 {sha256}"
        )
    })
}
