//! A plan file as it is written. The doc comments here are the help that editors show.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::shapes::{Entries, ScalarOrList, ScalarOrMap};
use crate::input::yaml::{Located, Text};

/// Which sequences each unit must pass, and the requirements that they prove.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "gaugerig qualification plan")]
pub struct File {
    /// The version of this file's form: 1.
    pub format: Option<Located<u32>>,
    /// The name in reports. The default is the file's name.
    pub name: Option<Text>,
    /// What the plan qualifies.
    pub description: Option<Text>,
    /// Each requirement's ID, with its text.
    pub requirements: Entries<ScalarOrMap<Requirement>>,
    /// What to run on each unit.
    pub tests: Located<Vec<Test>>,
    /// Left out, the plan runs on one unit, which `--serial` names.
    #[serde(default)]
    pub units: Vec<Unit>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Requirement {
    /// What is required.
    pub text: Text,
    /// The checks that decide it, by name or by kind: `measurement`, `conformance`, `accuracy`,
    /// `expect`. The default is every check of a run that covers it.
    pub checks: Option<ScalarOrList>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Test {
    /// A sequence file beside the plan, or a built-in name.
    pub sequence: Text,
    /// Parameters of the sequence, as with `--set`.
    #[serde(default)]
    pub set: Entries<ScalarOrList>,
    /// Parameters with a list of values each. Every combination is one run.
    #[serde(default)]
    pub vary: Entries<ScalarOrList>,
    /// The IDs of the requirements that this test proves. Every requirement needs a test that
    /// covers it.
    pub covers: ScalarOrList,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Unit {
    /// The unit's serial number.
    pub serial: Text,
    /// For `run`, a rig file beside the plan (`.yaml` may be left out) or a built-in rig. For
    /// `submit`, the daemon's rig of that name. The default is `--rig`.
    pub rig: Option<Text>,
    /// On a simulated rig, picks the unit's noise and tolerances.
    pub seed: Option<u64>,
    /// On a simulated rig, the faults that the unit has.
    #[serde(default)]
    pub faults: Vec<Text>,
}
