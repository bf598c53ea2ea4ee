//! A bq34210-Q1: the model's algorithm inside one unit's converter and clock, with its faults.

mod bus;

use std::collections::BTreeMap;

use gaugerig_models::bq34210::eos::{ALERTS, Phase};
use gaugerig_models::bq34210::registers::I2C_ADDRESS;
use gaugerig_models::bq34210::{Firmware, memory};
use gaugerig_models::gauge::{Config, Notes, Standalone, Terminals};
use gaugerig_models::units::{Kelvins, Percent, Seconds, Volts};

use super::converter::{Converter, Tolerances};
use super::{Fault, Nack, Part, SimulatedGauge, cedv};

const SKIPS_RELAX: &str = "skips-a-relax-phase";
const MISSES_ABORT: &str = "misses-an-abort";
const NEVER_WARNS: &str = "never-warns";
const OTHER_RCELL: &str = "other-rcell-formula";

pub const PART: Part = Part {
    name: "bq34210-q1",
    faults: &[
        cedv::ignores_disqualifier(&["bq34210-q1/learning-cycle"]),
        cedv::fcc_unclamped(&["bq34210-q1/learning-cycle"]),
        Fault {
            name: SKIPS_RELAX,
            summary: "The gauge does not wait for the cell to relax after the learn pulse",
            caught_by: &["bq34210-q1/eos-learn"],
        },
        Fault {
            name: MISSES_ABORT,
            summary: "The gauge goes on with a learn phase after EOS_ABORT_LEARN",
            caught_by: &["bq34210-q1/eos-faults"],
        },
        Fault {
            name: NEVER_WARNS,
            summary: "The gauge raises its end-of-service alerts, but no warning",
            caught_by: &["bq34210-q1/eos-ageing"],
        },
        Fault {
            name: OTHER_RCELL,
            summary: "The gauge's Rcell is a quarter lower, which no source forbids: inconclusive",
            caught_by: &[],
        },
    ],
    build: |config, seed, faults| Box::new(Unit::new(config, seed, faults)),
};

/// Our own figures, inside the model's limits, with room for the bench's errors.
static TOLERANCES: Tolerances = Tolerances {
    voltage_offset: Volts(0.006),
    voltage_noise: Volts(0.0006),
    voltage_step: Volts(0.0002),
    temperature_offset: Kelvins(1.0),
    current_gain: Percent(0.5),
    current_offset: Volts(5e-6),
    current_noise: Volts(5e-6),
    clock: Percent(-1.0)..Percent(1.0),
};

/// CONFIG UPDATE ends by itself after this.
const LONGEST_UPDATE: Seconds = Seconds(240.0);

struct Unit {
    firmware: Firmware,
    converter: Converter,
    /// What the data memory held when it was last taken over.
    config: Config,
    map: memory::Map,
    memory: BTreeMap<u16, u8>,
    port: bus::Port,
    /// The time in CONFIG UPDATE, in which nothing is gauged.
    updating: Option<Seconds>,
    skips_relax: bool,
    misses_abort: bool,
    never_warns: bool,
    other_rcell: bool,
    cedv_faults: cedv::Faults,
    /// The firmware explains itself, which a real gauge does not.
    unheard: Notes,
}

impl Unit {
    /// Its host has loaded `config` and sealed it.
    fn new(config: &Config, seed: u64, faults: &[&str]) -> Self {
        let map = memory::simulated_map(&config.memory);
        Self {
            firmware: Firmware::new(config),
            converter: Converter::new(&TOLERANCES, config.sense, seed),
            config: config.clone(),
            memory: memory::image(config, &map),
            map,
            port: bus::Port::default(),
            updating: None,
            skips_relax: faults.contains(&SKIPS_RELAX),
            misses_abort: faults.contains(&MISSES_ABORT),
            never_warns: faults.contains(&NEVER_WARNS),
            other_rcell: faults.contains(&OTHER_RCELL),
            cedv_faults: cedv::Faults::new(faults),
            unheard: Notes::default(),
        }
    }

    fn end_update(&mut self, reset: bool) {
        if self.updating.take().is_some() {
            memory::read_image(&self.memory, &self.map, &mut self.config);
            self.firmware.configure(&self.config, reset);
        }
    }

    fn misbehave(&mut self, before: Phase) {
        let eos = &mut self.firmware.state.eos;
        let pulse_ended = (before, eos.phase) == (Phase::Pulse, Phase::PostRelax);
        if let Some(pulse) = eos.pulse.as_mut().filter(|_| pulse_ended && self.other_rcell) {
            pulse.load = pulse.load / 0.75;
        }
        if self.never_warns {
            eos.safety &= ALERTS;
        }
        if pulse_ended && self.skips_relax {
            self.firmware.end_phase();
        }
        self.cedv_faults.apply(&mut self.firmware.core.state);
    }
}

impl SimulatedGauge for Unit {
    fn advance(&mut self, time: Seconds, terminals: Terminals) {
        let time = self.converter.time(time);
        if let Some(so_far) = &mut self.updating {
            *so_far += time;
            if *so_far >= LONGEST_UPDATE {
                self.end_update(false);
            }
            return;
        }
        let (measured, before) =
            (self.converter.measure(terminals, Volts::ZERO), self.firmware.state.eos.phase);
        self.firmware.advance(time, measured, &mut self.unheard);
        self.misbehave(before);
        self.unheard.events.clear();
    }

    fn power_cycle(&mut self) -> bool {
        self.memory = memory::image(&memory::defaults(self.config.sense), &self.map);
        memory::read_image(&self.memory, &self.map, &mut self.config);
        (self.firmware, self.port, self.updating) =
            (Firmware::new(&self.config), Default::default(), None);
        true
    }

    fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), Nack> {
        match address {
            I2C_ADDRESS => self.write_bytes(bytes),
            _ => Err(Nack::Address),
        }
    }

    fn read(&mut self, address: u8, into: &mut [u8]) -> Result<(), Nack> {
        if address != I2C_ADDRESS {
            return Err(Nack::Address);
        }
        self.read_bytes(into);
        Ok(())
    }
}

#[cfg(test)]
mod tests;
