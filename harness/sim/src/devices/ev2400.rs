//! TI's EV2400, as TI's `bqcomm` package knows it: its version, its speed and its I2C transfer.

use super::{Device, I2cBus, Site};
use crate::link::Framing;

const REPORT_ID: u8 = 0x3F;
const REPORT_LENGTH: usize = 64;
/// The bytes of a packet besides its payload.
const OVERHEAD: usize = 8;

const BUS_ERROR: u8 = 0x46;
const OWN_ERROR: u8 = 0xC3;

#[derive(Default)]
struct Ev2400 {
    /// What has come of a packet so far.
    packet: Vec<u8>,
}

pub fn build(_: Site) -> Box<dyn Device> {
    Box::new(Ev2400::default())
}

impl Device for Ev2400 {
    fn framing(&self) -> Framing {
        Framing::Fixed(REPORT_LENGTH)
    }

    fn receive(&mut self, message: &[u8], bus: &mut I2cBus, replies: &mut Vec<u8>) {
        let [REPORT_ID, count @ 1..=62, ref bytes @ ..] = *message else { return };
        if self.packet.is_empty() && bytes[0] != 0xAA {
            return;
        }
        self.packet.extend_from_slice(&bytes[..count.into()]);
        let length = self.packet.get(5).map(|&payload| OVERHEAD + usize::from(payload));
        let Some(length) = length.filter(|&length| length <= self.packet.len()) else { return };
        let request = std::mem::take(&mut self.packet);
        let Some((tag, payload)) = answer(&request[..length], bus) else { return };

        let mut packet = vec![0xAA, tag, request[2], request[3], 0, payload.len() as u8];
        packet.extend(payload);
        packet.extend([remainder(&[&packet[1..], &[0]].concat()), 0x55]);
        for piece in packet.chunks(REPORT_LENGTH - 2) {
            let end = replies.len() + REPORT_LENGTH;
            replies.extend([REPORT_ID, piece.len() as u8]);
            replies.extend(piece);
            replies.resize(end, 0);
        }
    }
}

fn answer(packet: &[u8], bus: &mut I2cBus) -> Option<(u8, Vec<u8>)> {
    let end = packet.len() - 1;
    if remainder(&packet[1..end]) != 0 || packet[end] != 0x55 {
        return Some((OWN_ERROR, vec![0x83]));
    }
    Some(match (packet[1], &packet[6..end - 1]) {
        (0x80, []) => (0xC0, vec![0, 32]),
        (0xEE | 0xEF, [_, _]) => return None,
        (0x33, [target, 0, wanted, count, bytes @ ..]) if usize::from(*count) == bytes.len() => {
            let mut data = vec![0; usize::from(*wanted)];
            match bus.transfer(target >> 1, bytes, &mut data) {
                Ok(()) => (0x52, data),
                Err(_) => (BUS_ERROR, vec![0, 0x93]),
            }
        }
        _ => (OWN_ERROR, vec![0x80]),
    })
}

/// Of the long division by x⁸ + x² + x + 1.
fn remainder(bytes: &[u8]) -> u8 {
    let bits = bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
    bits.fold(0, |rest, bit| (rest << 1 | bit) ^ if rest >= 0x80 { 0x07 } else { 0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_takes_a_packet_with_tis_crc_and_no_other() {
        let send = |crc| {
            let (mut report, mut reply) =
                (vec![0x3F, 8, 0xAA, 0x80, 0, 0, 0, 0, crc, 0x55], vec![]);
            report.resize(64, 0);
            Ev2400::default().receive(&report, &mut I2cBus::new(None), &mut reply);
            reply
        };
        assert_eq!(send(0x97)[..8], [0x3F, 10, 0xAA, 0xC0, 0, 0, 0, 2]);
        assert_eq!(send(0x98)[2..9], [0xAA, 0xC3, 0, 0, 0, 1, 0x83]);
    }
}
