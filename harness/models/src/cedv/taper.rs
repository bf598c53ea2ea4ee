//! The condition that ends a charge. What follows from it is the part's own.

use crate::gauge::Terminals;
use crate::units::{Amps, Volts};

#[derive(Clone, Copy, Debug)]
pub struct Taper {
    /// The current must be over this,
    pub least: Amps,
    /// and under this,
    pub current: Amps,
    /// with at least this voltage.
    pub voltage: Volts,
}

impl Taper {
    /// With each limit eased by `slack` times what samples cannot resolve.
    pub fn holds(&self, input: Terminals, slack: f64) -> bool {
        let unseen = (Amps(0.003) + self.current * 0.02) * slack;
        input.current > (self.least - unseen).max(Amps::ZERO)
            && input.current < self.current + unseen
            && input.voltage >= self.voltage * (1.0 - 0.001 * slack)
    }

    pub fn describe(&self, input: Terminals) -> String {
        format!(
            "{} at {}, where a taper is from {} to {} at {} or more",
            input.current, input.voltage, self.least, self.current, self.voltage
        )
    }
}
