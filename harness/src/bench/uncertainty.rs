//! How far the bench's own readings may be off.

use gaugerig_models::units::{Amps, Kelvins, Percent, Volts};
use serde::{Deserialize, Serialize};

use crate::rig::{OutputSetup, Rig};

/// Zero for what the rig does not measure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Uncertainty {
    pub voltage: VoltageUncertainty,
    pub charge_current: CurrentUncertainty,
    pub discharge_current: CurrentUncertainty,
    #[serde(rename = "temperature_k")]
    pub temperature: Kelvins,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct VoltageUncertainty {
    #[serde(rename = "gain_pct")]
    pub gain: Percent,
    #[serde(rename = "offset_v")]
    pub offset: Volts,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CurrentUncertainty {
    #[serde(rename = "gain_pct")]
    pub gain: Percent,
    #[serde(rename = "offset_a")]
    pub offset: Amps,
}

impl VoltageUncertainty {
    pub fn at(&self, reading: Volts) -> Volts {
        reading.abs() * (self.gain.0 / 100.0) + self.offset
    }
}

impl CurrentUncertainty {
    pub fn at(&self, reading: Amps) -> Amps {
        reading.abs() * (self.gain.0 / 100.0) + self.offset
    }
}

impl Uncertainty {
    pub fn of(rig: &Rig) -> Self {
        let current = |setup: &OutputSetup| {
            let (output, accuracy) = (setup.output(), &setup.output().accuracy);
            let range = output.range_for(rig.limits.discharge).unwrap_or(setup.rating().current);
            let of_range = range * (accuracy.current_of_range.0.0 / 100.0);
            CurrentUncertainty {
                gain: accuracy.current_gain.0,
                offset: accuracy.current_offset.0 + of_range,
            }
        };
        let voltage = rig.load.as_ref().or(rig.charger.as_ref()).map(|setup| {
            let accuracy = &setup.output().accuracy;
            VoltageUncertainty { gain: accuracy.voltage_gain.0, offset: accuracy.voltage_offset.0 }
        });
        Self {
            voltage: voltage.unwrap_or_default(),
            charge_current: rig.charger.as_ref().map(current).unwrap_or_default(),
            discharge_current: rig.load.as_ref().map(current).unwrap_or_default(),
            temperature: if rig.has_chamber() { super::chamber::ACCURACY } else { Kelvins::ZERO },
        }
    }
}
