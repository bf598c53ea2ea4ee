//! What comes from a gauge, to its driver and its follower, and what goes to a simulated one.

use std::collections::VecDeque;

use async_trait::async_trait;
use gaugerig_models::GAUGES;
use gaugerig_models::bq2063::smbus;
use gaugerig_models::gauge::{Bus, BusError, Config, Gauge, Notes, Readings, Terminals, Wire};
use gaugerig_models::units::{Amps, Celsius, Seconds, Volts};
use gaugerig_sim::gauge::{PARTS, SimulatedGauge};

use super::{assert_finite, fuzz, joined, on_bench_time, parts, pick, picking};
use crate::rig::{self, GaugeSetup};
use crate::ti_files::listing;

/// Those on I2C. The one on HDQ shares its driver and its model with one of them.
fn gauges() -> Vec<GaugeSetup> {
    let parts = GAUGES.iter().filter(|part| part.description().wire == Wire::I2c);
    parts.map(|part| rig::load("sim", Some(*part)).unwrap().gauge.unwrap()).collect()
}

fn terminals(part: &dyn Gauge, volts: f64, amps: f64) -> Terminals {
    let voltage = Volts(volts) * f64::from(*part.description().cells.start());
    Terminals { voltage, current: Amps(amps), temperature: Celsius(25.0) }
}

/// What commands do with any configuration that they have accepted.
pub fn use_config(part: &dyn Gauge, config: &Config) {
    assert_finite(&(part.empty_voltage(config), listing::values(part, config)));
    listing::sheet_of(part, config);
    part.follower(config);
    let mut model = part.standalone(config, true);
    for (volts, amps) in [(4.1, 0.0), (3.7, -0.5), (2.9, -0.5), (4.2, 0.5)] {
        model.advance(Seconds(30.0), terminals(part, volts, amps), &mut Notes::default());
        assert_finite(model.readings());
    }
}

/// A simulated gauge, and what has passed on its wires.
struct Tapped {
    gauge: Box<dyn SimulatedGauge>,
    cell: Terminals,
    /// Each is the address, the count to read, and the bytes to write.
    requests: Vec<Vec<u8>>,
    replies: Vec<Vec<u8>>,
}

impl Tapped {
    fn new(setup: &GaugeSetup) -> Self {
        let part = PARTS.iter().find(|it| it.name == setup.part.description().part).unwrap();
        let (mut gauge, cell) =
            ((part.build)(&setup.config, 1, &[]), terminals(setup.part, 3.7, 0.0));
        gauge.advance(Seconds(5.0), cell);
        Self { gauge, cell, requests: Vec::new(), replies: Vec::new() }
    }
}

#[async_trait(?Send)]
impl Bus for Tapped {
    async fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), BusError> {
        self.requests.push([&[address, 0], bytes].concat());
        self.gauge.write(address, bytes).map_err(|_| BusError::Nack(address))
    }

    async fn read(&mut self, address: u8, register: u8, into: &mut [u8]) -> Result<(), BusError> {
        self.requests.push(vec![address, into.len() as u8, register]);
        let read =
            self.gauge.write(address, &[register]).and_then(|()| self.gauge.read(address, into));
        self.replies.push(if read.is_ok() { into.to_vec() } else { Vec::new() });
        read.map_err(|_| BusError::Nack(address))
    }

    async fn wait(&mut self, time: Seconds) {
        self.gauge.advance(time, self.cell);
    }
}

/// Answers each read with the next part of an input. An empty one is a NACK.
struct Scripted<'a> {
    replies: VecDeque<&'a [u8]>,
    /// Without this, hardly any damage would get past SMBus's PEC.
    mends_pec: bool,
}

#[async_trait(?Send)]
impl Bus for Scripted<'_> {
    async fn write(&mut self, _: u8, _: &[u8]) -> Result<(), BusError> {
        Ok(())
    }

    async fn read(&mut self, address: u8, register: u8, into: &mut [u8]) -> Result<(), BusError> {
        let reply = self.replies.pop_front().filter(|it| !it.is_empty());
        let bytes = reply.ok_or(BusError::Nack(address))?.iter().cycle();
        into.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
        if let (true, smbus::ADDRESS, [data @ .., pec]) = (self.mends_pec, address, into) {
            *pec = smbus::read_pec(register, data);
        }
        Ok(())
    }

    async fn wait(&mut self, time: Seconds) {
        tokio::time::sleep(std::time::Duration::from_secs_f64(time.0)).await;
    }
}

/// Identifies, samples and configures the gauge, and has the model follow what it finds.
async fn drive(setup: &GaugeSetup, bus: &mut dyn Bus) -> Result<(), BusError> {
    let (part, config) = (setup.part, &setup.config);
    let (mut driver, mut follower) = (part.driver(config), part.follower(config));
    driver.allow_unconfirmed();
    let identity = driver.identify(bus).await?;
    assert!(!identity.text.contains(char::is_control), "{:?}", identity.text);
    listing::sheet_read_from(part, &identity, true);
    listing::values(part, &identity.config);
    follower.identified(&identity.config);

    let mut readings = Readings::missing(part.description());
    driver.sample(bus, &mut readings).await?;
    let before = readings.clone();
    driver.sample(bus, &mut readings).await?;
    assert_finite(&(&before, &readings, part.measured(&readings)));
    part.signs_of_reset(&before, &readings);
    if [&before, &readings].iter().all(|it| has_essentials(part, it)) {
        // A run may take the gauge as it is found.
        for mut follower in [follower, part.follower(&identity.config)] {
            follower.align(Seconds::ZERO, &before);
            follower.observe(Seconds(2.0), &readings, &mut Notes::default());
        }
    }
    match part.unconfigurable() {
        None => driver.configure(bus, config).await,
        Some(_) => Ok(()),
    }
}

