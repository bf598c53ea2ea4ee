//! A bq2063: the model's firmware inside one unit's converter and clock, with its faults.

mod smbus;

use gaugerig_models::bq2063::smbus::ADDRESS;
use gaugerig_models::bq2063::{BQ2063, Eeprom, Firmware};
use gaugerig_models::gauge::{Config, Notes, Standalone, Terminals};
use gaugerig_models::units::{AmpHours, Kelvins, Percent, Seconds, Volts};

use super::converter::{Converter, Spread, Tolerances};
use super::{Defect, Defects, Life, Nack, Part, Quirk, SimulatedGauge, catalogue, cedv};

pub const PART: Part = Part {
    name: "bq2063",
    faults: catalogue::bq2063::FAULTS,
    build: |config, seed, defects| Box::new(Unit::new(config, seed, defects)),
};

static TOLERANCES: Tolerances = Tolerances {
    voltage_noise: Volts(0.002),
    voltage_step: Volts(0.001),
    current_noise: Volts(10e-6),
    typical: Spread {
        voltage_offset: Volts(0.02),
        temperature_offset: Kelvins(1.0),
        current_gain: Percent(0.3),
        current_offset: Volts(16e-6),
        clock: Percent(-0.5)..Percent(0.5),
    },
    // Our own limits. The 0.4 mV that Current may be off would not reach a real part's counter.
    full: Spread {
        voltage_offset: Volts(0.109),
        temperature_offset: Kelvins(2.9),
        current_gain: Percent(0.3),
        current_offset: Volts(16e-6),
        clock: Percent(-1.5)..Percent(1.5),
    },
};

struct Unit {
    firmware: Firmware,
    converter: Converter,
    port: smbus::Port,
    /// As the bus shows it.
    eeprom: Eeprom,
    defects: Defects,
    /// The firmware explains itself, which a real gauge does not.
    unheard: Notes,
}

impl Unit {
    fn new(config: &Config, seed: u64, defects: &[Defect]) -> Self {
        let converter = Converter::new(&TOLERANCES, config.sense, seed, defects);
        let defects = Defects::new(&BQ2063, defects);
        let held = defects.held(config);
        let mut firmware = Firmware::new(Eeprom::from(&defects.used(&held)));
        if defects.has(Quirk::IgnoresNearFull) {
            firmware.cedv.state.settings.near_full = AmpHours(f64::INFINITY);
        }
        Self {
            firmware,
            converter,
            port: smbus::Port::new(seed as u16),
            eeprom: Eeprom::from(&held),
            defects,
            unheard: Notes::default(),
        }
    }
}

impl SimulatedGauge for Unit {
    fn advance(&mut self, time: Seconds, terminals: Terminals) {
        match self.defects.pass(time, terminals) {
            Life::Runs => {}
            Life::Resets => self.firmware = Firmware::new(self.firmware.battery.eeprom),
            Life::Hangs => return,
        }
        let time = self.converter.time(time);
        let measured = self.converter.measure(terminals, Volts::ZERO);
        self.firmware.advance(time, measured, &mut self.unheard);
        self.port.busy_for -= time;
        if !self.defects.is_empty() {
            cedv::misbehave(&self.defects, &mut self.firmware.cedv.state);
            self.firmware.refresh();
        }
        self.unheard.events.clear();
    }

    fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), Nack> {
        match address {
            ADDRESS => self.receive(bytes),
            _ => Err(Nack::Address),
        }
    }

    fn read(&mut self, address: u8, into: &mut [u8]) -> Result<(), Nack> {
        if address != ADDRESS {
            return Err(Nack::Address);
        }
        self.transmit(into);
        Ok(())
    }
}

#[cfg(test)]
mod tests;
