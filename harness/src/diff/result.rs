//! `result.json`.

use std::borrow::Cow;

use gaugerig_models::gauge::Stage;
use gaugerig_models::units::{AmpHours, Percent, Seconds};
use serde::{Deserialize, Serialize};

use super::Worst;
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

impl RunResult {
    /// Whether the run was cut short in a way that may have changed what it found.
    pub fn was_broken_off(&self) -> bool {
        let mark = (Kind::Expect, RESUMED, Verdict::Inconclusive);
        self.checks.iter().any(|it| (it.kind, &*it.name, it.verdict) == mark)
    }
}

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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub rule: Cow<'static, str>,
    #[serde(rename = "at_s")]
    pub at: Seconds,
    pub message: String,
    /// Where a model stands in for the gauge, during a discharge from full to empty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_soc_pct: Option<Percent>,
    /// What had gone into the cell by then.
    #[serde(skip)]
    charge: Option<AmpHours>,
}

impl Finding {
    fn new(rule: &'static str, at: Seconds, message: String) -> Self {
        Self { rule: rule.into(), at, message, true_soc_pct: None, charge: None }
    }
}

/// A list that stops growing, so that memory stays flat.
#[derive(Default)]
pub struct Findings {
    kept: Vec<Finding>,
    pub stages: Vec<Stage>,
    dropped: u64,
}

impl Findings {
    const MOST: usize = 10_000;

    pub fn push(&mut self, rule: &'static str, at: Seconds, message: String) {
        if self.kept.len() < Self::MOST {
            self.kept.push(Finding::new(rule, at, message));
        } else {
            self.dropped += 1;
        }
    }

    /// Notes the charge on those that came since the last call.
    pub fn came_at(&mut self, charge: AmpHours) {
        let new = self.kept.iter_mut().rev().take_while(|it| it.charge.is_none());
        new.for_each(|it| it.charge = Some(charge));
    }

    /// Gives the true state of charge to those that have a charge.
    pub fn add_truth(&mut self, phases: &[Phase]) {
        let judged = Vec::from_iter(phases.iter().filter_map(|it| it.accuracy.as_ref()?.error()));
        for it in &mut self.kept {
            let truth = |charge| judged.iter().find_map(|judged| judged.truth_at(it.at, charge));
            it.true_soc_pct = it.charge.and_then(truth);
        }
    }

    pub fn stage(&mut self, stage: Stage) {
        if self.stages.len() < Self::MOST {
            self.stages.push(stage);
        } else {
            self.dropped += 1;
        }
    }

    pub fn finish(mut self, at: Seconds) -> Vec<Finding> {
        self.kept.sort_by(|a, b| a.at.0.total_cmp(&b.at.0));
        if self.dropped > 0 {
            let message = format!("{} later findings were left out", self.dropped);
            self.kept.push(Finding::new("findings", at, message));
        }
        self.kept
    }
}
