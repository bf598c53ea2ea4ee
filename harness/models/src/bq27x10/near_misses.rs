//! Explains a charge or a discharge that ended just short of its event.

use super::rules;
use super::state::{CURRENT_PERIOD, State};
use crate::gauge::Notes;
use crate::units::{Seconds, Volts};

/// How far from a threshold still counts as near.
const NEAR: Volts = Volts(0.1);

#[derive(Default)]
pub struct NearMisses {
    /// Two looks at the running phase, older first. The last reading of a phase is no use, as it
    /// averages over the moment of switching off.
    looks: [Option<State>; 2],
    since_look: Seconds,
    /// Whether IMIN showed in the running phase. A discharge that follows at once clears it.
    tapered: bool,
}

impl NearMisses {
    pub fn watch(&mut self, elapsed: Seconds, state: &State, notes: &mut Notes) {
        let direction = |state: &State| (state.input.charging(), state.input.discharging());
        self.tapered |= state.imin;
        if self.looks[1].is_some_and(|last| direction(&last) != direction(state)) {
            let tapered = std::mem::take(&mut self.tapered);
            if let Some(before) = std::mem::take(&mut self.looks)[0] {
                explain(&before, state, tapered, notes);
            }
        }
        self.since_look += elapsed;
        if self.since_look > CURRENT_PERIOD * 1.2 {
            self.since_look = Seconds::ZERO;
            self.looks = [self.looks[1], Some(*state)];
        }
    }
}

fn explain(before: &State, after: &State, tapered: bool, notes: &mut Notes) {
    let (settings, input) = (&before.coefficients, before.input);
    let near_taper = input.voltage >= settings.taper_voltage() - NEAR;
    if before.input.charging() && near_taper && !tapered {
        let message = format!(
            "Taper not detected: the charge ended at {} and {} (needs four readings in a row from {} to under {}, at {} or more)",
            input.current,
            input.voltage,
            settings.current_count() * 8.0,
            settings.taper_current(),
            settings.taper_voltage(),
        );
        notes.finding(&rules::TAPER, message);
    }
    let threshold = before.edv1_threshold();
    if before.input.discharging() && after.vdq() && input.voltage <= threshold + NEAR {
        let message = format!(
            "LMD not updated yet: the discharge stopped at {} (needs to stay at or under {threshold})",
            input.voltage
        );
        notes.finding(&rules::LEARNING, message);
    }
}
