//! The simulated bench that stands behind a rig.

use gaugerig_models::cell::{Cell, PackShape};
use gaugerig_sim::{DeviceSetup, FixtureSetup, GaugeSetup, Leads, Setup};

use super::error::{BenchError, Problem};
use crate::input::{InputError, suggest};
use crate::rig::{Device, Pack, Rig, Sensor, pgm};

#[derive(Clone, Debug, Default)]
pub struct Simulation {
    /// Picks the noise and the tolerances.
    pub seed: u64,
    pub faults: Vec<String>,
}

impl Simulation {
    /// Refuses a fault that the rig's simulation cannot have.
    pub fn check(&self, rig: &Rig) -> Result<(), InputError> {
        let known = || gaugerig_sim::faults().map(|fault| fault.name);
        if let Some(unknown) = self.faults.iter().find(|name| known().all(|known| known != *name)) {
            let cause = format!("there is no fault `{unknown}`");
            return Err(InputError::new(cause).remedy(suggest(unknown, known())));
        }
        match self.faults.is_empty() {
            true => Ok(()),
            false => {
                simulate(rig, self, 1.0).map(drop).map_err(|it| InputError::new(it.to_string()))
            }
        }
    }
}

/// Its devices are numbered as in [`Rig::devices`], and its time starts now.
pub fn simulate(
    rig: &Rig,
    simulation: &Simulation,
    speed: f64,
) -> Result<gaugerig_sim::Bench, BenchError> {
    let Pack { capacity, series, parallel, .. } = rig.pack;
    let shape = PackShape { capacity, series, parallel };
    let devices = rig.devices().into_iter();
    let setup = Setup {
        cell: Cell::new(&rig.pack.profile, shape, rig.pack.initial_soc, rig.room),
        room: rig.room,
        devices: devices.map(|device| simulated(rig, device)).collect(),
        gauge: rig.gauge.as_ref().map(|gauge| GaugeSetup {
            part: gauge.part.description().part.to_owned(),
            config: gauge.config.clone(),
        }),
        fixture: fixture(rig),
        seed: simulation.seed,
        faults: simulation.faults.clone(),
        speed,
    };
    gaugerig_sim::Bench::new(setup).map_err(|error| {
        Problem::fatal(error.to_string(), "`gaugerig list` shows what can be simulated")
            .of("simulator")
    })
}

fn fixture(rig: &Rig) -> Option<FixtureSetup> {
    let (setup, devices) = (rig.pgm.as_ref()?, rig.devices());
    let index = |role| devices.iter().position(|device| device.role == role);
    Some(FixtureSetup {
        supply: index(pgm::SUPPLY).or(index("charger"))?,
        channel: setup.rail.channel,
        relay_channel: setup.relay.map(|relay| relay.channel),
        generator: index(pgm::GENERATOR)?,
        generator_channel: setup.generator.channel,
        scope: index(pgm::SCOPE)?,
        scope_channel: setup.scope.channel,
        resistance: setup.resistance,
        capacitance: setup.capacitance,
        dummy_load: setup.dummy_load,
    })
}

fn simulated(rig: &Rig, device: Device<'_>) -> DeviceSetup {
    if let Some(it) = rig.pgm_instruments().find(|it| it.role == device.role) {
        let model = it.profile.simulated_in_fixture(device.model, it.role).to_owned();
        return DeviceSetup { model, channel: Some(device.channel), leads: Leads::Fixture };
    }
    let output = rig.charger.iter().chain(&rig.load).find(|it| it.role.name() == device.role);
    let meter = rig.meters.iter().find(|it| it.role.name() == device.role);
    let model = match (output, meter) {
        (Some(output), _) => output.profile.simulated_by(device.model, Some(output.role)),
        (_, Some(meter)) => meter.profile.simulated_by(device.model, None),
        _ => device.model,
    };
    let leads = match meter.map(|meter| &meter.sensor) {
        Some(Sensor::Shunt { resistance, .. }) => Leads::Shunt(*resistance),
        Some(Sensor::Probe { .. }) => Leads::Probe,
        _ => Leads::Cell,
    };
    DeviceSetup { model: model.to_owned(), channel: Some(device.channel), leads }
}
