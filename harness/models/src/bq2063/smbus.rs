//! SMBus words and blocks, each with its packet error code (PEC).

use super::rules;
use crate::gauge::{Bus, BusError};

pub const ADDRESS: u8 = 0x0B;

/// This many wrong PECs are the gauge's fault, and not a glitch on the wires.
pub(super) const TOO_MANY_ERRORS: u32 = 3;

const LONGEST_BLOCK: usize = 32;

/// CRC-8 with the polynomial x⁸ + x² + x + 1.
pub fn pec<'a>(bytes: impl IntoIterator<Item = &'a u8>) -> u8 {
    let shift = |crc: u8, _| (crc << 1) ^ ((crc >> 7) * 0x07);
    bytes.into_iter().fold(0, |crc, byte| (0..8).fold(crc ^ byte, shift))
}

/// The PEC after the answer `data` to command `code`.
pub fn read_pec(code: u8, data: &[u8]) -> u8 {
    pec([ADDRESS << 1, code, ADDRESS << 1 | 1].iter().chain(data))
}

/// A write of one word, without its address byte.
pub fn word_message(code: u8, word: u16) -> [u8; 4] {
    let [low, high] = word.to_le_bytes();
    [code, low, high, pec(&[ADDRESS << 1, code, low, high])]
}

/// Asks again after a wrong PEC, and counts how often it had to.
#[derive(Default)]
pub(super) struct Reader {
    pub errors: u32,
}

impl Reader {
    pub async fn word(&mut self, bus: &mut dyn Bus, code: u8) -> Result<u16, BusError> {
        let mut answer = [0; 3];
        for _ in 0..TOO_MANY_ERRORS {
            bus.read(ADDRESS, code, &mut answer).await?;
            if self.is_sound(code, &answer) {
                return Ok(u16::from_le_bytes([answer[0], answer[1]]));
            }
        }
        Err(violation(code, &answer))
    }

    /// An adapter must know a read's length beforehand, so a block that is not as long as
    /// `expected` is read twice.
    pub async fn block(
        &mut self,
        bus: &mut dyn Bus,
        code: u8,
        expected: usize,
    ) -> Result<Vec<u8>, BusError> {
        let mut answer = Vec::new();
        for _ in 0..TOO_MANY_ERRORS {
            answer.resize(expected + 2, 0);
            bus.read(ADDRESS, code, &mut answer).await?;
            let count = usize::from(answer[0]).min(LONGEST_BLOCK);
            if count != expected {
                answer.resize(count + 2, 0);
                bus.read(ADDRESS, code, &mut answer).await?;
            }
            if self.is_sound(code, &answer) && usize::from(answer[0]) == count {
                return Ok(answer[1..=count].to_vec());
            }
        }
        Err(violation(code, &answer))
    }

    fn is_sound(&mut self, code: u8, answer: &[u8]) -> bool {
        let sound = answer.split_last().is_some_and(|(sent, data)| *sent == read_pec(code, data));
        self.errors += u32::from(!sound);
        sound
    }
}

fn violation(code: u8, answer: &[u8]) -> BusError {
    let (data, sent) = (&answer[..answer.len() - 1], answer[answer.len() - 1]);
    let message = format!(
        "the answer to command {code:#04x} was unsound {TOO_MANY_ERRORS} times in a row, last {data:02X?} with the PEC {sent:#04x} where {:#04x} is right",
        read_pec(code, data)
    );
    BusError::Violation { rule: &rules::PEC, message }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From the bq2060's datasheet, TI's report SLUAAF8, a pack's traffic, and the CRC catalogue.
    #[test]
    fn the_published_pec_vectors_pass() {
        assert_eq!(pec(&[0x16, 0x0F, 0x17, 0xE9, 0x03]), 0xE8);
        assert_eq!(pec(&[0x12, 0x15, 0xD0, 0x20]), 0x73);
        assert_eq!(read_pec(0x01, &[0xDB, 0x01]), 0xF1);
        assert_eq!(pec(b"123456789"), 0xF4);
    }
}
