//! An instrument's USBTMC interface: USB transfers on one side, whole messages on the other.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;

pub const PACKET: usize = 64;
pub const BULK_OUT: u8 = 0x03;
pub const BULK_IN: u8 = 0x82;

const HEADER: usize = 12;
const MOST_CLEARS: u32 = 200;
const PIECE_PAUSE: Duration = Duration::from_millis(40);

const SUCCESS: u8 = 0x01;
const PENDING: u8 = 0x02;
const FAILED: u8 = 0x80;
const NO_SUCH_TRANSFER: u8 = 0x81;

/// A habit that users have reported of real instruments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quirk {
    /// Each reply fills its last packet, and no empty one follows.
    FullPackets,
    /// Each reply takes several packets, which come slowly.
    SlowPieces,
    /// Empty packets come before a reply, and inside it.
    EmptyPackets,
    /// After each reply it stalls until it is cleared.
    Stalls,
    /// It dies once it has been opened, and so cleared, 200 times.
    FewOpens,
    /// It dies of a read that follows no query.
    Fragile,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Stall,
    /// The host waits until it gives up.
    Ignore,
}

#[derive(Default)]
pub struct Usbtmc {
    quirks: Vec<Quirk>,
    /// What has come of a message so far.
    message: Vec<u8>,
    /// Whether a query has yet to be read to its end.
    asked: bool,
    output: Vec<u8>,
    /// The tag and size of the read request that is open.
    request: Option<(u8, usize)>,
    packets: VecDeque<Vec<u8>>,
    next_packet: Option<Instant>,
    halted: bool,
    needs_clear: bool,
    /// A clear or an abort, which the first check finds unfinished.
    working: bool,
    clears: u32,
    dead: bool,
}

impl Usbtmc {
    pub fn new(quirks: Vec<Quirk>) -> Self {
        Self { quirks, ..Self::default() }
    }

    fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    /// Takes one transfer, and gives the message that it completes, if any.
    pub fn bulk_out(&mut self, transfer: &[u8]) -> Result<Option<Vec<u8>>, Refusal> {
        if self.dead {
            return Err(Refusal::Ignore);
        }
        let taken = if self.halted || self.needs_clear { None } else { self.take(transfer) };
        self.halted = taken.is_none();
        taken.ok_or(Refusal::Stall)
    }

    /// None if the transfer breaks the protocol.
    fn take(&mut self, transfer: &[u8]) -> Option<Option<Vec<u8>>> {
        let (header, body) = transfer.split_first_chunk::<HEADER>()?;
        let [kind, tag @ 1..=255, inverse, 0, a, b, c, d, flags, _, 0, 0] = *header else {
            return None;
        };
        let size = u32::from_le_bytes([a, b, c, d]) as usize;
        match kind {
            _ if inverse != !tag || size == 0 => None,
            1 if body.len() == size.next_multiple_of(4) => {
                self.message.extend_from_slice(&body[..size]);
                // IEEE 488.2: a new message ends the wait for the last one's reply.
                self.output.clear();
                self.asked = self.message.contains(&b'?');
                Some((flags & 1 == 1).then(|| std::mem::take(&mut self.message)))
            }
            2 if body.is_empty() && self.request.is_none() => {
                self.dead = self.has(Quirk::Fragile) && !self.asked;
                self.request = Some((tag, size));
                Some(None)
            }
            _ => None,
        }
    }

    /// Takes what the instrument has to say.
    pub fn reply(&mut self, bytes: &[u8]) {
        self.output.extend_from_slice(bytes);
    }

    /// Adds packets to the host's `transfer` of `length` bytes. True once that is complete.
    pub fn bulk_in(&mut self, transfer: &mut Vec<u8>, length: usize) -> bool {
        self.answer_request();
        while !self.dead && self.next_packet.is_none_or(|due| due <= Instant::now()) {
            let Some(packet) = self.packets.pop_front() else { break };
            self.next_packet = self.has(Quirk::SlowPieces).then(|| Instant::now() + PIECE_PAUSE);
            transfer.extend_from_slice(&packet);
            if packet.len() < PACKET || transfer.len() >= length {
                return true;
            }
        }
        false
    }

