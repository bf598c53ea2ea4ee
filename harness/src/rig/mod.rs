//! A rig: which instruments hold which cell, and the limits that bind every run on it.

mod adapter;
mod address;
mod calibration;
mod chamber;
mod config;
mod file;
mod gauge;
mod instruments;
mod limits;
mod link_settings;
pub mod lock;
mod map;
mod meters;
mod named;
mod pack;
mod parts;
pub mod pgm;
mod read;
mod served;
#[cfg(test)]
mod tests;
mod twin;

use gaugerig_models::gauge::Gauge;
use gaugerig_models::units::{Amps, Celsius, Seconds, Volts, Watts};

pub use address::{Address, Link};
pub use calibration::Calibration;
pub use chamber::{CHAMBERS, ChamberSetup, Controller};
pub use config::{find_config, read_config, read_design, read_own_config};
pub use gauge::GaugeSetup;
pub use gaugerig_sim::Carrier;
pub use instruments::OutputSetup;
pub use limits::Limits;
pub use link_settings::{LinkSettings, Parity, Terminator};
pub use meters::{MeterRole, MeterSetup, Sensor};
pub use pack::{Pack, default_profile, find_profile};
pub use parts::{find_parameter, read_part};
pub use pgm::{PgmSetup, Rail};

use crate::input::{InputError, Source, builtin, yaml};

/// A rig by its path or its built-in name. One with alternatives takes on `gauge` if it can.
pub fn load(name: &str, gauge: Option<&'static dyn Gauge>) -> Result<Rig, InputError> {
    from_source(&find(name, None)?, gauge)
}

/// A rig's file, by its path from `from` or by its built-in name.
pub fn find(name: &str, from: Option<&Source>) -> Result<Source, InputError> {
    named::find(name, from, "rigs", "rig")
}

pub fn from_source(source: &Source, gauge: Option<&'static dyn Gauge>) -> Result<Rig, InputError> {
    read::read(source, gauge)
}

/// The name and summary of each built-in rig.
pub fn builtin() -> Vec<(String, String)> {
    let described = |name: &str| {
        let source = Source::builtin(&format!("rigs/{name}.yaml"))?;
        let file: file::RigFile = yaml::parse(&source).ok()?;
        Some((name.to_owned(), file.description.unwrap_or_default()))
    };
    builtin::names("rigs").into_iter().filter_map(described).collect()
}

pub fn schema() -> schemars::Schema {
    schemars::schema_for!(file::RigFile)
}

pub fn map_schema() -> schemars::Schema {
    schemars::schema_for!(map::MapFile)
}

pub fn config_schema() -> schemars::Schema {
    schemars::schema_for!(config::ConfigFile)
}

#[derive(Clone)]
pub struct Rig {
    pub name: String,
    /// The rig file first, then each of the user's files that it names.
    pub sources: Vec<Source>,
    pub pack: Pack,
    pub limits: Limits,
    pub gauge: Option<GaugeSetup>,
    pub kind: Kind,
    /// Where the chamber goes back to, and where a simulation starts.
    pub room: Celsius,
    /// How long a run waits for an instrument that it has lost.
    pub reconnect_for: Seconds,
    /// Or the source-meter, and then there is no `load`.
    pub charger: Option<OutputSetup>,
    pub load: Option<OutputSetup>,
    pub chamber: Option<ChamberSetup>,
    pub meters: Vec<MeterSetup>,
    /// By role.
    pub calibrations: std::collections::BTreeMap<String, Calibration>,
    pub overdue_calibration: file::Overdue,
    /// Of the unit that is on the rig, as the user gives it.
    pub serial: Option<String>,
    pub pgm: Option<PgmSetup>,
}

/// One box on the bench.
#[derive(Clone, Copy)]
pub struct Device<'a> {
    /// Its key under `instruments`, or `adapter`.
    pub role: &'static str,
    pub model: &'a str,
    pub channel: u8,
    pub at: &'a Address,
}

impl Rig {
    /// The most that the rig's instrument in this role can do, if it has one.
    pub fn rating(&self, role: Role) -> Option<Rating> {
        self.output(role).map(OutputSetup::rating)
    }

    /// A source-meter serves in every role.
    pub fn output(&self, role: Role) -> Option<&OutputSetup> {
        let mut outputs = self.charger.iter().chain(&self.load);
        outputs.find(|output| output.role == role || output.role == Role::SourceMeter)
    }

    pub fn meter(&self, role: MeterRole) -> Option<&MeterSetup> {
        self.meters.iter().find(|meter| meter.role == role)
    }

    /// Without the gauge.
    pub fn measures_temperature(&self) -> bool {
        self.has_chamber() || self.meter(MeterRole::Thermometer).is_some()
    }

    pub fn has_chamber(&self) -> bool {
        self.chamber.is_some()
    }

    /// In the order in which the simulator numbers them.
    pub fn devices(&self) -> Vec<Device<'_>> {
        let device = |role, model, channel, at| Device { role, model, channel, at };
        let outputs = self.charger.iter().chain(&self.load);
        outputs
            .map(|output| device(output.role.name(), &*output.model, output.channel, &output.at))
            .chain(self.chamber.iter().map(|it| device("chamber", &it.model, 1, &it.at)))
            .chain(self.gauge.iter().map(|it| device("adapter", &it.adapter, 1, &it.at)))
            .chain(self.meters.iter().map(|it| device(it.role.name(), &it.model, 1, &it.at)))
            .chain(self.pgm_instruments().map(pgm::Instrument::device))
            .collect()
    }

    pub fn pgm_instruments(&self) -> impl Iterator<Item = &pgm::Instrument> {
        self.pgm.iter().flat_map(PgmSetup::instruments)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Charger,
    Load,
    SourceMeter,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Charger => "charger",
            Self::Load => "load",
            Self::SourceMeter => "source_meter",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub voltage: Volts,
    pub current: Amps,
    pub power: Watts,
}

/// Where the rig's instruments are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Real,
    /// Simulated in this process, on a paused clock.
    InProcess,
    /// Simulated by `sim serve`, on a clock that runs `speed` times as fast as the real one.
    Served {
        speed: f64,
    },
}

impl Kind {
    /// How much faster than tokio's clock the bench's time runs.
    pub fn speed(self) -> f64 {
        match self {
            Self::Served { speed } => speed,
            Self::Real | Self::InProcess => 1.0,
        }
    }
}
