//! What each of the gauge's registers should read, and within what band.

use super::super::learning::Learning;
use super::super::registers::{self as reg, NEVER};
use super::super::rules;
use super::super::state::{CURRENT_PERIOD, State};
use super::{Follower, copy};
use crate::gauge::{Notes, Readings, Rule, Signal};
use crate::units::{AmpHours, Amps};

/// Notes that `signal` should be as in `readings`.
fn expect(notes: &mut Notes, readings: &Readings, signal: Signal, band: f64, rule: &'static Rule) {
    if let Some(value) = readings.get(signal) {
        notes.expect(signal, value, band, rule);
    }
}

impl Follower {
    pub(super) fn expect(&mut self, gauge: &Readings, notes: &mut Notes) {
        self.expect_state(gauge, notes);
        self.expect_derived(gauge, notes);
    }

    /// The registers that the model keeps by itself.
    fn expect_state(&self, gauge: &Readings, notes: &mut Notes) {
        let (state, count) = (&self.state, self.state.coefficients.current_count());
        let mut own = |signal, band, rule| {
            expect(notes, &self.readings, signal, band, self.blame.cause(signal, rule));
        };
        let nac_band = self.doubt.nac_band(state);
        let waiting = state.vdq() && state.nac <= state.reserve();
        let nac_rule = if waiting { &rules::EDV1_RESERVE } else { &rules::COUNTING };
        own(reg::NAC, nac_band.milli(), nac_rule);
        own(reg::LMD, self.doubt.lmd_band(state).milli(), &rules::LMD_HOLDS);
        own(reg::CI, 0.0, if state.cycl >= 32 { &rules::CYCLES } else { &rules::LMD_HOLDS });
        own(reg::CYCT, 0.0, &rules::CYCLES);
        own(reg::CYCL, 0.0, &rules::CYCLES);
        // A filter in whole counts can stop 15 short of its input.
        own(reg::SI, count.milli() * 16.0, &rules::STANDBY);
        own(reg::AR, count.milli(), &rules::COMMAND);
        own(reg::GPIEN, 0.0, &rules::COMMAND);
        own(reg::INIT, 0.0, &rules::COMMAND);

        // At full, VDQ may come at once or with the discharge.
        let vdq_rule = match state.learning {
            Learning::Valid(so_far) if so_far.discharged == AmpHours::ZERO => None,
            Learning::Valid(so_far) if so_far.charged > AmpHours::ZERO => {
                Some(&rules::SPOILED_CHARGE)
            }
            Learning::Valid(_) if state.leak_steps >= 8 => Some(&rules::SPOILED_SELF_DISCHARGE),
            Learning::Spoiled(spoiler) => Some(spoiler.rule()),
            _ => Some(&rules::VALID_DISCHARGE),
        };
        if let Some(rule) = vdq_rule {
            own(reg::VDQ, 0.0, rule);
        }
        let filter = state.coefficients.filter() / state.coefficients.sense;
        let on_the_edge = (state.input.current.abs() - filter).abs() <= count;
        if !on_the_edge && gauge.get(reg::CALIP) == Some(0.0) {
            own(reg::NOACT, 0.0, &rules::FILTER);
        }
    }

    /// The registers that follow from others. They are worked out from the gauge's own values, so
    /// that the doubt about NAC stays out of their bands.
    fn expect_derived(&mut self, gauge: &Readings, notes: &mut Notes) {
        let mut seen = self.state;
        for signal in [reg::NAC, reg::LMD, reg::SI, reg::AR, reg::CYCT] {
            copy(&mut seen, signal, gauge);
        }
        let count = seen.coefficients.charge_count();
        let dcmp_band = seen.dcmp() * 0.03 + count * 3.0;
        let cac_band = dcmp_band + seen.input.load() * CURRENT_PERIOD;
        self.follow_cac(&mut seen, cac_band, gauge);
        let (value, band, rule) = (self.gauge_cac.milli(), cac_band.milli(), &rules::COMPENSATION);
        notes.expect(reg::CAC, value, band, rule);
        copy(&mut seen, reg::CAC, gauge);
        seen.read(&mut self.derived);

        let derived = &self.derived;
        expect(notes, derived, reg::FCAC, dcmp_band.milli(), &rules::COMPENSATION);
        expect(notes, derived, reg::RSOC, 1.0, &rules::STATE_OF_CHARGE);
        expect(notes, derived, reg::CSOC, 1.0, &rules::STATE_OF_CHARGE);
        if !seen.input.charging() {
            expect(notes, derived, reg::CEDV, 8.0, &rules::CEDV);
        }
        let times = [
            (reg::TTF, seen.input.current, true),
            (reg::STTE, seen.standby, true),
            (reg::TTE, seen.input.load(), false),
            (reg::TTECP, seen.input.load(), false),
            (reg::ARTTE, seen.at_rate, false),
        ];
        for (signal, current, documented) in times {
            let minutes = derived.get(signal).unwrap_or(NEVER);
            if current <= Amps::ZERO {
                expect(notes, derived, signal, 0.0, &rules::TIME_FORMULAS);
                continue;
            }
            // One count either way, in the charge and in the current.
            let counts = current / seen.coefficients.current_count();
            let band = 1.0 + (minutes + 90.0) / counts;
            if documented {
                expect(notes, derived, signal, band, &rules::TIMES);
            } else {
                expect(notes, derived, signal, band, &rules::TIME_FORMULAS);
                expect(notes, derived, signal, band + 5.0 + minutes * 0.25, &rules::TIMES);
            }
        }
    }

    fn follow_cac(&mut self, seen: &mut State, band: AmpHours, gauge: &Readings) {
        seen.cac = self.gauge_cac;
        seen.compensate();
        if let Some(cac) = gauge.charge(reg::CAC) {
            // With no load the gauge may or may not let CAC recover.
            let recovered =
                !seen.input.discharging() && (seen.cac..=seen.nac + band).contains(&cac);
            if std::mem::take(&mut self.doubt.cac_unknown) || recovered {
                seen.cac = cac;
            }
        }
        self.gauge_cac = seen.cac;
    }
}
