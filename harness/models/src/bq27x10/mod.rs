//! The bq27010 (HDQ) and the bq27210 (I2C).
//!
//! [`State`] holds what each event does. [`Firmware`] decides by itself when events come, and the
//! follower takes their timing from a gauge.

mod coefficients;
mod commands;
mod compensation;
mod driver;
mod eeprom;
mod firmware;
pub mod fit;
mod follower;
mod learning;
mod near_misses;
mod outputs;
mod parameters;
pub mod registers;
mod rules;
mod state;

pub use coefficients::{BYTE_NAMES, Coefficients};
pub use commands::{MODE_COMMAND_BITS, Operation};
pub use firmware::Firmware;
pub use parameters::{Decoded, decode};
pub use state::State;

use crate::gauge::{
    Accuracy, Basis, Command, Config, Description, Driver, Eeprom, Follower, Gauge, Measured,
    OffsetCalibration, OutOfRange, Readings, Standalone, Wire,
};
use crate::units::{AmpHours, Kelvins, Ohms, Percent, Quantity, Seconds, Volts};

pub struct Bq27x10(Description);

pub static BQ27010: Bq27x10 = Bq27x10::new(
    "bq27010",
    "Single-cell gauge with compensated EDV, on HDQ",
    Wire::Hdq,
    &commands::ALL,
);

pub static BQ27210: Bq27x10 = Bq27x10::new(
    "bq27210",
    "Single-cell gauge with compensated EDV, on I2C",
    Wire::I2c,
    commands::WITHOUT_SHIP,
);

impl Bq27x10 {
    const fn new(
        part: &'static str,
        summary: &'static str,
        wire: Wire,
        commands: &'static [Command],
    ) -> Self {
        Self(Description {
            part,
            summary,
            wire,
            cells: 1..=1,
            registers: &registers::REGISTERS,
            parameters: &parameters::PARAMETERS,
            commands,
            rules: rules::ALL,
            // The datasheet gives the order of the two bytes for UPDC alone.
            configure: Basis::Assumed,
            essential: &["VOLT", "TEMP", "AI", "FLAGS", "NAC", "LMD"],
            cleared_by_reading: &[],
            accuracy: Accuracy {
                voltage: Volts(0.025),
                temperature: Kelvins(3.0),
                current_gain: Percent(0.5),
                // The offset, and one count.
                current_offset: Volts(15e-6 + coefficients::COUNT.0),
                registers: ["VOLT", "AI", "TEMP"],
                basis: [Basis::Documented; 3],
                source: "SLUS707B p. 3",
            },
            settling: Seconds(12.0),
        })
    }
}

impl Gauge for Bq27x10 {
    fn description(&self) -> &Description {
        &self.0
    }

    fn blank_config(&self, sense: Ohms) -> Config {
        Coefficients { bytes: [0; 10], sense }.into()
    }

    fn set(&self, config: &mut Config, name: &str, value: Quantity) -> Result<(), OutOfRange> {
        let mut coefficients = Coefficients::from(&*config);
        parameters::set(&mut coefficients, name, value.value)?;
        *config = coefficients.into();
        Ok(())
    }

    fn get(&self, config: &Config, name: &str) -> Option<Quantity> {
        parameters::get(&config.into(), name)
    }

    fn unusable(&self, config: &Config) -> Option<String> {
        (Coefficients::from(config).design_capacity() == AmpHours::ZERO)
            .then(|| "it has no design capacity: set `design_capacity` or `ILMD`".to_owned())
    }

    fn unsteady_findings(&self) -> &'static [&'static str] {
        // They give what one reading catches of a steep fall, and of a current that has just ended.
        // Near its limit, a unit's gain decides whether a fall of LMD is held back.
        &["vdq-fast-drop:", "Taper not detected", "one cycle lowers it"]
    }

    fn eeprom(&self) -> Option<&'static dyn Eeprom> {
        Some(&eeprom::Eeprom)
    }

    fn offset_calibration(&self) -> Option<&'static OffsetCalibration> {
        Some(&eeprom::OFFSET_CALIBRATION)
    }

    fn empty_voltage(&self, config: &Config) -> Volts {
        Coefficients::from(config).edvf()
    }

    fn measured(&self, readings: &Readings) -> Measured {
        registers::measured(readings)
    }

    fn signs_of_reset(&self, before: &Readings, now: &Readings) -> Option<&'static str> {
        registers::signs_of_reset(before, now)
    }

    fn driver(&self, config: &Config) -> Box<dyn Driver> {
        Box::new(driver::Driver::new(config.sense, self.0.wire))
    }

    fn follower(&self, config: &Config) -> Box<dyn Follower> {
        Box::new(follower::Follower::new(config.into()))
    }

    fn standalone(&self, config: &Config, full: bool) -> Box<dyn Standalone> {
        let mut firmware = Firmware::new(config.into());
        if full {
            firmware.state.write_nac(firmware.state.lmd);
            firmware.state.fill();
        }
        Box::new(firmware)
    }
}

#[cfg(test)]
mod tests;
