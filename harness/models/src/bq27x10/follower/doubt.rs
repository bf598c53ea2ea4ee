//! How far a healthy gauge may have moved from the model.

use super::super::learning::Learning;
use super::super::state::{CURRENT_PERIOD, SELF_DISCHARGE_STEP, State};
use crate::gauge::{ChargeDoubt, Counter};
use crate::units::{AmpHours, Seconds};

/// The gauge counts on its own oscillator, which may be 2.2 % slow (SLUS707B p. 3).
const CLOCK_ERROR: f64 = 0.022;

fn counter(state: &State) -> Counter {
    let resolution = state.coefficients.current_count();
    Counter { clock_error: CLOCK_ERROR, resolution, period: CURRENT_PERIOD }
}

#[derive(Default)]
pub struct Doubt {
    nac: ChargeDoubt,
    /// Gathered since the cell was last full.
    removed: AmpHours,
    pub lmd: AmpHours,
    pub cycle_progress_known: bool,
    pub cac_unknown: bool,
}

impl Doubt {
    pub fn after_full_reset() -> Self {
        Self { cycle_progress_known: true, ..Self::default() }
    }

    pub fn grow(&mut self, elapsed: Seconds, before: &State, after: &State) {
        let leaked = match after.leak_steps > before.leak_steps {
            true => after.nac * SELF_DISCHARGE_STEP,
            false => AmpHours::ZERO,
        };
        let currents = [before.input.current, after.input.current];
        self.removed += self.nac.grow(counter(after), elapsed, currents) + leaked * CLOCK_ERROR;
        self.nac.gathered += leaked * CLOCK_ERROR;
        self.lmd += (before.lmd - after.lmd) * CLOCK_ERROR;
    }

    fn lag(&self, state: &State) -> AmpHours {
        self.nac.lag(counter(state)) + state.coefficients.charge_count() * 2.0
    }

    pub fn nac_band(&self, state: &State) -> AmpHours {
        // When the next self-discharge step comes cannot be seen.
        self.nac.gathered + self.lag(state) + state.nac * SELF_DISCHARGE_STEP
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
        self.nac.gathered > state.lmd * 0.04
    }

    pub fn anchor_nac(&mut self, state: &State) {
        self.nac.anchor(state.input.current);
    }

    pub fn anchor_full(&mut self, state: &State) {
        self.anchor_nac(state);
        self.removed = AmpHours::ZERO;
    }

    pub fn widen_nac(&mut self, by: AmpHours) {
        self.nac.gathered += by;
    }
}
