//! A bq34210-Q1: the model's algorithm inside one unit's converter and clock, with its faults.

mod bus;

use std::collections::BTreeMap;

use gaugerig_models::bq34210::eos::{ALERTS, Phase};
use gaugerig_models::bq34210::registers::I2C_ADDRESS;
use gaugerig_models::bq34210::{BQ34210, Firmware, memory};
use gaugerig_models::gauge::{Config, Notes, Standalone, Terminals};
use gaugerig_models::units::{Kelvins, Percent, Seconds, Volts};

use super::converter::{Converter, Spread, Tolerances};
use super::{Defect, Defects, Life, Nack, Part, Quirk, SimulatedGauge, catalogue, cedv};

pub const PART: Part = Part {
    name: "bq34210-q1",
    faults: catalogue::bq34210::FAULTS,
    build: |config, seed, defects| Box::new(Unit::new(config, seed, defects)),
};

static TOLERANCES: Tolerances = Tolerances {
    voltage_noise: Volts(0.0006),
    voltage_step: Volts(0.0002),
    current_noise: Volts(5e-6),
    typical: Spread {
        voltage_offset: Volts(0.006),
        temperature_offset: Kelvins(1.0),
        current_gain: Percent(0.5),
        current_offset: Volts(5e-6),
        clock: Percent(-1.0)..Percent(1.0),
    },
    // Our own limits, as none of TI's was found.
    full: Spread {
        voltage_offset: Volts(0.0245),
        temperature_offset: Kelvins(2.9),
        current_gain: Percent(1.0),
        current_offset: Volts(45e-6),
        clock: Percent(-2.5)..Percent(2.5),
    },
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
    defects: Defects,
    /// The firmware explains itself, which a real gauge does not.
    unheard: Notes,
}

impl Unit {
    /// Its host has loaded `config` and sealed it.
    fn new(config: &Config, seed: u64, defects: &[Defect]) -> Self {
        let converter = Converter::new(&TOLERANCES, config.sense, seed, defects);
        let defects = Defects::new(&BQ34210, defects);
        let config = &defects.held(config);
        let map = memory::simulated_map(&config.memory);
        Self {
            firmware: Firmware::new(&defects.used(config)),
            converter,
            config: config.clone(),
            memory: memory::image(config, &map),
            map,
            port: bus::Port::default(),
            updating: None,
            defects,
            unheard: Notes::default(),
        }
    }

    fn end_update(&mut self, reset: bool) {
        if self.updating.take().is_some() {
            memory::read_image(&self.memory, &self.map, &mut self.config);
            self.firmware.configure(&self.defects.used(&self.config), reset);
        }
    }

    fn misbehave(&mut self, before: Phase) {
        let eos = &mut self.firmware.state.eos;
        let pulse_ended = (before, eos.phase) == (Phase::Pulse, Phase::PostRelax);
        if let Some(pulse) =
            eos.pulse.as_mut().filter(|_| pulse_ended && self.defects.has(Quirk::OtherRcell))
        {
            pulse.load = pulse.load / 0.75;
        }
        if self.defects.has(Quirk::NeverWarns) {
            eos.safety &= ALERTS;
        }
        if pulse_ended && self.defects.has(Quirk::SkipsRelax) {
            self.firmware.end_phase();
        }
        cedv::misbehave(&self.defects, &mut self.firmware.core.state);
    }
}

impl SimulatedGauge for Unit {
    fn advance(&mut self, time: Seconds, terminals: Terminals) {
        match self.defects.pass(time, terminals) {
            Life::Runs => {}
            Life::Resets => _ = self.power_cycle(),
            Life::Hangs => return,
        }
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
            (Firmware::new(&self.defects.used(&self.config)), Default::default(), None);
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
