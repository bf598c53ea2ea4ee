//! A SCPI instrument as data: `rigs/instruments/MODEL.yaml` or a user's own, as `docs/profiles.md`
//! describes it. The comments on its fields are the descriptions in its JSON Schema.

mod fixture;
mod rehearsal;
mod validate;

use std::borrow::Cow;
use std::collections::BTreeMap;

use gaugerig_models::units::{Amps, Kelvins, Percent, Quantity, Seconds, Typed, Volts, Watts};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

pub use self::fixture::{Generator, Scope};
use crate::input::shapes::ScalarOrList;
use crate::input::yaml::{self, Located, Text};
use crate::input::{InputError, Source, quantity};
use crate::rig::{LinkSettings, Rating, Role};

pub const FOLDER: &str = "rigs/instruments";

/// The commands of one model of SCPI instrument.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "gaugerig instrument profile")]
pub struct Profile {
    /// The version of this file form: 1.
    format: Located<u32>,
    #[serde(default)]
    pub summary: String,
    /// Words that its `*IDN?` reply has, in any letter case.
    pub identity: Located<Vec<String>>,
    /// What else must hold before it is used.
    #[serde(default)]
    pub require: Vec<Expectation>,
    /// Queries that answer 0 once no error is left, such as `SYST:ERR?` or `*ESR?`.
    pub errors: Option<ScalarOrList>,
    /// Its serial port, as it leaves the factory.
    #[serde(default)]
    pub serial: LinkSettings,
    /// A built-in model that takes the same commands, on which `check` rehearses them.
    simulator: Option<Text>,
    charger: Option<Output>,
    load: Option<Output>,
    source_meter: Option<Output>,
    pub meter: Option<Meter>,
    pub generator: Option<Generator>,
    pub scope: Option<Scope>,
    /// The file, if it is a user's own.
    #[serde(skip)]
    pub own: Option<Source>,
}

/// What the instrument does in one role.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Output {
    pub channels: Located<Vec<Channel>>,
    /// Of current. `{range}` is the finest that holds the rig's limit.
    #[serde(default)]
    ranges: Vec<Written<Amps>>,
    /// The least that `{current}` may be.
    #[serde(default)]
    pub least_current: Written<Amps>,
    /// The most that `{timer}` may be.
    #[serde(default)]
    pub longest_timer: Written<Seconds>,
    pub accuracy: Accuracy,
    /// The commands that switch it off.
    pub off: ScalarOrList,
    /// The query that answers 1 or ON while it is on.
    pub state: Text,
    /// A query that answers 1 once its protection has tripped, if `state` might not show that.
    pub tripped: Option<Text>,
    /// The query for its voltage.
    pub voltage: Option<Text>,
    /// The query for its current, without sign.
    pub current: Option<Text>,
    /// In place of those two: one query that answers `VOLTAGE,CURRENT`. A source-meter's current
    /// is positive into the cell.
    pub measure: Option<Text>,
    /// Sent on opening and before every mode, with the output off.
    #[serde(default)]
    pub setup: Vec<Setting>,
    #[serde(default)]
    pub local_sense: Vec<Setting>,
    pub remote_sense: Option<Vec<Setting>>,
    /// Protection that all modes share. Sent after the mode's `prepare`.
    #[serde(default)]
    pub protect: Vec<Setting>,
    pub modes: Located<BTreeMap<ModeName, Mode>>,
    /// For a source-meter that sees nothing while it is off: how to source 0 A and measure.
    pub voltmeter: Option<Voltmeter>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Channel {
    voltage: Written<Volts>,
    current: Written<Amps>,
    power: Written<Watts>,
}

/// Of its readings.
#[derive(Clone, Deserialize, JsonSchema)]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ModeName {
    Charge,
    Current,
    Power,
    Pulsed,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Mode {
    /// Mode, range and protection, with the output off.
    #[serde(default)]
    pub prepare: Vec<Setting>,
    /// Also sent by itself, with the output on, when only the level changes.
    pub level: Located<Vec<Setting>>,
    /// The only commands that may switch the output on.
    pub start: Vec<Setting>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Voltmeter {
    pub prepare: Vec<Setting>,
    pub start: Vec<Setting>,
    /// Answers `VOLTAGE,CURRENT`.
    pub measure: Text,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Meter {
    /// The query that takes one reading.
    pub measure: Text,
    /// For a voltmeter, and for an ammeter across its shunt.
    pub voltage: Option<MeterVoltage>,
    pub temperature: Option<MeterTemperature>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MeterVoltage {
    /// `{range}` is the finest that holds what the rig's limits allow.
    pub ranges: Vec<MeterRange>,
    pub prepare: Vec<Setting>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MeterRange {
    pub up_to: Written<Volts>,
    pub gain: Written<Percent>,
    pub offset: Written<Volts>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MeterTemperature {
    /// Without the probe's own error.
    pub accuracy: Written<Kelvins>,
    /// For each kind of probe, the settings that make it read °C.
    pub probes: BTreeMap<String, Vec<Setting>>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Setting {
    /// Read back with the same header and a `?`.
    Set(Text),
    /// The same, where the reply is not the word that was sent.
    SetAs {
        set: Text,
        reads: ScalarOrList,
    },
    /// Not read back.
    Send(Text),
    Expect(Expectation),
}

/// A query, and the reply without which the run stops.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Expectation {
    pub ask: Text,
    pub reads: ScalarOrList,
    /// What to tell the user about any other reply.
    pub otherwise: Option<String>,
}

/// A quantity with its unit, and without a sign.
#[derive(Clone, Copy, Default)]
pub struct Written<T>(pub T);

impl<'de, T: Typed> Deserialize<'de> for Written<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let value: T = quantity::typed(&text).map_err(Error::custom)?;
        let Quantity { value: size, .. } = value.into();
        if size >= 0.0 { Ok(Self(value)) } else { Err(Error::custom("this cannot be negative")) }
    }
}

impl<T> JsonSchema for Written<T> {
    fn schema_name() -> Cow<'static, str> {
        "Quantity".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        String::json_schema(generator)
    }
}

impl Profile {
    pub fn builtin(model: &str) -> Option<Self> {
        let source = Source::builtin(&format!("{FOLDER}/{model}.yaml"))?;
        Some(Self::read(&source).expect("the built-in profiles are tested"))
    }

    pub fn read(source: &Source) -> Result<Self, InputError> {
        let profile: Self = yaml::parse(source)?;
        validate::profile(&profile, source)?;
        Ok(Self { own: (!source.is_builtin()).then(|| source.clone()), ..profile })
    }

    pub fn output(&self, role: Role) -> Option<&Output> {
        match role {
            Role::Charger => self.charger.as_ref(),
            Role::Load => self.load.as_ref(),
            Role::SourceMeter => self.source_meter.as_ref(),
        }
    }
}

impl Output {
    /// The finest range that holds `current`, or else the largest.
    pub fn range_for(&self, current: Amps) -> Option<Amps> {
        let ranges = || self.ranges.iter().map(|range| range.0);
        let fitting = ranges().filter(|range| current <= *range).reduce(Amps::min);
        fitting.or_else(|| ranges().reduce(Amps::max))
    }
}

impl Channel {
    pub fn rating(&self) -> Rating {
        Rating { voltage: self.voltage.0, current: self.current.0, power: self.power.0 }
    }
}

impl Setting {
    pub fn command(&self) -> &Text {
        match self {
            Self::Set(command) | Self::SetAs { set: command, .. } | Self::Send(command) => command,
            Self::Expect(expectation) => &expectation.ask,
        }
    }
}
