//! The gauge's side of SMBus: words, blocks, PEC and the error codes of SBS 1.1.

use gaugerig_models::bq2063::Key;
use gaugerig_models::bq2063::registers::{self as reg, Encoding, NEVER, code};
use gaugerig_models::bq2063::smbus::{pec, read_pec, word_message};
use gaugerig_models::gauge::Standalone;
use gaugerig_models::units::{Percent, Seconds};

use super::{Nack, Quirk, Unit};

/// In bits 3 to 0 of BatteryStatus.
#[derive(Clone, Copy)]
enum ErrorCode {
    Ok = 0,
    Busy = 1,
    ReservedCommand = 2,
    AccessDenied = 4,
    BadSize = 6,
    Unknown = 7,
}

/// How long the answers to AtRate take (SLUS468E p. 28).
const AT_RATE_TIME: Seconds = Seconds(1.3);

/// 2002-04-01.
const DATE: u16 = (2002 - 1980) * 512 + 4 * 32 + 1;

pub struct Port {
    serial: u16,
    /// What the next read gives, with its PEC.
    answer: Vec<u8>,
    answers: u64,
    /// That of the last command.
    error: ErrorCode,
    pub busy_for: Seconds,
}

impl Port {
    pub fn new(serial: u16) -> Self {
        Self {
            serial,
            answer: Vec::new(),
            answers: 0,
            error: ErrorCode::Ok,
            busy_for: Seconds::ZERO,
        }
    }
}

impl Unit {
    pub(super) fn receive(&mut self, bytes: &[u8]) -> Result<(), Nack> {
        self.port.answer.clear();
        let outcome = match *bytes {
            [] => return Ok(()),
            [code] => self.prepare(code),
            [code, low, high, ref rest @ ..] if rest.len() <= 1 => {
                let word = u16::from_le_bytes([low, high]);
                let sound = rest.is_empty() || bytes == word_message(code, word);
                if sound || self.defects.has(Quirk::TakesBadPec) {
                    self.store(code, word)
                } else {
                    Err(ErrorCode::Unknown)
                }
            }
            _ => Err(ErrorCode::BadSize),
        };
        self.port.error = outcome.err().unwrap_or(ErrorCode::Ok);
        outcome.map_err(|_| Nack::Data)
    }

    /// Past the PEC, the line is released and reads as ones.
    pub(super) fn transmit(&mut self, into: &mut [u8]) {
        let mut answer = self.port.answer.drain(..);
        into.fill_with(|| answer.next().unwrap_or(0xFF));
    }

    fn store(&mut self, code: u8, word: u16) -> Result<(), ErrorCode> {
        let before = self.firmware.battery.host;
        if !self.firmware.battery.host.write(code, word) {
            let known = self.word(code).is_some() || self.block(code).is_some();
            return Err(if known { ErrorCode::AccessDenied } else { ErrorCode::ReservedCommand });
        }
        if self.defects.has(Quirk::DropsWrites) {
            self.firmware.battery.host = before;
        }
        if code == code::AT_RATE {
            self.port.busy_for = AT_RATE_TIME;
        }
        self.firmware.refresh();
        Ok(())
    }

    fn prepare(&mut self, code: u8) -> Result<(), ErrorCode> {
        if code::AT_RATE_ANSWERS.contains(&code) && self.port.busy_for > Seconds::ZERO {
            return Err(ErrorCode::Busy);
        }
        if let Some(word) = self.word(code) {
            self.port.answer.extend(word.to_le_bytes());
        } else {
            let block = self.block(code).ok_or(ErrorCode::ReservedCommand)?;
            self.port.answer.push(block.len() as u8);
            self.port.answer.extend(block);
        }
        let answer = &self.port.answer;
        let check = if self.defects.has(Quirk::BadPec) {
            pec([code].iter().chain(answer))
        } else {
            read_pec(code, answer)
        };
        self.port.answer.push(check);
        self.port.answers += 1;
        if self.defects.has(Quirk::FlakyPec) && self.port.answers.is_multiple_of(1000) {
            self.port.answer[1] ^= 0x40;
        }
        Ok(())
    }

    fn word(&self, code: u8) -> Option<u16> {
        let battery = &self.firmware.battery;
        match code {
            code::MANUFACTURER_ACCESS => Some(0),
            code::DESIGN_VOLTAGE => Some(self.eeprom.counts(Key::DesignVoltage)),
            code::SPECIFICATION_INFO => Some(self.eeprom.counts(Key::SpecificationInfo)),
            code::MANUFACTURE_DATE => Some(DATE),
            code::SERIAL_NUMBER => Some(self.port.serial),
            code::BATTERY_STATUS => Some(self.register(code)? | self.port.error as u16),
            _ => battery.host.word(code).or_else(|| self.register(code)),
        }
    }

    fn register(&self, code: u8) -> Option<u16> {
        let index = reg::WORDS.iter().position(|(known, _)| *known == Some(code))?;
        let mut value = self.defects.shown(index, self.firmware.readings().0[index]?);
        if index == reg::AVERAGE_TIME_TO_FULL.register
            && self.defects.has(Quirk::LongTimeToFull)
            && value < NEVER
        {
            value = (value * 1.5).min(NEVER - 1.0);
        }
        Some(reg::WORDS[index].1.encode(value, self.firmware.battery.scale()))
    }

    fn block(&self, code: u8) -> Option<Vec<u8>> {
        match code {
            code::MANUFACTURER_NAME => Some(b"Simulated".into()),
            code::DEVICE_NAME => Some(b"bq2063".into()),
            code::DEVICE_CHEMISTRY => Some(b"LION".into()),
            code::MANUFACTURER_DATA => self.manufacturer_data().map(Vec::from),
            _ => None,
        }
    }

    /// The filter and the self-discharge rate are coded as in the bq2060. Control Mode's bits are
    /// not known.
    fn manufacturer_data(&self) -> Option<[u8; 7]> {
        let battery = &self.firmware.battery;
        let eeprom = &self.eeprom;
        let filter = (2250 / eeprom.counts(Key::Filter)) as u8;
        let daily = eeprom.get::<Percent>(Key::SelfDischarge).0;
        let leak = if daily > 0.0 { ((52.73 / daily).round() as u8).wrapping_neg() } else { 0 };
        let [battery_low, near_full] =
            [Key::BatteryLow, Key::NearFull].map(|it| eeprom.counts(it) as u8);
        let pending = self.firmware.readings().get(reg::PENDING_EDV)?;
        let [low, high] = Encoding::Word.encode(pending, battery.scale()).to_le_bytes();
        Some([0, filter, leak, battery_low, near_full, low, high])
    }
}
