//! Carries a device's messages on a byte stream.

use std::io;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

use crate::bench::Bench;

/// A peer that sends this much without ending its message is hung up on.
const LONGEST_MESSAGE: usize = 64 * 1024;

/// How the end of a message is found in a stream.
#[derive(Clone, Copy, Debug)]
pub enum Framing {
    /// At a line feed.
    Line,
    /// By the length in the header.
    ModbusTcp,
    Fixed(usize),
}

impl Framing {
    fn first_message(self, bytes: &[u8]) -> Option<&[u8]> {
        let length = match self {
            Self::Line => bytes.iter().position(|&byte| byte == b'\n')? + 1,
            Self::ModbusTcp => {
                6 + usize::from(u16::from_be_bytes([*bytes.get(4)?, *bytes.get(5)?]))
            }
            Self::Fixed(length) => length,
        };
        bytes.get(..length)
    }
}

/// Serves one peer until it hangs up. The device keeps its state, as a real one does.
pub async fn carry(
    bench: Bench,
    device: usize,
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
) -> io::Result<()> {
    let mut received = Vec::with_capacity(1024);
    let mut replies = Vec::new();
    while received.len() < LONGEST_MESSAGE && stream.read_buf(&mut received).await? > 0 {
        let used = answer(&bench, device, &received, &mut replies);
        received.drain(..used);
        stream.write_all(&replies).await?;
        replies.clear();
    }
    Ok(())
}

/// Answers each whole message, and returns how many bytes they took.
fn answer(bench: &Bench, device: usize, received: &[u8], replies: &mut Vec<u8>) -> usize {
    let mut world = bench.world();
    let framing = world.framing(device);
    let mut used = 0;
    while let Some(message) = framing.first_message(&received[used..]) {
        world.deliver(device, message, replies);
        used += message.len();
    }
    used
}
