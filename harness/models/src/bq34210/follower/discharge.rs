//! Follows DISCHARGE mode and smoothing.

use super::super::eos::CLOCK_ERROR;
use super::super::registers::{self as reg};
use super::super::rules;
use super::super::smoothing::DropRate;
use super::super::state::Mode;
use super::{Follower, REACTION, diverge, wrong_flag};
use crate::cedv;
use crate::gauge::{FlagTiming, FlagView, Latch, Notes, Readings, Terminals, Window};
use crate::units::{AmpHours, Amps, Seconds, Volts};

const CURRENT_SLACK: Amps = Amps(0.003);
/// A fall that no gauge can miss.
const SURE_FALL: Volts = Volts(0.003);
/// The gauge needs up to two minutes for its drop rate.
const SMOOTHING_DUE: Seconds = Seconds(150.0);

const DSG: FlagTiming = FlagTiming {
    flag: reg::DSG,
    rule: &rules::MODES,
    earliest: Seconds::ZERO,
    expected: REACTION,
    delay_rule: &rules::MODES,
    latest: REACTION,
    release: REACTION,
    release_rule: &rules::MODES,
};

#[derive(Default)]
pub struct Watch {
    mode: Latch,
    under_quit_current: Window,
    smoothing: Window,
    rate: DropRate,
}

impl Watch {
    pub fn unknown() -> Self {
        let unknown = Window::unknown();
        Self {
            mode: Latch::unknown(),
            under_quit_current: unknown,
            smoothing: unknown,
            ..Self::default()
        }
    }
}

impl Follower {
    /// SMTH may come and go between samples, so RC is the gauge's wherever it may be smoothed.
    pub(super) fn allow_smoothing(&mut self, input: Terminals, gauge: &Readings) {
        let (settings, mut core) = (&self.state.settings.smoothing, self.core.state);
        core.input = input;
        let may = settings.aim(&core, 1.0).is_some()
            || settings.nears_full(&core, self.state.taper(), 1.0);
        self.core.state.smoothing = (may || gauge.is_set(reg::SMTH)).then_some(1.0);
    }

    pub(super) fn follow_discharge(
        &mut self,
        elapsed: Seconds,
        before: &cedv::State,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        self.follow_mode(elapsed, gauge, notes);
        self.follow_smoothing(elapsed, before, gauge, notes);
    }

    fn follow_mode(&mut self, elapsed: Seconds, gauge: &Readings, notes: &mut Notes) {
        let (settings, watch) = (&self.state.settings, &mut self.discharge);
        let current = self.core.state.input.current;
        let over =
            |current, limit| [current + CURRENT_SLACK > limit, current - CURRENT_SLACK > limit];
        let [may_rise, must_rise] = over(-current, settings.eos.discharge_threshold);
        let [may_charge, charges] = over(current, settings.eos.charge_threshold);
        let [may_flow, flows] = over(-current, settings.quit_current);
        let (quiet, time) = (&mut watch.under_quit_current, settings.discharge_relax_time);
        quiet.update(elapsed, !flows, !may_flow);
        let slack = time * CLOCK_ERROR + elapsed;
        let view = FlagView {
            timing: DSG,
            model: self.state.mode == Mode::Discharge,
            may_rise,
            must_rise,
            may_fall: may_charge || quiet.open_for(elapsed).is_some_and(|it| it + slack >= time),
            must_fall: charges || quiet.due_for() > time + slack,
            describe: || format!("the current is {current}"),
        };
        watch.mode.judge(elapsed, view, gauge, notes);
    }

    fn follow_smoothing(
        &mut self,
        elapsed: Seconds,
        before: &cedv::State,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let (settings, core, watch) =
            (&self.state.settings.smoothing, &self.core.state, &mut self.discharge);
        let (set, voltage) = (gauge.is_set(reg::SMTH), core.input.voltage);
        watch.rate.watch(elapsed, core);
        let may =
            settings.aim(core, 1.0).is_some() || settings.nears_full(core, self.state.taper(), 1.0);
        let must = settings.aim(core, -1.0).is_some() && watch.rate.in_a_minute >= SURE_FALL;
        watch.smoothing.update(elapsed, may, must && !set);
        let figures = || format!("at {voltage} and {}, with {} left", core.input.current, core.rc);
        if set && watch.smoothing.open_for(REACTION + elapsed).is_none() {
            wrong_flag(notes, &rules::SMOOTHING, reg::SMTH, true, figures());
            watch.smoothing = Window::unknown();
        } else if watch.smoothing.due_for() > SMOOTHING_DUE {
            wrong_flag(notes, &rules::SMOOTHING, reg::SMTH, false, figures());
            watch.smoothing.restart_due();
        } else if set {
            notes.conformed(&rules::SMOOTHING);
        }

        let Some(target) = settings.aim(before, 1.0).filter(|_| core.input.discharging()) else {
            return;
        };
        let level = before.level(target);
        if core.reached(target)
            && before.rc > level + before.fcc * 0.015 + before.input.load() * elapsed
        {
            let detail = format!("just before {target}");
            diverge(
                notes,
                &rules::SMOOTHING_PATH,
                reg::RC,
                [before.rc.milli(), level.milli()],
                detail,
            );
        } else if core.reached(target) {
            notes.conformed(&rules::SMOOTHING_PATH);
        } else if before.smoothing.is_some() && core.rc > before.rc + AmpHours::from_milli(1.5) {
            let values = [core.rc.milli(), before.rc.milli()];
            diverge(
                notes,
                &rules::SMOOTHING_PATH,
                reg::RC,
                values,
                "it rose under load".to_owned(),
            );
        }
    }
}
