//! How far a healthy gauge may have moved from the model.

use super::super::learning::Learning;
use super::super::state::{CURRENT_PERIOD, SELF_DISCHARGE_STEP, State};
use crate::units::{AmpHours, Amps, Seconds};

/// The gauge counts on its own oscillator, which may be 2.2 % slow (SLUS707B p. 3).
const CLOCK_ERROR: f64 = 0.022;

#[derive(Default)]
pub struct Doubt {
    /// Gathered since NAC was last known.
    nac: AmpHours,
    /// Gathered since the cell was last full.
    removed: AmpHours,
    /// The largest current since NAC was last known.
    peak: Amps,
    /// The time from the last sample but one.
    interval: Seconds,
    pub lmd: AmpHours,
    pub cycle_progress_known: bool,
    pub cac_unknown: bool,
}

impl Doubt {
    pub fn after_full_reset() -> Self {
        Self { cycle_progress_known: true, ..Self::default() }
    }

    pub fn grow(&mut self, elapsed: Seconds, before: &State, after: &State) {
        let (current, count) = (after.input.current.abs(), after.coefficients.current_count());
        let rounding = if current > Amps::ZERO { count / 2.0 } else { Amps::ZERO };
        // A new reading came at some moment between the two samples. Noise averages out.
        let change =
            ((after.input.current - before.input.current).abs() - count * 4.0).max(Amps::ZERO);
        let leaked = match after.leak_steps > before.leak_steps {
            true => after.nac * SELF_DISCHARGE_STEP,
            false => AmpHours::ZERO,
        };
        let more =
            (current * CLOCK_ERROR + rounding + change / 2.0) * elapsed + leaked * CLOCK_ERROR;
        self.nac += more;
        self.removed += more;
        self.lmd += (before.lmd - after.lmd) * CLOCK_ERROR;
        self.peak = self.peak.max(current);
        self.interval = elapsed;
    }

    /// What the gauge has counted and AI has yet to show, or the other way round.
    fn lag(&self, state: &State) -> AmpHours {
        self.peak * (CURRENT_PERIOD + self.interval) * 2.0 + state.coefficients.charge_count() * 2.0
    }

    pub fn nac_band(&self, state: &State) -> AmpHours {
        // When the next self-discharge step comes cannot be seen.
        self.nac + self.lag(state) + state.nac * SELF_DISCHARGE_STEP
    }

    pub fn lmd_band(&self, state: &State) -> AmpHours {
        self.lmd + state.coefficients.ageing_step() + state.coefficients.charge_count() * 2.0
    }

    /// The band of the LMD that `state` would learn now.
    pub fn learning_band(&self, state: &State) -> AmpHours {
        // No source says whether self-discharge counts as charge removed.
        let leaked = match state.learning {
            Learning::Valid(so_far) => so_far.leaked,
            _ => AmpHours::ZERO,
        };
        self.removed + self.lag(state) + leaked + state.lmd * SELF_DISCHARGE_STEP
    }

    /// Whether NAC has gone so long without a fixed point that its band says little.
    pub fn nac_is_vague(&self, state: &State) -> bool {
        self.nac > state.lmd * 0.04
    }

    pub fn anchor_nac(&mut self, state: &State) {
        (self.nac, self.peak) = (AmpHours::ZERO, state.input.current.abs());
    }

    pub fn anchor_full(&mut self, state: &State) {
        self.anchor_nac(state);
        self.removed = AmpHours::ZERO;
    }

    pub fn widen_nac(&mut self, by: AmpHours) {
        self.nac += by;
    }
}
