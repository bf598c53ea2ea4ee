//! The bq2063: a Smart Battery (SBS 1.1) around the [`crate::cedv`] algorithm.
//!
//! [`Battery`] holds what the part adds to that algorithm. [`Firmware`] runs both on its own clock,
//! and the follower takes their timing from a gauge.

mod battery;
mod commands;
mod driver;
mod eeprom;
mod firmware;
mod follower;
mod outputs;
pub mod registers;
mod rules;
pub mod smbus;

pub use battery::{Battery, Host};
pub use eeprom::{Eeprom, Key};
pub use firmware::Firmware;

use crate::cedv::Edv;
use crate::gauge::{
    Accuracy, Basis, Config, Description, Driver, Follower, Gauge, Measured, OutOfRange, Readings,
    Standalone, Wire,
};
use crate::units::{Celsius, Kelvins, Ohms, Percent, Quantity, Seconds, Volts};

pub struct Bq2063(Description);

pub static BQ2063: Bq2063 = Bq2063(Description {
    part: "bq2063",
    summary: "Smart Battery gauge with compensated EDV for 3 or 4 cells, on SMBus",
    wire: Wire::I2c,
    cells: 3..=4,
    registers: &registers::REGISTERS,
    parameters: &eeprom::PARAMETERS,
    commands: &commands::ALL,
    rules: rules::ALL,
    configure: Basis::Assumed,
    essential: &[
        "Voltage",
        "Current",
        "Temperature",
        "RemainingCapacity",
        "FullChargeCapacity",
        "BatteryStatus",
        "PackStatus",
    ],
    cleared_by_reading: &[],
    accuracy: Accuracy {
        // 0.65 % of four full cells.
        voltage: Volts(0.11),
        temperature: Kelvins(3.0),
        current_gain: Percent::ZERO,
        current_offset: CURRENT_ERROR,
        registers: ["Voltage", "Current", "Temperature"],
        basis: [Basis::Assumed, Basis::Documented, Basis::Assumed],
        source: "SLUS468E p. 31 for current; the others are unconfirmed",
    },
    settling: Seconds(12.0),
});

/// Across the sense resistor (SLUS468E p. 31).
const CURRENT_ERROR: Volts = Volts(0.4e-3);

const NO_CONFIGURE: &str = "its configuration is in an external EEPROM, and no source says how to \
    write that through the gauge";

impl Gauge for Bq2063 {
    fn description(&self) -> &Description {
        &self.0
    }

    fn blank_config(&self, sense: Ohms) -> Config {
        eeprom::blank(sense)
    }

    fn set(&self, config: &mut Config, name: &str, value: Quantity) -> Result<(), OutOfRange> {
        eeprom::set(config, name, value.value)
    }

    fn get(&self, config: &Config, name: &str) -> Option<Quantity> {
        eeprom::get(config, name)
    }

    fn suits_any_sense(&self) -> bool {
        true
    }

    fn unusable(&self, config: &Config) -> Option<String> {
        Eeprom::from(config).unusable()
    }

    fn unconfigurable(&self) -> Option<&'static str> {
        Some(NO_CONFIGURE)
    }

    fn cells(&self, config: &Config) -> Option<u32> {
        Some(Eeprom::from(config).cells())
    }

    fn unsteady_findings(&self) -> &'static [&'static str] {
        // A count that is just right at a threshold needs no correction.
        // A unit's gain decides whether its count runs out, and ends a discharge, before EDV0.
        &["edv-correction:", "EDV0 at"]
    }

    fn empty_voltage(&self, config: &Config) -> Volts {
        let eeprom = Eeprom::from(config);
        let settings = eeprom.settings();
        // The rate at which the standard states capacities.
        let load = settings.design_capacity / (Seconds::HOUR * 5.0);
        settings.threshold(Edv::Zero, load, Celsius(25.0), 0) * eeprom.sections()
    }

    fn measured(&self, readings: &Readings) -> Measured {
        registers::measured(readings)
    }

    fn signs_of_reset(&self, before: &Readings, now: &Readings) -> Option<&'static str> {
        registers::signs_of_reset(before, now)
    }

    fn driver(&self, config: &Config) -> Box<dyn Driver> {
        Box::new(driver::Driver::new(config.sense))
    }

    fn follower(&self, config: &Config) -> Box<dyn Follower> {
        Box::new(follower::Follower::new(config.into()))
    }

    fn standalone(&self, config: &Config, full: bool) -> Box<dyn Standalone> {
        let mut firmware = Firmware::new(config.into());
        if full {
            firmware.cedv.state.rc = firmware.cedv.state.fcc;
        }
        Box::new(firmware)
    }
}

#[cfg(test)]
mod tests;
