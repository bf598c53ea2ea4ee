//! The two ways to run a reference model, and what it says as it runs.

use super::{Command, Config, Goal, Obstacle, Readings, Rule, Signal};
use crate::units::{Amps, Celsius, Percent, Quantity, Seconds, Volts};

/// A model that follows a gauge, fed with that gauge's own measurements.
pub trait Follower {
    /// Takes the gauge's state for its own: at the start and after a gap.
    /// `gauge` has every essential register.
    fn align(&mut self, at: Seconds, gauge: &Readings);

    /// Takes the gauge's value of one signal, after it diverged.
    fn adopt(&mut self, signal: Signal, gauge: &Readings);

    /// Advances to `at`, and notes what each signal should read.
    /// `gauge` has every essential register.
    fn observe(&mut self, at: Seconds, gauge: &Readings, notes: &mut Notes);

    /// The gauge took a command, after the last observation.
    fn commanded(&mut self, command: &Command, operand: Option<Quantity>, notes: &mut Notes);

    /// The gauge was given this configuration, after the last observation.
    fn configured(&mut self, config: &Config);

    /// The gauge was found to hold this, with what it has learned.
    fn identified(&mut self, _found: &Config) {}

    /// From now on, the run is meant to reach this goal.
    fn pursue(&mut self, _goal: &Goal) {}

    /// Why the goal is out of reach, once it is.
    fn obstacle(&self) -> Option<&Obstacle> {
        None
    }

    /// The gauge lost its power and has it again, after the last observation. Says whether the
    /// model knows what that does. If not, it is aligned anew.
    fn power_cycled(&mut self) -> bool {
        false
    }

    /// The model's own registers.
    fn readings(&self) -> &Readings;
}

/// A model that stands in for a gauge, fed with a recording of the cell.
pub trait Standalone {
    /// Lets `time` pass with the cell as in `terminals`.
    fn advance(&mut self, time: Seconds, terminals: Terminals, notes: &mut Notes);

    /// How it started, for a model that does not simply start full or empty: "starts at …".
    fn start(&self) -> Option<String> {
        None
    }

    fn readings(&self) -> &Readings;
}

/// What a gauge is connected to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terminals {
    pub voltage: Volts,
    pub current: Amps,
    pub temperature: Celsius,
}

impl Terminals {
    pub fn charging(&self) -> bool {
        self.current > Amps::ZERO
    }

    pub fn discharging(&self) -> bool {
        self.current < Amps::ZERO
    }

    /// The discharge current without its sign; zero in charge.
    pub fn load(&self) -> Amps {
        (-self.current).max(Amps::ZERO)
    }
}

/// What a gauge says about the cell.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measured {
    pub voltage: Option<Volts>,
    pub current: Option<Amps>,
    pub temperature: Option<Celsius>,
    pub state_of_charge: Option<Percent>,
    /// Whether it claims to know the cell's capacity.
    pub learned: Option<bool>,
}

impl Measured {
    /// With `last` in place of each reading that is missing.
    pub(crate) fn or(self, last: Terminals) -> Terminals {
        Terminals {
            voltage: self.voltage.unwrap_or(last.voltage),
            current: self.current.unwrap_or(last.current),
            temperature: self.temperature.unwrap_or(last.temperature),
        }
    }
}

/// What one signal should read, in its register's unit.
#[derive(Clone, Copy, Debug)]
pub struct Expected {
    pub signal: Signal,
    pub value: f64,
    pub band: f64,
    pub rule: &'static Rule,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Note {
    /// An event, or one that narrowly did not happen, with its figures.
    Finding { rule: &'static Rule, message: String },
    /// The gauge did what the rule says, inside the window.
    Conformed { rule: &'static Rule },
    /// The gauge did something outside its window. The model has already taken it over.
    Diverged { rule: &'static Rule, signal: Signal, gauge: f64, model: f64, detail: String },
}

/// A part of a procedure that the gauge ran, which has just ended.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Stage {
    pub name: std::borrow::Cow<'static, str>,
    #[serde(rename = "start_s")]
    pub start: Seconds,
    #[serde(rename = "end_s")]
    pub end: Seconds,
    /// How it ended, with its figures.
    pub outcome: String,
}

/// A model's output for one step. The caller empties it.
#[derive(Debug, Default)]
pub struct Notes {
    pub expected: Vec<Expected>,
    pub events: Vec<Note>,
    pub stages: Vec<Stage>,
}

impl Notes {
    pub fn finding(&mut self, rule: &'static Rule, message: String) {
        self.events.push(Note::Finding { rule, message });
    }

    pub fn expect(&mut self, signal: Signal, value: f64, band: f64, rule: &'static Rule) {
        // Many bands are a share of a reading, which a log may give a wrong sign.
        let band = band.abs();
        self.expected.push(Expected { signal, value, band, rule });
    }

    pub fn conformed(&mut self, rule: &'static Rule) {
        self.events.push(Note::Conformed { rule });
    }
}
