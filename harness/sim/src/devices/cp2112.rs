//! Silicon Labs' CP2112, as Linux's hid-cp2112 knows it. Each report is padded to 64 bytes.
//!
//! A stream has no control pipe. So a feature report is written like any other, and is asked for
//! with the bytes 0 and its ID.

use super::{Device, I2cBus, Site};
use crate::gauge::Nack;
use crate::link::Framing;

const REPORT_LENGTH: usize = 64;
const MOST_DATA: usize = 61;

/// The two bytes of a status report.
type Status = [u8; 2];
const IDLE: Status = [0, 0];
const ADDRESS_ACKNOWLEDGED: Status = [1, 0];
const ADDRESS_REFUSED: Status = [1, 1];
const SUCCESS: Status = [2, 5];
const NEVER_ACKNOWLEDGED: Status = [3, 0];
const WRITE_INCOMPLETE: Status = [3, 4];

/// 100 kHz, own address 2, no auto-send, and no limit on time or retries.
const DEFAULTS: [u8; 14] = [0x06, 0x00, 0x01, 0x86, 0xA0, 0x02, 0, 0, 0, 0, 0, 0, 0, 0];

struct Cp2112 {
    config: [u8; 14],
    status: Status,
    /// What the status becomes once it has been reported.
    outcome: Status,
    received: Vec<u8>,
}

pub fn build(_: Site) -> Box<dyn Device> {
    Box::new(Cp2112 { config: DEFAULTS, status: IDLE, outcome: IDLE, received: Vec::new() })
}

impl Device for Cp2112 {
    fn framing(&self) -> Framing {
        Framing::Fixed(REPORT_LENGTH)
    }

    fn receive(&mut self, message: &[u8], bus: &mut I2cBus, replies: &mut Vec<u8>) {
        let number = |high, low| usize::from(u16::from_be_bytes([high, low]));
        let mut reply = match *message {
            [0, 0x02, ..] => vec![0x02, 0, 0, 0, 0],
            [0, 0x05, ..] => vec![0x05, 0x0C, 0x02],
            [0, 0x06, ..] => self.config.to_vec(),
            [0, id, ..] => vec![id],
            [0x06, ..] => return self.config.copy_from_slice(&message[..14]),
            [0x10, target, high, low, ..] => return self.run(bus, target, &[], number(high, low)),
            [0x11, target, high, low, count @ 1..=16, ref bytes @ ..] => {
                return self.run(bus, target, &bytes[..count.into()], number(high, low));
            }
            [0x14, target, count @ 1..=61, ref bytes @ ..] => {
                return self.run(bus, target, &bytes[..count.into()], 0);
            }
            [0x12, high, low, ..] => {
                let count = number(high, low).min(MOST_DATA).min(self.received.len());
                let header = [0x13, self.status[0], count as u8];
                header.into_iter().chain(self.received.drain(..count)).collect()
            }
            [0x15, 1, ..] => self.report_status(),
            [0x17, 1, ..] => return (self.status, self.outcome) = (IDLE, IDLE),
            _ => return,
        };
        reply.resize(REPORT_LENGTH, 0);
        replies.extend(reply);
    }
}

impl Cp2112 {
    fn run(&mut self, bus: &mut I2cBus, target: u8, bytes: &[u8], count: usize) {
        if self.status[0] == 1 || target & 1 == 1 || count > 512 {
            return;
        }
        self.received = vec![0; count];
        let result = bus.transfer(target >> 1, bytes, &mut self.received);
        let tries_for_ever = self.config[7..11] == [0; 4] && self.config[12..] == [0; 2];
        (self.status, self.outcome) = match result {
            Ok(()) => (ADDRESS_ACKNOWLEDGED, SUCCESS),
            Err(Nack::Data) => (ADDRESS_ACKNOWLEDGED, WRITE_INCOMPLETE),
            Err(Nack::Address) if tries_for_ever => (ADDRESS_REFUSED, ADDRESS_REFUSED),
            Err(Nack::Address) => (ADDRESS_REFUSED, NEVER_ACKNOWLEDGED),
        };
        if result.is_err() {
            self.received.clear();
        }
    }

    /// A transfer is busy at the first asking, and its end is told only once.
    fn report_status(&mut self) -> Vec<u8> {
        let shown = self.status;
        self.status = if shown[0] == 1 { self.outcome } else { IDLE };
        [[0x16].as_slice(), &shown, &[0, 0], &(self.received.len() as u16).to_be_bytes()].concat()
    }
}
