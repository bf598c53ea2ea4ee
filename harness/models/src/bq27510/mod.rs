//! The bq27510-G2, an Impedance Track gauge.
//!
//! [`State`] holds what each second and each event does. [`Firmware`] decides by itself when events
//! come, and the follower takes their timing from a gauge.

mod commands;
mod driver;
mod firmware;
pub mod flash;
mod follower;
pub mod registers;
mod rules;
mod settings;
mod state;
mod warnings;
mod wire;

use std::sync::LazyLock;

pub use commands::control;
pub use firmware::Firmware;
pub use state::{Access, State};

use self::flash::Flash;
use crate::gauge::{
    Accuracy, Basis, Config, Description, Device, Driver, Follower, Gauge, Goal, Measured,
    OutOfRange, Plan, Readings, Standalone, Wire,
};
use crate::units::{AmpHours, Kelvins, Ohms, Percent, Quantity, Seconds, Volts};

/// How far a healthy gauge's count of charge may be from its own readings of current.
const CLOCK_ERROR: f64 = 0.025;

pub const DEVICE_TYPE: u16 = 0x0510;
pub const FIRMWARE: u16 = 0x0123;

pub struct Bq27510G2;

static DESCRIPTION: LazyLock<Description> = LazyLock::new(|| Description {
    part: "bq27510-g2",
    summary: "Single-cell Impedance Track gauge, on I2C",
    wire: Wire::I2c,
    cells: 1..=1,
    registers: &registers::REGISTERS,
    parameters: flash::parameters().leak(),
    commands: commands::all().leak(),
    rules: rules::ALL,
    // The way to write a block is. Each place has its own basis.
    configure: Basis::Documented,
    essential: &[
        "Voltage",
        "AverageCurrent",
        "Temperature",
        "Flags",
        "ControlStatus",
        "RemainingCapacity",
        "FullChargeCapacity",
    ],
    cleared_by_reading: &[],
    accuracy: Accuracy {
        voltage: Volts(0.02),
        temperature: Kelvins(3.0),
        current_gain: Percent(1.0),
        // The converter's offset, and the default deadband across 10 mΩ.
        current_offset: Volts(60e-6),
        registers: ["Voltage", "AverageCurrent", "Temperature"],
        basis: [Basis::Assumed; 3],
        source: "our limits for a calibrated gauge; SLUS948 gives none",
    },
    // Asleep, it refreshes every 20 s.
    settling: Seconds(25.0),
});

impl Gauge for Bq27510G2 {
    fn description(&self) -> &Description {
        &DESCRIPTION
    }

    /// The text ends with the access mode, which commands change.
    fn is_same_unit(&self, before: &str, now: &str) -> bool {
        before.split(',').take(3).eq(now.split(',').take(3))
    }

    fn device(&self) -> Option<Device> {
        Some(Device {
            number: DEVICE_TYPE,
            firmware: Some(FIRMWARE),
            address: registers::I2C_ADDRESS,
            rom_address: Some(registers::ROM_ADDRESS),
        })
    }

    fn blank_config(&self, sense: Ohms) -> Config {
        Config::new(sense, Flash::blank(sense).0)
    }

    fn set(&self, config: &mut Config, name: &str, value: Quantity) -> Result<(), OutOfRange> {
        flash::set(config, name, value.value)
    }

    fn get(&self, config: &Config, name: &str) -> Option<Quantity> {
        flash::get(config, name)
    }

    /// It works with any values. Those that doom a cycle get [warnings](Gauge::warnings).
    fn unusable(&self, _config: &Config) -> Option<String> {
        None
    }

    fn location_basis(&self, config: &Config, name: &str) -> Option<Basis> {
        flash::locate(config, name).map(|(_, basis)| basis)
    }

    fn is_learned(&self, name: &str) -> bool {
        flash::is_learned(name)
    }

    fn make_golden(&self, config: &mut Config) -> Vec<String> {
        state::make_golden(config)
    }

    fn takes_chemistry(&self) -> bool {
        true
    }

    fn config_for_log(&self, capacity: AmpHours) -> Option<Config> {
        let sense = Ohms(0.01);
        let mut flash = Flash::blank(sense);
        for name in ["design_capacity", "qmax_cell_0", "qmax_cell_1"] {
            flash.put(name, capacity.0);
        }
        flash.put("cc_threshold", capacity.0 * 0.9);
        Some(Config::new(sense, flash.0))
    }

    /// A sample polls the commands and a block, and the part allows two polls a second.
    fn shortest_period(&self) -> Seconds {
        Seconds(1.0)
    }

    fn goals(&self) -> &'static [Goal] {
        &[Goal { name: "learning", summary: "learn Qmax from a charge, then Ra from a discharge" }]
    }

    fn warnings(&self, config: &Config, plan: &Plan) -> Vec<String> {
        warnings::of(config, plan)
    }

    fn unsteady_findings(&self) -> &'static [&'static str] {
        // They go by a slope of microvolts a second, read in millivolts.
        &["ocv-window:", "µV/s"]
    }

    /// The recorded gauges read OCV 12 to 40 min after the rule allowed it.
    fn rest_spread(&self) -> Seconds {
        Seconds::MINUTE * (40.0 - 12.0)
    }

    fn empty_voltage(&self, config: &Config) -> Volts {
        Flash::of(config).typed("terminate_voltage")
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

    /// Its first voltage tells it how full the cell is.
    fn standalone(&self, config: &Config, _full: bool) -> Box<dyn Standalone> {
        Box::new(Firmware::new(config))
    }
}

#[cfg(test)]
mod tests;
