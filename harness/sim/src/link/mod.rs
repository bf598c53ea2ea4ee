//! Carries a device's messages on a byte stream.

pub mod habits;
mod vxi11;

use std::io;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::Instant;

use crate::bench::Bench;

/// A peer that sends this much without ending its message is hung up on.
const LONGEST_MESSAGE: usize = 64 * 1024;

/// A silence that ends a Modbus RTU frame. It is far over 3.5 characters, since a host can stall.
const FRAME_GAP: Duration = Duration::from_millis(50);

/// The kind of link on which a device is reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Carrier {
    #[default]
    Socket,
    Serial,
    Vxi11,
}

/// How the end of a message is found in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// At a line feed.
    Line,
    /// At these bytes and no others. They also take the place of the line feed in a reply.
    EndedBy(&'static [u8]),
    /// By the length in the header.
    ModbusTcp,
    /// By the length that the function implies.
    ModbusRtu,
    Fixed(usize),
    /// By a length that stands where Modbus TCP has its own.
    Counted,
    /// Wherever the bytes so far end.
    Raw,
}

impl Framing {
    fn first_message(self, bytes: &[u8]) -> Option<&[u8]> {
        let length = match self {
            Self::Line => bytes.iter().position(|&byte| byte == b'\n')? + 1,
            Self::EndedBy(end) => bytes.windows(end.len()).position(|it| it == end)? + end.len(),
            Self::ModbusTcp | Self::Counted => {
                6 + usize::from(u16::from_be_bytes([*bytes.get(4)?, *bytes.get(5)?]))
            }
            Self::ModbusRtu => match bytes.get(1)? {
                1..=6 => 8,
                15 | 16 => 9 + usize::from(*bytes.get(6)?),
                _ => bytes.len(),
            },
            Self::Fixed(length) => length,
            Self::Raw => bytes.len().max(1),
        };
        bytes.get(..length)
    }
}

/// Serves one peer until it hangs up. The device keeps its state, as a real one does.
pub async fn carry(
    bench: Bench,
    device: usize,
    carrier: Carrier,
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
) -> io::Result<()> {
    if carrier == Carrier::Vxi11 {
        return Box::pin(vxi11::carry(bench, device, stream)).await;
    }
    let framing = bench.world().framing(device, carrier);
    let mut received = Vec::with_capacity(1024);
    let mut replies = Vec::new();
    loop {
        let stale = (framing == Framing::ModbusRtu).then(|| (received.len(), Instant::now()));
        if stream.read_buf(&mut received).await? == 0 {
            return Ok(());
        }
        if let Some((length, _)) = stale.filter(|(_, since)| since.elapsed() > FRAME_GAP) {
            received.drain(..length);
        }
        loop {
            replies.clear();
            let Some(used) = answer(&bench, device, carrier, &received, &mut replies) else {
                return Ok(());
            };
            received.drain(..used);
            stream.write_all(&replies).await?;
            if replies.len() < LONGEST_MESSAGE {
                break;
            }
        }
        match carrier {
            _ if received.len() < LONGEST_MESSAGE => {}
            Carrier::Serial => received.clear(),
            _ => return Ok(()),
        }
    }
}

/// Answers whole messages until enough waits to be sent, and returns how many bytes they took.
/// `None` is to hang up.
fn answer(
    bench: &Bench,
    device: usize,
    carrier: Carrier,
    received: &[u8],
    replies: &mut Vec<u8>,
) -> Option<usize> {
    let mut world = bench.world();
    if carrier != Carrier::Serial && world.is_down(device) {
        return None;
    }
    let framing = world.framing(device, carrier);
    let mut used = 0;
    while replies.len() < LONGEST_MESSAGE
        && let Some(message) = framing.first_message(&received[used..])
    {
        world.deliver(device, carrier, message, replies);
        used += message.len();
    }
    if let Framing::EndedBy(end) = framing {
        *replies = Vec::from_iter(replies.split(|byte| *byte == b'\n')).join(end);
    }
    Some(used)
}
