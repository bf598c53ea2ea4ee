//! The meters of a rig.

use std::sync::Arc;

use gaugerig_models::units::{Kelvins, Ohms, Percent, Volts};

use super::file::MeterFile;
use super::instruments::{address, find_profile, model_name};
use super::{Address, Limits};
use crate::bench::profile::{Meter, MeterRange, Profile, Setting};
use crate::input::yaml::Text;
use crate::input::{InputError, Source, suggest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeterRole {
    Voltmeter,
    Ammeter,
    Thermometer,
}

impl MeterRole {
    pub const ALL: [Self; 3] = [Self::Voltmeter, Self::Ammeter, Self::Thermometer];

    pub fn name(self) -> &'static str {
        ["voltmeter", "ammeter", "thermometer"][self as usize]
    }
}

/// What a meter's leads are on.
#[derive(Clone)]
pub enum Sensor {
    Cell,
    Shunt { resistance: Ohms, tolerance: Percent },
    Probe { kind: String, tolerance: Kelvins },
}

#[derive(Clone)]
pub struct MeterSetup {
    pub role: MeterRole,
    pub model: String,
    pub profile: Arc<Profile>,
    pub at: Address,
    pub sensor: Sensor,
    /// The most that the limits let its leads see.
    highest: Volts,
}

impl MeterSetup {
    pub fn meter(&self) -> &Meter {
        self.profile.meter.as_ref().expect("checked when the rig was read")
    }

    /// `None` for a thermometer.
    pub fn range(&self) -> Option<MeterRange> {
        let voltage = self.meter().voltage.as_ref().filter(|_| self.role != MeterRole::Thermometer);
        let fitting = voltage?.ranges.iter().filter(|range| self.highest <= range.up_to.0);
        fitting.min_by(|a, b| a.up_to.0.0.total_cmp(&b.up_to.0.0)).copied()
    }

    /// What makes it measure for its role.
    pub fn settings(&self) -> &[Setting] {
        let Meter { voltage, temperature, .. } = self.meter();
        let settings = match &self.sensor {
            Sensor::Probe { kind, .. } => temperature.as_ref().and_then(|it| it.probes.get(kind)),
            _ => voltage.as_ref().map(|it| &it.prepare),
        };
        settings.map_or(&[], Vec::as_slice)
    }

    /// From what it shows to volts, amperes or °C.
    pub fn scale(&self, reading: f64) -> f64 {
        match self.sensor {
            Sensor::Shunt { resistance, .. } => (Volts(reading) / resistance).0,
            _ => reading,
        }
    }

    pub(super) fn read(
        role: MeterRole,
        file: &MeterFile,
        limits: &Limits,
        source: &Source,
    ) -> Result<Self, InputError> {
        let suits = |profile: &Profile| {
            profile.meter.as_ref().is_some_and(|meter| match role {
                MeterRole::Thermometer => meter.temperature.is_some(),
                _ => meter.voltage.is_some(),
            })
        };
        let profile = find_profile(&file.model, role.name(), suits, source)?;
        let sensor = sensor(role, file, &profile, source)?;
        let highest = match sensor {
            Sensor::Shunt { resistance, .. } => limits.charge.max(limits.discharge) * resistance,
            _ => *limits.voltage.end(),
        };
        let at = address(&file.at, source)?.with(file.link, profile.serial);
        let setup =
            Self { role, model: model_name(&file.model, &profile), profile, at, sensor, highest };
        if role != MeterRole::Thermometer && setup.range().is_none() {
            let cause = format!("the {} has no range for {highest}", setup.model);
            let place = file.shunt.as_ref().unwrap_or(&file.model).place(source);
            return Err(place.error(cause).remedy("check the rig's limits, and any `shunt`"));
        }
        Ok(setup)
    }
}

fn sensor(
    role: MeterRole,
    file: &MeterFile,
    profile: &Profile,
    source: &Source,
) -> Result<Sensor, InputError> {
    let refuse = |at: &Text, cause: &str, remedy: &str| {
        Err(at.place(source).error(format!("the {} {cause}", role.name())).remedy(remedy))
    };
    let probes =
        profile.meter.iter().flat_map(|it| &it.temperature).flat_map(|it| it.probes.keys());
    let probes = Vec::from_iter(probes);
    match (role, &file.shunt, &file.probe, &file.tolerance) {
        (MeterRole::Voltmeter, None, None, None) => Ok(Sensor::Cell),
        (MeterRole::Ammeter, Some(shunt), None, tolerance) => {
            let read = |text: &Text| text.between(source, Percent::ZERO, Percent(20.0));
            let tolerance = tolerance.as_ref().map_or(Ok(Percent(1.0)), read)?;
            Ok(Sensor::Shunt { resistance: shunt.positive(source)?, tolerance })
        }
        (MeterRole::Thermometer, None, Some(kind), _) if !probes.contains(&&kind.value) => {
            refuse(kind, &format!("knows no probe `{}`", kind.value), &suggest(&kind.value, probes))
        }
        (MeterRole::Thermometer, None, Some(kind), tolerance) => {
            let read = |text: &Text| text.between(source, Kelvins::ZERO, Kelvins(10.0));
            let tolerance = tolerance.as_ref().map_or(Ok(Kelvins(0.5)), read)?;
            Ok(Sensor::Probe { kind: kind.value.clone(), tolerance })
        }
        (MeterRole::Ammeter, None, None, _) => {
            refuse(&file.model, "needs a shunt", "add its resistance, such as `shunt: 20 mΩ`")
        }
        (MeterRole::Thermometer, None, None, _) => {
            refuse(&file.model, "needs a `probe`", &suggest("", probes))
        }
        (MeterRole::Ammeter, _, Some(key), _)
        | (_, Some(key), ..)
        | (_, _, Some(key), _)
        | (.., Some(key)) => refuse(key, "has no use for this", "leave it out"),
    }
}
