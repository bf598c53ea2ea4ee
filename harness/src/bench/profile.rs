//! A SCPI instrument as data: `rigs/instruments/MODEL.yaml`, described in `docs/instruments.md`.

use std::collections::BTreeMap;

use gaugerig_models::units::{Amps, Percent, Seconds, Typed, Volts, Watts};
use serde::{Deserialize, Deserializer};

use crate::input::{Source, quantity, yaml};
use crate::rig::{LinkSettings, Rating, Role};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    format: u32,
    pub summary: String,
    /// Words that its `*IDN?` reply has, in capitals.
    pub identity: Vec<String>,
    /// The query that pops its error queue, if it has one.
    pub errors: Option<String>,
    /// Its serial port, as it leaves the factory.
    #[serde(default)]
    pub serial: LinkSettings,
    charger: Option<Output>,
    load: Option<Output>,
}

/// What the instrument does in one role.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Output {
    pub channels: Vec<Channel>,
    /// Of current, rising.
    #[serde(default)]
    ranges: Vec<Written<Amps>>,
    #[serde(default)]
    pub longest_timer: Written<Seconds>,
    pub accuracy: Accuracy,
    pub off: String,
    pub state: String,
    pub voltage: String,
    /// Without sign.
    pub current: String,
    #[serde(default)]
    pub local_sense: Vec<Setting>,
    pub remote_sense: Option<Vec<Setting>>,
    pub modes: BTreeMap<ModeName, Mode>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Channel {
    voltage: Written<Volts>,
    current: Written<Amps>,
    power: Written<Watts>,
}

/// Of its readings.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Accuracy {
    pub voltage_gain: Written<Percent>,
    pub voltage_offset: Written<Volts>,
    pub current_gain: Written<Percent>,
    #[serde(default)]
    pub current_offset: Written<Amps>,
    #[serde(default)]
    pub current_of_range: Written<Percent>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ModeName {
    Charge,
    Current,
    Power,
    Pulsed,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mode {
    /// Mode, range and protection, with the output off.
    pub prepare: Vec<Setting>,
    /// Also sent by itself, with the output on, when only the level changes.
    pub level: Vec<Setting>,
    pub start: Vec<Setting>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Setting {
    /// Read back with the same header and a `?`.
    Set(String),
    /// The same, where the reply is not the word that was sent.
    SetAs { set: String, reads: String },
    /// Not read back.
    Send(String),
}

/// A quantity with its unit.
#[derive(Clone, Copy, Default)]
pub struct Written<T>(pub T);

impl<'de, T: Typed> Deserialize<'de> for Written<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        quantity::typed(&text).map(Self).map_err(serde::de::Error::custom)
    }
}

impl Profile {
    pub fn builtin(model: &str) -> Option<Self> {
        let source = Source::builtin(&format!("rigs/instruments/{model}.yaml"))?;
        let profile: Self = yaml::parse(&source).expect("the built-in profiles are tested");
        (profile.format == 1).then_some(profile)
    }

    pub fn output(&self, role: Role) -> Option<&Output> {
        match role {
            Role::Charger => self.charger.as_ref(),
            Role::Load => self.load.as_ref(),
        }
    }
}

impl Output {
    /// The finest range that holds `current`, or else the largest.
    pub fn range_for(&self, current: Amps) -> Option<Amps> {
        let fitting = self.ranges.iter().find(|range| current <= range.0);
        fitting.or(self.ranges.last()).map(|range| range.0)
    }
}

impl Channel {
    pub fn rating(&self) -> Rating {
        Rating { voltage: self.voltage.0, current: self.current.0, power: self.power.0 }
    }
}

impl Setting {
    pub fn command(&self) -> &str {
        let (Self::Set(command) | Self::SetAs { set: command, .. } | Self::Send(command)) = self;
        command
    }
}
