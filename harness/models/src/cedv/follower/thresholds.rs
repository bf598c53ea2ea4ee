//! Judges when the gauge detected each threshold, and corrects RC.

use super::super::learning::VALID_CHARGE;
use super::super::{Edv, State};
use super::{Follower, ROUNDING};
use crate::gauge::{FlagTiming, FlagView, Notes, Readings, Signal};
use crate::units::{AmpHours, Seconds};

/// Past its hold time, a flag is expected within this, and missing after thrice this.
const DELAY: Seconds = Seconds(10.0);

/// Whether a threshold's condition holds, as far as samples show.
#[derive(Clone, Copy)]
struct Condition {
    /// The voltage may be at or under the threshold, whatever the load.
    low: bool,
    may: bool,
    must: bool,
}

impl Follower {
    /// Whether the gauge and the model may be on different sides of a threshold that has no flag.
    pub fn undecided(&self) -> bool {
        let open = |edv: Edv| self.hidden[edv as usize].open_for(Seconds::DAY).is_some();
        self.unsure.contains(&true) || self.state.pending().is_some_and(open)
    }

    fn condition(&self, edv: Edv, before: &State) -> Condition {
        let (state, error) = (&self.state, self.tolerances.threshold_error);
        let voltage = state.input.voltage;
        // The gauge may have paired this voltage with the last sample's load.
        let highest = state.steady_threshold(edv).max(before.threshold(edv));
        let low = voltage <= highest * (1.0 + error);
        Condition {
            low,
            may: low && (state.detects(1.0) || before.detects(1.0)),
            must: voltage <= state.threshold(edv) * (1.0 - error) && state.detects(-1.0),
        }
    }

    pub(super) fn follow_thresholds(
        &mut self,
        elapsed: Seconds,
        before: &State,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        for edv in Edv::FALLING {
            let condition = self.condition(edv, before);
            let Some(flag) = self.signals.edv[edv as usize] else {
                self.infer(edv, elapsed, condition, gauge, notes);
                continue;
            };
            let view = view(self.state, edv, flag, condition);
            if self.latches[edv as usize].judge(elapsed, view, gauge, notes) {
                self.reach(edv, elapsed, before, gauge, notes);
            }
            self.adopt(flag, gauge);
        }
    }

    fn reach(
        &mut self,
        edv: Edv,
        elapsed: Seconds,
        before: &State,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let (old, band) = (self.state, self.rc_band());
        match edv {
            Edv::Two => self.follow_edv2(elapsed, before, gauge, notes),
            _ => self.state.reach(edv, notes),
        }
        let state = &self.state;
        if state.settings.corrects(edv) {
            if old.rc - band > state.level(edv) {
                self.rc_doubt.anchor(state.input.current);
            }
            // No source says whether the level is a share of the old FCC or of the new one. And
            // an FCC that differs is one divergence, not a second one in RC.
            let shown = gauge.charge(self.signals.fcc).unwrap_or(state.fcc);
            let moved = (state.fcc - old.fcc).abs() + (shown - state.fcc).abs();
            self.rc_doubt.gathered += moved * state.settings.share(edv);
            self.blame.put(&[self.signals.rc], state.rules.correction);
        }
    }

    /// A threshold without a flag has come once RC passes its level, or once it is overdue.
    fn infer(
        &mut self,
        edv: Edv,
        elapsed: Seconds,
        condition: Condition,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let (state, window) = (&mut self.state, &mut self.hidden[edv as usize]);
        let unsure = &mut self.unsure[edv as usize];
        if state.input.charging() && !state.reached(Edv::Two) {
            (state.edv[edv as usize], *window, *unsure) = (false, Default::default(), false);
        }
        window.update(elapsed, condition.may, condition.must);
        let (level, rc) = (state.level(edv), gauge.charge(self.signals.rc));
        let overdue = window.due_for() > state.settings.hold[edv as usize] + DELAY;
        if *unsure && state.vdq() {
            // The gauge may still be waiting at the level.
            state.rc =
                rc.filter(|rc| (state.rc..=level + ROUNDING).contains(rc)).unwrap_or(state.rc);
        }
        *unsure &= !overdue;
        let Some(open) = window.open_for(DELAY + elapsed).filter(|_| !state.reached(edv)) else {
            return;
        };
        let corrected = rc.is_some_and(|rc| rc <= level + ROUNDING && state.rc > level + ROUNDING);
        let released = rc.is_some_and(|rc| rc < level - ROUNDING && state.floor() >= level);
        if !(overdue || corrected || released) {
            return;
        }
        // RC can also meet the level by counting, just before the threshold.
        *unsure = !overdue;
        state.reach(edv, notes);
        if state.settings.corrects(edv) {
            // It may have come at any time since its window opened.
            let since = state.input.load() * (open + elapsed);
            let lowest = (state.rc - since - ROUNDING).max(AmpHours::ZERO);
            state.rc = rc.filter(|rc| (lowest..=state.rc).contains(rc)).unwrap_or(state.rc);
            self.blame.put(&[self.signals.rc], state.rules.correction);
        }
    }
}

fn view(state: State, edv: Edv, flag: Signal, it: Condition) -> FlagView<impl Fn() -> String> {
    let (rules, hold) = (state.rules, state.settings.hold[edv as usize]);
    FlagView {
        timing: FlagTiming {
            flag,
            rule: if it.low && !it.may { rules.edv_current } else { state.threshold_rule(edv) },
            earliest: hold - Seconds(2.0),
            expected: hold + DELAY,
            delay_rule: rules.edv_delay,
            latest: hold + DELAY * 3.0,
            release: DELAY * 3.0,
            release_rule: rules.edv_release,
        },
        model: state.reached(edv),
        may_rise: it.may,
        must_rise: it.must,
        may_fall: state.input.charging(),
        must_fall: state.input.charging() && state.charged > VALID_CHARGE,
        describe: move || {
            format!("the voltage is {}, and {}", state.input.voltage, state.describe_threshold(edv))
        },
    }
}
