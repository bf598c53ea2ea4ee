//! The `always` conditions of every step that is running, checked at every sample.

use gaugerig_models::units::Seconds;

use super::Halt;
use super::sampler::{Mark, Sampler};
use super::steps::FRESH_READINGS;
use crate::diff::{GAP, Verdict};
use crate::recording::EventKind;
use crate::sequence::{Condition, Step};

pub struct Invariant<'a> {
    step: &'a Step,
    condition: &'a Condition,
    start: Mark,
    last_known: Option<Seconds>,
    longest_unknown: Seconds,
}

impl<'a> Sampler<'a> {
    /// They stay in force while the step's handlers run.
    pub fn begin_invariants(&mut self, step: &'a Step, conditions: &'a [Condition]) {
        let start = self.mark();
        self.invariants.extend(conditions.iter().map(|condition| Invariant {
            step,
            condition,
            start,
            last_known: None,
            longest_unknown: Seconds::ZERO,
        }));
    }

    pub fn check_invariants(&mut self) -> Result<(), Halt> {
        let now = self.sample.at;
        for index in 0..self.invariants.len() {
            let Invariant { step, condition, start, last_known, .. } = self.invariants[index];
            if now - start.0 < FRESH_READINGS {
                continue;
            }
            let signals = self.signals_of_step((start, None));
            match condition.holds(&signals) {
                Some(true) => self.invariants[index].last_known = Some(now),
                None => {
                    let longest = &mut self.invariants[index].longest_unknown;
                    *longest = longest.max(now - last_known.unwrap_or(start.0));
                }
                Some(false) => {
                    let what = format!(
                        "stopped holding after {}; {}",
                        now - start.0,
                        condition.witness(&signals)
                    );
                    return self.fail(step, condition, &what);
                }
            }
        }
        Ok(())
    }

    /// They were not checked while the bench was lost.
    pub fn lapse_invariants(&mut self) {
        for it in &mut self.invariants {
            let unknown = self.sample.at - it.last_known.unwrap_or(it.start.0);
            it.longest_unknown = it.longest_unknown.max(unknown);
        }
    }

    /// Records the verdict on the latest `count`.
    pub fn end_invariants(&mut self, count: usize) -> Result<(), Halt> {
        for it in self.invariants.split_off(self.invariants.len() - count) {
            let (verdict, what) = match it.last_known {
                None => (Verdict::Inconclusive, "could never be checked".to_owned()),
                _ if it.longest_unknown > GAP => {
                    (Verdict::Inconclusive, format!("lacked a reading for {}", it.longest_unknown))
                }
                _ => (Verdict::Pass, "held throughout".to_owned()),
            };
            let (name, message) =
                (format!("always {}", it.condition), format!("{}: {what}", it.step.origin));
            self.recorder.event(EventKind::Expected { name, verdict, message })?;
        }
        Ok(())
    }
}
