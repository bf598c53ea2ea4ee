//! How far the bench's own readings may be off.

use gaugerig_models::units::{Amps, Kelvins, Percent, Volts};
use serde::{Deserialize, Serialize};

use crate::rig::{OutputSetup, Rig, Role, Sensor};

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
    /// A meter's replaces that of the instrument whose reading it replaces.
    pub fn of(rig: &Rig) -> Self {
        let mut all = Self::of_outputs(rig);
        for meter in &rig.meters {
            let (gain, offset) =
                meter.range().map(|it| (it.gain.0, it.offset.0)).unwrap_or_default();
            match meter.sensor {
                Sensor::Cell => all.voltage = VoltageUncertainty { gain, offset },
                Sensor::Shunt { resistance, tolerance } => {
                    let both =
                        CurrentUncertainty { gain: gain + tolerance, offset: offset / resistance };
                    (all.charge_current, all.discharge_current) = (both, both);
                }
                Sensor::Probe { tolerance, .. } => {
                    let own = meter.meter().temperature.as_ref().map(|it| it.accuracy.0);
                    all.temperature = own.unwrap_or_default() + tolerance;
                }
            }
        }
        all
    }

    /// How far a current may read from its set point, which no ammeter makes more exact.
    pub fn of_set_points(rig: &Rig) -> Self {
        let (mut all, outputs) = (Self::of(rig), Self::of_outputs(rig));
        for (read, set) in [
            (&mut all.charge_current, outputs.charge_current),
            (&mut all.discharge_current, outputs.discharge_current),
        ] {
            (read.gain, read.offset) = (read.gain.max(set.gain), read.offset.max(set.offset));
        }
        all
    }

    /// As if the rig had no meters.
    pub fn of_outputs(rig: &Rig) -> Self {
        let current = |setup: &OutputSetup| {
            let accuracy = &setup.output().accuracy;
            let of_range = setup.range(&rig.limits) * (accuracy.current_of_range.0.0 / 100.0);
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
            charge_current: rig.output(Role::Charger).map(current).unwrap_or_default(),
            discharge_current: rig.output(Role::Load).map(current).unwrap_or_default(),
            temperature: if rig.has_chamber() { super::chamber::ACCURACY } else { Kelvins::ZERO },
        }
    }
}
