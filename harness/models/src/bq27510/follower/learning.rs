//! OCV readings, and what the gauge learned by each.

use super::Follower;
use crate::bq27510::firmware::SHORTEST_LATENCY;
use crate::bq27510::state::{Attempt, Change, LATEST_READING, RELAXATION, SETTLED_SLOPE, minutes};
use crate::bq27510::{registers as reg, rules};
use crate::gauge::{Note, Notes, Readings, Rule, Signal};
use crate::units::{AmpHours, Seconds};

/// How long the data flash may take to show what a reading taught.
const STORING: Seconds = Seconds(180.0);
/// For the gauge's clock, and its sleep.
const CLOCK_SHARE: f64 = 0.03;
/// TI does not say over what time the slope is taken, and a shorter one would see it settle sooner.
const SLOPE_ALLOWANCE: f64 = 1.5;
const QMAX_SHARE: f64 = 0.05;
/// A later update that moves the model's Qmax by more than this should show in the gauge's.
const VISIBLE_SHARE: f64 = 0.01;

#[derive(Default)]
pub struct Learning {
    /// Whether the voltage has been slow enough in this rest.
    settled: bool,
    told_overdue: bool,
    awaited: Option<Awaited>,
    /// Whether the next sample's Qmax and Update Status are beyond judging.
    pub takes_the_gauges: bool,
}

/// A reading whose result has yet to be compared.
#[derive(Clone, Copy)]
struct Awaited {
    since: Seconds,
    attempt: Option<Attempt>,
    /// The gauge's Qmax and the model's status, before the reading.
    qmax: AmpHours,
    status: u8,
}

fn diverged(rule: &'static Rule, signal: Signal, [gauge, model]: [f64; 2], detail: String) -> Note {
    Note::Diverged { rule, signal, gauge, model, detail }
}

impl Follower {
    pub(super) fn follow_learning(
        &mut self,
        elapsed: Seconds,
        change: Change,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        if change.rest_ended.is_some() {
            (self.learning.settled, self.learning.told_overdue) = (false, false);
        }
        if std::mem::take(&mut self.learning.takes_the_gauges) {
            self.take_learning(gauge);
        }
        self.follow_reading(gauge, notes);
        // Under load, Qmax grows at a moment that depends on TI's tables.
        if gauge.get(reg::QMAX) != self.last.get(reg::QMAX) && self.learning.awaited.is_none() {
            self.copy(reg::QMAX, gauge);
        }
        if let Some(awaited) = &mut self.learning.awaited {
            awaited.since += elapsed;
            let awaited = *awaited;
            self.compare_learning(awaited, gauge, notes);
        }
    }

    fn take_learning(&mut self, gauge: &Readings) {
        self.copy(reg::QMAX, gauge);
        self.copy(reg::UPDATE_STATUS, gauge);
        self.state.save_pack();
        self.state.simulate();
    }

    fn follow_reading(&mut self, gauge: &Readings, notes: &mut Notes) {
        let (rest, modes) = (self.state.rests.this, self.state.modes);
        self.learning.settled |= rest.open_for.is_some()
            || rest.slope.per_second.is_some_and(|it| it < SETTLED_SLOPE * SLOPE_ALLOWANCE);
        let first = rest.since_reading.is_none();
        let shown = [reg::VOK, reg::RUP_DIS].iter().any(|flag| self.last.flag(*flag) == Some(true));
        let read = if first && self.fell(reg::VOK, gauge) && modes.rested > Seconds::ZERO {
            self.judge_reading(notes);
            true
        } else if first && shown {
            rest.open_for.is_some() && self.fell(reg::RUP_DIS, gauge)
        } else {
            self.state.reading_is_due(SHORTEST_LATENCY)
        };
        if !read {
            let overdue = modes.relaxed > LATEST_READING * (1.0 + CLOCK_SHARE);
            if first
                && overdue
                && gauge.flag(reg::VOK) == Some(true)
                && !std::mem::replace(&mut self.learning.told_overdue, true)
            {
                let detail = format!("no reading after {} of relaxation", minutes(modes.relaxed));
                notes.events.push(diverged(&rules::OCV_READING, reg::VOK, [1.0, 0.0], detail));
            }
            return;
        }
        let pack = self.state.pack;
        let (qmax, status) =
            (self.last.get(reg::QMAX).map_or(pack.qmax, AmpHours::from_milli), pack.status);
        let succeeded = |attempt: Option<Attempt>| attempt.is_some_and(|it| it.outcome.is_ok());
        self.state.read_ocv(notes);
        let attempt = self.state.rests.this.attempt;
        if first || succeeded(attempt) != succeeded(rest.attempt) {
            self.learning.awaited = Some(Awaited { since: Seconds::ZERO, attempt, qmax, status });
        }
    }

