//! How to speak on a link: `link` in a rig, and `serial` in an instrument's profile.

use std::fmt;
use std::time::Duration;

use gaugerig_models::units::Seconds;
use schemars::JsonSchema;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

use crate::input::quantity;

/// What is left out is as the instrument leaves the factory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LinkSettings {
    /// Of a serial port, which has 8 data bits and no flow control. Default: the profile's, or
    /// 9600.
    #[serde(deserialize_with = "within::<_, 50, 4_000_000>")]
    #[schemars(with = "Option<u32>")]
    pub baud: Option<u32>,
    /// `none`, `even` or `odd`. Default: the profile's, or `none`.
    pub parity: Option<Parity>,
    /// 1 or 2. Default: the profile's, or 1.
    #[serde(deserialize_with = "within::<_, 1, 2>")]
    #[schemars(with = "Option<u32>")]
    pub stop_bits: Option<u32>,
    /// What ends a command: `lf`, `cr` or `crlf`. A reply may end in any of them. Default: on a
    /// serial port the profile's, or else `lf`; `crlf` for an Espec. Set it too for a serial
    /// instrument behind a TCP port server.
    pub terminator: Option<Terminator>,
    /// The wait between commands, up to 1 s, for an instrument that drops hasty ones. Default:
    /// none; 30 ms on Modbus RTU; 200 ms for an Espec.
    #[serde(deserialize_with = "pause")]
    #[schemars(with = "Option<String>")]
    pub pause: Option<Duration>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Parity {
    #[default]
    None,
    Even,
    Odd,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Terminator {
    #[default]
    Lf,
    Cr,
    Crlf,
}

impl LinkSettings {
    pub fn or(self, defaults: Self) -> Self {
        Self {
            baud: self.baud.or(defaults.baud),
            parity: self.parity.or(defaults.parity),
            stop_bits: self.stop_bits.or(defaults.stop_bits),
            terminator: self.terminator.or(defaults.terminator),
            pause: self.pause.or(defaults.pause),
        }
    }

    pub fn baud(&self) -> u32 {
        self.baud.unwrap_or(9600)
    }
}

/// As a serial port's are usually written.
impl fmt::Display for LinkSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = match self.parity.unwrap_or_default() {
            Parity::None => 'N',
            Parity::Even => 'E',
            Parity::Odd => 'O',
        };
        write!(f, "{} baud 8{parity}{}", self.baud(), self.stop_bits.unwrap_or(1))?;
        self.terminator.iter().try_for_each(|end| write!(f, " with terminator {}", end.name()))
    }
}

impl Terminator {
    pub fn text(self) -> &'static str {
        match self {
            Self::Lf => "\n",
            Self::Cr => "\r",
            Self::Crlf => "\r\n",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Lf => "lf",
            Self::Cr => "cr",
            Self::Crlf => "crlf",
        }
    }
}

fn within<'de, D: Deserializer<'de>, const LEAST: u32, const MOST: u32>(
    deserializer: D,
) -> Result<Option<u32>, D::Error> {
    match u32::deserialize(deserializer)? {
        value if (LEAST..=MOST).contains(&value) => Ok(Some(value)),
        value => Err(Error::custom(format!("{value} is not from {LEAST} to {MOST}"))),
    }
}

fn pause<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Duration>, D::Error> {
    let text = String::deserialize(deserializer)?;
    match quantity::typed(&text).map_err(Error::custom)? {
        Seconds(seconds @ 0.0..=1.0) => Ok(Some(Duration::from_secs_f64(seconds))),
        _ => Err(Error::custom(format!("a pause is from 0 to 1 s, not {text}"))),
    }
}
