//! Simulated gauges: a model's algorithm inside its own converter, clock, memory and bus protocol.

mod bq2063;
mod bq27210;
mod bq27510;
mod bq34210;
mod catalogue;
mod cedv;
mod converter;
mod defect;

use gaugerig_models::gauge::{Config, Terminals};
use gaugerig_models::units::Seconds;

pub use self::catalogue::GaugeFault;
pub use self::defect::{Change, Defect, Quirk};
use self::defect::{Defects, Life};
use crate::Waveform;

/// A gauge as the simulated bench sees it.
pub trait SimulatedGauge: Send {
    /// Lets `time` pass with the cell as in `terminals`.
    fn advance(&mut self, time: Seconds, terminals: Terminals);

    /// Takes its power away and gives it back. Says whether that is simulated for this part.
    fn power_cycle(&mut self) -> bool {
        false
    }

    /// One I2C write to a seven-bit address.
    fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), Nack>;

    /// One I2C read from a seven-bit address.
    fn read(&mut self, address: u8, into: &mut [u8]) -> Result<(), Nack>;

    /// One HDQ read of a seven-bit register. A gauge that is not on HDQ gives no answer.
    fn hdq_read(&mut self, _register: u8) -> Option<u8> {
        None
    }

    fn hdq_write(&mut self, _register: u8, _value: u8) {}

    /// Whether it waits for a pulse on its PGM pin.
    fn is_programming(&self) -> bool {
        false
    }

    /// Its PGM pin has seen this.
    fn take_pulse(&mut self, _pulse: &Waveform) {}

    /// Becomes a part that nobody has programmed yet.
    fn make_new(&mut self) {}
}

/// The byte that the gauge did not acknowledge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nack {
    Address,
    Data,
}

/// Builds a unit. The seed picks its noise and tolerances.
pub type Build = fn(&Config, u64, &[Defect]) -> Box<dyn SimulatedGauge>;

/// A part that can be simulated.
pub struct Part {
    pub name: &'static str,
    pub faults: &'static [GaugeFault],
    pub build: Build,
}

pub static PARTS: &[Part] =
    &[bq27210::hdq::PART, bq27210::PART, bq27510::PART, bq2063::PART, bq34210::PART];

pub(crate) fn find_part(name: &str) -> Option<&'static Part> {
    PARTS.iter().find(|part| part.name == name)
}
