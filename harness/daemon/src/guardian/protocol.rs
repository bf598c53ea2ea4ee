//! What a worker and its guardian say to each other, one JSON object a line.
//!
//! They talk over a socket pair that is the worker's stdin, so nothing that it prints gets between.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::documents::Progress;

/// Files by their path, in Base64, which are read in place of what the disk has by now.
pub type Files = BTreeMap<String, String>;

/// What a worker is to run: the first line that it reads. It is kept in the run's folder, for
/// resuming, so a new field needs a default and none may be renamed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Work {
    /// A path, relative to `bundle` if there is one, or a built-in name.
    pub sequence: String,
    /// A path or a built-in name. It is never looked for in the bundle.
    pub rig: String,
    /// Each is `NAME=VALUE`.
    pub sets: Vec<String>,
    pub seed: Option<u64>,
    pub faults: Vec<String>,
    /// What the gauge should hold, in place of the rig's. It is found as `sequence` is.
    pub config: Option<String>,
    /// The run's folder, or else a new one in `runs/`.
    pub out: Option<PathBuf>,
    /// The sequence can read no file outside this folder.
    pub bundle: Option<PathBuf>,
    /// Go on with whatever `out` holds. If nothing was run there yet, the run starts.
    pub resume: Option<Resume>,
    /// For whoever finds the rig busy, such as "job 12". The default is the sequence.
    pub holder: Option<String>,
    pub files: Files,
    /// Of the unit under test.
    pub serial: Option<String>,
    /// The folder of the accepted snapshots. It is not held to the bundle.
    pub snapshots: Option<PathBuf>,
    /// Under `run`: prompts are for a keyboard, and a signal cancels the run where it would
    /// otherwise suspend it.
    pub foreground: bool,
    /// `rig probe --live`, in place of a sequence. It has no folder, so this is never stored.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub live_probe: bool,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Resume {
    /// Whether a person asked. If so, a run also goes on after a cancel or a bench error. If not,
    /// only one that was killed or suspended does, and any other gives its outcome once more.
    pub asked: bool,
    /// Whether a write to the gauge that may have been done already may be done again.
    pub repeat_write: bool,
}

/// From the guardian to the worker.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "order", rename_all = "kebab-case")]
pub(super) enum Order {
    Heartbeat,
    /// Ends the run as `aborted`: "Interrupted by {cause}".
    Cancel {
        cause: String,
    },
    /// Makes the bench safe and leaves the run to be resumed: "Suspended by {cause}".
    Suspend {
        cause: String,
    },
    /// Without `done`, no answer can ever come.
    Answer {
        prompt: u64,
        done: bool,
    },
}

/// From the worker to the guardian. One that is slow to read misses samples, and no more.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "report", rename_all = "kebab-case")]
pub enum Report {
    /// While an output may be on, it comes only if the sampling loop runs.
    Heartbeat,
    /// The worker has the rig's lock, and is about to open the instruments.
    Holding {
        rig: FrozenRig,
    },
    Started {
        folder: PathBuf,
    },
    /// The latest, at most five times a second.
    Sample(Progress),
    /// `prompt` names it in the answer. The timeout is in bench time.
    Asked {
        prompt: u64,
        text: String,
        timeout_s: f64,
        in_person: bool,
    },
    /// The prompt is over, with an answer or without.
    Answered,
    /// The interlock has tripped, and the worker is about to switch off.
    Tripped {
        message: String,
    },
    /// The worker is done with the bench, and goes on to write its reports.
    Released {
        safe: bool,
    },
    Ended(Outcome),
}

/// A rig as it was when the run began.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FrozenRig {
    pub name: String,
    pub files: Files,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// As `gaugerig run` gives it.
    pub exit: u8,
    /// As in `result.json`. It is `error` for bad input too.
    pub verdict: String,
    pub message: String,
    pub tripped: bool,
    /// False if an output may be on. True also if none was opened.
    pub safe: bool,
    /// The run was suspended, and is meant to be resumed.
    pub suspended: bool,
    /// Another process holds the rig, and nothing was done. `message` says who.
    pub busy: bool,
}

pub(super) fn line(message: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    Ok(line)
}
