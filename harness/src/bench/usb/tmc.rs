//! USBTMC's messages, aborts and clears, on any [`Pipes`].

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use tokio::time::sleep;

use super::{Interface, Pipes, Request, UsbError};
use crate::bench::error::Problem;
use crate::bench::link::{Messages, block, trace};

const HEADER: usize = 12;
const COMMAND: u8 = 1;
const READ: u8 = 2;
const END_OF_MESSAGE: u8 = 1;

const ON_INTERFACE: u8 = 0xA1;
const ON_ENDPOINT: u8 = 0xA2;
/// The request after each of these checks on its progress.
const ABORT_READ: u8 = 3;
const CLEAR: u8 = 5;
const SUCCESS: u8 = 1;
const PENDING: u8 = 2;

/// Rigol's DS1000Z and DS1000E. A clear hangs them (python-usbtmc, pull request 62), and a second
/// read request starts their reply again.
const RIGOL_SCOPES: [(u16, u16); 2] = [(0x1AB1, 0x04CE), (0x1AB1, 0x0588)];

/// A read cannot be called off, so an abandoned one holds up the next command for this long.
const READ_SLICE: Duration = Duration::from_millis(100);

pub struct Usbtmc {
    role: &'static str,
    pipes: Arc<dyn Pipes>,
    interface: Interface,
    tag: u8,
    /// The tag of a read request whose reply has not come.
    unanswered: Option<u8>,
}

#[async_trait]
impl Messages for Usbtmc {
    async fn write(&mut self, message: &[u8]) -> Result<(), Problem> {
        trace::sent(self.role, message);
        let mut transfer = self.header(COMMAND, message.len(), END_OF_MESSAGE);
        transfer.extend_from_slice(message);
        transfer.resize(transfer.len().next_multiple_of(4), 0);
        match self.pipes.write(transfer.clone()).await {
            // A packet that stalls was not taken, so it is safe to repeat.
            Err(UsbError::Stall) if transfer.len() <= self.interface.packet => {
                self.empty_buffers().await?;
                Ok(self.pipes.write(transfer).await?)
            }
            sent => Ok(sent?),
        }
    }

    async fn read_up_to(&mut self, reply: &mut Vec<u8>, most: usize) -> Result<(), Problem> {
        let start = reply.len();
        loop {
            let room = most - (reply.len() - start);
            let request = self.header(READ, room.max(1), 0);
            self.unanswered = Some(self.tag);
            self.pipes.write(request).await?;
            let ended = self.transfer(room, reply).await?;
            self.unanswered = None;
            if ended {
                trace::received(self.role, &reply[start..]);
                return Ok(());
            }
        }
    }

    async fn clear(&mut self) -> Result<(), Problem> {
        if let Some(tag) = self.unanswered.take() {
            let (value, index) = (tag.into(), self.interface.input);
            let abort = Request { kind: ON_ENDPOINT, code: ABORT_READ, value, index };
            match self.split_request(abort, [2, 8]).await {
                // It refuses if the reply has gone out meanwhile.
                Ok(()) | Err(UsbError::Stall) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(self.empty_buffers().await?)
    }
}

impl Usbtmc {
    /// Leaves no reply outstanding. Sends no remote or local request, which some models cannot bear.
    pub async fn open(role: &'static str, pipes: Arc<dyn Pipes>) -> Result<Self, Problem> {
        let link = Self { role, interface: pipes.claim().await?, pipes, tag: 0, unanswered: None };
        match link.empty_buffers().await {
            Err(UsbError::Other(problem)) => Err(problem),
            // One that knows no clear may still take commands, and "off" must get its chance.
            _ => Ok(link),
        }
    }

    fn header(&mut self, kind: u8, size: usize, flags: u8) -> Vec<u8> {
        self.tag = self.tag % 255 + 1;
        [[kind, self.tag, !self.tag, 0], (size as u32).to_le_bytes(), [flags, 0, 0, 0]].concat()
    }

    /// Adds the payload that answers the last request to `message`. True if the message has ended.
    ///
    /// It goes by the count in the header, as some devices send no short packet at the end.
    async fn transfer(&self, room: usize, message: &mut Vec<u8>) -> Result<bool, UsbError> {
        let mut bytes = Vec::new();
        while !bytes.starts_with(&[READ, self.tag, !self.tag]) {
            // Whatever came so far belongs to a request that was given up.
            bytes.clear();
            self.fill(&mut bytes, 1).await?;
        }
        self.fill(&mut bytes, HEADER).await?;
        let mut size = u32::from_le_bytes(bytes.as_chunks().0[1]) as usize;
        let mut ended = bytes[8] & END_OF_MESSAGE != 0;
        if self.is_rigol_scope() {
            // Its header can understate a block, whose rest then comes without one.
            (size, ended) = (block_length(&bytes[HEADER..]).unwrap_or(size), true);
        }
        if size > room {
            let cause = format!("its reply is longer than {room} bytes");
            return Err(UsbError::Other(Problem::passing(cause, "check the rig's `model`")));
        }
        self.fill(&mut bytes, HEADER + size).await?;
        if bytes.len().is_multiple_of(self.interface.packet) {
            // The empty packet that should follow. If it comes later, it is skipped then.
            let _ = self.pipes.read(self.interface.packet, Duration::from_millis(2)).await;
        }
        message.extend_from_slice(&bytes[HEADER..][..size]);
        Ok(ended)
    }

    /// Reads until there are `length` bytes or more, through empty packets and pauses.
    async fn fill(&self, bytes: &mut Vec<u8>, length: usize) -> Result<(), UsbError> {
        while bytes.len() < length {
            let wanted = (length - bytes.len()).next_multiple_of(self.interface.packet);
            match self.pipes.read(wanted, READ_SLICE).await {
                Err(UsbError::Timeout) => {}
                read => bytes.extend(read?),
            }
        }
        Ok(())
    }

    fn is_rigol_scope(&self) -> bool {
        RIGOL_SCOPES.contains(&self.interface.ids)
    }

    async fn empty_buffers(&self) -> Result<(), UsbError> {
        if self.is_rigol_scope() {
            return self.pipes.drain().await;
        }
        let index = self.interface.number;
        let clear = Request { kind: ON_INTERFACE, code: CLEAR, value: 0, index };
        let cleared = self.split_request(clear, [1, 2]).await;
        // The kernel would wait 5 s for a device that has just shown that it is dead.
        if !matches!(cleared, Err(UsbError::Timeout)) {
            self.pipes.clear_halt().await?;
        }
        if cleared.is_err() {
            self.pipes.drain().await?;
        }
        cleared
    }

    /// Starts a clear or an abort, and waits for its end. `lengths` are those of the two replies.
    async fn split_request(&self, start: Request, lengths: [usize; 2]) -> Result<(), UsbError> {
        if self.pipes.control_in(start, lengths[0]).await?.first() != Some(&SUCCESS) {
            return Err(UsbError::Stall);
        }
        let check = Request { code: start.code + 1, value: 0, ..start };
        for _ in 0..40 {
            match self.pipes.control_in(check, lengths[1]).await?[..] {
                [SUCCESS, ..] => return Ok(()),
                [PENDING, flags, ..] if flags & 1 == 1 => self.pipes.drain().await?,
                [PENDING, ..] => sleep(Duration::from_millis(10)).await,
                _ => break,
            }
        }
        Err(UsbError::Stall)
    }
}

/// The whole length of the IEEE 488.2 block that starts so, with its line feed.
fn block_length(start: &[u8]) -> Option<usize> {
    Some(block::data_of(start, usize::MAX).ok()??.end + 1)
}
