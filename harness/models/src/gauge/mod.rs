//! What the harness needs from a gauge. The runner, the diff and the reports know no more than this.

mod blame;
mod chemistry;
mod description;
mod device;
mod doubt;
mod eeprom;
mod flash_map;
mod latch;
mod model;
#[cfg(test)]
pub(crate) mod pair;
mod plan;
mod protocol;
mod window;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use blame::Blame;
pub use chemistry::Chemistry;
pub(crate) use description::rules;
pub use description::{
    Accuracy, Basis, Command, Description, Flag, Listing, Parameter, Readings, Register, Rule,
    Signal, Wire,
};
pub use device::Device;
pub use doubt::{ChargeDoubt, Counter};
pub use eeprom::{Eeprom, OffsetCalibration, Programming};
pub use flash_map::{FlashMap, Location};
pub use latch::{FlagTiming, FlagView, Latch};
pub use model::{Expected, Follower, Measured, Note, Notes, Stage, Standalone, Terminals};
pub use plan::{Goal, Obstacle, Plan};
pub use protocol::{Bus, BusError, Driver, Identity};
pub use window::Window;

use crate::units::{AmpHours, Ohms, Quantity, Seconds, Volts};

/// One part number.
pub trait Gauge: Sync {
    fn description(&self) -> &Description;

    /// `None` for a part that TI's configuration and FlashStream files do not serve.
    fn device(&self) -> Option<Device> {
        None
    }

    /// The configuration that a file's parameters are laid over.
    fn blank_config(&self, sense: Ohms) -> Config;

    /// Stores one of the description's parameters, rounded as the part would hold it.
    /// `value` has the parameter's dimension.
    fn set(&self, config: &mut Config, name: &str, value: Quantity) -> Result<(), OutOfRange>;

    /// One of the description's parameters, as the part holds it.
    fn get(&self, config: &Config, name: &str) -> Option<Quantity>;

    /// Whether every parameter is given in terms that mean the same with any sense resistor.
    fn suits_any_sense(&self) -> bool {
        false
    }

    /// Why the gauge could not work with this configuration, if so.
    fn unusable(&self, config: &Config) -> Option<String>;

    /// Whether a source, or the user's own map, confirms where the part stores this parameter.
    /// `None` if nothing says where.
    fn location_basis(&self, _config: &Config, _name: &str) -> Option<Basis> {
        Some(Basis::Documented)
    }

    /// Whether each unit has its own value of this parameter, by learning or by calibration.
    fn is_learned(&self, _name: &str) -> bool {
        false
    }

    /// Makes what was read from a unit that has learned fit for new units. Says what it changed.
    fn make_golden(&self, _config: &mut Config) -> Vec<String> {
        Vec::new()
    }

    /// Whether the model needs [`Config::chemistry`].
    fn takes_chemistry(&self) -> bool {
        false
    }

    /// The configuration with which to explain a log that comes with none, one cell of the pack
    /// at a time. `None` if the defaults would say nothing.
    fn config_for_log(&self, _capacity: AmpHours) -> Option<Config> {
        None
    }

    /// The least time between two samples that the part allows.
    fn shortest_period(&self) -> Seconds {
        Seconds::ZERO
    }

    /// What a sequence may ask the [`Follower`] to watch over.
    fn goals(&self) -> &'static [Goal] {
        &[]
    }

    /// Words that mark a finding, written as `rule: message`, whose figures or whose very coming
    /// noise decides. A snapshot does not insist on it, and drops it if it is a clause after a `;`.
    fn unsteady_findings(&self) -> &'static [&'static str] {
        &[]
    }

    /// How far healthy units differ in when they end a rest by a reading of their own.
    fn rest_spread(&self) -> Seconds {
        Seconds::ZERO
    }

    /// The settings that doom this plan, each with its remedy.
    fn warnings(&self, _config: &Config, _plan: &Plan) -> Vec<String> {
        Vec::new()
    }

    /// Why no `configure` step can work on this part, if so.
    fn unconfigurable(&self) -> Option<&'static str> {
        None
    }

    /// The cells in series, where the configuration says.
    fn cells(&self, _config: &Config) -> Option<u32> {
        None
    }

    /// The bytes that a parameter takes, if it is one that [`UserMemory`] may give an address.
    fn width_in_memory(&self, _name: &str) -> Option<usize> {
        None
    }

    /// Takes from the configuration's blocks each parameter whose address is known.
    fn read_blocks(&self, _config: &mut Config) {}

    /// Whether two [`Identity`] texts can be of one gauge.
    fn is_same_unit(&self, before: &str, now: &str) -> bool {
        before == now
    }

    /// Whether the part loses its configuration with its power, so that the host must load it.
    fn forgets_config(&self) -> bool {
        false
    }

    /// `None` for a part that is not programmed by pulses.
    fn eeprom(&self) -> Option<&'static dyn Eeprom> {
        None
    }

    fn offset_calibration(&self) -> Option<&'static OffsetCalibration> {
        None
    }

    /// The pack voltage at which the configuration calls the battery empty.
    fn empty_voltage(&self, config: &Config) -> Volts;

    /// What the gauge says about the cell, in the terms that all gauges share.
    fn measured(&self, readings: &Readings) -> Measured;

    /// What shows that the gauge has reset between two samples, if anything does.
    fn signs_of_reset(&self, before: &Readings, now: &Readings) -> Option<&'static str>;

    fn driver(&self, config: &Config) -> Box<dyn Driver>;

    fn follower(&self, config: &Config) -> Box<dyn Follower>;

    /// The model by itself, on a cell that starts `full` or else empty.
    fn standalone(&self, config: &Config, full: bool) -> Box<dyn Standalone>;
}

/// A gauge's settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Config {
    #[serde(rename = "sense_ohm")]
    pub sense: Ohms,
    /// The values that the part stores, under TI's names.
    pub stored: BTreeMap<String, i64>,
    /// The user's own places in data flash. They replace the built-in ones, and count as confirmed.
    #[serde(default, skip_serializing_if = "FlashMap::is_empty")]
    pub map: FlashMap,
    /// From the rig's cell, for a gauge that [takes one](Gauge::takes_chemistry).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chemistry: Option<Chemistry>,
    /// Whether the gauge is our simulator, which has stand-ins for the places that no source gives.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub simulated: bool,
    #[serde(default, skip_serializing_if = "UserMemory::is_empty")]
    pub memory: UserMemory,
}

impl Config {
    pub fn new(sense: Ohms, stored: BTreeMap<String, i64>) -> Self {
        Self {
            sense,
            stored,
            map: FlashMap::new(),
            chemistry: None,
            simulated: false,
            memory: UserMemory::default(),
        }
    }
}

/// What a user's files say of a part whose data memory is not public.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct UserMemory {
    /// Where the real part holds each parameter, by its name in the description.
    pub addresses: BTreeMap<String, u16>,
    /// Bytes to write as they are, in order. Parameters that have an address are laid over them.
    pub blocks: Vec<Block>,
}

impl UserMemory {
    pub fn is_empty(&self) -> bool {
        self.addresses.is_empty() && self.blocks.is_empty()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Block {
    pub address: u16,
    pub bytes: Vec<u8>,
}

/// A parameter's value that the part cannot hold.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("it must be {allowed}")]
pub struct OutOfRange {
    /// For example "from 2.048 V to 4.088 V".
    pub allowed: String,
}
