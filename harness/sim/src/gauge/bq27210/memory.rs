//! The unit's 128 bytes, as the host reads and writes them (SLUS707B pp. 13, 18 and 27).

use gaugerig_models::bq27x10::registers::{self, address};
use gaugerig_models::bq27x10::{MODE_COMMAND_BITS, Operation};
use gaugerig_models::gauge::Standalone;
use gaugerig_models::units::{Seconds, Volts};

use super::super::Nack;
use super::{Calibration, Quirk, Unit};

const PROGRAMMING: u8 = 0xDD;
const AR_HIGH: u8 = address::AR + 1;

impl Unit {
    /// Whether EE_EN has halted gauging.
    pub(super) fn programming(&self) -> bool {
        self.byte(address::EE_EN) == PROGRAMMING
    }

    fn byte(&self, at: u8) -> u8 {
        self.memory[usize::from(at)]
    }

    fn store(&mut self, at: u8, bytes: &[u8]) {
        self.memory[usize::from(at)..][..bytes.len()].copy_from_slice(bytes);
    }

    pub(super) fn store_offset(&mut self, offset: Volts) {
        let counts = (offset / Volts(1.225e-6)).round() as i16;
        self.store(address::OFFSET, &counts.to_le_bytes());
    }

    /// Copies the firmware's values into the bytes.
    fn publish(&mut self) {
        let (state, pending) = (self.firmware.state, self.byte(address::MODE) & MODE_COMMAND_BITS);
        self.defects.show(self.firmware.readings(), |shown| {
            registers::encode(shown, &state.coefficients, &mut self.memory)
        });
        self.store(address::MODE, &[state.mode | pending]);
        self.store(address::WORKING_COPY, &state.coefficients.bytes);
        if !self.programming() {
            self.store(address::EEPROM, &state.eeprom.bytes);
        }
    }

    pub(super) fn read_memory(&mut self, into: &mut [u8]) {
        self.publish();
        for byte in into {
            (*byte, self.last_read) = (self.byte(self.pointer), self.pointer);
            self.pointer = (self.pointer + 1) & 0x7F;
        }
    }

    pub(super) fn write_memory(&mut self, bytes: &[u8]) -> Result<(), Nack> {
        let Some((&at, data)) = bytes.split_first() else { return Ok(()) };
        if at > 0x7F {
            return Err(Nack::Data);
        }
        self.pointer = at;
        let Some((&value, more)) = data.split_first() else { return Ok(()) };
        self.write_byte(at, value)?;
        self.pointer = (at + 1) & 0x7F;
        if more.is_empty() { Ok(()) } else { Err(Nack::Data) }
    }

    fn write_byte(&mut self, at: u8, value: u8) -> Result<(), Nack> {
        let programming = self.programming();
        let writable = matches!(at, address::CTRL..=AR_HIGH | address::EE_EN)
            || (programming && at >= address::EEPROM);
        if !writable {
            return Err(Nack::Data);
        }
        self.publish();
        self.store(at, &[value]);
        let operand = u16::from_le_bytes([self.byte(address::AR), self.byte(AR_HIGH)]);
        match at {
            address::CTRL if matches!(value, 0xA9 | 0x56 | 0xC5) && !programming => {
                let mode = self.byte(address::MODE);
                self.store(address::CTRL, &[0, mode & !MODE_COMMAND_BITS]);
                if let Some(operation) = Operation::selected(value, mode)
                    && !self.defects.has(Quirk::DropsWrites)
                {
                    self.execute(operation, operand);
                }
            }
            address::MODE => self.execute(Operation::WriteMode, value.into()),
            address::AR | AR_HIGH => self.execute(Operation::WriteAtRate, operand),
            // Without a pulse on PGM, the bytes written meanwhile are lost.
            address::EE_EN if programming && value == 0 => self.execute(Operation::PartialReset, 0),
            _ => {}
        }
        Ok(())
    }

    fn execute(&mut self, operation: Operation, operand: u16) {
        self.firmware.state.execute(operation, operand, &mut self.unheard);
        match operation {
            Operation::ExternalOffset | Operation::InternalOffset => {
                let through_board = operation == Operation::ExternalOffset;
                self.calibration = Some(Calibration { left: Seconds(5.5), through_board });
            }
            Operation::PartialReset | Operation::FullReset => {
                self.calibration = None;
                self.firmware.restart_detection();
                if operation == Operation::FullReset {
                    self.take_initial_values();
                }
            }
            _ => {}
        }
        self.firmware.state.calip = self.calibration.is_some();
        self.firmware.refresh();
    }
}
