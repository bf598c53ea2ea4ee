//! The steps of EEPROM programming as they are written. The doc comments are the help in editors.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::shapes::Entries;
use crate::input::yaml::Text;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PgmPulse {
    /// How many pulses to measure. The default is 1.
    pub times: Option<Text>,
    /// How long to wait for an operator at the switch. The default is 1 h.
    pub timeout: Option<Text>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProgramEeprom {
    /// A real gauge is burned only if this is true.
    pub allow: Option<Text>,
    /// Parameters to burn in place of the configuration's. They may be captured values.
    #[serde(default)]
    pub set: Entries<Text>,
    /// How long to wait for an operator at the switch. The default is 1 h.
    pub timeout: Option<Text>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct VerifyEeprom {}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CalibrateOffset {
    /// How many measurements to average. The default is 4.
    pub times: Option<Text>,
    /// A name under which later steps read the result, as the gauge can hold it.
    pub capture: Option<Text>,
    /// If true, the result goes into the working copy, as with `configure`.
    pub apply: Option<Text>,
}
