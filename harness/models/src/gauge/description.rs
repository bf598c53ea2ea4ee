//! A gauge as data: its registers, flags, parameters and commands.

use serde::{Deserialize, Serialize};

use crate::units::{AmpHours, Dimension, Kelvins, Percent, Quantity, Seconds, Unit, Volts};

#[derive(Debug)]
pub struct Description {
    pub part: &'static str,
    pub summary: &'static str,
    pub wire: Wire,
    /// How many cells in series it can gauge.
    pub cells: std::ops::RangeInclusive<u32>,
    pub registers: &'static [Register],
    pub parameters: &'static [Parameter],
    pub commands: &'static [Command],
    pub rules: &'static [&'static Rule],
    /// Whether a source confirms the writes that change a running gauge's configuration.
    pub configure: Basis,
    /// The registers without which a [`super::Follower`] cannot work.
    pub essential: &'static [&'static str],
    /// The flags and registers that a read clears, so that only one sample shows them.
    pub cleared_by_reading: &'static [&'static str],
    pub accuracy: Accuracy,
    /// How long registers that depend on each other may disagree, as they update in turn.
    pub settling: Seconds,
}

impl Description {
    /// The register or flag with exactly this name.
    pub fn signal(&self, name: &str) -> Option<Signal> {
        self.signals().find(|(known, _)| *known == name).map(|(_, signal)| signal)
    }

    /// Every register, each followed by its flags.
    pub fn signals(&self) -> impl Iterator<Item = (&'static str, Signal)> + use<> {
        self.registers.iter().enumerate().flat_map(|(index, register)| {
            let flags = register.flags.iter();
            std::iter::once((register.name, Signal::register(index)))
                .chain(flags.map(move |flag| (flag.name, Signal::flag(index, flag.bit))))
        })
    }

    pub fn name_of(&self, signal: Signal) -> &'static str {
        self.signals().find(|(_, known)| *known == signal).map_or("?", |(name, _)| name)
    }

    /// A signal's value as a message gives it: "512.3 mAh", "set", "0x14".
    pub fn show(&self, signal: Signal, value: f64) -> String {
        let register = &self.registers[signal.register];
        match signal.bit {
            Some(_) if value == 0.0 => "clear".to_owned(),
            Some(_) => "set".to_owned(),
            None if !register.flags.is_empty() => format!("{:#04x}", value as u32),
            None => register.unit.show(value, 1),
        }
    }

    pub fn parameter(&self, name: &str) -> Option<&'static Parameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    pub fn command(&self, name: &str) -> Option<&'static Command> {
        self.commands.iter().find(|command| command.name == name)
    }
}

/// The bus that a gauge is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wire {
    I2c,
    Hdq,
}

#[derive(Debug)]
pub struct Register {
    pub name: &'static str,
    pub summary: &'static str,
    /// The unit of its value in [`Readings`] and in recordings.
    pub unit: Unit,
    /// The places that a recording needs to keep every count apart.
    pub decimals: u8,
    pub flags: &'static [Flag],
}

#[derive(Debug)]
pub struct Flag {
    pub name: &'static str,
    pub bit: u8,
    pub summary: &'static str,
}

/// A register, or one flag of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal {
    /// Its place in [`Description::registers`].
    pub register: usize,
    pub bit: Option<u8>,
}

impl Signal {
    pub const fn register(register: usize) -> Self {
        Self { register, bit: None }
    }

    pub const fn flag(register: usize, bit: u8) -> Self {
        Self { register, bit: Some(bit) }
    }
}

/// One value for each register of a description, in that register's unit. `None` was not read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Readings(pub Vec<Option<f64>>);

impl Readings {
    pub fn missing(description: &Description) -> Self {
        Self(vec![None; description.registers.len()])
    }

    /// A flag reads as 0 or 1.
    pub fn get(&self, signal: Signal) -> Option<f64> {
        let value = (*self.0.get(signal.register)?)?;
        Some(signal.bit.map_or(value, |bit| f64::from((value as u32 >> bit) & 1)))
    }

    pub fn flag(&self, flag: Signal) -> Option<bool> {
        self.get(flag).map(|value| value != 0.0)
    }

    /// A flag that was not read is not set.
    pub fn is_set(&self, flag: Signal) -> bool {
        self.flag(flag) == Some(true)
    }

    /// A register that is in mAh.
    pub(crate) fn charge(&self, register: Signal) -> Option<AmpHours> {
        self.get(register).map(AmpHours::from_milli)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub summary: &'static str,
    pub dimension: Dimension,
    /// `None` for a parameter that TI's configuration files do not have.
    pub listing: Option<Listing>,
}

/// A parameter as TI's tools and their .gg and .gg.csv files show it.
#[derive(Clone, Copy, Debug)]
pub struct Listing {
    pub class: &'static str,
    pub subclass: &'static str,
    pub name: &'static str,
    /// The unit of the value in those files.
    pub unit: Unit,
    pub hex: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Command {
    pub name: &'static str,
    pub summary: &'static str,
    pub operand: Option<Dimension>,
    /// A command that rests on an assumption goes to a real gauge only if the user opts in.
    pub basis: Basis,
    /// Whether it undoes `configure`.
    pub reloads_config: bool,
}

impl Command {
    /// The operand, from the value in its base unit that a recording holds.
    pub fn operand_of(&self, value: Option<f64>) -> Option<Quantity> {
        Some(Quantity::new(value?, self.operand?))
    }
}

/// How far a healthy gauge's measurements may be off, by its datasheet.
#[derive(Debug)]
pub struct Accuracy {
    pub voltage: Volts,
    pub temperature: Kelvins,
    /// Without the sense resistor's own tolerance.
    pub current_gain: Percent,
    /// Across the sense resistor.
    pub current_offset: Volts,
    /// The registers that hold voltage, current and temperature.
    pub registers: [&'static str; 3],
    /// Whether TI gives the limit of each of those, or it is our own.
    pub basis: [Basis; 3],
    pub source: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    Documented,
    /// No source confirms it. A gauge is never failed on it.
    Assumed,
}

/// One thing that a gauge should do.
#[derive(Debug, PartialEq)]
pub struct Rule {
    pub name: &'static str,
    pub basis: Basis,
    pub statement: &'static str,
    pub source: &'static str,
}

/// Declares a gauge's rules as statics, and lists them in `ALL`.
macro_rules! rules {
    ($($id:ident = $name:literal, $basis:expr, $source:literal, $statement:literal;)*) => {
        $(pub static $id: $crate::gauge::Rule =
            $crate::gauge::Rule { name: $name, basis: $basis, statement: $statement, source: $source };)*

        pub static ALL: &[&$crate::gauge::Rule] = &[$(&$id),*];
    };
}
pub(crate) use rules;
