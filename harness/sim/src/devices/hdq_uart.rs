//! A UART at 57600 Bd whose TX and RX share a gauge's HDQ line (timing: SLUS707B p. 4).
//!
//! A stream has no baud rate, so 0x00 is taken to be slow enough for a break.

use super::{Device, I2cBus, Site};
use crate::link::Framing;

const BIT_MICROSECONDS: f64 = 1e6 / 57_600.0;
const WRITE: u8 = 0x80;

/// What the UART makes of the gauge's pulses, from the shortest that is allowed to the longest.
const ONES: [u8; 2] = [0xFE, 0xFC];
const ZEROS: [u8; 4] = [0xF0, 0xE0, 0xC0, 0x80];

#[derive(Default)]
struct HdqUart {
    /// The bits of the frame so far, and how many. None while the gauge waits for a break.
    frame: Option<(u16, u8)>,
}

pub fn build(_: Site) -> Box<dyn Device> {
    Box::new(HdqUart::default())
}

impl Device for HdqUart {
    fn framing(&self) -> Framing {
        Framing::Raw
    }

    fn receive(&mut self, message: &[u8], bus: &mut I2cBus, replies: &mut Vec<u8>) {
        for &character in message {
            replies.push(character);
            self.frame = match (character, self.frame.zip(bit_of(character))) {
                (0, _) => Some((0, 0)),
                (_, Some(((bits, count), bit))) => {
                    act(bits | bit << count, count + 1, bus, replies)
                }
                (_, None) => None,
            };
        }
    }
}

/// The bit that a character's low time stands for. The start bit is low too.
fn bit_of(character: u8) -> Option<u16> {
    let one_pulse = character.trailing_zeros() + character.leading_ones() == 8;
    match f64::from(character.trailing_zeros() + 1) * BIT_MICROSECONDS {
        0.5..=50.0 if one_pulse => Some(1),
        86.0..=145.0 if one_pulse => Some(0),
        _ => None,
    }
}

/// Gives the frame that follows.
fn act(bits: u16, count: u8, bus: &mut I2cBus, replies: &mut Vec<u8>) -> Option<(u16, u8)> {
    let [command, data] = bits.to_le_bytes();
    match count {
        8 if command & WRITE == 0 => {
            let value = bus.gauge()?.hdq_read(command)?;
            replies.extend((0..8).map(|bit| match value >> bit & 1 {
                1 => ONES[bit % ONES.len()],
                _ => ZEROS[bit % ZEROS.len()],
            }));
        }
        16 => bus.gauge()?.hdq_write(command & !WRITE, data),
        _ => return Some((bits, count)),
    }
    Some((0, 0))
}
