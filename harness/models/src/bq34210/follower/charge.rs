//! Follows the end of a charge.

use super::super::registers::{self as reg};
use super::super::rules;
use super::super::state::TAPER_TIME;
use super::{Follower, REACTION, diverge, wrong_flag};
use crate::cedv::{self, Taper};
use crate::gauge::{Notes, Readings, Window};
use crate::units::{AmpHours, Amps, Seconds};

/// A gauge that averages over windows may take one less, or one more.
const EARLIEST: Seconds = Seconds(TAPER_TIME.0 / 2.0);
const LATEST: Seconds = Seconds(TAPER_TIME.0 * 1.75);
/// A shorter taper leaves no time to smooth it.
const TIME_TO_SMOOTH: Seconds = Seconds(180.0);

#[derive(Default)]
pub struct Watch {
    taper: Window,
    /// A charge at the voltage, whatever its current.
    at_voltage: Window,
    nearly_full: Window,
    /// What RC lacked when the end of the charge came near.
    missing: AmpHours,
    /// What the conditions were judged against.
    limits: Option<Taper>,
}

impl Watch {
    pub fn unknown() -> Self {
        Self { taper: Window::unknown(), at_voltage: Window::unknown(), ..Self::default() }
    }
}

impl Follower {
    /// Before the learn phase moves on, and ChargingVoltage with it.
    pub(super) fn watch_taper(&mut self, elapsed: Seconds) {
        let (state, core, watch) = (&self.state, &self.core.state, &mut self.charge);
        let (taper, awaited) = (state.taper(), !state.full || state.eos.phase.charges());
        let must = awaited && taper.holds(core.input, -1.0);
        watch.taper.update(elapsed, taper.holds(core.input, 1.0), must);
        let any_current = Taper { least: Amps::ZERO, current: Amps(100.0), ..taper };
        watch.at_voltage.update(elapsed, any_current.holds(core.input, 1.0), false);
        if watch.nearly_full.due_for() == Seconds::ZERO {
            watch.missing = core.fcc - core.rc;
        }
        let falling =
            core.input.current > taper.current || watch.nearly_full.due_for() > TIME_TO_SMOOTH;
        let near = falling && state.settings.smoothing.nears_full(core, taper, -1.0);
        watch.nearly_full.update(elapsed, near, near);
        watch.limits = Some(taper);
    }

    pub(super) fn follow_charge(
        &mut self,
        elapsed: Seconds,
        before: &cedv::State,
        learn_charge_ended: bool,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let (watch, input) = (&mut self.charge, self.core.state.input);
        let limits = watch.limits.unwrap_or(self.state.taper());
        let (flag, set, rule) = match learn_charge_ended || self.state.eos.phase.charges() {
            true => (reg::LCHG, !learn_charge_ended, &rules::EOS_CHARGE),
            false => (reg::FC, gauge.is_set(reg::FC), &rules::TERMINATION),
        };
        if !learn_charge_ended && (self.state.full || !gauge.is_set(reg::FC)) {
            if watch.taper.due_for() > LATEST + elapsed {
                let detail =
                    format!("the charge goes on after {LATEST}: {}", limits.describe(input));
                wrong_flag(notes, &rules::TAPER, flag, set, detail);
                watch.taper.restart_due();
            }
            return;
        }
        let grace = REACTION + elapsed;
        let early = || format!("the charge ended with {}", limits.describe(input));
        if watch.at_voltage.open_for(grace).is_none() {
            wrong_flag(notes, rule, flag, set, early());
        } else if watch.taper.open_for(grace).is_none_or(|time| time + elapsed < EARLIEST) {
            wrong_flag(notes, &rules::TAPER, flag, set, early());
        } else {
            notes.conformed(&rules::TAPER);
        }
        watch.taper.restart_due();
        self.judge_end_of_charge(before, notes);
        let was_full = self.state.full;
        let mut ending = self.core.state;
        ending.rc = before.rc;
        let rc = self.state.terminate(&ending, notes);
        if self.state.settings.csync {
            self.core.set_rc(rc, &rules::TERMINATION);
            self.core.state.smoothing = None;
        }
        if !was_full {
            self.accumulation.restarted(&self.state.accumulator);
        }
    }

    fn judge_end_of_charge(&self, before: &cedv::State, notes: &mut Notes) {
        let (watch, jump) = (&self.charge, before.fcc - before.rc);
        let time = watch.nearly_full.due_for() - self.state.settings.smoothing.eoc_time;
        if time < TIME_TO_SMOOTH || watch.missing < before.fcc * 0.04 {
            return;
        }
        if jump <= watch.missing / 2.0 {
            return notes.conformed(&rules::END_OF_CHARGE);
        }
        let detail =
            format!("it lacked {} when the taper began, and jumped by {jump}", watch.missing);
        diverge(
            notes,
            &rules::END_OF_CHARGE,
            reg::RC,
            [before.rc.milli(), before.fcc.milli()],
            detail,
        );
    }
}
