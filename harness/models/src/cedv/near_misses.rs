//! Explains a threshold that the voltage reached, or nearly, without its event.

use super::{Edv, State};
use crate::gauge::{Notes, Terminals};
use crate::units::Seconds;

/// The share of a threshold that still counts as near.
const NEAR: f64 = 0.03;

/// Shorter than this, a load is only being switched.
const STEADY: Seconds = Seconds(10.0);

#[derive(Default)]
pub(super) struct NearMisses {
    /// How long the voltage has been under a threshold at a load that hides it.
    blind_for: Seconds,
    /// The state at the last load at which thresholds are detected.
    loaded: Option<State>,
}

impl NearMisses {
    pub fn watch(&mut self, elapsed: Seconds, state: &State, notes: &mut Notes) {
        let Terminals { voltage, current, .. } = state.input;
        let hidden = state.pending().filter(|edv| {
            state.input.discharging() && !state.detects(0.0) && voltage <= state.threshold(*edv)
        });
        let before = self.blind_for;
        self.blind_for = hidden.map_or(Seconds::ZERO, |_| before + elapsed);
        if let Some(edv) = hidden.filter(|_| before < STEADY && self.blind_for >= STEADY) {
            let message = format!(
                "{edv} not detected at {voltage} and {current} (needs a load from {} to {})",
                state.least_load(0.0),
                state.settings.overload
            );
            notes.finding(state.rules.edv_current, message);
        }

        if state.detects(0.0) {
            self.loaded = Some(*state);
        } else if let Some(last) = self.loaded.take_if(|_| !state.input.discharging())
            && state.vdq()
            // A charge that follows at once has already cleared the flag in `state`.
            && !last.reached(Edv::Two)
            && last.input.voltage <= last.threshold(Edv::Two) * (1.0 + NEAR)
        {
            let message = format!(
                "FCC not updated yet: the discharge stopped at {} (needs {} or less)",
                last.input.voltage,
                last.threshold(Edv::Two)
            );
            notes.finding(state.rules.learning, message);
        }
    }
}
