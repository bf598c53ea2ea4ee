//! The simulated bench that stands behind a rig.

use gaugerig_models::cell::{Cell, PackShape};
use gaugerig_sim::gauge::PARTS;
use gaugerig_sim::{DeviceSetup, FixtureSetup, GaugeSetup, Leads, Setup};

use super::error::{BenchError, Problem};
use super::sized_faults::{self, is_sized};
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
        let of_gauges = || PARTS.iter().flat_map(|part| part.faults).map(|fault| fault.name);
        let known = || gaugerig_sim::bench_faults().map(|fault| fault.name).chain(of_gauges());
        if let Some(unknown) = self.named_faults().find(|name| known().all(|known| known != *name))
        {
            let cause = format!("there is no fault `{unknown}`");
            return Err(InputError::new(cause).remedy(suggest(unknown, known())));
        }
        sized_faults::read(&self.faults, rig)?;
        match self.faults.is_empty() {
            true => Ok(()),
            false => {
                simulate(rig, self, 1.0).map(drop).map_err(|it| InputError::new(it.to_string()))
            }
        }
    }

    fn named_faults(&self) -> impl Iterator<Item = &String> {
        self.faults.iter().filter(|fault| !is_sized(fault))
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
    let refuse = |cause: String| {
        Problem::fatal(cause, "`gaugerig list` shows what can be simulated").of("simulator")
    };
    let defects =
        sized_faults::read(&simulation.faults, rig).map_err(|it| refuse(it.to_string()))?;
    let setup = Setup {
        cell: Cell::new(&rig.pack.profile, shape, rig.pack.initial_soc, rig.room),
        room: rig.room,
        devices: devices.map(|device| simulated(rig, device)).collect(),
        gauge: rig.gauge.as_ref().map(|gauge| GaugeSetup {
            part: gauge.part.description().part.to_owned(),
            config: gauge.config.clone(),
            defects,
        }),
        fixture: fixture(rig),
        seed: simulation.seed,
        faults: simulation.named_faults().cloned().collect(),
        speed,
    };
    gaugerig_sim::Bench::new(setup).map_err(|error| refuse(error.to_string()))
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
