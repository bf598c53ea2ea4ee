//! The commands at address 0x55 (SLUS948 pp. 8 to 16, 31).

use gaugerig_models::bq27510::flash::{self, BLOCK_BYTES, Block, KEYS, MANUFACTURER_INFO};
use gaugerig_models::bq27510::registers::{self, address};
use gaugerig_models::bq27510::{Access, DEVICE_TYPE, FIRMWARE, control};
use gaugerig_models::units::{Amps, Seconds};

use super::Unit;
use crate::gauge::{Nack, Quirk};

const LAST_COMMAND: u8 = 0x6B;
const POLLS_A_SECOND: f64 = 2.0;
/// The polls beyond the limit that the watchdog puts up with.
const PATIENCE: f64 = 20.0;

#[derive(Default)]
pub struct Port {
    pointer: u8,
    /// The low byte of a word that is being written.
    low: u8,
    subcommand: u16,
    previous: u16,
    /// Whether BlockDataControl holds 0.
    flash_open: bool,
    class: u8,
    selected: Option<(u8, u8)>,
    block: Block,
    excess_polls: f64,
    resets: u16,
}

impl Port {
    pub fn pass(&mut self, time: Seconds) {
        self.excess_polls = (self.excess_polls - time.0 * POLLS_A_SECOND).max(0.0);
    }

    pub fn reset(&mut self) {
        *self = Self { resets: self.resets.wrapping_add(1), ..Self::default() };
    }
}

impl Unit {
    fn access(&self) -> Access {
        self.firmware.state.control.access
    }

    pub(super) fn write_commands(&mut self, bytes: &[u8]) -> Result<(), Nack> {
        self.firmware.wake();
        let Some((&start, data)) = bytes.split_first() else { return Ok(()) };
        if start > LAST_COMMAND {
            return Err(Nack::Data);
        }
        self.port.pointer = start;
        for byte in data {
            let at = self.port.pointer;
            self.port.pointer += 1;
            self.write_byte(at, *byte)?;
        }
        Ok(())
    }

    fn write_byte(&mut self, at: u8, byte: u8) -> Result<(), Nack> {
        let (word, sealed) = ([self.port.low, byte], self.access() == Access::Sealed);
        match at {
            address::CONTROL | address::AT_RATE => self.port.low = byte,
            0x01 => self.control(u16::from_le_bytes(word)),
            0x03 => {
                self.firmware.state.control.at_rate =
                    Amps::from_milli(i16::from_le_bytes(word).into())
            }
            address::CLASS | address::DATA_CONTROL if sealed => return Err(Nack::Data),
            address::DATA_CONTROL => self.port.flash_open = byte == 0,
            address::CLASS => {
                self.port.class = byte;
                self.select(self.port.flash_open.then_some((byte, 0)));
            }
            address::BLOCK if self.port.flash_open && !sealed => {
                self.select(Some((self.port.class, byte)))
            }
            address::BLOCK => {
                self.select(matches!(byte, 1 | 2).then(|| (MANUFACTURER_INFO, byte - 1)))
            }
            address::DATA..address::CHECKSUM => {
                self.port.block[usize::from(at - address::DATA)] = byte
            }
            address::CHECKSUM => self.commit(byte),
            _ => return Err(Nack::Data),
        }
        Ok(())
    }

    fn select(&mut self, which: Option<(u8, u8)>) {
        self.port.selected = which.filter(|which| which.0 != KEYS || self.access() == Access::Full);
        let held = self.port.selected.and_then(|which| self.image.block(which));
        self.port.block = held.map_or([0; BLOCK_BYTES], |block| *block);
    }

    /// Values are not checked against their ranges.
    fn commit(&mut self, checksum: u8) {
        let open =
            |which: &(u8, u8)| self.access() != Access::Sealed || *which == (MANUFACTURER_INFO, 1);
        let Some(which) = self.port.selected.filter(open) else { return };
        if checksum == flash::checksum(&self.port.block)
            && self.firmware.state.may_write_flash()
            && let Some(block) = self.image.block(which)
        {
            *block = self.port.block;
            self.load();
        }
    }

    fn control(&mut self, subcommand: u16) {
        let previous = std::mem::replace(&mut self.port.subcommand, subcommand);
        self.port.previous = previous;
        let (access, state) = (self.access(), &mut self.firmware.state);
        let right = state.flash.raw("sealed_to_unsealed") as u32;
        let lax = self.defects.has(Quirk::AnyKey) && previous == right as u16;
        state.offer_key(if lax {
            right
        } else {
            u32::from(subcommand) << 16 | u32::from(previous)
        });
        match subcommand {
            _ if state.control.access != access => self.port.subcommand = control::STATUS,
            control::ROM_MODE if access == Access::Full => self.rom.active = true,
            control::RESET if access != Access::Sealed => self.restart(),
            control::SEALED if self.defects.has(Quirk::NeverSeals) => {}
            control::SEALED => {
                state.execute(subcommand);
                self.select(None);
            }
            _ => state.execute(subcommand),
        }
        self.save();
    }

    /// `None` where Control() gives CONTROL_STATUS.
    fn answer(&self) -> Option<u16> {
        let open = self.access() != Access::Sealed;
        Some(match self.port.subcommand {
            control::DEVICE_TYPE => DEVICE_TYPE,
            control::FW_VERSION if self.defects.has(Quirk::G3Firmware) => 0x0400,
            control::FW_VERSION => FIRMWARE,
            control::RESET_DATA => self.port.resets,
            control::CHEM_ID => self.firmware.state.flash.raw("chem_id") as u16,
            control::DF_CHECKSUM if open => self.image.sum(),
            control::PREV_MACWRITE if open => self.port.previous,
            _ => return None,
        })
    }

    pub(super) fn read_commands(&mut self, into: &mut [u8]) {
        self.firmware.wake();
        let (mut memory, start) = ([0; 0x80], usize::from(self.port.pointer));
        let mut put =
            |at: u8, bytes: &[u8]| memory[at.into()..][..bytes.len()].copy_from_slice(bytes);
        put(address::DATA, &self.port.block);
        put(address::CHECKSUM, &[flash::checksum(&self.port.block)]);
        let wanted = start..start + into.len();
        if start < address::DESIGN_CAPACITY.into() || wanted.end > 0x80 {
            put(address::CONTROL, &self.defects.show(self.firmware.refresh(), registers::encode));
            self.answer().inspect(|answer| put(address::CONTROL, &answer.to_le_bytes()));
        }
        let flash = &self.firmware.state.flash;
        put(address::DESIGN_CAPACITY, &(flash.raw("design_capacity") as u16).to_le_bytes());
        if wanted.end > address::NAME_LENGTH.into() {
            let name: [u8; 8] =
                std::array::from_fn(|at| flash.raw(&format!("device_name_{at}")) as u8);
            put(address::NAME_LENGTH, &name);
            put(address::APP_STATUS, &[flash.raw("app_status") as u8]);
        }
        for (byte, at) in into.iter_mut().zip(wanted.clone()) {
            *byte = memory[at % memory.len()];
        }
        self.port.pointer = (wanted.end % memory.len()) as u8;

        // One poll of the command set reads the voltage once.
        self.port.excess_polls += f64::from(wanted.contains(&address::VOLTAGE.into()));
        if self.port.excess_polls > PATIENCE {
            self.restart();
        }
    }
}
