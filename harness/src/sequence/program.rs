//! A sequence after it was checked against a rig, with its loops and includes laid out flat.

use std::rc::Rc;

use gaugerig_models::gauge::{Basis, Command, Goal, OffsetCalibration, Parameter};
use gaugerig_models::units::{Amps, Celsius, Kelvins, Percent, Quantity, Seconds, Volts};

use super::{Condition, Value};
use crate::bench::Drive;
use crate::input::Source;
use crate::rig::Limits;
use crate::ti_files::Form;

pub struct Program {
    pub name: String,
    /// The sequence file first, then each file that it names.
    pub sources: Vec<Source>,
    /// Whether the sequence names a gauge. If not, the rig's gauge is left alone.
    pub uses_gauge: bool,
    /// Each parameter with the value in force, as written.
    pub params: Vec<(String, String)>,
    /// What `--set` gave.
    pub sets: std::collections::BTreeMap<String, String>,
    /// The rig's limits, as the sequence narrows them.
    pub limits: Limits,
    pub sample_every: Seconds,
    pub judging: Judging,
    pub captures: usize,
    /// Whether a step needs the PGM fixture. If none does, that is left alone.
    pub pulses: bool,
    pub steps: Vec<Rc<Step>>,
}

impl Program {
    /// The name of its file, without folder and ending.
    pub fn stem(&self) -> String {
        let stem = self.sources.first().and_then(|source| source.path().file_stem());
        stem.unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// What the sequence tells the diff.
#[derive(Clone, Copy, Debug, Default)]
pub struct Judging {
    pub soc_error: Option<Percent>,
    /// The pack voltage at which a discharge has reached empty.
    pub empty: Option<Volts>,
    /// Whether the gauge may start with another configuration than the rig's.
    pub as_found: bool,
    /// Whether the run stops as soon as a check has failed.
    pub fail_fast: bool,
}

#[derive(Debug)]
pub struct Step {
    /// For people: "charge at 500 mA to 4.2 V until gauge.IMIN".
    pub title: String,
    /// The name of its file, without the folder, and its line.
    pub origin: String,
    pub action: Action,
}

#[derive(Debug)]
pub enum Action {
    /// A charge, a discharge or a rest. The outputs go off when it ends.
    Timed(Timed),
    /// Rests until the chamber has stayed `within` of `to` for `soak`.
    /// `timeout` bounds the time to get there.
    Chamber {
        to: Celsius,
        within: Kelvins,
        soak: Seconds,
        timeout: Seconds,
    },
    /// Rests for up to `within`, until it holds.
    Expect {
        name: Option<String>,
        that: Condition,
        within: Seconds,
        basis: Basis,
    },
    Send {
        command: &'static Command,
        operand: Option<Value>,
    },
    /// Changes these parameters of the configuration in force.
    Configure(Vec<(&'static Parameter, Quantity)>),
    /// Saves the gauge's configuration in the run's folder, with these changes.
    Export {
        file: String,
        form: Form,
        golden: bool,
        changes: Vec<(&'static Parameter, Quantity)>,
    },
    Capture {
        slot: usize,
        name: String,
        value: Value,
    },
    /// From here on, the run stops as soon as the model finds this out of reach.
    Goal(&'static Goal),
    /// Rests until the operator has done this.
    Operator {
        task: Task,
        timeout: Seconds,
    },
    Eeprom(EepromStep),
    /// Puts the title in the recording.
    Note,
    /// Jumps over the next `steps` of its own list: always, or if the condition holds.
    Skip {
        when: Option<Condition>,
        steps: usize,
    },
}

/// The cell rests in each. `timeout` is for an operator at the fixture's switch.
#[derive(Debug)]
pub enum EepromStep {
    /// Measures pulses on the dummy load.
    Prove {
        times: u32,
        timeout: Seconds,
    },
    /// The only step that writes the EEPROM.
    Program {
        set: Vec<(&'static Parameter, Value)>,
        timeout: Seconds,
    },
    Verify,
    /// `capture` is the slot and the name for the result.
    Calibrate {
        how: &'static OffsetCalibration,
        times: u32,
        apply: bool,
        capture: Option<(usize, String)>,
    },
}

/// What no instrument can do. A simulator in this process does it by itself.
#[derive(Debug)]
pub enum Task {
    Prompt(String),
    /// Raises the cell's resistance, which is now `of`.
    Age {
        rise: Percent,
        of: Option<Value>,
    },
    PowerCycle,
}

#[derive(Debug)]
pub struct Timed {
    pub output: Output,
    pub end: End,
    /// Each must hold at every sample of the step.
    pub always: Vec<Condition>,
    pub handlers: Vec<Handler>,
}

#[derive(Debug)]
pub enum Output {
    Steady(Drive),
    Profile(Profile),
    /// A charge whose set points are worked out at each sample.
    Following {
        current: SetPoint,
        voltage: SetPoint,
    },
}

#[derive(Debug)]
pub struct SetPoint {
    pub value: Value,
    /// It is held at this if it asks for more.
    pub most: Quantity,
}

/// A load that changes with time, and starts again after `length`.
#[derive(Debug)]
pub struct Profile {
    /// From each time on, this load, without sign. The first time is zero.
    pub points: Rc<[(Seconds, Amps)]>,
    pub length: Seconds,
}

#[derive(Debug)]
pub enum End {
    /// After this time, or sooner if the condition comes true.
    For(Seconds, Option<Condition>),
    /// When the condition comes true. If the timeout comes first, the run fails and stops.
    Until(Condition, Seconds),
}

/// Steps that run each time that a condition turns true. The interrupted step then goes on.
#[derive(Debug)]
pub struct Handler {
    pub when: Condition,
    pub steps: Vec<Rc<Step>>,
}
