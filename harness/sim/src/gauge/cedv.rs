//! The quirks that any simulated CEDV gauge can have.

use gaugerig_models::cedv::{Learning, State};
use gaugerig_models::units::AmpHours;

use super::{Defects, Quirk};

/// Call it after each step of the firmware, before the registers are refreshed.
pub fn misbehave(defects: &Defects, state: &mut State) {
    match &mut state.learning {
        Learning::Valid(so_far) if defects.has(Quirk::IgnoresCharge) => {
            so_far.discharged -= std::mem::take(&mut so_far.charged);
        }
        Learning::Done { measured: Some(measured) } if defects.has(Quirk::Unclamped) => {
            state.fcc = AmpHours::from_milli(measured.milli().round());
        }
        _ => {}
    }
}
