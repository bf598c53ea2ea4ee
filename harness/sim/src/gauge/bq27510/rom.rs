//! ROM mode, as the bq27500's public updater (buglabs/bq27500-update) uses it.
//!
//! A frame is an opcode at 0x00, a row at 0x01 and data from 0x04. Writing the high byte of its
//! sum, at 0x65, runs it, and 0x66 then reads 0 if it worked.

use std::collections::BTreeMap;

use gaugerig_models::bq27510::flash::BLOCK_BYTES;

use super::image::Image;
use crate::gauge::Nack;

const DATA: usize = 0x04;
const SUM: usize = 0x64;
const STATUS: usize = 0x66;
const INSTRUCTION_BYTES: usize = 96;
const ERASED: u8 = 0xFF;
const ERASE_KEY: [u8; 2] = [0x83, 0xDE];

pub struct Rom {
    pub active: bool,
    memory: [u8; STATUS + 1],
    /// Of the bytes written since the last frame, as older ones do not count.
    frame: [u8; SUM],
    pointer: usize,
    /// The rows that were changed. They hold no code here: the firmware is always the model.
    instructions: BTreeMap<u16, [u8; INSTRUCTION_BYTES]>,
}

impl Default for Rom {
    fn default() -> Self {
        let instructions = BTreeMap::new();
        Self { active: false, memory: [0; STATUS + 1], frame: [0; SUM], pointer: 0, instructions }
    }
}

/// Flash bits only fall, until an erase.
fn program(row: &mut [u8], data: &[u8]) {
    row.iter_mut().zip(data).for_each(|(byte, new)| *byte &= new);
}

impl Rom {
    pub fn write(&mut self, bytes: &[u8], image: &mut Image) -> Result<(), Nack> {
        let Some((start, data)) = bytes.split_first() else { return Ok(()) };
        self.pointer = usize::from(*start);
        for (at, byte) in (self.pointer..).zip(data) {
            match at {
                ..SUM => (self.frame[at], self.memory[at]) = (*byte, *byte),
                SUM => self.memory[at] = *byte,
                0x65 => {
                    let sum = u16::from_le_bytes([self.memory[SUM], *byte]);
                    self.memory[STATUS] = self.run(sum, image).map_or(1, |()| 0);
                }
                _ => return Err(Nack::Data),
            }
        }
        Ok(())
    }

    pub fn read(&mut self, into: &mut [u8]) {
        for byte in into {
            *byte = self.memory.get(self.pointer).copied().unwrap_or(ERASED);
            self.pointer += 1;
        }
    }

    fn run(&mut self, sum: u16, image: &mut Image) -> Option<()> {
        let frame = std::mem::replace(&mut self.frame, [0; SUM]);
        if frame.iter().map(|byte| u16::from(*byte)).sum::<u16>() != sum {
            return None;
        }
        let (row, data) = (u16::from_le_bytes([frame[1], frame[2]]), &frame[DATA..]);
        let instructions = self.instructions.get(&row).copied().unwrap_or([0; INSTRUCTION_BYTES]);
        match frame[0] {
            0x00 => self.memory[DATA..SUM].copy_from_slice(&instructions),
            0x02 => program(self.instructions.entry(row).or_insert(instructions), data),
            0x03 => _ = self.instructions.insert(row, [ERASED; INSTRUCTION_BYTES]),
            0x08 => self.memory[DATA..][..2].copy_from_slice(&image.sum().to_le_bytes()),
            0x0A => program(image.rows.get_mut(usize::from(frame[1]))?, &data[..BLOCK_BYTES]),
            0x0C if data.starts_with(&ERASE_KEY) => image.rows.as_flattened_mut().fill(ERASED),
            // With its first rows erased, the part has nothing to start.
            0x0F => {
                let erased =
                    |row| self.instructions.get(&row) == Some(&[ERASED; INSTRUCTION_BYTES]);
                self.active = erased(0) || erased(1);
            }
            _ => return None,
        }
        Some(())
    }
}
