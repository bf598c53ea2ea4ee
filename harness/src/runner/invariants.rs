//! The `always` conditions of every step that is running, checked at every sample.

use gaugerig_models::units::Seconds;

use super::Halt;
use super::sampler::Sampler;
use super::steps::FRESH_READINGS;
use crate::diff::{GAP, Verdict, Worst, figure};
use crate::recording::EventKind;
use crate::recording::bookmark::Mark;
use crate::sequence::{Condition, Step};

pub struct Invariant<'a> {
    step: &'a Step,
    condition: &'a Condition,
    start: Mark,
    /// Later than `start` in a step that was resumed.
    watched_from: Seconds,
    last_known: Option<Seconds>,
    longest_unknown: Seconds,
    /// Whether the bench's uncertainty has left it open.
    doubtful: bool,
    worst: Option<Worst>,
}

/// Why a condition is neither passed nor failed.
pub fn too_near(worst: Option<&Worst>) -> String {
    let figures = worst
        .map(|it| format!(": {it}, and the bench is good to {}", figure(it.uncertainty, &it.unit)));
    format!("lies inside the bench's uncertainty{}", figures.unwrap_or_default())
}

impl<'a> Sampler<'a> {
    /// They stay in force while the step's handlers run.
    pub fn begin_invariants(&mut self, step: &'a Step, conditions: &'a [Condition], start: Mark) {
        let watched_from = self.sample.at;
        self.invariants.extend(conditions.iter().map(|condition| Invariant {
            step,
            condition,
            start,
            watched_from,
            last_known: None,
            longest_unknown: Seconds::ZERO,
            doubtful: false,
            worst: None,
        }));
    }

    pub fn check_invariants(&mut self) -> Result<(), Halt> {
        let now = self.sample.at;
        for index in 0..self.invariants.len() {
            let Invariant { step, condition, start, last_known, .. } = self.invariants[index];
            if now - self.invariants[index].watched_from < FRESH_READINGS {
                continue;
            }
            let signals = self.signals_of_step((start, None));
            let judged = condition.judge(&signals);
            match judged.surely {
                None if condition.holds(&signals).is_none() => {
                    let longest = &mut self.invariants[index].longest_unknown;
                    *longest = longest.max(now - last_known.unwrap_or(start.0));
                }
                None | Some(true) => {
                    let it = &mut self.invariants[index];
                    it.last_known = Some(now);
                    it.doubtful |= judged.surely.is_none();
                    judged.worst.into_iter().for_each(|worst| worst.keep_in(&mut it.worst));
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
                _ if it.watched_from > it.start.0 => {
                    (Verdict::Inconclusive, "was not watched during the gap".to_owned())
                }
                _ if it.longest_unknown > GAP => {
                    (Verdict::Inconclusive, format!("lacked a reading for {}", it.longest_unknown))
                }
                _ if it.doubtful => (Verdict::Inconclusive, too_near(it.worst.as_ref())),
                _ => (Verdict::Pass, "held throughout".to_owned()),
            };
            let (name, message) =
                (format!("always {}", it.condition), format!("{}: {what}", it.step.origin));
            self.recorder.event(EventKind::Expected { name, verdict, message, worst: it.worst })?;
        }
        Ok(())
    }
}
