//! `result.json`.

use std::borrow::Cow;

use gaugerig_models::gauge::Stage;
use gaugerig_models::units::Seconds;
use serde::{Deserialize, Serialize};

use super::Worst;
use super::findings::Finding;
use super::phases::Phase;
use super::plots::Plots;
use crate::recording::import::LogSummary;
use crate::trace::Trace;

pub const FORMAT: u32 = 1;

/// Each outweighs those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Pass,
    Inconclusive,
    Fail,
    Aborted,
    Error,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct RunResult {
    pub format: u32,
    pub verdict: Verdict,
    /// The reason for the verdict, in a sentence.
    pub message: String,
    pub simulated: bool,
    pub name: String,
    pub rig: Option<String>,
    pub gauge: Option<String>,
    #[serde(rename = "duration_s")]
    pub duration: Seconds,
    /// Whether the outputs were confirmed off at the end. `None` if the recording does not say.
    pub safe: Option<bool>,
    /// Whether every step ran, or why not. `None` for another tool's log.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ending: Option<crate::recording::Ending>,
    pub phases: Vec<Phase>,
    /// The parts of the procedures that the gauge ran.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<Stage>,
    /// In order of time.
    pub checks: Vec<Check>,
    pub findings: Vec<Finding>,
    /// What could not be judged, and why.
    pub not_judged: Vec<String>,
    /// The PGM pulses, and the bytes that were to be burned.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub eeprom: Option<super::burns::Burns>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log: Option<LogSummary>,
    /// If the diff was asked for them. They go only into `report.html`.
    #[serde(skip)]
    pub plots: Option<Box<Plots>>,
    #[serde(default)]
    pub trace: Trace,
    /// With `--snapshots`. Its verdict is among the checks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub snapshot: Option<SnapshotOutcome>,
}

impl RunResult {
    /// Of a run of which no more is known than how it ended.
    pub fn unrecorded(name: &str, verdict: Verdict, message: &str, safe: bool) -> Self {
        Self {
            format: FORMAT,
            verdict,
            message: message.to_owned(),
            simulated: false,
            name: name.to_owned(),
            rig: None,
            gauge: None,
            duration: Seconds::ZERO,
            safe: Some(safe),
            ending: None,
            phases: Vec::new(),
            stages: Vec::new(),
            checks: Vec::new(),
            findings: Vec::new(),
            not_judged: Vec::new(),
            eeprom: None,
            log: None,
            plots: None,
            trace: Trace::default(),
            snapshot: None,
        }
    }

    /// Whether it passes only in that nothing was asked of it.
    pub fn is_unjudged(&self) -> bool {
        self.verdict == Verdict::Pass && self.checks.is_empty()
    }

    /// Whether the run was cut short in a way that may have changed what it found.
    pub fn was_broken_off(&self) -> bool {
        let mark = (Kind::Expect, RESUMED, Verdict::Inconclusive);
        self.checks.iter().any(|it| (it.kind, &*it.name, it.verdict) == mark)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SnapshotOutcome {
    pub name: String,
    pub state: SnapshotState,
    /// A unified diff, from the accepted snapshot to this run's. Empty unless it changed.
    pub diff: String,
    /// The `.snap.new` that waits for review.
    pub pending: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SnapshotState {
    Matched,
    Changed,
    Missing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Measurement,
    Conformance,
    Accuracy,
    Expect,
    Snapshot,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Check {
    pub kind: Kind,
    pub name: String,
    pub verdict: Verdict,
    /// When it first went wrong, or else when it was first judged.
    #[serde(rename = "at_s")]
    pub at: Seconds,
    pub message: String,
    /// What should have happened.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// Where the rule stands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Cow<'static, str>>,
    /// How often it went wrong again.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub repeats: u64,
    /// If it compares a figure with a limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub worst: Option<Worst>,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// The name of the check that marks where a run was cut short.
const RESUMED: &str = "resumed";

impl Check {
    pub(super) fn of_break(at: Seconds, message: String) -> Self {
        Self::new(Kind::Expect, RESUMED, Verdict::Inconclusive, at, message)
    }

    pub fn new(kind: Kind, name: &str, verdict: Verdict, at: Seconds, message: String) -> Self {
        Self {
            kind,
            name: name.to_owned(),
            verdict,
            at,
            message,
            rule: None,
            source: None,
            repeats: 0,
            worst: None,
        }
    }

    /// Its name, unless that is a condition which the message quotes anyway.
    pub fn title(&self) -> Option<&str> {
        let quoted =
            self.kind == Kind::Expect && self.message.contains(&format!("`{}`", self.name));
        (!quoted).then_some(&self.name)
    }

    /// The run was resumed after a gap at this time, which bears on the check.
    pub fn doubt(&mut self, gap: Seconds) {
        self.verdict = Verdict::Inconclusive;
        self.message += &format!("; the gap at {} may have changed that", crate::clock::stamp(gap));
    }

    /// Takes in one more judgement of the same thing. The first of the worst stands.
    pub fn merge(&mut self, verdict: Verdict, at: Seconds, message: impl FnOnce() -> String) {
        if verdict > self.verdict {
            (self.verdict, self.at, self.message, self.repeats) = (verdict, at, message(), 0);
        } else if verdict == self.verdict && verdict != Verdict::Pass {
            self.repeats += 1;
        }
    }
}
