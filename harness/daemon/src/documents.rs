//! The JSON documents of the API. Their doc comments are the OpenAPI document's descriptions.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::token::Access;

pub const FORMAT: u32 = 1;

pub type JobId = u32;

/// A request to run a sequence.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Submission {
    /// A path among `files`, or the name of a built-in sequence.
    pub sequence: String,
    /// The bundle: each file, by a relative path without `..`.
    #[serde(default)]
    pub files: BTreeMap<String, Contents>,
    /// What the gauge should hold, in place of the rig's: a path among `files`, or a built-in name.
    pub config: Option<String>,
    /// Parameters of the sequence, each as `NAME=VALUE`.
    #[serde(default)]
    pub sets: Vec<String>,
    /// For a rig that is simulated in the worker.
    pub seed: Option<u64>,
    /// For a rig that is simulated in the worker.
    #[serde(default)]
    pub faults: Vec<String>,
    /// Of the unit under test.
    pub serial: Option<String>,
    /// The name of one of the daemon's rigs.
    pub rig: Option<String>,
    /// The rig must have all of these.
    #[serde(default)]
    pub labels: Vec<String>,
    /// Higher goes first.
    #[serde(default)]
    pub priority: i32,
    /// A second submission with this key gets the first one's job.
    pub key: Option<String>,
    /// The variables that name the commit and the CI job. Any other is refused.
    #[serde(default)]
    pub environment: BTreeMap<String, String>,
}

/// A file's text, or its bytes if they are not UTF-8.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a file is its text, or an object with `base64`")]
pub enum Contents {
    Text(String),
    Bytes { base64: String },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum JobState {
    #[default]
    Queued,
    Running,
    /// Its worker died too often. It goes on only when it is told to resume.
    Interrupted,
    Finished,
    Cancelled,
}

impl JobState {
    pub(crate) const ALL: [Self; 5] =
        [Self::Queued, Self::Running, Self::Interrupted, Self::Finished, Self::Cancelled];

    pub fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Interrupted => "interrupted",
            Self::Finished => "finished",
            Self::Cancelled => "cancelled",
        }
    }

    /// Whether it will do more without being told to.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Queued | Self::Running)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Job {
    pub format: u32,
    pub id: JobId,
    pub key: Option<String>,
    /// The sequence's own name.
    pub name: String,
    pub sequence: String,
    pub sets: Vec<String>,
    /// Of the unit under test, if the submission gave it.
    pub serial: Option<String>,
    pub priority: i32,
    pub state: JobState,
    /// Why it waits, or how it ended.
    pub message: Option<String>,
    /// The rigs that may take it.
    pub rigs: Vec<String>,
    /// The one that did.
    pub rig: Option<String>,
    /// Whether that one is simulated.
    #[serde(default)]
    pub simulated: bool,
    /// UTC, as in RFC 3339.
    pub submitted: String,
    pub started: Option<String>,
    pub ended: Option<String>,
    /// How often it was resumed.
    pub resumes: u32,
    /// `pass`, `fail`, `inconclusive`, `error` or `aborted`.
    pub verdict: Option<String>,
    /// What `gaugerig run` would have exited with.
    pub exit_code: Option<u8>,
    /// Of its files on the daemon's disk.
    pub bytes: u64,
    pub progress: Option<Progress>,
    /// What it waits for an operator to do.
    pub prompt: Option<Prompt>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Progress {
    /// The run's own time.
    pub at_s: f64,
    /// Counted from 1.
    pub step: usize,
    pub steps: usize,
    pub title: String,
    /// A rough figure.
    pub left_s: f64,
    pub voltage_v: Option<f64>,
    /// Positive into the cell.
    pub current_a: Option<f64>,
    pub temperature_c: Option<f64>,
    /// As the gauge reports it.
    pub state_of_charge_pct: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Prompt {
    /// The answer repeats it, so that a late answer cannot be taken for the next prompt's.
    pub id: u32,
    pub text: String,
    /// From when it was asked.
    pub timeout_s: f64,
    /// A false answer could ruin a real part, so no program should give one unasked.
    #[serde(default)]
    pub in_person: bool,
}

/// The operator has done what a prompt asked.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Answer {
    /// The prompt's `id`.
    pub prompt: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RigState {
    Idle,
    Running,
    /// By a process that is not this daemon's.
    Held,
    /// Its outputs are being switched off.
    Securing,
    /// It takes no job until it is cleared.
    OutOfService,
}

impl RigState {
    pub(crate) const ALL: [Self; 5] =
        [Self::Idle, Self::Running, Self::Held, Self::Securing, Self::OutOfService];

    pub fn name(self) -> &'static str {
        match self {
            Self::Idle => "idle",
            Self::Running => "running",
            Self::Held => "held",
            Self::Securing => "securing",
            Self::OutOfService => "out-of-service",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Rig {
    pub format: u32,
    pub name: String,
    pub labels: Vec<String>,
    pub simulated: bool,
    pub state: RigState,
    /// Why it is out of service, or who holds it.
    pub message: Option<String>,
    pub job: Option<JobId>,
    /// Whether its outputs were confirmed off. Null while it is in use, and before its first use.
    pub safe: Option<bool>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Status {
    pub format: u32,
    /// Of gaugerig.
    pub version: String,
    pub rigs: Vec<Rig>,
    /// Those that run, the queue in its order, and the last ten that ended.
    pub jobs: Vec<Job>,
    /// What all jobs take on disk.
    pub disk_bytes: u64,
    pub disk_limit_bytes: u64,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Jobs {
    pub format: u32,
    /// The newest first.
    pub jobs: Vec<Job>,
}

/// The contents of a run's folder.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Files {
    pub format: u32,
    pub files: Vec<File>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct File {
    pub name: String,
    pub bytes: u64,
}

/// The bench's readings so far, thinned so that every peak is kept.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Samples {
    pub format: u32,
    /// Before thinning.
    pub count: u64,
    pub series: Vec<Series>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Series {
    /// Its column in `samples.bdf.csv`, such as `Voltage / V`.
    pub name: String,
    pub at_s: Vec<f64>,
    pub values: Vec<f64>,
}

/// What the request's token may do.
#[derive(Debug, Serialize, JsonSchema)]
pub(crate) struct Granted {
    pub format: u32,
    pub access: Access,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Health {
    pub format: u32,
    pub healthy: bool,
}

/// The body of every status from 400 up.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Refusal {
    pub format: u32,
    pub error: Problem,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Problem {
    pub message: String,
    pub remedy: Option<String>,
    pub file: Option<String>,
    pub line: Option<usize>,
    pub source: Option<Marked>,
}

/// A file's text, and the bytes of it that are at fault.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Marked {
    pub text: String,
    pub start: usize,
    pub end: usize,
}
