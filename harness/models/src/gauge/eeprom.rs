//! A part whose EEPROM is burned a byte at a time by pulses on a pin, and its offset calibration.

use std::ops::RangeInclusive;

use async_trait::async_trait;

use super::{Bus, BusError, Config};
use crate::pulse::Limits;
use crate::units::{Celsius, Seconds, Volts};

/// What the datasheet asks of whoever programs the part.
#[derive(Debug)]
pub struct Programming {
    /// The name of each byte, from `first_address` up.
    pub bytes: &'static [&'static str],
    pub first_address: u8,
    pub pulse: Limits,
    pub least_supply: Volts,
    pub temperature: RangeInclusive<Celsius>,
    /// The command after which the new bytes are in force.
    pub reload: &'static str,
    pub source: &'static str,
}

/// Each list of bytes is in the order of [`Programming::bytes`].
#[async_trait(?Send)]
pub trait Eeprom: Sync {
    fn programming(&self) -> &'static Programming;

    /// What the EEPROM holds for this configuration.
    fn image(&self, config: &Config) -> Vec<u8>;

    /// What the part works with once it has reloaded that.
    fn working_image(&self, config: &Config) -> Vec<u8>;

    /// Why no write should be spent on this configuration, though the part would take it.
    fn not_worth_burning(&self, config: &Config) -> Option<String>;

    /// Outside programming mode, the EEPROM itself.
    async fn read(&self, bus: &mut dyn Bus) -> Result<Vec<u8>, BusError>;

    async fn read_working_copy(&self, bus: &mut dyn Bus) -> Result<Vec<u8>, BusError>;

    /// Whether the part is in programming mode, where it does not gauge.
    async fn is_open(&self, bus: &mut dyn Bus) -> Result<bool, BusError>;

    async fn open(&self, bus: &mut dyn Bus) -> Result<(), BusError>;

    /// Makes the next pulse burn this byte. Nothing else may be read until then.
    async fn stage(&self, bus: &mut dyn Bus, index: usize, value: u8) -> Result<(), BusError>;

    /// Ends programming mode, and confirms that. It may reset the part.
    async fn close(&self, bus: &mut dyn Bus) -> Result<(), BusError>;
}

/// How a part measures the offset that its board adds to the sense voltage.
#[derive(Debug)]
pub struct OffsetCalibration {
    /// The commands that measure board and chip together, and the chip alone.
    pub commands: [&'static str; 2],
    /// The longest that one measurement takes.
    pub takes: Seconds,
    /// The flag that is set meanwhile, and the register that holds the result.
    pub busy: &'static str,
    pub result: &'static str,
    /// The parameter that compensates for the difference, and how far it can.
    pub parameter: &'static str,
    pub range: RangeInclusive<Volts>,
    /// More than this is a current through the sense resistor.
    pub most_credible: Volts,
}
