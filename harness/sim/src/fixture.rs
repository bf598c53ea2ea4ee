//! The PGM fixture: from a supply and a generator's gate, through the shaping stage and a switch,
//! to a dummy load or to the gauge, with a scope on the stage's output.

use std::time::Duration;

use gaugerig_models::units::{Ohms, Seconds, Volts};

use crate::devices::{Gate, I2cBus, Rack};
use crate::physics::pgm::{Circuit, Waveform};
use crate::setup::FixtureSetup;

/// The pin takes 15 mA at most, and this is about half of that.
const PART: Ohms = Ohms(3000.0);
/// The driver does nothing on less, and a relay does not pull in.
const LEAST_SUPPLY: Volts = Volts(2.5);
/// A gate that does not end by itself is looked at for this long at a time.
const HORIZON: Seconds = Seconds(1.0);
const MOST_CYCLES: u32 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    Low,
    High,
    Short,
    Long,
    Steep,
    Slow,
    Ringing,
    Doubled,
    Dead,
    StuckHigh,
    HeavyPart,
    OpenContact,
    Stray,
}

/// How the fixture really stands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FixtureTruth {
    /// At the stage's output.
    pub pgm: Volts,
    pub supply_on: bool,
    pub generator_on: bool,
    pub relay_on: bool,
    pub pulses_on_dummy: u32,
    pub pulses_on_part: u32,
    /// Those that lost their gate, their supply or their contact half-way.
    pub pulses_cut: u32,
    /// Whether the gauge is in programming mode.
    pub programming: bool,
}

/// A waveform that has begun.
struct Flight {
    start: Duration,
    waveform: Waveform,
    on_part: bool,
}

pub struct Fixture {
    setup: FixtureSetup,
    pub flaws: Vec<Flaw>,
    /// Where an operator has turned a switch that is no relay. On a served bench nobody can, and
    /// it is on the part whenever that waits for a pulse.
    pub turned_to_part: Option<bool>,
    flight: Option<Flight>,
    truth: FixtureTruth,
}

impl Fixture {
    pub fn new(setup: FixtureSetup) -> Self {
        let truth = FixtureTruth::default();
        Self { setup, flaws: Vec::new(), turned_to_part: None, flight: None, truth }
    }

    fn has(&self, flaw: Flaw) -> bool {
        self.flaws.contains(&flaw)
    }

    /// Its place among the devices.
    pub fn scope(&self) -> usize {
        self.setup.scope
    }

    pub fn supply_is_on(&self) -> bool {
        self.truth.supply_on
    }

    pub fn truth(&self, now: Duration) -> FixtureTruth {
        let pgm = self.flight.as_ref().map(|it| it.waveform.at(since(it.start, now)));
        FixtureTruth { pgm: pgm.unwrap_or_default(), ..self.truth }
    }

    /// Looks at the instruments, after each message and each step of time.
    pub fn settle(&mut self, now: Duration, rack: &mut Rack, bus: &mut I2cBus) {
        let FixtureSetup { supply, channel, relay_channel, generator, .. } = self.setup;
        let volts = rack.rail(supply, channel);
        let coil = relay_channel.map(|channel| rack.rail(supply, channel) >= LEAST_SUPPLY);
        let gate = rack.take_gate(generator, self.setup.generator_channel);
        let programming = bus.gauge().is_some_and(|gauge| gauge.is_programming());
        let on_part =
            coil.or(self.turned_to_part).unwrap_or(programming) && !self.has(Flaw::OpenContact);
        let powered = volts >= LEAST_SUPPLY;
        let gate = match gate {
            _ if self.has(Flaw::StuckHigh) => Gate::High,
            _ if self.has(Flaw::Stray) && coil == Some(true) && !self.truth.relay_on => {
                Gate::Pulses { width: Seconds(0.002), period: HORIZON, cycles: 1 }
            }
            gate => gate,
        };
        self.truth = FixtureTruth {
            supply_on: powered,
            generator_on: gate != Gate::Off,
            relay_on: coil == Some(true),
            programming,
            ..self.truth
        };

        if let Some(mut flight) = self.flight.take() {
            let flown = since(flight.start, now);
            let held = powered && gate != Gate::Off && on_part == flight.on_part;
            match flown < flight.waveform.gated_until() {
                true if held => return self.flight = Some(flight),
                true => {
                    flight.waveform.cut(flown);
                    self.truth.pulses_cut += 1;
                }
                false => {}
            }
            self.land(&flight, rack, bus);
        }
        let gates = self.gates(gate);
        if powered && !gates.is_empty() {
            let waveform = Waveform::new(self.circuit(on_part), self.level(volts), gates);
            self.flight = Some(Flight { start: now, waveform, on_part });
            match on_part {
                true => self.truth.pulses_on_part += 1,
                false => self.truth.pulses_on_dummy += 1,
            }
        }
    }

    fn land(&self, flight: &Flight, rack: &mut Rack, bus: &mut I2cBus) {
        rack.probe(self.setup.scope, self.setup.scope_channel, flight.start, &flight.waveform);
        if let Some(gauge) = bus.gauge().filter(|_| flight.on_part) {
            gauge.take_pulse(&flight.waveform);
        }
    }

    fn gates(&self, gate: Gate) -> Vec<(Seconds, Seconds)> {
        let (mut width, period, cycles) = match gate {
            Gate::Off | Gate::Low => return Vec::new(),
            Gate::High => return vec![(Seconds::ZERO, HORIZON)],
            Gate::Pulses { .. } if self.has(Flaw::Dead) => return Vec::new(),
            Gate::Pulses { width, period, cycles } => (width, period, cycles.min(MOST_CYCLES)),
        };
        if self.has(Flaw::Short) {
            width = Seconds(0.005);
        } else if self.has(Flaw::Long) {
            width = Seconds(0.13);
        }
        let starts = (0..cycles).map(|cycle| period * f64::from(cycle));
        let mut gates = Vec::from_iter(starts.map(|start| (start, start + width)));
        if let Some(&(_, end)) = gates.last().filter(|_| self.has(Flaw::Doubled)) {
            gates.push((end + Seconds(0.02), end + Seconds(0.02) + width));
        }
        gates
    }

    fn level(&self, supply: Volts) -> Volts {
        let share = |flaw, share| if self.has(flaw) { share } else { 1.0 };
        supply * share(Flaw::Low, 0.9) * share(Flaw::High, 1.1)
    }

    fn circuit(&self, on_part: bool) -> Circuit {
        let FixtureSetup { mut resistance, mut capacitance, dummy_load, .. } = self.setup;
        let load = match on_part {
            true if self.has(Flaw::HeavyPart) => resistance * 9.0,
            true => PART,
            false => dummy_load,
        };
        let mut inductance = 0.0;
        if self.has(Flaw::Steep) {
            capacitance.0 /= 4.0;
        } else if self.has(Flaw::Slow) {
            capacitance.0 *= 2.0;
        }
        if self.has(Flaw::Ringing) {
            // The edges keep about their pace, with a damping ratio of 0.4.
            inductance = resistance.0 * resistance.0 * capacitance.0 * 1.5;
            resistance = Ohms(0.8 * (inductance / capacitance.0).sqrt());
        }
        Circuit { resistance, inductance, capacitance, load }
    }
}

fn since(start: Duration, now: Duration) -> Seconds {
    Seconds((now - start).as_secs_f64())
}