    fn judge_reading(&self, notes: &mut Notes) {
        let (rest, modes) = (&self.state.rests.this, &self.state.modes);
        let least = modes.relax_time(&self.state.settings) + RELAXATION;
        let rested = minutes(modes.rested);
        let detail = match rest.slope.per_second {
            _ if rest.age_unknown => return,
            _ if modes.rested < least * (1.0 - CLOCK_SHARE) => {
                format!(
                    "OCV was read {rested} into the rest, before the {} that the rule needs",
                    minutes(least)
                )
            }
            Some(slope)
                if !self.learning.settled
                    && modes.relaxed < LATEST_READING * (1.0 - CLOCK_SHARE) =>
            {
                format!("OCV was read {rested} into the rest, at {:.1} µV/s", slope.0 * 1e6)
            }
            _ => {
                notes.conformed(&rules::OCV_READING);
                return notes.conformed(&rules::OCV_WINDOW);
            }
        };
        notes.events.push(diverged(&rules::OCV_WINDOW, reg::VOK, [0.0, 1.0], detail));
    }

    fn compare_learning(&mut self, awaited: Awaited, gauge: &Readings, notes: &mut Notes) {
        let Some((qmax, status)) = gauge.get(reg::QMAX).zip(gauge.get(reg::UPDATE_STATUS)) else {
            self.learning.awaited = None;
            return;
        };
        let pack = self.state.pack;
        let (statuses, capacities) = ([status, pack.status.into()], [qmax, pack.qmax.milli()]);
        let qmax_moved = (qmax - awaited.qmax.milli()).abs() > 1.0;
        let outcome = awaited.attempt.map(|attempt| attempt.outcome);
        let first_qmax = pack.status > awaited.status;
        let stuck = !qmax_moved && (qmax / capacities[1] - 1.0).abs() > VISIBLE_SHARE;
        let shown =
            matches!(outcome, Some(Ok(_))) && status == statuses[1] && (first_qmax || !stuck);
        if !shown && awaited.since < STORING && self.state.modes.rested > Seconds::ZERO {
            return;
        }
        self.learning.awaited = None;
        let sure = awaited.attempt.is_some_and(|attempt| !attempt.marginal);
        let timely = shown || awaited.since >= STORING;
        match outcome {
            _ if !sure || !timely => {}
            Some(Ok(_)) if first_qmax && status < statuses[1] && !qmax_moved => {
                let detail = "both OCV readings qualified, and Qmax did not update".to_owned();
                notes.events.push(diverged(
                    &rules::QMAX_UPDATE,
                    reg::UPDATE_STATUS,
                    statuses,
                    detail,
                ));
            }
            Some(Err(refusal)) if qmax_moved => {
                let detail = format!("Qmax updated, although {}", refusal.describe());
                notes.events.push(diverged(refusal.rule(), reg::QMAX, capacities, detail));
            }
            _ if status < statuses[1] && pack.ra_learned => {
                let detail = "the discharge should have updated Ra".to_owned();
                notes.events.push(diverged(
                    &rules::RA_UPDATE,
                    reg::UPDATE_STATUS,
                    statuses,
                    detail,
                ));
            }
            Some(Ok(_)) if stuck && !first_qmax => {
                let detail = "both OCV readings qualified, and Qmax stayed as it was".to_owned();
                notes.events.push(diverged(&rules::QMAX_VALUE, reg::QMAX, capacities, detail));
            }
            Some(Ok(_)) if (qmax / capacities[1] - 1.0).abs() > QMAX_SHARE => {
                let detail = "check that the gauge's chemistry is the cell's".to_owned();
                notes.events.push(diverged(&rules::QMAX_VALUE, reg::QMAX, capacities, detail));
            }
            Some(Ok(_)) => {
                notes.conformed(&rules::QMAX_UPDATE);
                notes.conformed(&rules::QMAX_VALUE);
                if pack.ra_learned {
                    notes.conformed(&rules::RA_UPDATE);
                }
            }
            Some(Err(refusal)) => notes.conformed(refusal.rule()),
            None => {}
        }
        self.take_learning(gauge);
    }
}
