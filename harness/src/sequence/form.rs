//! A sequence file as it is written. The doc comments here are the help that editors show.

mod eeprom;

use schemars::JsonSchema;
use serde::Deserialize;

pub use self::eeprom::{CalibrateOffset, PgmPulse, ProgramEeprom, VerifyEeprom};
use crate::input::shapes::{Entries, ScalarOrList, ScalarOrMap};
use crate::input::yaml::{Located, Text};

pub type Steps = Vec<Located<Step>>;

/// What to do to a cell and its gauge.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "gaugerig sequence")]
pub struct File {
    /// The version of this file's form: 1.
    pub format: Option<Located<u32>>,
    /// The name in reports. The default is the file's name.
    pub name: Option<Text>,
    /// What the sequence tests.
    pub description: Option<Text>,
    /// The gauge's part number. The rig must have it, or a part with the same registers. Without
    /// this key the rig's gauge is left alone.
    pub gauge: Option<Text>,
    /// Values that steps read as `$name`, and that `--set name=value` overrides.
    #[serde(default)]
    pub params: Entries<ScalarOrList>,
    /// Narrows the rig's limits, and may not widen them.
    pub limits: Option<Located<Limits>>,
    /// The time between samples, from 0.1 s to 5 s. The default is 1 s. No charge or discharge may
    /// be shorter. With a gauge, a profile or a pulse slower than 20 Hz needs 2 s or less.
    pub sample_every: Option<Text>,
    /// How the reported state of charge is judged.
    pub judge: Option<Judge>,
    /// What to do, in order.
    pub steps: Located<Steps>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    /// The lowest and the highest pack voltage: `[3.0 V, 4.2 V]`.
    pub voltage: Option<Located<Vec<Text>>>,
    /// The most charge current.
    pub charge: Option<Text>,
    /// The most discharge current, without sign.
    pub discharge: Option<Text>,
    /// The lowest and the highest cell temperature: `[0 °C, 45 °C]`.
    pub temperature: Option<Located<Vec<Text>>>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Judge {
    /// The largest state-of-charge error that passes. The default is 3 %.
    pub soc_error: Option<Text>,
    /// The pack voltage at which a discharge has reached empty.
    pub empty: Option<Text>,
    /// If true, the gauge need not hold the rig's configuration at the start, and is judged by the
    /// one that it holds. `program_eeprom` implies it.
    pub as_found: Option<Text>,
    /// If true, the run stops as soon as a check has failed.
    pub fail_fast: Option<Text>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
pub enum Step {
    /// Brings the chamber to a temperature while the cell rests.
    Chamber(Chamber),
    /// Charges at constant current, then at constant voltage.
    Charge(Charge),
    /// Discharges at a current or a power, in pulses, or by a profile.
    Discharge(Box<Discharge>),
    /// Leaves the cell alone: a time, or the keys of any timed step.
    Rest(ScalarOrMap<Rest>),
    /// Checks a condition.
    Expect(ScalarOrMap<Expect>),
    /// Sends a command to the gauge.
    Send(ScalarOrMap<Send>),
    /// Changes parameters of the gauge's configuration.
    Configure(Entries<Text>),
    /// Reads the gauge's configuration, and saves it in the run's folder.
    Export(ScalarOrMap<Export>),
    /// Stops the run, with the cause, as soon as the gauge can no longer reach this goal.
    Goal(Text),
    /// Keeps values, which later steps read as `$name`.
    Capture(Entries<Text>),
    /// Puts a line in the recording. Each `$param` is filled in.
    Note(Text),
    /// Asks the operator to do something, and waits for Enter. A simulated rig answers at once.
    Prompt(ScalarOrMap<Prompt>),
    /// Raises the cell's resistance: in the simulator, or else by asking the operator.
    Age(Age),
    /// Takes the gauge's power away and gives it back: in the simulator, or else by asking.
    PowerCycle(PowerCycle),
    /// Measures the PGM fixture's pulse on its dummy load, and writes nothing.
    PgmPulse(PgmPulse),
    /// Burns the bytes of the gauge's EEPROM that differ from the rig's configuration.
    ProgramEeprom(ProgramEeprom),
    /// Compares the EEPROM and the working copy with what they should hold.
    VerifyEeprom(VerifyEeprom),
    /// Has the gauge measure its board's offset, while the cell rests.
    CalibrateOffset(CalibrateOffset),
    /// Runs steps several times.
    Repeat(Repeat),
    /// Runs steps once for each value of a list.
    ForEach(ForEach),
    /// Chooses between steps.
    If(If),
    /// Runs the steps of another file, or of a built-in sequence.
    Include(ScalarOrMap<Include>),
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Chamber {
    /// The temperature to reach.
    pub to: Text,
    /// How long to stay there before the next step. The default is 0.
    pub soak: Option<Text>,
    /// How near counts as there. The default is 1 K.
    pub within: Option<Text>,
    /// The longest time to get there. The default is 4 h.
    pub timeout: Option<Text>,
    /// If true, a rig without a chamber skips this step, with a note. Otherwise it refuses it.
    pub optional: Option<Text>,
}

/// The keys that every timed step has.
#[derive(Default)]
pub struct Timing<'a> {
    pub duration: Option<&'a Text>,
    pub until: Option<&'a Text>,
    pub timeout: Option<&'a Text>,
    pub always: Option<&'a ScalarOrList>,
    pub on: &'a [Handler],
}

/// `serde(flatten)` would lose the places, and let unknown keys through.
macro_rules! timed {
    ($name:ident { $($own:tt)* }) => {
        #[derive(Debug, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            $($own)*
            /// Ends the step after this time.
            #[serde(rename = "for")]
            duration: Option<Text>,
            /// Ends the step when this condition holds. Needs `timeout` or `for`.
            until: Option<Text>,
            /// Fails the run if `until` has not come true in this time.
            timeout: Option<Text>,
            /// A condition, or a list of them, that must hold at every sample.
            always: Option<ScalarOrList>,
            /// Steps that interrupt this one when a condition turns true.
            #[serde(default)]
            on: Vec<Handler>,
        }

        impl $name {
            pub fn timing(&self) -> Timing<'_> {
                Timing {
                    duration: self.duration.as_ref(),
                    until: self.until.as_ref(),
                    timeout: self.timeout.as_ref(),
                    always: self.always.as_ref(),
                    on: &self.on,
                }
            }
        }
    };
}

