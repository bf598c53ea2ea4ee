//! Lines of text on a byte stream. A reply may end in CR, LF or both.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt, ReadBuf};

use super::{LONGEST_REPLY, Stream, block};
use crate::bench::error::Problem;

const XON: u8 = 0x11;
const XOFF: u8 = 0x13;

pub struct Lines {
    stream: Stream,
    /// Received, and not yet handed out.
    unread: Vec<u8>,
}

impl Lines {
    pub fn new(stream: Stream) -> Self {
        Self { stream, unread: Vec::with_capacity(256) }
    }

    pub async fn write(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        self.stream.write_all(bytes).await.map_err(Problem::lost)
    }

    /// Appends the next line that is not empty. Nothing is lost if it is dropped half-way.
    pub async fn read(&mut self, line: &mut Vec<u8>) -> Result<(), Problem> {
        loop {
            while let Some(end) = memchr::memchr2(b'\r', b'\n', &self.unread) {
                line.extend(self.unread[..end].iter().filter(|byte| ![XON, XOFF].contains(byte)));
                self.unread.drain(..=end);
                if !line.is_empty() {
                    return Ok(());
                }
            }
            if self.unread.len() >= LONGEST_REPLY {
                let remedy = "check the rig's `model` and port, and the baud rate of a serial one";
                return Err(Problem::passing("it sends a line without an end", remedy));
            }
            self.receive().await?;
        }
    }

    /// Appends the data of the next block. The line end after it makes an empty line.
    pub async fn read_block(&mut self, data: &mut Vec<u8>, most: usize) -> Result<(), Problem> {
        loop {
            let ends = self.unread.iter().take_while(|byte| b"\r\n".contains(byte)).count();
            self.unread.drain(..ends);
            match block::data_of(&self.unread, most)? {
                Some(range) if range.end <= self.unread.len() => {
                    data.extend(self.unread.drain(..range.end).skip(range.start));
                    return Ok(());
                }
                _ => self.receive().await?,
            }
        }
    }

    async fn receive(&mut self) -> Result<(), Problem> {
        match self.stream.read_buf(&mut self.unread).await.map_err(Problem::lost)? {
            0 => Err(Problem::hung_up()),
            _ => Ok(()),
        }
    }

    /// Drops bytes that nobody asked for. False if the stream is closed, or will not fall quiet.
    pub fn discard_waiting(&mut self) -> bool {
        self.unread.clear();
        let stream = &mut self.stream;
        let mut junk = [0; 64];
        for _ in 0..LONGEST_REPLY / junk.len() {
            let mut junk = ReadBuf::new(&mut junk);
            match Pin::new(&mut *stream)
                .poll_read(&mut Context::from_waker(Waker::noop()), &mut junk)
            {
                Poll::Pending => return true,
                Poll::Ready(Ok(())) if !junk.filled().is_empty() => {}
                Poll::Ready(_) => break,
            }
        }
        false
    }
}
