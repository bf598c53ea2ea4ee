//! A bq2063: the model's firmware inside one unit's converter and clock, with its faults.

mod smbus;

use gaugerig_models::bq2063::smbus::ADDRESS;
use gaugerig_models::bq2063::{Eeprom, Firmware};
use gaugerig_models::cedv::Thresholds;
use gaugerig_models::gauge::{Config, Notes, Standalone, Terminals};
use gaugerig_models::units::{AmpHours, Kelvins, Percent, Seconds, Volts};

use super::converter::{Converter, Tolerances};
use super::{Fault, Nack, Part, SimulatedGauge, cedv};

const IGNORES_NEAR_FULL: &str = "ignores-near-full";
const UNCOMPENSATED: &str = "edv-ignores-load";
const BAD_PEC: &str = "bad-pec";
const FLAKY_PEC: &str = "flaky-pec";
const TAKES_BAD_PEC: &str = "takes-bad-pec";
const LONG_TIME_TO_FULL: &str = "long-time-to-full";

const LEARNING_CYCLE: &str = "bq2063/learning-cycle";
const SBS_CONFORMANCE: &str = "bq2063/sbs-conformance";

pub const PART: Part = Part {
    name: "bq2063",
    faults: &[
        Fault {
            name: IGNORES_NEAR_FULL,
            summary: "The gauge learns from a discharge that started far from full",
            caught_by: &[LEARNING_CYCLE],
        },
        // For this part the rule is assumed.
        cedv::ignores_disqualifier(&[]),
        cedv::fcc_unclamped(&[LEARNING_CYCLE]),
        Fault {
            name: UNCOMPENSATED,
            summary: "The gauge's thresholds do not fall with the load",
            caught_by: &[SBS_CONFORMANCE],
        },
        Fault {
            name: BAD_PEC,
            summary: "The gauge leaves the address bytes out of every PEC that it sends",
            caught_by: &[SBS_CONFORMANCE, LEARNING_CYCLE],
        },
        Fault {
            name: FLAKY_PEC,
            summary: "One answer in a thousand has a wrong bit under its PEC",
            caught_by: &[SBS_CONFORMANCE],
        },
        Fault {
            name: TAKES_BAD_PEC,
            summary: "The gauge takes a write whose PEC is wrong",
            caught_by: &[SBS_CONFORMANCE],
        },
        Fault {
            name: LONG_TIME_TO_FULL,
            summary: "AverageTimeToFull is half as long again, against an assumed rule only",
            caught_by: &[],
        },
    ],
    build: |config, seed, faults| Box::new(Unit::new(config, seed, faults)),
};

/// Inside the part's limits, with room for the bench's own errors.
static TOLERANCES: Tolerances = Tolerances {
    voltage_offset: Volts(0.02),
    voltage_noise: Volts(0.002),
    voltage_step: Volts(0.001),
    temperature_offset: Kelvins(1.0),
    current_gain: Percent(0.3),
    current_offset: Volts(16e-6),
    current_noise: Volts(10e-6),
    clock: Percent(-0.5)..Percent(0.5),
};

struct Unit {
    firmware: Firmware,
    converter: Converter,
    port: smbus::Port,
    /// The names of this part's own faults that are in force.
    faults: Vec<&'static str>,
    shared_faults: cedv::Faults,
    /// The firmware explains itself, which a real gauge does not.
    unheard: Notes,
}

impl Unit {
    fn new(config: &Config, seed: u64, faults: &[&str]) -> Self {
        let mut firmware = Firmware::new(Eeprom::from(config));
        let settings = &mut firmware.cedv.state.settings;
        if faults.contains(&IGNORES_NEAR_FULL) {
            settings.near_full = AmpHours(f64::INFINITY);
        }
        if let Thresholds::Compensated { coefficients, .. } = &mut settings.thresholds
            && faults.contains(&UNCOMPENSATED)
        {
            coefficients.r0 = 0;
        }
        let known = PART.faults.iter().map(|fault| fault.name);
        Self {
            firmware,
            converter: Converter::new(&TOLERANCES, config.sense, seed),
            port: smbus::Port::new(seed as u16),
            faults: known.filter(|name| faults.contains(name)).collect(),
            shared_faults: cedv::Faults::new(faults),
            unheard: Notes::default(),
        }
    }

    fn has(&self, fault: &str) -> bool {
        self.faults.contains(&fault)
    }
}

impl SimulatedGauge for Unit {
    fn advance(&mut self, time: Seconds, terminals: Terminals) {
        let time = self.converter.time(time);
        let measured = self.converter.measure(terminals, Volts::ZERO);
        self.firmware.advance(time, measured, &mut self.unheard);
        self.port.busy_for -= time;
        if !self.faults.is_empty() {
            self.shared_faults.apply(&mut self.firmware.cedv.state);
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