timed!(Charge {
    /// The current: `500 mA` or `C/2`. It may follow a signal.
    pub at: Text,
    /// The voltage. The default is `cell.full`. It may follow a signal: `gauge.ChargingVoltage`.
    pub to: Option<Text>,
});

timed!(Discharge {
    /// A current or a power, without sign: `C/2` or `2 W`.
    pub at: Option<Text>,
    /// A square wave of current.
    pub pulse: Option<Pulse>,
    /// A CSV file of time and current, which starts again at its end.
    pub profile: Option<Text>,
});

timed!(Rest {});

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pulse {
    /// The current of each pulse.
    pub high: Text,
    /// The length of each pulse.
    pub high_for: Text,
    /// The current between pulses, which may be 0.
    pub low: Text,
    /// The time between pulses.
    pub low_for: Text,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Handler {
    /// The condition.
    pub when: Text,
    /// What to do each time that it turns true.
    #[serde(rename = "do")]
    pub steps: Steps,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Expect {
    /// The condition.
    pub that: Text,
    /// How long it may take to come true, while the cell rests.
    pub within: Option<Text>,
    /// The check's name in reports.
    pub name: Option<Text>,
    /// If true, no source confirms this behaviour, and a real gauge is not failed on it.
    pub assumed: Option<Text>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Send {
    /// One of the commands that `gaugerig list PART` shows.
    pub command: Text,
    /// The operand, if the command takes one.
    pub value: Option<Text>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Export {
    /// A name without a folder that ends in .gg.csv or .gg.
    pub file: Text,
    /// Makes the file fit for new units, as the gauge's maker prescribes.
    pub golden: Option<Text>,
    /// Parameters to change in the file, and not on the gauge.
    #[serde(default)]
    pub set: Entries<Text>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Prompt {
    /// What the operator is to do. Each `$param` is filled in.
    pub text: Text,
    /// How long to wait for the answer. The default is 1 h.
    pub timeout: Option<Text>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Age {
    /// The rise, as a percentage of the present resistance.
    pub resistance: Text,
    /// The present resistance, so that the operator is told which series resistor to switch in.
    pub of: Option<Text>,
    /// How long to wait for the operator. The default is 1 h.
    pub timeout: Option<Text>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PowerCycle {
    /// How long to wait for the operator. The default is 1 h.
    pub timeout: Option<Text>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Repeat {
    /// The number of rounds; with `until`, the most.
    pub times: Text,
    /// Stops early if this holds after a round.
    pub until: Option<Text>,
    /// One round.
    pub steps: Steps,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ForEach {
    /// The steps read each value as `$name`.
    pub name: Text,
    /// A list, or a parameter that holds one.
    #[serde(rename = "in")]
    pub values: ScalarOrList,
    /// One round.
    pub steps: Steps,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct If {
    /// The condition.
    pub that: Text,
    /// What to do if it holds.
    pub then: Steps,
    /// What to do otherwise.
    #[serde(default, rename = "else")]
    pub otherwise: Steps,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Include {
    /// A path from this file's folder, or a built-in name.
    pub file: Text,
    /// Values for its parameters.
    #[serde(default)]
    pub with: Entries<ScalarOrList>,
}
