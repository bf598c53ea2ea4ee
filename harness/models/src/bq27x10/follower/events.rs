//! Judges when the gauge's events came, and applies them to the model.

use super::super::learning::Learning;
use super::super::state::{CURRENT_PERIOD, State};
use super::super::{registers as reg, rules};
use super::{Follower, copy};
use crate::gauge::{FlagTiming, FlagView, Latch, Notes, Readings};
use crate::units::{AmpHours, Seconds, Volts};

/// The gauge's thresholds have steps of 8 mV.
const VOLTAGE_SLACK: Volts = Volts(0.008);

/// The fourth reading comes three periods after the first; the datasheet says 20 to 25 s in all.
const TAPER: FlagTiming = FlagTiming {
    flag: reg::IMIN,
    rule: &rules::TAPER,
    earliest: Seconds(CURRENT_PERIOD.0 * 2.5),
    expected: Seconds(35.0),
    latest: Seconds(35.0),
    ..EDV1
};

/// The delay is recalled to be 21.5 s at most, so only thrice that fails a gauge.
const EDV1: FlagTiming = FlagTiming {
    flag: reg::EDV1,
    rule: &rules::EDV1,
    earliest: Seconds::ZERO,
    expected: Seconds(30.0),
    delay_rule: &rules::EDV_DELAY,
    latest: Seconds(65.0),
    release: Seconds(30.0),
    release_rule: &rules::FLAG_RELEASE,
};

const EDVF: FlagTiming = FlagTiming { flag: reg::EDVF, rule: &rules::EDVF, ..EDV1 };

/// For IMIN, EDV1 and EDVF.
#[derive(Default)]
pub struct Windows([Latch; 3]);

impl Windows {
    pub fn unknown() -> Self {
        Self([Latch::unknown(); 3])
    }
}

fn taper_view(state: State) -> FlagView<impl Fn() -> String> {
    let (input, settings) = (state.input, state.coefficients);
    FlagView {
        timing: TAPER,
        model: state.imin,
        may_rise: state.tapering(1.0),
        must_rise: state.tapering(-1.0),
        may_fall: !state.tapering(-1.0),
        must_fall: state.input.discharging(),
        describe: move || {
            format!(
                "AI is {} and VOLT is {}, where a taper is under {} at {} or more",
                input.current,
                input.voltage,
                settings.taper_current(),
                settings.taper_voltage()
            )
        },
    }
}

fn edv_view(
    timing: FlagTiming,
    model: bool,
    threshold: Volts,
    state: &State,
) -> FlagView<impl Fn() -> String + use<>> {
    let input = state.input;
    let must_rise = input.voltage <= threshold - VOLTAGE_SLACK && !state.input.charging();
    FlagView {
        timing,
        model,
        may_rise: input.voltage <= threshold + VOLTAGE_SLACK,
        must_rise,
        may_fall: !must_rise,
        must_fall: input.voltage > threshold + VOLTAGE_SLACK && state.input.charging(),
        describe: move || {
            format!(
                "VOLT is {} and the threshold is {threshold}, at {} and {}",
                input.voltage, input.current, input.temperature
            )
        },
    }
}

impl Follower {
    pub(super) fn follow_events(
        &mut self,
        elapsed: Seconds,
        before: &State,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let state = self.state;
        let [taper, edv1, edvf] = &mut self.windows.0;
        let tapered = taper.judge(elapsed, taper_view(state), gauge, notes);
        let view = edv_view(EDV1, state.edv1, state.edv1_threshold(), &state);
        let reached_edv1 = edv1.judge(elapsed, view, gauge, notes);
        let view = edv_view(EDVF, state.edvf, state.coefficients.edvf(), &state);
        let reached_edvf = edvf.judge(elapsed, view, gauge, notes);

        self.follow_cycles(gauge);
        if tapered {
            self.state.taper(notes);
            self.blame.put(&[reg::NAC], &rules::TAPER);
        }
        self.follow_fullness(tapered, gauge);
        self.follow_vdq(reached_edv1, gauge, notes);
        if reached_edv1 {
            self.follow_edv1(before, gauge, notes);
        }
        if reached_edvf {
            self.state.reach_edvf(notes);
            self.doubt.anchor_nac(&self.state);
            self.blame.put(&[reg::NAC], &rules::EDVF);
        }
        self.blame_missing_flags(gauge);
        // CALIP also shows the gauge's own calibrations, and GPSTAT the level on a pin.
        for flag in [reg::IMIN, reg::EDV1, reg::EDVF, reg::CALIP, reg::GPSTAT] {
            copy(&mut self.state, flag, gauge);
        }
    }

