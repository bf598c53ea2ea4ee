//! Looks a bench over, whichever of its instruments can be reached.

use std::time::Duration;

use gaugerig_models::gauge::{BusError, Gauge, Measured, Readings};
use gaugerig_models::units::{Celsius, Seconds, Volts};
use tokio::time::Instant;

use super::link::Endpoint;
use super::scpi::{Output, probe};
use super::{Bench, BenchError};
use crate::clock::Clock;
use crate::rig::{Carrier, Device, GaugeSetup, MeterRole, Rig};

/// Longer than any pause that a chamber needs, so that none is timed.
const AT_EASE: Seconds = Seconds(1.0);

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
    /// What [`super::secure()`] did, where that is not to switch it off.
    pub done: Option<String>,
    /// With its remedy.
    pub error: Option<String>,
}

impl Surveyed {
    pub(super) fn new(device: Device<'_>) -> Self {
        let (role, model, at) = (device.role, device.model.to_owned(), device.at.to_string());
        Self { role, model, at, ..Self::default() }
    }

    pub(super) fn gauge(part: &dyn Gauge) -> Self {
        let (model, at) = (part.description().part.to_owned(), "the adapter".to_owned());
        Self { role: "gauge", model, at, ..Self::default() }
    }

    pub(super) fn take<T>(&mut self, outcome: Result<T, BenchError>) -> Option<T> {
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
    pub(super) fn output(&mut self, role: &str) -> Option<&mut Output> {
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
        let (mut it, mut driver) = (Surveyed::gauge(setup.part), setup.part.driver(&setup.config));
        let read = async {
            it.identity = Some(driver.identify(bus).await?.text);
            let mut readings = Readings::missing(setup.part.description());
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
