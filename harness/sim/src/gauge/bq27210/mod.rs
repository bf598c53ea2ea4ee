//! A bq27210: the model's algorithm inside one unit's converter and clock, with its faults.

mod eeprom;
pub mod hdq;
mod memory;

use gaugerig_models::bq27x10::registers::{I2C_ADDRESS, Memory};
use gaugerig_models::bq27x10::{BQ27210, Coefficients, Firmware, State};
use gaugerig_models::gauge::{Config, Notes, Standalone, Terminals};
use gaugerig_models::units::{Celsius, Kelvins, Percent, Seconds, Volts};

use super::converter::{Converter, Spread, Tolerances};
use super::{Defect, Defects, Life, Nack, Part, Quirk, SimulatedGauge, catalogue};
use crate::Waveform;

pub const PART: Part = Part {
    name: "bq27210",
    faults: catalogue::bq27210::FAULTS,
    build: |config, seed, defects| Box::new(Unit::new(config, seed, defects)),
};

static TOLERANCES: Tolerances = Tolerances {
    voltage_noise: Volts(0.001),
    voltage_step: Volts(0.0027),
    current_noise: Volts(2e-6),
    typical: Spread {
        voltage_offset: Volts(0.008),
        temperature_offset: Kelvins(1.5),
        current_gain: Percent(0.5),
        current_offset: Volts(5e-6),
        clock: Percent(-1.2)..Percent(0.0),
    },
    // SLUS707B p. 3. The board adds its own offset.
    full: Spread {
        voltage_offset: Volts(0.023),
        temperature_offset: Kelvins(2.85),
        current_gain: Percent(0.5),
        current_offset: Volts(13.5e-6),
        clock: Percent(-2.2)..Percent(2.2),
    },
};

struct Unit {
    firmware: Firmware,
    converter: Converter,
    board_offset: Volts,
    /// A running CEO or CIO.
    calibration: Option<Calibration>,
    memory: Memory,
    pointer: u8,
    /// The address whose byte a pulse on PGM would burn.
    last_read: u8,
    /// As they were last seen.
    terminals: Option<Terminals>,
    defects: Defects,
    /// The working copy as it was last seen, and what the firmware takes it for.
    misread: Option<[Coefficients; 2]>,
    /// The firmware explains itself, which a real gauge does not.
    unheard: Notes,
}

struct Calibration {
    left: Seconds,
    /// CEO. CIO shorts the sense input inside the chip.
    through_board: bool,
}

impl Unit {
    fn new(config: &Config, seed: u64, defects: &[Defect]) -> Self {
        let mut converter = Converter::new(&TOLERANCES, config.sense, seed, defects);
        let defects = Defects::new(&BQ27210, defects);
        let further = if defects.has(Quirk::BoardOffset) { Volts(4.9e-6) } else { Volts::ZERO };
        let intended = Coefficients::from(config).board_offset();
        let mut unit = Self {
            firmware: Firmware::new(Coefficients::from(&defects.held(config))),
            // PKCFG holds the average of a lot of boards.
            board_offset: intended + further + Volts(1.2e-6) * converter.draw(),
            converter,
            calibration: None,
            memory: [0; 0x80],
            pointer: 0,
            last_read: 0,
            terminals: None,
            defects,
            misread: None,
            unheard: Notes::default(),
        };
        unit.take_initial_values();
        if unit.defects.has(Quirk::NewPart) {
            unit.renew();
        }
        unit
    }

    /// The coefficients that the firmware works with, in place of its working copy.
    fn used(&mut self) -> Coefficients {
        let shown = self.firmware.state.coefficients;
        if !self.defects.hides_a_change() {
            return shown;
        }
        let known = self.misread.filter(|[last, _]| *last == shown);
        let pair = known.unwrap_or_else(|| {
            [shown, Coefficients::from(&self.defects.used(&shown.into())).working_copy()]
        });
        self.misread.insert(pair)[1]
    }

    /// After a full reset.
    fn take_initial_values(&mut self) {
        let (used, state) = (self.used(), &mut self.firmware.state);
        (state.lmd, state.standby) = (used.design_capacity(), used.standby_current());
    }

    fn calibrate(&mut self, time: Seconds, terminals: Terminals) {
        let Some(calibration) = &mut self.calibration else { return };
        calibration.left -= time;
        if calibration.left > Seconds::ZERO {
            return;
        }
        let outside = self.board_offset + terminals.current * self.firmware.state.eeprom.sense;
        let outside = if calibration.through_board { outside } else { Volts::ZERO };
        let noise = Volts(0.6e-6) * self.converter.draw();
        self.store_offset(self.converter.current_offset + outside + noise);
        self.calibration = None;
        self.firmware.state.calip = false;
        self.firmware.refresh();
    }

    fn misbehave(&mut self, before: &State) {
        let state = &mut self.firmware.state;
        let early = state.input.voltage <= state.edv1_threshold() + Volts(0.15);
        if self.defects.has(Quirk::EarlyEdv1) && early && state.input.discharging() && !state.edv1 {
            state.reach_edv1(&mut self.unheard);
        }
        if state.edv1 && !before.edv1 {
            // It reaches EDV1 once more, blind to what it should have heeded.
            let mut again = *before;
            again.input = state.input;
            let mut outcome = self.defects.has(Quirk::NeverLearns).then_some(*before);
            if self.defects.has(Quirk::LearnsInTheCold) {
                again.input.temperature = again.input.temperature.max(Celsius::ZERO);
            }
            if self.defects.has(Quirk::LearnsAtLightLoad) {
                let least = again.coefficients.standby_current() * 3.0;
                again.input.current = again.input.current.min(-least);
            }
            if again.input != state.input {
                again.reach_edv1(&mut self.unheard);
                outcome = Some(again);
            }
            if let Some(other) = outcome {
                (state.lmd, state.ci, state.cycl) = (other.lmd, other.ci, other.cycl);
            }
        }
        self.firmware.refresh();
    }
}

impl SimulatedGauge for Unit {
    fn advance(&mut self, time: Seconds, terminals: Terminals) {
        self.terminals = Some(terminals);
        if self.programming() {
            return;
        }
        match self.defects.pass(time, terminals) {
            Life::Runs => {}
            Life::Resets => self.lose_power(),
            Life::Hangs => return,
        }
        let used = self.used();
        let shown = std::mem::replace(&mut self.firmware.state.coefficients, used);
        let (time, before) = (self.converter.time(time), self.firmware.state);
        let uncorrected = self.board_offset - used.board_offset();
        let measured = self.converter.measure(terminals, uncorrected);
        self.firmware.advance(time, measured, &mut self.unheard);
        self.calibrate(time, terminals);
        if !self.defects.is_empty() {
            self.misbehave(&before);
        }
        self.firmware.state.coefficients = shown;
        self.unheard.events.clear();
    }

    fn power_cycle(&mut self) -> bool {
        self.lose_power();
        true
    }

    fn is_programming(&self) -> bool {
        self.programming()
    }

    fn take_pulse(&mut self, pulse: &Waveform) {
        self.burn(pulse);
    }

    fn make_new(&mut self) {
        self.renew();
    }

    fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), Nack> {
        match address {
            I2C_ADDRESS => self.write_memory(bytes),
            _ => Err(Nack::Address),
        }
    }

    fn read(&mut self, address: u8, into: &mut [u8]) -> Result<(), Nack> {
        if address != I2C_ADDRESS {
            return Err(Nack::Address);
        }
        self.read_memory(into);
        Ok(())
    }
}

#[cfg(test)]
mod tests;
