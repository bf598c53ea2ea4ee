//! The standard commands, ManufacturerAccessControl (MAC) and the data memory, as bytes.

use gaugerig_models::bq34210::registers::{self as reg, Place, mask};
use gaugerig_models::bq34210::{Operation, mac};
use gaugerig_models::gauge::{Signal, Standalone};
use gaugerig_models::units::{Ohms, Seconds};

use super::{Nack, Quirk, Unit};

const SPACE: usize = 0x82;
const ACCESS: usize = mac::ACCESS as usize;
const DATA: usize = ACCESS + 2;
const SUM: usize = mac::SUM as usize;
const LENGTH: usize = SUM + 1;
/// Lower codes are subcommands.
const FIRST_ADDRESS: u16 = 0x1000;
/// Device number, version and build, each high byte first, and the type.
const VERSION: [u8; 7] = [0x02, 0x10, 0x00, 0x01, 0x00, 0x01, 0x00];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Sealed = 3,
    Unsealed = 2,
    Full = 1,
}

pub struct Port {
    /// The bytes as last written or answered.
    bytes: [u8; SPACE],
    pointer: usize,
    access: Access,
    last_code: u16,
    /// The next read of CONTROL_STATUS says that an answer is in MACData.
    points_to_answer: bool,
}

impl Default for Port {
    fn default() -> Self {
        Self {
            bytes: [0; SPACE],
            pointer: 0,
            access: Access::Sealed,
            last_code: 0,
            points_to_answer: false,
        }
    }
}

impl Port {
    fn word(&self, at: usize) -> u16 {
        u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]])
    }

    fn answer(&mut self, code: u16, data: &[u8]) {
        self.bytes[ACCESS..SUM].fill(0);
        self.bytes[ACCESS..DATA].copy_from_slice(&code.to_le_bytes());
        self.bytes[DATA..][..data.len()].copy_from_slice(data);
        self.bytes[SUM] = mac::checksum(&self.bytes[ACCESS..DATA + data.len()]);
        self.bytes[LENGTH] = data.len() as u8 + 4;
    }
}

impl Unit {
    pub(super) fn write_bytes(&mut self, bytes: &[u8]) -> Result<(), Nack> {
        let Some((at, data)) = bytes.split_first() else { return Ok(()) };
        self.port.pointer = usize::from(*at);
        for byte in data {
            let at = self.port.pointer;
            if !matches!(at, 0 | 1 | ACCESS..=LENGTH) {
                return Err(Nack::Data);
            }
            (self.port.bytes[at], self.port.pointer) = (*byte, at + 1);
            match at {
                _ if at == 1 || at == ACCESS + 1 => self.subcommand(self.port.word(at - 1)),
                LENGTH => self.commit(),
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn read_bytes(&mut self, into: &mut [u8]) {
        let span = self.port.pointer..self.port.pointer + into.len();
        self.firmware.refresh();
        for (register, place) in reg::places() {
            let Place::Standard(at) = place else { continue };
            let at = usize::from(at);
            if at + 1 < span.start || at >= span.end {
                continue;
            }
            let word = match at == 0 && std::mem::take(&mut self.port.points_to_answer) {
                true => 0xFFA5,
                false => self.word(register),
            };
            self.port.bytes[at..][..2].copy_from_slice(&word.to_le_bytes());
            if span.contains(&(at + 1)) {
                self.firmware.state.clear_by_reading(Signal::register(register));
            }
        }
        for (at, byte) in span.clone().zip(into) {
            *byte = self.port.bytes.get(at).copied().unwrap_or(0xFF);
        }
        self.port.pointer = span.end;
    }

    fn word(&self, register: usize) -> u16 {
        let value = self.firmware.readings().0[register].unwrap_or_default();
        let word = reg::encode(register, self.defects.shown(register, value));
        if register != reg::OPERATION_STATUS.register {
            return word;
        }
        word | (self.port.access as u16) << 1
            | (mask(reg::CFGUPDATE) * u16::from(self.updating.is_some()))
    }

    fn subcommand(&mut self, code: u16) {
        let keys = [std::mem::replace(&mut self.port.last_code, code), code];
        let access = self.port.access;
        self.port.points_to_answer = matches!(code, mac::DEVICE_NUMBER | mac::FW_VERSION);
        let mut answer = Vec::new();
        match code {
            _ if access == Access::Sealed && keys == mac::UNSEAL => {
                self.port.access = Access::Unsealed
            }
            _ if access == Access::Unsealed && keys == mac::FULL_ACCESS => {
                self.port.access = Access::Full
            }
            mac::DEVICE_NUMBER => answer.extend(mac::DEVICE.to_le_bytes()),
            mac::FW_VERSION => answer.extend(VERSION.iter().chain(mac::SIMULATOR)),
            mac::SEAL => self.port.access = Access::Sealed,
            mac::ENTER_CFG_UPDATE if access == Access::Full => self.updating = Some(Seconds::ZERO),
            mac::EXIT_CFG_UPDATE_REINIT => self.end_update(true),
            mac::EXIT_CFG_UPDATE => self.end_update(false),
            FIRST_ADDRESS.. if access == Access::Full => {
                let addresses = (code..=u16::MAX).take(mac::BLOCK);
                answer
                    .extend(addresses.map(|at| self.memory.get(&at).copied().unwrap_or_default()));
            }
            _ => answer = self.operate(code),
        }
        self.port.answer(code, &answer);
    }

    /// Gives the answer, if there is one.
    fn operate(&mut self, code: u16) -> Vec<u8> {
        match Operation::from_code(code) {
            Some(Operation::AbortLearn) if self.defects.has(Quirk::MissesAbort) => {}
            Some(Operation::Reset) if self.port.access == Access::Sealed => {}
            Some(Operation::InitialRcell) => {
                return self.word(reg::INITIAL_RCELL.register).to_le_bytes().to_vec();
            }
            Some(operation) => self.firmware.execute(operation, None),
            None => self.firmware.refresh(),
        }
        let ours =
            reg::places().filter(|(_, place)| matches!(place, Place::Mac(it, _) if *it == code));
        ours.flat_map(|(register, _)| self.word(register).to_le_bytes()).collect()
    }

    /// A block with a wrong checksum or length is dropped, without a sign.
    fn commit(&mut self) {
        let bytes = self.port.bytes;
        let length = usize::from(bytes[LENGTH]);
        if !(5..=mac::BLOCK + 4).contains(&length)
            || mac::checksum(&bytes[ACCESS..][..length - 2]) != bytes[SUM]
        {
            return;
        }
        let (code, data) = (self.port.word(ACCESS), &bytes[DATA..][..length - 4]);
        if code >= FIRST_ADDRESS && self.updating.is_some() {
            self.memory.extend((code..=u16::MAX).zip(data.iter().copied()));
        } else if code == Operation::InitialRcell as u16 && data.len() == 2 {
            let rcell =
                Ohms::from_milli(reg::decode(reg::INITIAL_RCELL.register, self.port.word(DATA)));
            self.firmware
                .execute(Operation::InitialRcell, Some(rcell).filter(|it| *it > Ohms::ZERO));
        }
    }
}