    /// An event whose effects show while its flag does not is put down to that event.
    fn blame_missing_flags(&mut self, gauge: &Readings) {
        let Some((nac, lmd)) = gauge.charge(reg::NAC).zip(gauge.charge(reg::LMD)) else { return };
        let state = &self.state;
        let filled = nac >= lmd && nac - state.nac > self.doubt.nac_band(state);
        if filled && state.tapering(1.0) && !state.imin {
            self.blame.put(&[reg::NAC, reg::VDQ], &rules::TAPER);
        }
        let learned = (lmd - state.lmd).abs() > self.doubt.lmd_band(state);
        let low = state.input.voltage <= state.edv1_threshold() + VOLTAGE_SLACK;
        if learned && low && state.vdq() && !state.edv1 {
            self.blame.put(&[reg::NAC, reg::LMD, reg::CI, reg::CYCL, reg::VDQ], &rules::EDV1);
        }
    }

    fn follow_cycles(&mut self, gauge: &Readings) {
        let progress = self.state.cycle_progress / self.state.coefficients.design_capacity();
        let may = progress > 0.95 || !self.doubt.cycle_progress_known;
        let counted = gauge.get(reg::CYCT) == Some(f64::from(self.state.cyct) + 1.0);
        if (may && counted) || progress > 1.05 {
            self.state.count_cycle();
            self.doubt.cycle_progress_known = true;
        }
    }

    /// Where the gauge agrees with the model, its own figures become the new starting point.
    fn follow_fullness(&mut self, tapered: bool, gauge: &Readings) {
        let Some((nac, lmd)) = gauge.charge(reg::NAC).zip(gauge.charge(reg::LMD)) else { return };
        let (state, doubt) = (&mut self.state, &mut self.doubt);
        let nac_agrees = (state.nac - nac).abs() <= doubt.nac_band(state) + doubt.lmd;
        if tapered || (nac >= lmd && nac_agrees && !state.input.discharging()) {
            if (state.lmd - lmd).abs() <= doubt.lmd_band(state) {
                (state.lmd, doubt.lmd) = (lmd, AmpHours::ZERO);
            }
            state.fill();
            doubt.anchor_full(state);
        } else if nac_agrees && doubt.nac_is_vague(state) {
            state.nac = nac;
            doubt.anchor_nac(state);
        } else if state.input.charging() && state.nac >= state.lmd && nac > state.nac && nac_agrees
        {
            // The model waits at its own LMD, which is under the gauge's.
            (state.nac, state.lmd) = (nac, nac);
        }
    }

    fn follow_vdq(&mut self, reached_edv1: bool, gauge: &Readings, notes: &mut Notes) {
        let lost = !gauge.is_set(reg::VDQ) && !reached_edv1;
        if lost && matches!(self.state.learning, Learning::Joined) {
            self.state.learning = Learning::NotFromFull;
        }
        let leniency = match (lost, reached_edv1) {
            (true, _) => 1.0,
            (_, true) => 0.0,
            _ => -1.0,
        };
        if let Some(spoiler) = self.state.spoiler(leniency) {
            self.state.spoil(spoiler, notes);
            self.blame.put(&[reg::VDQ, reg::LMD], spoiler.rule());
        }
    }

    fn follow_edv1(&mut self, before: &State, gauge: &Readings, notes: &mut Notes) {
        let (learning, band) = (self.state.learning, self.doubt.learning_band(&self.state));
        // The gauge may have decided on either sample's readings.
        let undecided =
            self.state.vdq() && before.spoiler_at_edv1() != self.state.spoiler_at_edv1();
        let load_doubt = (self.state.dcmp() - before.dcmp()).abs();
        let (nac, nac_band) = (self.state.nac, self.doubt.nac_band(&self.state));
        let spoiler = self.state.reach_edv1(notes);

        let learned = [reg::LMD, reg::CI, reg::CYCL];
        match (learning, spoiler) {
            _ if undecided || matches!(learning, Learning::Joined) => {
                learned
                    .into_iter()
                    .chain([reg::NAC])
                    .for_each(|it| copy(&mut self.state, it, gauge));
                self.doubt.lmd = AmpHours::ZERO;
            }
            (Learning::Spoiled(spoiler), _) | (_, Some(spoiler)) => {
                self.blame.put(&learned, spoiler.rule());
            }
            (Learning::Valid(_), None) => {
                self.doubt.lmd = band + load_doubt;
                self.blame.put(&learned, &rules::LEARNING);
            }
            _ => {}
        }
        if nac - nac_band > self.state.reserve() {
            self.doubt.anchor_nac(&self.state);
        }
        // An LMD that differs is one divergence, and not a second one in LMD/16.
        let lmd = gauge.charge(reg::LMD).unwrap_or(self.state.lmd);
        self.doubt.widen_nac((lmd - self.state.lmd).abs() / 16.0);
        self.blame.put(&[reg::NAC], &rules::EDV1_RESERVE);
    }
}
