//! What a pulse on PGM does. The unit judges the true waveform by the limits of SLUS707B p. 3, and
//! shares no code with the harness's measurement.

use gaugerig_models::bq27x10::registers::address;
use gaugerig_models::bq27x10::{Coefficients, Firmware};
use gaugerig_models::units::{Celsius, Seconds, Volts};

use super::{Quirk, Unit};
use crate::Waveform;

/// Made up: no source gives what a part holds when it leaves the factory.
const AS_DELIVERED: [u8; 10] = [0x2D, 0x80, 0xA0, 0x40, 0x46, 0x0D, 0x43, 0x00, 0x00, 0x00];
const STEP: Seconds = Seconds(5e-6);

fn is_good(pulse: &Waveform) -> bool {
    let volts = Vec::from_iter(pulse.samples(STEP).map(|it| it.0));
    let peak = volts.iter().copied().fold(0.0, f64::max);
    // The first and the last moment at or above a voltage, in ms, if it never dips between them.
    let above = |level: f64| {
        let first = volts.iter().position(|it| *it >= level)?;
        let last = volts.iter().rposition(|it| *it >= level)?;
        let whole = volts[first..=last].iter().all(|it| *it >= level);
        whole.then(|| [first, last].map(|index| STEP.milli() * index as f64))
    };
    let (Some(foot), Some(shoulder), Some(high)) =
        (above(peak * 0.1), above(peak * 0.9), above(20.0))
    else {
        return false;
    };
    let edges = [shoulder[0] - foot[0], foot[1] - shoulder[1]];
    peak <= 22.0
        && (10.0..=100.0).contains(&(high[1] - high[0]))
        && edges.iter().all(|edge| (0.5..=1.5).contains(edge))
}

impl Unit {
    /// Burns the byte that was read last, if that is one of the EEPROM's.
    pub(super) fn burn(&mut self, pulse: &Waveform) {
        let Some(index) = self.last_read.checked_sub(address::EEPROM) else { return };
        let fit = self.terminals.is_some_and(|it| {
            it.voltage >= Volts(3.0) && (Celsius(-20.0)..=Celsius(35.0)).contains(&it.temperature)
        });
        if self.programming() && fit && !self.defects.has(Quirk::WornMemory) && is_good(pulse) {
            let value = self.memory[usize::from(self.last_read)];
            self.firmware.state.eeprom.bytes[usize::from(index)] = value;
        }
    }

    /// Only the EEPROM is left.
    pub(super) fn lose_power(&mut self) {
        self.firmware = Firmware::new(self.firmware.state.eeprom);
        (self.memory, self.pointer, self.last_read, self.calibration) = ([0; 0x80], 0, 0, None);
        self.take_initial_values();
    }

    pub(super) fn renew(&mut self) {
        let eeprom = &mut self.firmware.state.eeprom;
        *eeprom = Coefficients { bytes: AS_DELIVERED, ..*eeprom };
        self.lose_power();
    }
}
