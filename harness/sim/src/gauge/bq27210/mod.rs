//! A bq27210: the model's algorithm inside one unit's converter and clock, with its faults.

mod eeprom;
pub mod hdq;
mod memory;

use gaugerig_models::bq27x10::registers::{I2C_ADDRESS, Memory};
use gaugerig_models::bq27x10::{Coefficients, Firmware, State};
use gaugerig_models::gauge::{Config, Notes, Standalone, Terminals};
use gaugerig_models::units::{Kelvins, Percent, Seconds, Volts};

use super::converter::{Converter, Tolerances};
use super::{Fault, Nack, Part, SimulatedGauge};
use crate::Waveform;

const CURRENT_GAIN: &str = "current-gain";
const NO_LEARN: &str = "no-learn";
const EARLY_EDV1: &str = "early-edv1";
const NEW_PART: &str = "new-part";
const WORN_EEPROM: &str = "worn-eeprom";
const BOARD_OFFSET: &str = "board-offset";

pub const PART: Part = Part {
    name: "bq27210",
    faults: FAULTS,
    build: |config, seed, faults| Box::new(Unit::new(config, seed, faults)),
};

static FAULTS: &[Fault] = &[
    Fault {
        name: CURRENT_GAIN,
        summary: "The gauge reads current 8 % high, as with a wrong sense resistor",
        caught_by: &["bq27210/learning-cycle", "bq27210/edv-compensation"],
    },
    Fault {
        name: NO_LEARN,
        summary: "The gauge keeps its old capacity after a valid learning discharge",
        caught_by: &["bq27210/learning-cycle", "bq27210/spoiled-learning"],
    },
    Fault {
        name: EARLY_EDV1,
        summary: "The gauge sets EDV1 150 mV above its threshold",
        caught_by: &["bq27210/learning-cycle", "bq27210/edv-compensation"],
    },
    Fault {
        name: NEW_PART,
        summary: "Nobody has programmed the gauge's EEPROM with the rig's configuration",
        caught_by: &[],
    },
    Fault {
        name: WORN_EEPROM,
        summary: "The gauge's EEPROM takes no more bytes",
        caught_by: &["bq27210/program-eeprom"],
    },
    Fault {
        name: BOARD_OFFSET,
        summary: "The gauge's board has 4.9 µV more offset than its configuration says",
        caught_by: &[],
    },
];

/// Inside the limits of SLUS707B p. 3, with room for the bench's own errors.
static TOLERANCES: Tolerances = Tolerances {
    voltage_offset: Volts(0.008),
    voltage_noise: Volts(0.001),
    voltage_step: Volts(0.0027),
    temperature_offset: Kelvins(1.5),
    current_gain: Percent(0.5),
    current_offset: Volts(5e-6),
    current_noise: Volts(2e-6),
    clock: Percent(-1.2)..Percent(0.0),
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
    worn: bool,
    never_learns: bool,
    edv1_early: bool,
    /// The firmware explains itself, which a real gauge does not.
    unheard: Notes,
}

struct Calibration {
    left: Seconds,
    /// CEO. CIO shorts the sense input inside the chip.
    through_board: bool,
}

impl Unit {
    fn new(config: &Config, seed: u64, faults: &[&str]) -> Self {
        let eeprom = Coefficients::from(config);
        let mut converter = Converter::new(&TOLERANCES, config.sense, seed);
        if faults.contains(&CURRENT_GAIN) {
            converter.current_gain *= 1.08;
        }
        let further = if faults.contains(&BOARD_OFFSET) { Volts(4.9e-6) } else { Volts::ZERO };
        let mut unit = Self {
            firmware: Firmware::new(eeprom),
            // PKCFG holds the average of a lot of boards.
            board_offset: eeprom.board_offset() + further + Volts(1.2e-6) * converter.draw(),
            converter,
            calibration: None,
            memory: [0; 0x80],
            pointer: 0,
            last_read: 0,
            terminals: None,
            worn: faults.contains(&WORN_EEPROM),
            never_learns: faults.contains(&NO_LEARN),
            edv1_early: faults.contains(&EARLY_EDV1),
            unheard: Notes::default(),
        };
        if faults.contains(&NEW_PART) {
            unit.renew();
        }
        unit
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
        if self.edv1_early && early && state.discharging() && !state.edv1 {
            state.reach_edv1(&mut self.unheard);
        }
        if self.never_learns && state.edv1 && !before.edv1 {
            (state.lmd, state.ci, state.cycl) = (before.lmd, before.ci, before.cycl);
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
        let (time, before) = (self.converter.time(time), self.firmware.state);
        let uncorrected = self.board_offset - before.coefficients.board_offset();
        let measured = self.converter.measure(terminals, uncorrected);
        self.firmware.advance(time, measured, &mut self.unheard);
        self.calibrate(time, terminals);
        if self.edv1_early || self.never_learns {
            self.misbehave(&before);
        }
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
