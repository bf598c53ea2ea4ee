//! Whether a bench is wired as its rig says.

mod cell;
pub mod live;
pub mod shown;

use serde::Serialize;

use crate::bench::{self, Survey};
use crate::clock::Clock;
use crate::input::InputError;
use crate::rig::Rig;
use crate::runner::{Halt, Watcher};

/// What is known of a bench so far.
pub struct Probe<'a> {
    rig: &'a Rig,
    survey: Survey,
    findings: Vec<Finding>,
    pub interrupted: bool,
}

impl<'a> Probe<'a> {
    /// Drives no current, and leaves the outputs off.
    pub async fn at_rest(rig: &'a Rig, simulator: Option<&gaugerig_sim::Bench>) -> Self {
        let survey = bench::survey(rig, simulator, Clock::start(rig.kind.speed())).await;
        Self { rig, findings: cell::check(rig, &survey), survey, interrupted: false }
    }

    pub fn passed(&self) -> bool {
        self.survey.instruments.iter().all(|it| it.error.is_none())
            && self.findings.iter().all(|it| it.passed != Some(false))
    }

    /// Whether all is right so far, and something reads the cell's voltage.
    pub fn may_pass_current(&self) -> bool {
        self.passed() && !self.survey.voltages.is_empty()
    }

    /// Passes a small current each way, if it [may](Self::may_pass_current).
    pub async fn pass_current(
        &mut self,
        simulator: Option<&gaugerig_sim::Bench>,
        watcher: &mut dyn Watcher,
        stop: impl Future<Output = impl Into<Halt>>,
    ) -> Result<(), InputError> {
        if !self.may_pass_current() {
            self.withhold_current();
            return Ok(());
        }
        let (_, voltage) = self.survey.voltages[0];
        let (findings, interrupted) =
            live::check(self.rig, simulator, voltage, watcher, stop).await?;
        self.findings.extend(findings);
        self.interrupted = interrupted;
        Ok(())
    }

    pub fn withhold_current(&mut self) {
        self.findings.push(Finding::unchecked("current", "none flows until the rest is right"));
    }

    pub fn pass_no_current(&mut self) {
        self.findings.push(Finding::unchecked("current", "`--live` passes a small one"));
    }
}

/// One thing that was checked about the wiring.
#[derive(Serialize)]
struct Finding {
    name: &'static str,
    /// `None` if it could not be checked.
    passed: Option<bool>,
    message: String,
}

impl Finding {
    fn judged(name: &'static str, outcome: Result<String, String>) -> Self {
        Self { name, passed: Some(outcome.is_ok()), message: outcome.unwrap_or_else(|it| it) }
    }

    fn unchecked(name: &'static str, why: impl Into<String>) -> Self {
        Self { name, passed: None, message: why.into() }
    }
}
