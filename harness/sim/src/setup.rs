//! What stands on a simulated bench.

use gaugerig_models::cell::Cell;
use gaugerig_models::gauge::{Config, Terminals};
use gaugerig_models::units::{Celsius, Farads, Ohms};

use crate::gauge::Defect;

pub struct Setup {
    pub cell: Cell,
    /// The air around the cell, where no chamber is at work.
    pub room: Celsius,
    pub devices: Vec<DeviceSetup>,
    pub gauge: Option<GaugeSetup>,
    pub fixture: Option<FixtureSetup>,
    /// Picks every tolerance and all noise.
    pub seed: u64,
    pub faults: Vec<String>,
    /// How many times as fast as tokio's clock the bench runs.
    pub speed: f64,
}

#[derive(Clone, Debug, Default)]
pub struct DeviceSetup {
    pub model: String,
    /// The channel that is wired to the cell; the first if none is given.
    pub channel: Option<u8>,
    pub leads: Leads,
}

/// Where a meter's or a supply's leads go.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Leads {
    #[default]
    Cell,
    /// In the cell's lead. It drops no voltage.
    Shunt(Ohms),
    /// A temperature probe on the cell.
    Probe,
    /// To the PGM fixture alone.
    Fixture,
}

impl Leads {
    /// Volts, or °C from a probe.
    pub(crate) fn see(self, cell: Terminals) -> f64 {
        match self {
            Self::Cell => cell.voltage.0,
            Self::Shunt(resistance) => (cell.current * resistance).0,
            Self::Probe => cell.temperature.0,
            Self::Fixture => 0.0,
        }
    }
}

#[derive(Clone, Debug)]
pub struct GaugeSetup {
    pub part: String,
    pub config: Config,
    /// Besides those of the named faults.
    pub defects: Vec<Defect>,
}

/// The PGM fixture. Devices go by their index, and channels count from 1.
#[derive(Clone, Copy, Debug)]
pub struct FixtureSetup {
    pub supply: usize,
    pub channel: u8,
    /// The supply's channel on the relay's coil. Without one, an operator turns the switch.
    pub relay_channel: Option<u8>,
    pub generator: usize,
    pub generator_channel: u8,
    pub scope: usize,
    pub scope_channel: u8,
    pub resistance: Ohms,
    pub capacitance: Farads,
    pub dummy_load: Ohms,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SetupError {
    #[error("there is no simulator of `{model}`; there is one of {}", known.join(", "))]
    UnknownModel { model: String, known: Vec<&'static str> },
    #[error("there is no simulator of the gauge `{part}`; there is one of {}", known.join(", "))]
    UnknownPart { part: String, known: Vec<&'static str> },
    #[error("this bench has no fault `{fault}`; it has {}", known.join(", "))]
    UnknownFault { fault: String, known: Vec<&'static str> },
    #[error("the fault `{fault}` needs a {needs}, and this bench has none")]
    FaultWithoutTarget { fault: &'static str, needs: &'static str },
    #[error("the {model} has no channel {channel}")]
    NoSuchChannel { model: &'static str, channel: u8 },
    #[error("a simulated bench can hold only one {role}")]
    TwoInOneRole { role: &'static str },
    #[error("the speed must be a number above zero, not {0}")]
    BadSpeed(f64),
}
