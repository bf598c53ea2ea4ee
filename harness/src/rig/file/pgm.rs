//! A rig's `pgm` as it is written. The comments here are the descriptions in its JSON Schema.

use schemars::JsonSchema;
use serde::Deserialize;

use super::CalibrationFile;
use crate::input::yaml::{Located, Text};
use crate::rig::{LinkSettings, pgm};

/// The fixture that programs the gauge's EEPROM, as docs/eeprom.md draws it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PgmFile {
    pub supply: SupplyFile,
    pub generator: GeneratorFile,
    pub scope: ScopeFile,
    pub stage: StageFile,
    /// The resistor that stands in for the part, such as 1.5 kΩ.
    pub dummy_load: Text,
    /// Chooses between the dummy load and the part. Without it, an operator is asked to.
    pub relay: Option<RelayFile>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SupplyFile {
    /// With `at`, for a supply of its own. Without the two, it is a channel of the charger.
    pub model: Option<Text>,
    pub at: Option<Text>,
    #[serde(default)]
    pub link: LinkSettings,
    /// Counted from 1.
    pub channel: Located<u8>,
    /// Default 21 V.
    pub voltage: Option<Text>,
    pub calibration: Option<CalibrationFile>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GeneratorFile {
    pub model: Text,
    pub at: Text,
    #[serde(default)]
    pub link: LinkSettings,
    /// Default 1.
    pub channel: Option<Located<u8>>,
    /// How long the gate is high. Default 50 ms.
    pub width: Option<Text>,
    /// The gate's high level. Default 5 V.
    pub high: Option<Text>,
    pub calibration: Option<CalibrationFile>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScopeFile {
    pub model: Text,
    pub at: Text,
    #[serde(default)]
    pub link: LinkSettings,
    /// Default 1.
    pub channel: Option<Located<u8>>,
    /// The probe's ratio. Default 10.
    pub probe: Option<Located<u16>>,
    /// The gain error of scope and probe, which the level's uncertainty then includes. Default 0 %.
    pub tolerance: Option<Text>,
    pub calibration: Option<CalibrationFile>,
}

/// The resistor in series and the capacitor to ground that give the pulse its edges.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StageFile {
    pub resistance: Text,
    pub capacitance: Text,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RelayFile {
    /// The channel of the same supply that feeds its coil.
    pub channel: Located<u8>,
    /// The coil's voltage.
    pub coil: Text,
}

impl PgmFile {
    /// By role.
    pub fn calibrations(&self) -> [(&'static str, Option<&Option<CalibrationFile>>); 3] {
        [
            (pgm::SUPPLY, Some(&self.supply.calibration)),
            (pgm::GENERATOR, Some(&self.generator.calibration)),
            (pgm::SCOPE, Some(&self.scope.calibration)),
        ]
    }

    /// Of the instruments that are not the charger.
    pub fn addresses(&self) -> [Option<&Text>; 3] {
        [self.supply.at.as_ref(), Some(&self.generator.at), Some(&self.scope.at)]
    }
}
