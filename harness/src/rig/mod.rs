//! A rig: which instruments hold which cell, and the limits that bind every run on it.

mod limits;

use gaugerig_models::gauge::{Config, Gauge};
use gaugerig_models::units::{AmpHours, Percent, Volts};

pub use limits::Limits;

use crate::input::Source;

#[derive(Clone)]
pub struct Rig {
    pub name: String,
    /// The rig file first, then each of the user's files that it names.
    pub sources: Vec<Source>,
    pub pack: Pack,
    pub limits: Limits,
    pub gauge: Option<GaugeSetup>,
    pub kind: Kind,
}

impl Rig {
    /// The most that the rig's instrument in this role can do, if it has one.
    pub fn rating(&self, _role: Role) -> Option<Rating> {
        None
    }

    pub fn has_chamber(&self) -> bool {
        true
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Charger,
    Load,
}

#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub voltage: Volts,
    pub current: gaugerig_models::units::Amps,
    pub power: gaugerig_models::units::Watts,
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

/// The cell, or the pack of like cells. Every figure is the whole pack's.
#[derive(Clone, Debug)]
pub struct Pack {
    pub capacity: AmpHours,
    pub series: u32,
    pub parallel: u32,
    /// The voltage to charge to.
    pub full: Volts,
    /// The voltage to discharge to.
    pub empty: Volts,
}

#[derive(Clone)]
pub struct GaugeSetup {
    pub part: &'static dyn Gauge,
    /// What the gauge is meant to hold.
    pub config: Config,
    pub sense_tolerance: Percent,
    /// Whether writes that no source confirms may go to the gauge.
    pub allow_unconfirmed: bool,
}