fn has_essentials(part: &dyn Gauge, readings: &Readings) -> bool {
    let description = part.description();
    description.essential.iter().all(|it| readings.get(description.signal(it).unwrap()).is_some())
}

fn recorded(setup: &GaugeSetup) -> Tapped {
    let mut tapped = Tapped::new(setup);
    on_bench_time(drive(setup, &mut tapped)).unwrap();
    tapped
}

#[test]
fn any_reply_of_a_gauge() {
    let gauges = gauges();
    let choices = Vec::from_iter(gauges.iter().flat_map(|it| [(it, true), (it, false)]));
    let seeds =
        choices.iter().enumerate().map(|(at, it)| picking(at, joined(recorded(it.0).replies)));
    fuzz(200, seeds.collect(), |input| {
        let (&(setup, mends_pec), replies) = pick(&choices, input);
        let mut bus = Scripted { replies: parts(replies).into(), mends_pec };
        on_bench_time(drive(setup, &mut bus)).is_ok()
    });
}

#[test]
fn any_request_to_a_simulated_gauge() {
    let gauges = gauges();
    let seeds =
        gauges.iter().enumerate().map(|(at, it)| picking(at, joined(recorded(it).requests)));
    fuzz(200, seeds.collect(), |input| {
        let (setup, requests) = pick(&gauges, input);
        let (Tapped { mut gauge, cell, .. }, mut taken) = (Tapped::new(setup), false);
        for request in parts(requests) {
            let [address, count, bytes @ ..] = request else { continue };
            taken |= gauge.write(*address, bytes).is_ok();
            if *count > 0 {
                let _ = gauge.read(*address, &mut vec![0; usize::from(*count)]);
            }
            gauge.advance(Seconds(0.5), cell);
        }
        taken
    });
}

/// A line of [`follow`] for each step of a coarse cycle of the simulated gauge.
fn cycle(setup: &GaugeSetup) -> String {
    let (description, mut bus) = (setup.part.description(), Tapped::new(setup));
    let (mut driver, mut before) =
        (setup.part.driver(&setup.config), Readings::missing(description));
    let mut text = String::new();
    driver.allow_unconfirmed();
    let steps = [
        (3.7, 0.0),
        (4.0, 0.5),
        (4.2, 0.03),
        (4.19, 0.0),
        (3.9, -0.5),
        (3.2, -0.5),
        (2.8, -0.5),
        (3.3, 0.0),
    ];
    for (volts, amps) in steps.into_iter().flat_map(|step| [step; 2]) {
        bus.cell = terminals(setup.part, volts, amps);
        (0..100).for_each(|_| bus.gauge.advance(Seconds(1.0), bus.cell));
        let mut now = Readings::missing(description);
        on_bench_time(driver.sample(&mut bus, &mut now)).unwrap();
        for (index, register) in description.registers.iter().enumerate() {
            if let Some(value) = now.0[index].filter(|_| now.0[index] != before.0[index]) {
                text += &format!("{}={value:.2} ", register.name);
            }
        }
        text += "every=20 times=5\n";
        before = now;
    }
    text + &String::from_iter(description.commands.iter().map(|it| format!("{}=1\n", it.name)))
}

/// Each line sets registers and sends commands, and is then observed `times`, `every` seconds.
fn follow(setup: &GaugeSetup, script: &str) -> bool {
    let (description, mut follower) =
        (setup.part.description(), setup.part.follower(&setup.config));
    let (mut readings, mut at) = (Readings::missing(description), None);
    // A log may hold any number, but only those of a register's size must give a finite band.
    let mut plausible = true;
    setup.part.goals().iter().for_each(|goal| follower.pursue(goal));
    for line in script.lines() {
        let (mut every, mut times, mut notes) = (1.0, 1, Notes::default());
        for (name, value) in line.split(' ').filter_map(|word| word.split_once('=')) {
            let Some(value) = value.parse().ok().filter(|it: &f64| it.is_finite()) else {
                continue;
            };
            plausible &= value.abs() <= 1e6;
            match (name, description.signal(name), description.command(name)) {
                ("every", ..) => every = value.clamp(0.0, crate::diff::GAP.0),
                ("times", ..) => times = (value as u32).min(300),
                (_, Some(signal), _) => readings.0[signal.register] = Some(value),
                (.., Some(it)) => follower.commanded(it, it.operand_of(Some(value)), &mut notes),
                _ => {}
            }
        }
        for _ in (0..times).filter(|_| has_essentials(setup.part, &readings)) {
            let now = at.map_or(Seconds::ZERO, |at| at + Seconds(every));
            match at.replace(now) {
                None => follower.align(now, &readings),
                Some(_) => follower.observe(now, &readings, &mut notes),
            }
            for it in notes.expected.drain(..) {
                assert!(!plausible || it.value.is_finite() && it.band >= 0.0, "{it:?}");
                if readings.get(it.signal).is_some_and(|value| (value - it.value).abs() > it.band) {
                    follower.adopt(it.signal, &readings);
                }
            }
        }
    }
    at.is_some()
}

#[test]
fn any_registers_to_a_follower() {
    let gauges = gauges();
    let seeds = gauges.iter().enumerate().map(|(at, setup)| picking(at, cycle(setup)));
    fuzz(100, seeds.collect(), |input| {
        let (setup, script) = pick(&gauges, input);
        follow(setup, &String::from_utf8_lossy(script))
    });
}

#[test]
fn a_negative_capacity_in_a_log_leaves_every_band_positive() {
    for setup in gauges() {
        let script = cycle(&setup);
        let negative = |line: &str| format!("{line} RemainingCapacity=-32768 NAC=-32768\n");
        assert!(follow(&setup, &String::from_iter(script.lines().map(negative))));
    }
}
