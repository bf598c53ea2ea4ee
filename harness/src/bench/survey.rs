//! Looks a bench over, or makes it safe, whichever of its instruments can be reached.

use std::time::Duration;

use gaugerig_models::gauge::{BusError, Measured, Readings};
use gaugerig_models::units::{Celsius, Seconds, Volts};
use tokio::time::Instant;

use super::error::{Problem, who};
use super::fixture::Fixture;
use super::link::Endpoint;
use super::scpi::{Output, probe};
use super::{Bench, BenchError, open_gauge_bus};
use crate::clock::Clock;
use crate::rig::{Carrier, Device, GaugeSetup, MeterRole, Rig};

/// Longer than any pause that a chamber needs, so that none is timed.
const AT_EASE: Seconds = Seconds(1.0);

const NOT_PROGRAMMING: &str = "not in programming mode";

#[derive(Default)]
pub struct Survey {
    pub instruments: Vec<Surveyed>,
    /// Of the cell at rest, by who read it.
    pub voltages: Vec<(&'static str, Volts)>,
    pub temperatures: Vec<(&'static str, Celsius)>,
}

#[derive(Default)]
pub struct Surveyed {
    pub role: &'static str,
    pub model: String,
    pub at: String,
    pub identity: Option<String>,
    pub round_trip: Option<Duration>,
    pub protection: Option<String>,
    /// What [`secure`] did, where that is not to switch it off.
    pub done: Option<String>,
    /// With its remedy.
    pub error: Option<String>,
}

impl Surveyed {
    /// What [`secure`] found of the gauge, if that is worth telling.
    pub fn news_of_gauge(&self) -> Option<&str> {
        self.done.as_deref().filter(|done| self.role == "gauge" && *done != NOT_PROGRAMMING)
    }

    fn new(device: Device<'_>) -> Self {
        let (role, model, at) = (device.role, device.model.to_owned(), device.at.to_string());
        Self { role, model, at, ..Self::default() }
    }

    fn take<T>(&mut self, outcome: Result<T, BenchError>) -> Option<T> {
        outcome.inspect_err(|error| _ = self.error.get_or_insert(error.without_whose())).ok()
    }
}

/// Switches the outputs off, and drives no current.
pub async fn survey(rig: &Rig, simulator: Option<&gaugerig_sim::Bench>, clock: Clock) -> Survey {
    let mut bench = Bench::unopened(rig, simulator, true, clock);
    let opened = bench.open_each().await;
    let (mut survey, mut silent) = (Survey::default(), Vec::new());
    for device in rig.devices() {
        let mut it = Surveyed::new(device);
        if let Some((_, identity)) = opened.iter().find(|(role, _)| *role == device.role) {
            silent.extend(identity.as_ref().is_err_and(BenchError::may_pass).then_some(it.role));
            it.identity = it.take(identity.clone());
        }
        if it.identity.is_some() {
            bench.examine(&mut it, rig, &mut survey).await;
        }
        survey.instruments.push(it);
    }
    let reached = |role| opened.iter().any(|(it, identity)| *it == role && identity.is_ok());
    if let Some(setup) = rig.gauge.as_ref().filter(|_| reached("adapter")) {
        bench.examine_gauge(setup, &mut survey).await;
    }
    if !rig.meters.is_empty() && opened.iter().all(|(_, identity)| identity.is_ok()) {
        let reading = bench.read().await;
        let voltage = rig.meter(MeterRole::Voltmeter).and(reading.voltage);
        survey.voltages.extend(voltage.map(|voltage| ("voltmeter", voltage)));
        let temperature = rig.meter(MeterRole::Thermometer).and(reading.temperature);
        survey.temperatures.extend(temperature.map(|temperature| ("thermometer", temperature)));
        survey.blame(reading.errors);
    }
    // A source-meter is on while it measures.
    if rig.charger.as_ref().is_some_and(|it| reached(it.role.name())) {
        survey.blame(bench.make_safe().await);
    }
    drop(bench);

    for (index, (device, it)) in rig.devices().into_iter().zip(&mut survey.instruments).enumerate()
    {
        let endpoint = Endpoint::new(device, index, simulator);
        match device.role {
            "chamber" | "adapter" => {}
            _ if it.identity.is_some() => it.round_trip = probe::round_trip(endpoint).await,
            role if silent.contains(&role) && endpoint.carrier != Carrier::Vxi11 => {
                if let Some(found) = probe::find_terminator(&endpoint).await {
                    it.error = Some(format!(
                        "it answers only to another terminator; give it \
                         `link: {{ terminator: {} }}` in the rig",
                        found.name()
                    ));
                }
            }
            _ => {}
        }
    }
    survey
}

impl Survey {
    fn blame(&mut self, errors: Vec<BenchError>) {
        for error in errors {
            if let Some(it) = self.instruments.iter_mut().find(|it| error.is_only_of(it.role)) {
                it.take::<()>(Err(error));
            }
        }
    }
}

impl Bench {
    fn output(&mut self, role: &str) -> Option<&mut Output> {
        match role {
            "load" => self.load.as_mut(),
            "charger" | "source_meter" => self.charger.as_mut(),
            _ => None,
        }
    }

    async fn examine(&mut self, it: &mut Surveyed, rig: &Rig, survey: &mut Survey) {
        let is_only_voltmeter = self.load.is_none() && !self.meters.has_voltmeter();
        if let Some(output) = self.output(it.role) {
            it.protection = it.take(output.try_protection(&rig.limits).await);
            let measured = output.read(true).await;
            survey.voltages.extend(measured.voltage.map(|voltage| (it.role, voltage)));
            // Many a supply shows nothing of the cell while it is off.
            let needed = it.role != "charger" || is_only_voltmeter;
            it.take(measured.error.filter(|error| needed || error.is_fatal()).map_or(Ok(()), Err));
        }
        if let Some(fixture) = it.take(self.try_fixture(it.role).await).flatten() {
            let before = it.protection.take().map(|it| it + "; ").unwrap_or_default();
            it.protection = Some(before + &fixture);
        }
        if let Some(chamber) = self.chamber.as_mut().filter(|_| it.role == "chamber") {
            it.protection = it.take(chamber.range().await).map(|range| {
                format!("it takes set points from {} to {}", range.start(), range.end())
            });
            self.clock.sleep(AT_EASE).await;
            let start = Instant::now();
            let measured = chamber.read().await;
            it.round_trip = Some(start.elapsed());
            survey.temperatures.extend(measured.air.map(|air| ("chamber", air)));
            survey.temperatures.extend(measured.cell.map(|cell| ("cell probe", cell)));
            it.take(measured.error.map_or(Ok(()), Err));
        }
    }

    async fn examine_gauge(&mut self, setup: &GaugeSetup, survey: &mut Survey) {
        let Some(bus) = self.gauge_bus() else { return };
        let (description, mut driver) =
            (setup.part.description(), setup.part.driver(&setup.config));
        let (model, at) = (description.part.to_owned(), "the adapter".to_owned());
        let mut it = Surveyed { role: "gauge", model, at, ..Surveyed::default() };
        let read = async {
            it.identity = Some(driver.identify(bus).await?.text);
            let mut readings = Readings(vec![None; description.registers.len()]);
            let start = Instant::now();
            driver.sample(bus, &mut readings).await?;
            it.round_trip = Some(start.elapsed());
            Ok::<Measured, BusError>(setup.part.measured(&readings))
        };
        match read.await {
            Ok(measured) => {
                survey.voltages.extend(measured.voltage.map(|voltage| ("gauge", voltage)));
                survey.temperatures.extend(measured.temperature.map(|it| ("gauge", it)));
            }
            Err(error) => {
                let remedy = "check the rig's `part`, that the gauge is on the cell and awake, \
                    and its wires, ground and pull-ups";
                it.error = Some(format!("{error}; {remedy}"));
            }
        }
        survey.instruments.push(it);
    }
}

/// Switches the outputs and PGM off, sets the chamber to the room's temperature, and takes the
/// gauge out of programming mode, whoever left them so.
pub async fn secure(rig: &Rig, simulator: Option<&gaugerig_sim::Bench>) -> Vec<Surveyed> {
    let mut bench = Bench::unopened(rig, simulator, false, Clock::start(rig.kind.speed()));
    // The run may have died right after its trigger, and a pulse that is cut short is a bad one.
    bench.fixture.iter_mut().for_each(Fixture::expect_pulse);
    let opened = bench.open_each().await;
    let mut secured = Vec::new();
    for device in rig.devices() {
        let Some((role, identity)) = opened.iter().find(|(role, _)| *role == device.role) else {
            continue;
        };
        let may_be_on = |error: &BenchError| {
            let cause = format!("its output MAY STILL BE ON: {}", error.without_whose());
            Problem::fatal(cause, "until then, switch it off by hand").of(&who(device))
        };
        let outcome = match (bench.output(role), identity) {
            (Some(output), Err(error)) if output.is_impostor() || error.may_pass() => {
                // It may have gone off although the rest of its opening failed.
                let is_off = !output.is_impostor() && output.off().await.is_ok();
                if is_off { Ok(()) } else { Err(may_be_on(error)) }
            }
            (Some(output), _) => output.off().await,
            (None, _) => match bench.chamber.as_mut().filter(|_| *role == "chamber") {
                Some(chamber) if identity.is_ok() => chamber.send_back(rig.room).await,
                Some(_) => identity.clone().map(drop),
                None => continue,
            },
        };
        let mut it = Surveyed { identity: identity.clone().ok(), ..Surveyed::new(device) };
        it.take(outcome);
        secured.push(it);
    }
    if let Some(setup) = &rig.pgm {
        let off = bench.switch_fixture_off().await;
        let unpowered = off[0].is_ok();
        for (instrument, outcome) in [&setup.supply, &setup.generator].into_iter().zip(off) {
            let mut it = Surveyed::new(instrument.device());
            it.take(outcome);
            // It may well be switched off on a bench that is not programming.
            if let Some(error) = it.error.take_if(|_| unpowered) {
                it.done = Some(format!("not confirmed off, but the stage has no supply: {error}"));
            }
            secured.push(it);
        }
        secured.extend(end_programming(rig, simulator).await);
    }
    secured
}

/// A gauge that does not answer is no danger, and may simply not be in the fixture.
async fn end_programming(rig: &Rig, simulator: Option<&gaugerig_sim::Bench>) -> Option<Surveyed> {
    let part = rig.gauge.as_ref()?.part;
    let (eeprom, model) = (part.eeprom()?, part.description().part.to_owned());
    let mut it = Surveyed { role: "gauge", model, at: "the adapter".into(), ..Surveyed::default() };
    let found = async {
        let clock = Clock::start(rig.kind.speed());
        let mut bus = open_gauge_bus(rig, simulator, clock).await.map_err(|it| it.to_string())?;
        // Ending it resets the gauge, which would spoil a discharge that it is learning from.
        let is_open = eeprom.is_open(&mut *bus).await.map_err(|it| it.to_string())?;
        Ok::<_, String>(is_open.then_some(bus))
    };
    match found.await {
        Err(cause) => {
            it.done = Some(format!("was not reached, and may be in programming mode: {cause}"))
        }
        Ok(None) => it.done = Some(NOT_PROGRAMMING.to_owned()),
        Ok(Some(mut bus)) => match eeprom.close(&mut *bus).await {
            Ok(()) => it.done = Some("was in programming mode, and gauges again".to_owned()),
            Err(error) => {
                it.error = Some(format!("it stays in programming mode: {error}; power-cycle it"));
            }
        },
    }
    Some(it)
}
