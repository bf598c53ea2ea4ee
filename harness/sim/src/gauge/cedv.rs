//! The faults that any simulated CEDV gauge can have.

use gaugerig_models::cedv::{Learning, State};
use gaugerig_models::units::AmpHours;

use super::Fault;

const IGNORES_CHARGE: &str = "ignores-disqualifier";
const UNCLAMPED: &str = "fcc-unclamped";

pub const fn ignores_disqualifier(caught_by: &'static [&'static str]) -> Fault {
    let summary = "The gauge keeps VDQ, and learns, after a charge in the middle of a discharge";
    Fault { name: IGNORES_CHARGE, summary, caught_by }
}

pub const fn fcc_unclamped(caught_by: &'static [&'static str]) -> Fault {
    let summary = "The gauge moves FCC all the way to what it measured, past the clamp";
    Fault { name: UNCLAMPED, summary, caught_by }
}

#[derive(Clone, Copy)]
pub struct Faults {
    ignores_charge: bool,
    unclamped: bool,
}

impl Faults {
    pub fn new(names: &[&str]) -> Self {
        Self {
            ignores_charge: names.contains(&IGNORES_CHARGE),
            unclamped: names.contains(&UNCLAMPED),
        }
    }

    /// Call it after each step of the firmware, before the registers are refreshed.
    pub fn apply(self, state: &mut State) {
        match &mut state.learning {
            Learning::Valid(so_far) if self.ignores_charge => {
                so_far.discharged -= std::mem::take(&mut so_far.charged);
            }
            Learning::Done { measured: Some(measured) } if self.unclamped => {
                state.fcc = AmpHours::from_milli(measured.milli().round());
            }
            _ => {}
        }
    }
}
