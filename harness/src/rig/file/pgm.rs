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
    /// The source of the 21 V.
    pub supply: SupplyFile,
    /// It gates the pulse. It is reset, on both channels, before a pulse is proved.
    pub generator: GeneratorFile,
    /// It measures the pulse, with 12,000 points over 240 ms, at 5 V a division.
    pub scope: ScopeFile,
    /// The resistor in series and the capacitor to ground that give the pulse its edges. They set
    /// the supply's current limit, and the simulated edges.
    pub stage: StageFile,
    /// The resistor that stands in for the part, such as 1.5 kΩ. Only the simulation uses it.
    pub dummy_load: Text,
    /// Chooses between the dummy load and the part. Without it, an operator is asked to.
    pub relay: Option<RelayFile>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SupplyFile {
    /// With `at`, for a supply of its own. Without the two, it is a channel of the charger.
    pub model: Option<Text>,
    /// A VISA resource string, or `sim`.
    pub at: Option<Text>,
    #[serde(default)]
    pub link: LinkSettings,
    /// A free one, counted from 1.
    pub channel: Located<u8>,
    /// Its over-voltage protection is set 4 % above it. Default 21 V.
    pub voltage: Option<Text>,
    pub calibration: Option<CalibrationFile>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GeneratorFile {
    /// One of the instruments that `gaugerig list` shows, or a profile beside this file.
    pub model: Text,
    /// A VISA resource string, or `sim`.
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
    /// One of the instruments that `gaugerig list` shows, or a profile beside this file.
    pub model: Text,
    /// A VISA resource string, or `sim`.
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
    /// Such as 22 Ω.
    pub resistance: Text,
    /// Such as 22 µF.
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
