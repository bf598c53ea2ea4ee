//! What the bench can do to the cell.

use gaugerig_models::units::{Amps, Seconds, Volts, Watts};

/// Currents and power are without sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Drive {
    Rest,
    /// Constant current up to the voltage, then constant voltage.
    Charge {
        current: Amps,
        voltage: Volts,
    },
    Current(Amps),
    Power(Watts),
    /// A square wave of load that the instrument times by itself.
    Pulsed(Pulse),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulse {
    pub high: Amps,
    pub high_for: Seconds,
    pub low: Amps,
    pub low_for: Seconds,
}