    fn answer_request(&mut self) {
        let whole = self.output.ends_with(b"\n");
        let Some((tag, most)) = self.request.take_if(|_| whole) else { return };
        if self.has(Quirk::FullPackets) || self.has(Quirk::SlowPieces) {
            let length = (HEADER + self.output.len()).next_multiple_of(2 * PACKET) - HEADER;
            self.output.pop();
            self.output.resize(length - 1, b' ');
            self.output.push(b'\n');
        }
        let size = most.min(self.output.len());
        let last = size == self.output.len();
        let mut transfer = vec![2, tag, !tag, 0];
        transfer.extend((size as u32).to_le_bytes());
        transfer.extend([u8::from(last), 0, 0, 0]);
        transfer.extend(self.output.drain(..size));
        // An alignment byte, which the size leaves out.
        transfer.resize(transfer.len().next_multiple_of(2), b'#');
        for packet in transfer.chunks(PACKET) {
            let empty = if self.has(Quirk::EmptyPackets) { 2 } else { 0 };
            self.packets.extend(vec![Vec::new(); empty]);
            self.packets.push_back(packet.to_vec());
        }
        if transfer.len().is_multiple_of(PACKET) && !self.has(Quirk::FullPackets) {
            self.packets.push_back(Vec::new());
        }
        self.asked = !last;
        self.needs_clear = last && self.has(Quirk::Stalls);
    }

    /// A request of the class, or the standard one that clears a halt.
    pub fn control(
        &mut self,
        kind: u8,
        request: u8,
        value: u16,
        index: u16,
    ) -> Result<Vec<u8>, Refusal> {
        if self.dead {
            return Err(Refusal::Ignore);
        }
        Ok(match (kind, request, index as u8) {
            (0x02, 1, endpoint) => {
                self.halted &= endpoint != BULK_OUT;
                Vec::new()
            }
            (0xA2, 3, BULK_IN) => match self.request {
                Some((tag, _)) if u16::from(tag) == value => {
                    (self.request, self.working) = (None, true);
                    self.packets = [Vec::new()].into();
                    vec![SUCCESS, tag]
                }
                Some((tag, _)) => vec![NO_SUCH_TRANSFER, tag],
                None => vec![FAILED, 0],
            },
            (0xA2, 4, BULK_IN) => [self.progress(), [0; 2], [0; 2], [0; 2]].concat(),
            (0xA1, 5, 0) => {
                let clears = self.clears + 1;
                let dead = self.has(Quirk::FewOpens) && clears > MOST_CLEARS;
                let quirks = std::mem::take(&mut self.quirks);
                *self = Self { clears, dead, halted: true, working: true, ..Self::new(quirks) };
                vec![SUCCESS]
            }
            (0xA1, 6, 0) => self.progress().to_vec(),
            (0xA1, 7, 0) => [&[SUCCESS, 0, 0, 1][..], &[0; 20]].concat(),
            _ => return Err(Refusal::Stall),
        })
    }

    /// The status of a clear or an abort, and whether the host must first empty bulk IN.
    fn progress(&mut self) -> [u8; 2] {
        let waiting = !self.packets.is_empty();
        let pending = std::mem::take(&mut self.working) || waiting;
        [if pending { PENDING } else { SUCCESS }, u8::from(waiting)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As python-usbtmc frames them.
    const IDN: &[u8] = b"\x01\x01\xFE\0\x06\0\0\0\x01\0\0\0*IDN?\n\0\0";
    const READ: &[u8] = b"\x02\x02\xFD\0\0\x04\0\0\0\0\0\0";

    #[test]
    fn a_reply_waits_for_its_request_and_carries_its_tag() {
        let (mut device, mut transfer) = (Usbtmc::default(), Vec::new());
        assert_eq!(device.bulk_out(IDN), Ok(Some(b"*IDN?\n".to_vec())));
        device.reply(b"ACME\n");
        assert!(!device.bulk_in(&mut transfer, 1024));
        assert_eq!(device.bulk_out(READ), Ok(None));
        assert!(device.bulk_in(&mut transfer, 1024));
        assert_eq!(transfer, b"\x02\x02\xFD\0\x05\0\0\0\x01\0\0\0ACME\n#");
        assert_eq!(device.bulk_out(&IDN[..18]), Err(Refusal::Stall), "it is not padded");
    }

    #[test]
    fn the_quirks_catch_a_careless_host() {
        let mut device = Usbtmc::new(vec![Quirk::FullPackets]);
        device.bulk_out(IDN).unwrap();
        device.reply(b"ACME\n");
        device.bulk_out(READ).unwrap();
        let mut transfer = Vec::new();
        assert!(!device.bulk_in(&mut transfer, 1024) && transfer.len() == 128);

        let mut device = Usbtmc::new(vec![Quirk::Fragile]);
        device.bulk_out(READ).unwrap();
        assert_eq!(device.control(0xA1, 5, 0, 0), Err(Refusal::Ignore));
        assert_eq!(device.bulk_out(IDN), Err(Refusal::Ignore));
    }
}
