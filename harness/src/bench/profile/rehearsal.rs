//! A user's own instrument has no simulator, so its profile is fitted to one that exists.

use super::{FOLDER, Meter, Output, Profile};
use crate::input::{Source, yaml};
use crate::rig::{Role, pgm};

/// The simulator that stands in for each instrument of the PGM fixture.
fn fixture_stand_in(role: &str) -> &'static str {
    match role {
        pgm::GENERATOR => "keysight-33500b",
        pgm::SCOPE => "rigol-ds1054z",
        _ => "stand-in-charger",
    }
}

fn ideal() -> Profile {
    let source = Source::builtin(&format!("{FOLDER}/stand-in/commands.yaml"));
    source.and_then(|source| yaml::parse(&source).ok()).expect("the stand-in's profile is tested")
}

impl Profile {
    /// Whether a rehearsal leaves its commands untried.
    pub fn needs_stand_in(&self) -> bool {
        self.own.is_some() && self.simulator.is_none()
    }

    /// The simulator that plays this `model`, as an output in a role or else as a meter.
    pub fn simulated_by<'a>(&'a self, model: &'a str, role: Option<Role>) -> &'a str {
        match (&self.simulator, role) {
            (Some(simulator), _) => &simulator.value,
            _ if self.own.is_none() => model,
            (None, Some(Role::Charger)) => "stand-in-charger",
            (None, Some(Role::Load)) => "stand-in-load",
            (None, Some(Role::SourceMeter)) => "stand-in-source-meter",
            (None, None) => "stand-in-meter",
        }
    }

    /// As that simulator needs it.
    pub fn rehearsed(&self) -> Self {
        if self.needs_stand_in() {
            return self.on_stand_in();
        }
        match self.simulator.as_ref().and_then(|name| Self::builtin(&name.value)) {
            Some(Self { identity, serial, .. }) => Self { identity, serial, ..self.clone() },
            None => self.clone(),
        }
    }

    /// As [`Self::simulated_by`], for an instrument of the PGM fixture.
    pub fn simulated_in_fixture<'a>(&'a self, model: &'a str, role: &str) -> &'a str {
        if self.needs_stand_in() { fixture_stand_in(role) } else { self.simulated_by(model, None) }
    }

    pub fn rehearsed_in_fixture(&self, role: &str) -> Self {
        if !self.needs_stand_in() {
            return self.rehearsed();
        }
        let stand_in = Self::builtin(fixture_stand_in(role)).unwrap_or_else(ideal);
        Self { own: self.own.clone(), ..stand_in }
    }

    fn on_stand_in(&self) -> Self {
        let mut ideal = ideal();
        let commands = ideal.source_meter.take();
        let output = |own: &Option<Output>| {
            let (own, mut output) = own.clone().zip(commands.clone())?;
            output.modes.value.retain(|mode, _| own.modes.value.contains_key(mode));
            let Output { channels, ranges, least_current, accuracy, .. } = own;
            Some(Output { channels, ranges, least_current, accuracy, ..output })
        };
        let meter = self.meter.clone().zip(ideal.meter.take()).map(|(mut own, ideal)| {
            own.voltage.iter_mut().for_each(|it| it.prepare.clear());
            own.temperature.iter_mut().flat_map(|it| it.probes.values_mut()).for_each(Vec::clear);
            Meter { measure: ideal.measure, ..own }
        });
        Self {
            charger: output(&self.charger),
            load: output(&self.load),
            source_meter: output(&self.source_meter),
            meter,
            own: self.own.clone(),
            ..ideal
        }
    }
}
