//! What each register should read, and within what band.

use super::Follower;
use crate::bq27510::CLOCK_ERROR;
use crate::bq27510::registers::{self as reg, NEVER};
use crate::bq27510::rules;
use crate::bq27510::state::{Access, Change, Mode};
use crate::gauge::{ChargeDoubt, Counter, Note, Notes, Readings};
use crate::units::{AmpHours, Amps, Seconds};

const COUNTER: Counter =
    Counter { clock_error: CLOCK_ERROR, resolution: Amps(0.001), period: Seconds(1.0) };
/// The rounding of two readings, and what a sleeping gauge misses.
const ROUNDING: AmpHours = AmpHours(0.003);
/// Of the design capacity.
const SIMULATION_SHARE: f64 = 0.05;

#[derive(Default)]
pub struct Counting {
    /// The gauge's RM and FCC, and the model's passed charge at the time.
    pub anchor: Option<[AmpHours; 3]>,
    doubt: ChargeDoubt,
    /// When a charge last showed. One sample of it may be all that shows of charge mode.
    charged_at: Seconds,
    /// Since CycleCount was last seen to rise. `None` before that.
    cycle_doubt: Option<AmpHours>,
}

impl Follower {
    /// `before` is the current at the last sample.
    pub(super) fn follow_values(
        &mut self,
        elapsed: Seconds,
        before: Amps,
        change: Change,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let doubt = self.counting.doubt.grow(COUNTER, elapsed, [before, self.state.input.current]);
        self.counting.cycle_doubt.iter_mut().for_each(|it| *it += doubt);
        let [remaining, full] =
            [reg::RM, reg::FCC].map(|it| AmpHours::from_milli(gauge.get(it).unwrap_or_default()));
        if self.state.input.current > Amps::ZERO {
            self.counting.charged_at = self.now;
        }
        self.expect_counting(remaining, full, change, notes);
        self.expect_derived(remaining, full, gauge, notes);
        self.expect_control(notes);
        self.follow_cycles(gauge, notes);
        self.copy(reg::STANDBY, gauge);
    }

    fn expect_counting(
        &mut self,
        remaining: AmpHours,
        full: AmpHours,
        change: Change,
        notes: &mut Notes,
    ) {
        let (state, counting) = (&self.state, &mut self.counting);
        let flowing = state.modes.mode != Mode::Relax && change.entered.is_none();
        let filled = state.modes.mode == Mode::Charge && state.taper.terminated;
        if !flowing || filled || remaining <= AmpHours::ZERO || remaining >= full {
            counting.anchor = None;
            return;
        }
        // A simulation moves RM and FCC together.
        let Some([then, _, passed]) = counting.anchor.filter(|[_, same, _]| *same == full) else {
            counting.anchor = Some([remaining, full, state.passed]);
            return counting.doubt.anchor(state.input.current);
        };
        let band = ROUNDING + counting.doubt.gathered + counting.doubt.lag(COUNTER);
        notes.expect(
            reg::RM,
            (then - (state.passed - passed)).milli(),
            band.milli(),
            &rules::COUNTING,
        );
    }

    /// From the gauge's own RM and FCC, so that one fault is one divergence.
    fn expect_derived(
        &self,
        remaining: AmpHours,
        full: AmpHours,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let (state, settings) = (&self.state, &self.state.settings);
        let (load, step) = (-state.input.current, COUNTER.resolution * 2.0);
        if full > AmpHours::ZERO {
            let band = 1.0 + 100.0 / full.milli();
            notes.expect(reg::SOC, 100.0 * (remaining / full), band, &rules::STATE_OF_CHARGE);
        }
        if load > settings.discharge_threshold + step {
            notes.expect(reg::DSG, 1.0, 0.0, &rules::MODE);
            let most = gauge.get(reg::MAX_LOAD).unwrap_or_default().min(-load.milli());
            notes.expect(reg::MAX_LOAD, most, 2.0, &rules::MAX_LOAD);
            if !settings.constant_power {
                let minutes = (remaining / load / Seconds::MINUTE).min(NEVER - 1.0);
                let band = 1.0 + (minutes + 60.0) / load.milli();
                notes.expect(reg::TIME_TO_EMPTY, minutes, band, &rules::TIME_TO_EMPTY);
            }
        } else if -load > settings.charge_threshold + step && state.modes.mode == Mode::Charge {
            notes.expect(reg::DSG, 0.0, 0.0, &rules::MODE);
            notes.expect(reg::TIME_TO_EMPTY, NEVER, 0.0, &rules::TIME_TO_EMPTY);
        } else if state.modes.mode == Mode::Relax
            && !state.rests.this.age_unknown
            && self.now - self.counting.charged_at > settings.charge_relax_time
        {
            notes.expect(reg::DSG, 1.0, 0.0, &rules::MODE);
        }
        let learned = gauge.get(reg::UPDATE_STATUS) == Some(2.0) && state.pack.status == 2;
        if learned
            && self.knows_tables
            && state.modes.mode == Mode::Discharge
            && remaining > AmpHours::ZERO
        {
            let band = settings.design_capacity * SIMULATION_SHARE;
            notes.expect(reg::FCC, state.capacity.full.milli(), band.milli(), &rules::SIMULATION);
        }
    }

    fn expect_control(&self, notes: &mut Notes) {
        let control = &self.state.control;
        for (flag, set, rule) in [
            (reg::QEN, control.enabled, &rules::COMMAND),
            (reg::LDMD, self.state.settings.constant_power, &rules::COMMAND),
            (reg::SS, control.access == Access::Sealed, self.access_rule),
            (reg::FAS, control.access != Access::Full, &rules::KEYS),
        ] {
            notes.expect(flag, set.into(), 0.0, rule);
        }
        notes.expect(reg::AT_RATE, control.at_rate.milli(), 1.0, &rules::COMMAND);
    }

    fn follow_cycles(&mut self, gauge: &Readings, notes: &mut Notes) {
        let Some(cycles) = gauge.get(reg::CYCLES) else { return };
        let (state, known) = (&self.state, self.counting.cycle_doubt);
        let (progress, needed, ours) =
            (state.cycle_progress, state.settings.cycle_charge, f64::from(state.pack.cycles));
        let doubt = known.unwrap_or(progress * 0.05) + ROUNDING + self.counting.doubt.lag(COUNTER);
        let rose = cycles == ours + 1.0;
        let model = match rose {
            true if known.is_some() && progress + doubt < needed => ours,
            false if cycles == ours && progress - doubt > needed => ours + 1.0,
            false if cycles == ours => return,
            _ => cycles,
        };
        if model != cycles {
            let detail = format!("{progress} was discharged, and CC Threshold is {needed}");
            let rule = &rules::CYCLES;
            notes.events.push(Note::Diverged {
                rule,
                signal: reg::CYCLES,
                gauge: cycles,
                model,
                detail,
            });
        } else if rose {
            notes.conformed(&rules::CYCLES);
        }
        self.counting.cycle_doubt = rose.then_some(AmpHours::ZERO);
        self.state.cycle_progress = AmpHours::ZERO;
        self.copy(reg::CYCLES, gauge);
    }
}
