//! The bq34210-Q1: CEDV gauging, accumulated charge, and end-of-service (EOS) determination.
//!
//! [`State`] holds what it has beside the shared CEDV core. [`Firmware`] decides by itself when
//! events come, and the follower takes their timing from a gauge.

mod accumulator;
mod commands;
mod driver;
pub mod eos;
mod firmware;
mod follower;
pub mod memory;
mod parameters;
pub mod registers;
mod rules;
mod settings;
mod smoothing;
mod state;

pub use commands::{Operation, mac};
pub use firmware::Firmware;
pub use state::State;

use crate::cedv::Edv;
use crate::gauge::{
    Accuracy, Basis, Config, Description, Device, Driver, Follower, Gauge, Measured, OutOfRange,
    Readings, Standalone, Wire,
};
use crate::units::{AmpHours, Celsius, Kelvins, Ohms, Percent, Quantity, Seconds, Volts};
use settings::Settings;

pub struct Bq34210;

pub static BQ34210: Bq34210 = Bq34210;

static DESCRIPTION: Description = Description {
    part: "bq34210-q1",
    summary: "Single-cell CEDV gauge with end-of-service warning, on I2C",
    wire: Wire::I2c,
    cells: 1..=1,
    registers: registers::REGISTERS,
    parameters: parameters::PARAMETERS,
    commands: commands::COMMANDS,
    rules: rules::ALL,
    // The codes of CONFIG UPDATE are the bq27220's.
    configure: Basis::Assumed,
    essential: &[
        "Voltage",
        "Current",
        "Temperature",
        "BatteryStatus",
        "RemainingCapacity",
        "FullChargeCapacity",
        "OperationStatus",
        "GaugingStatus",
    ],
    cleared_by_reading: registers::CLEARED_BY_READING,
    accuracy: Accuracy {
        voltage: Volts(0.025),
        temperature: Kelvins(3.0),
        current_gain: Percent(1.0),
        current_offset: Volts(50e-6),
        registers: ["Voltage", "Current", "Temperature"],
        basis: [Basis::Assumed; 3],
        source: "our own limits: no figure of TI's was found",
    },
    settling: Seconds(6.0),
};

impl Gauge for Bq34210 {
    fn description(&self) -> &Description {
        &DESCRIPTION
    }

    fn device(&self) -> Option<Device> {
        let address = registers::I2C_ADDRESS;
        Some(Device { number: mac::DEVICE, firmware: None, address, rom_address: None })
    }

    fn blank_config(&self, sense: Ohms) -> Config {
        memory::defaults(sense)
    }

    fn set(&self, config: &mut Config, name: &str, value: Quantity) -> Result<(), OutOfRange> {
        memory::set(config, name, value)
    }

    fn get(&self, config: &Config, name: &str) -> Option<Quantity> {
        // What could not be read from a gauge must not pass for its default.
        config.stored.get(memory::find(name)?.0.name).and(memory::get(config, name))
    }

    fn suits_any_sense(&self) -> bool {
        true
    }

    fn unusable(&self, config: &Config) -> Option<String> {
        [false, true].into_iter().find_map(|second| {
            let settings = Settings::read(config, second);
            let (eos, prefix) = (&settings.eos, if second { "profile_2_" } else { "" });
            if settings.fcc.min(settings.cedv.design_capacity) == AmpHours::ZERO {
                Some(format!("`{prefix}design_capacity` or `{prefix}full_charge_capacity` is zero"))
            } else {
                (eos.coldest > eos.warmest)
                    .then(|| "`learn_min_temperature` is above `learn_max_temperature`".to_owned())
            }
        })
    }

    fn location_basis(&self, config: &Config, name: &str) -> Option<Basis> {
        let field = memory::find(name)?.0.name;
        let known = config.memory.addresses.contains_key(field) || config.simulated;
        (known || field == parameters::RELAX_THRESHOLD).then_some(Basis::Documented)
    }

    fn width_in_memory(&self, name: &str) -> Option<usize> {
        parameters::FIELDS.iter().find(|field| field.name == name).map(memory::Field::width)
    }

    fn read_blocks(&self, config: &mut Config) {
        let map = if config.simulated { memory::simulated_map } else { memory::real_map };
        let blocks = memory::image(config, &Vec::new());
        memory::read_image(&blocks, &map(&config.memory), config);
    }

    fn forgets_config(&self) -> bool {
        true
    }

    fn unsteady_findings(&self) -> &'static [&'static str] {
        // A count that is just right needs no correction, and a slope is a difference of noisy Rcells.
        &["edv-correction:", "slope is"]
    }

    fn empty_voltage(&self, config: &Config) -> Volts {
        let cedv = Settings::read(config, false).cedv;
        cedv.threshold(Edv::Zero, cedv.design_capacity / Seconds::HOUR / 5.0, Celsius(25.0), 0)
    }

    fn measured(&self, readings: &Readings) -> Measured {
        registers::measured(readings)
    }

    fn signs_of_reset(&self, before: &Readings, now: &Readings) -> Option<&'static str> {
        registers::signs_of_reset(before, now)
    }

    fn driver(&self, config: &Config) -> Box<dyn Driver> {
        Box::new(driver::Driver::new(config))
    }

    fn follower(&self, config: &Config) -> Box<dyn Follower> {
        Box::new(follower::Follower::new(config))
    }

    fn standalone(&self, config: &Config, full: bool) -> Box<dyn Standalone> {
        let mut firmware = Firmware::new(config);
        firmware.starts_full = full;
        Box::new(firmware)
    }
}

#[cfg(test)]
mod tests;
