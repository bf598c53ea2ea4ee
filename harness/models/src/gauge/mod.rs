//! What the harness needs from a gauge. The runner, the diff and the reports know no more than this.

mod blame;
mod description;
mod device;
mod doubt;
mod latch;
mod model;
mod protocol;
mod window;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use blame::Blame;
pub(crate) use description::rules;
pub use description::{
    Accuracy, Basis, Command, Description, Flag, Listing, Parameter, Readings, Register, Rule,
    Signal, Wire,
};
pub use device::Device;
pub use doubt::{ChargeDoubt, Counter};
pub use latch::{FlagTiming, FlagView, Latch};
pub use model::{Expected, Follower, Measured, Note, Notes, Standalone, Terminals};
pub use protocol::{Bus, BusError, Driver, Identity};
pub use window::Window;

use crate::units::{Ohms, Quantity, Volts};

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

    /// Why the gauge could not work with this configuration, if so.
    fn unusable(&self, config: &Config) -> Option<String>;

    /// The pack voltage at which the configuration calls the battery empty.
    fn empty_voltage(&self, config: &Config) -> Volts;

    /// What the gauge says about the cell, in the terms that all gauges share.
    fn measured(&self, readings: &Readings) -> Measured;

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
}

/// A parameter's value that the part cannot hold.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("it must be {allowed}")]
pub struct OutOfRange {
    /// For example "from 2.048 V to 4.088 V".
    pub allowed: String,
}
