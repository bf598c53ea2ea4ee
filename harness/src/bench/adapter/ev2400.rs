//! TI's EV2400 as an I2C master at 100 kHz, through the one transfer that TI's `bqcomm` uses for
//! reads and writes alike. Unlike the adapter's other writes, that one gets a reply.

use async_trait::async_trait;

use super::reports::{REPORT_LENGTH, Reports, padded};
use super::{CHECK_WIRING, Failure, Master};
use crate::bench::error::Problem;
use crate::bench::link::Endpoint;

const REPORT_ID: u8 = 0x3F;
const CHUNK: usize = REPORT_LENGTH - 2;
const START: u8 = 0xAA;
const END: u8 = 0x55;
const HEADER: usize = 6;

/// A request's tag, and its reply's.
const VERSION: (u8, u8) = (0x80, 0xC0);
const TRANSFER: (u8, u8) = (0x33, 0x52);
const SET_SPEED: u8 = 0xEE;
/// Of 4 MHz.
const DIVIDER: u16 = 40;
const ERRORS: [u8; 2] = [0x46, 0xC3];

struct Ev2400 {
    reports: Reports,
    id: u16,
    /// The bytes that it awaits of a packet that has been begun.
    unsent: usize,
}

pub fn build(endpoint: Endpoint) -> Box<dyn Master> {
    Box::new(Ev2400 { reports: Reports::new(endpoint), id: 0, unsent: 0 })
}

#[async_trait(?Send)]
impl Master for Ev2400 {
    async fn prepare(&mut self) -> Result<String, Failure> {
        self.reports.start_afresh().await?;
        // It would take the next packet for the rest of one that was abandoned half-way. That
        // rest is sent as zeros, which no CRC and end mark can pass.
        while self.unsent > 0 {
            self.send_piece(&[0; CHUNK][..CHUNK.min(self.unsent)]).await?;
        }
        self.send(SET_SPEED, &DIVIDER.to_le_bytes()).await?;
        match self.ask(VERSION, &[]).await?[..] {
            [major, minor, ..] => Ok(format!("EV2400, firmware {major}.{minor:02}")),
            _ => Err(garbled("a version that is too short").into()),
        }
    }

    async fn transfer(
        &mut self,
        address: u8,
        bytes: &[u8],
        into: &mut [u8],
    ) -> Result<(), Failure> {
        let header = [address << 1, 0, into.len() as u8, bytes.len() as u8];
        let data = self.ask(TRANSFER, &[&header, bytes].concat()).await?;
        if data.len() == into.len() {
            into.copy_from_slice(&data);
        } else if !into.is_empty() {
            return Err(garbled(&format!("{} bytes for {}", data.len(), into.len())).into());
        }
        Ok(())
    }
}

impl Ev2400 {
    async fn send(&mut self, tag: u8, payload: &[u8]) -> Result<(), Problem> {
        self.id = self.id.wrapping_add(1);
        let packet = packet(tag, self.id, payload);
        self.unsent = packet.len();
        for piece in packet.chunks(CHUNK) {
            self.send_piece(piece).await?;
        }
        Ok(())
    }

    async fn send_piece(&mut self, piece: &[u8]) -> Result<(), Problem> {
        // First, since a report goes out even if this call is dropped.
        self.unsent -= piece.len();
        self.reports.send(&padded(&[&[REPORT_ID, piece.len() as u8], piece].concat())).await
    }

    /// Gives the reply's payload.
    async fn ask(&mut self, (tag, expected): (u8, u8), payload: &[u8]) -> Result<Vec<u8>, Failure> {
        self.send(tag, payload).await?;
        let mut reply = self.receive().await?;
        while reply[2..4] != self.id.to_le_bytes() {
            reply = self.receive().await?;
        }
        let payload = &reply[HEADER..reply.len() - 2];
        if reply[1] == expected {
            return Ok(payload.to_vec());
        }
        Err(match payload.last().filter(|_| ERRORS.contains(&reply[1])) {
            Some(0x93) => return Err(Failure::Nack),
            Some(0x92) => Problem::passing("an I2C transfer timed out", CHECK_WIRING),
            Some(0x80) => Problem::fatal(
                format!("its firmware does not know request {tag:#04x}"),
                "update it with TI's EV2400 firmware updater",
            ),
            Some(code) => Problem::passing(format!("it reports error {code:#04x}"), CHECK_WIRING),
            None => garbled(&format!("a packet with tag {:#04x}", reply[1])),
        }
        .into())
    }

    /// One whole packet.
    async fn receive(&mut self) -> Result<Vec<u8>, Problem> {
        let mut packet = Vec::new();
        let length = |packet: &[u8]| packet.get(5).map(|&size| HEADER + usize::from(size) + 2);
        while length(&packet).is_none_or(|length| packet.len() < length) {
            let report = self.reports.receive(REPORT_ID).await?;
            packet.extend_from_slice(&report[2..][..CHUNK.min(report[1].into())]);
            if packet.first() != Some(&START) {
                packet.clear();
            }
        }
        packet.truncate(length(&packet).unwrap_or_default());
        match &packet[..] {
            [_, body @ .., check, END] if crc(body) == *check => Ok(packet),
            _ => Err(garbled("a packet with a bad CRC")),
        }
    }
}

fn packet(tag: u8, id: u16, payload: &[u8]) -> Vec<u8> {
    let [low, high] = id.to_le_bytes();
    let mut packet = [&[START, tag, low, high, 0, payload.len() as u8], payload].concat();
    packet.extend([crc(&packet[1..]), END]);
    packet
}

/// CRC-8 with the polynomial 0x07.
fn crc(bytes: &[u8]) -> u8 {
    let shift = |crc: u8, _| if crc & 0x80 == 0 { crc << 1 } else { crc << 1 ^ 0x07 };
    bytes.iter().fold(0, |crc, byte| (0..8).fold(crc ^ byte, shift))
}

fn garbled(what: &str) -> Problem {
    Problem::passing(format!("it sent {what}"), "check its cable, and its firmware's version")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packets_are_those_of_tis_client() {
        assert_eq!(packet(0x80, 0, &[]), [0xAA, 0x80, 0, 0, 0, 0, 0x97, 0x55]);
        assert_eq!(packet(1, 0, &[0x16, 9]), [0xAA, 1, 0, 0, 0, 2, 0x16, 9, 0x1F, 0x55]);
    }
}
