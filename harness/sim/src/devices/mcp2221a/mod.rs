//! Microchip's MCP2221A: the I2C engine behind its 64-byte HID reports.

#[cfg(test)]
mod tests;

use super::{Device, I2cBus, Site, Trouble};
use crate::link::Framing;

const REPORT_LENGTH: usize = 64;
type Report = [u8; REPORT_LENGTH];

/// The most data in one report, after its four bytes of header.
const CHUNK: usize = 60;

const STATUS: u8 = 0x10;
const COLLECT: u8 = 0x40;
const RESET: u8 = 0x70;
const WRITE: u8 = 0x90;
const READ: u8 = 0x91;
const WRITE_RESTART: u8 = 0x92;
const READ_RESTART: u8 = 0x93;
const WRITE_NO_STOP: u8 = 0x94;

/// In byte 1 of a reply.
const REFUSED: u8 = 0x01;
const COLLECT_FAILED: u8 = 0x41;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle = 0x00,
    Nack = 0x25,
    AwaitingData = 0x41,
    Writing = 0x43,
    HoldingBus = 0x45,
    Reading = 0x50,
    MoreToCollect = 0x54,
    LastToCollect = 0x55,
    Stopping = 0x60,
    /// A timeout in STOP, which only a reset clears.
    Wedged = 0x62,
}

#[derive(Default)]
struct Mcp2221a {
    state: State,
    divider: u8,
    used: bool,
    /// Outlives a cancel: only the next acknowledged transfer clears it.
    nack_flag: bool,
    /// The header of the latest transfer.
    header: [u8; 4],
    moved: usize,
    data: Vec<u8>,
}

pub fn build(_: Site) -> Box<dyn Device> {
    Box::new(Mcp2221a::new())
}

impl Device for Mcp2221a {
    fn framing(&self) -> Framing {
        Framing::Fixed(REPORT_LENGTH)
    }

    fn receive(&mut self, message: &[u8], bus: &mut I2cBus, replies: &mut Vec<u8>) {
        let Ok(request) = <&Report>::try_from(message) else { return };
        let mut reply = [0; REPORT_LENGTH];
        reply[0] = request[0];
        match request {
            [RESET, 0xAB, 0xCD, 0xEF, ..] => {
                bus.cure(Trouble::Deaf);
                return *self = Self::new();
            }
            [STATUS, ..] => self.status(request, bus, &mut reply),
            [COLLECT, ..] => self.collect(&mut reply),
            [WRITE..=WRITE_NO_STOP, ..] => {
                // The reply leaves before the transfer runs, so it cannot tell of a NACK.
                reply[2] = self.state as u8;
                if self.can_take(request) {
                    self.transfer(request, bus);
                } else {
                    reply[1] = REFUSED;
                }
            }
            _ => reply[1] = REFUSED,
        }
        replies.extend_from_slice(&reply);
    }
}

impl Mcp2221a {
    fn new() -> Self {
        const DIVIDER_FOR_100_KHZ: u8 = 117;
        Self { divider: DIVIDER_FOR_100_KHZ, ..Self::default() }
    }

    fn requested(&self) -> usize {
        usize::from(u16::from_le_bytes([self.header[1], self.header[2]]))
    }

    fn can_take(&self, request: &Report) -> bool {
        match self.state {
            State::Idle => true,
            State::HoldingBus => matches!(request[0], WRITE_RESTART | READ_RESTART),
            State::AwaitingData => request[..4] == self.header,
            _ => false,
        }
    }

    fn transfer(&mut self, request: &Report, bus: &mut I2cBus) {
        let [command, low, high, address, ..] = *request;
        if (low, high) == (0, 0) {
            return;
        }
        if self.state != State::AwaitingData {
            self.header = [command, low, high, address];
            self.used = true;
            self.moved = 0;
            self.data.clear();
        }
        let (length, reads) = (self.requested(), matches!(command, READ | READ_RESTART));
        let address = if bus.troubles.contains(&Trouble::Deaf) { !address } else { address };
        let outcome = if reads && bus.troubles.contains(&Trouble::StuckRead) {
            Ok(State::Reading)
        } else if !reads && bus.cure(Trouble::StuckWrite) {
            Ok(State::Writing)
        } else if reads {
            self.data.resize(length, 0);
            bus.read(address >> 1, &mut self.data).map(|()| self.reading_state())
        } else {
            self.data.extend_from_slice(&request[4..][..CHUNK.min(length - self.moved)]);
            self.moved = self.data.len();
            if self.moved < length {
                self.state = State::AwaitingData;
                return;
            }
            let after = if command == WRITE_NO_STOP { State::HoldingBus } else { State::Idle };
            bus.write(address >> 1, &self.data).map(|()| after)
        };
        self.nack_flag = outcome.is_err();
        self.state = outcome.unwrap_or_else(|_| {
            self.moved = 0;
            State::Nack
        });
    }

    fn reading_state(&self) -> State {
        match self.data.len() - self.moved {
            0 => State::Idle,
            1..=CHUNK => State::LastToCollect,
            _ => State::MoreToCollect,
        }
    }

    fn collect(&mut self, reply: &mut Report) {
        const NO_DATA: u8 = 127;
        reply[2] = self.state as u8;
        if !matches!(self.state, State::MoreToCollect | State::LastToCollect) {
            (reply[1], reply[3]) = (COLLECT_FAILED, NO_DATA);
            return;
        }
        let count = CHUNK.min(self.data.len() - self.moved);
        reply[3] = count as u8;
        reply[4..][..count].copy_from_slice(&self.data[self.moved..][..count]);
        self.moved += count;
        self.state = self.reading_state();
    }

    fn status(&mut self, request: &Report, bus: &mut I2cBus, reply: &mut Report) {
        let [_, _, cancel, set_speed, divider, ..] = *request;
        let mut shown = self.state;
        if cancel == 0x10 {
            reply[2] = if self.state == State::Idle { 0x11 } else { 0x10 };
            if self.state == State::Reading && bus.cure(Trouble::StuckRead) {
                bus.troubles.push(Trouble::SdaLow);
            }
            let wedges = !self.used || self.state == State::Wedged;
            self.state = if wedges { State::Wedged } else { State::Idle };
            shown = State::Stopping;
        }
        if set_speed == 0x20 {
            reply[3] = if shown == State::Idle { 0x20 } else { 0x21 };
            if shown == State::Idle {
                self.divider = divider;
            }
        }
        let holding = shown == State::HoldingBus;
        reply[8] = shown as u8;
        reply[9..11].copy_from_slice(&self.header[1..3]);
        reply[11..13].copy_from_slice(&(self.moved as u16).to_le_bytes());
        reply[14] = self.divider;
        reply[16] = self.header[3];
        reply[18] = if holding { 0x08 } else { 0 };
        let has = |trouble| bus.troubles.contains(&trouble);
        reply[20] = if self.nack_flag || has(Trouble::StaleNack) { 0x40 } else { 0 };
        reply[21] = u8::from(self.used);
        (reply[22], reply[23]) = (u8::from(!holding), u8::from(!has(Trouble::SdaLow)));
        reply[46..50].copy_from_slice(b"A612");
    }
}
