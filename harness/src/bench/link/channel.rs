//! Lines and blocks, on a byte stream or on a link that carries whole messages.

use async_trait::async_trait;

use super::{LONGEST_REPLY, Lines, block};
use crate::bench::error::Problem;

/// A link that marks the end of each message by itself: VXI-11 or USBTMC.
///
/// The caller gives each call [`super::PATIENCE`], and may drop it half-way. After that, or after an error,
/// it calls [`Self::clear`] before it reads again, and opens a new link if that fails. It reads only
/// when a reply is due.
#[async_trait]
pub trait Messages: Send {
    /// One whole message, with its terminator.
    async fn write(&mut self, message: &[u8]) -> Result<(), Problem>;

    /// Appends one whole reply, of at most `most` bytes.
    async fn read_up_to(&mut self, reply: &mut Vec<u8>, most: usize) -> Result<(), Problem>;

    async fn read(&mut self, reply: &mut Vec<u8>) -> Result<(), Problem> {
        self.read_up_to(reply, LONGEST_REPLY).await
    }

    /// Device clear: the instrument drops its unread input and its unsent replies.
    async fn clear(&mut self) -> Result<(), Problem>;
}

/// An open link to an instrument that speaks text.
pub enum Channel {
    Lines(Lines),
    Messages(Box<dyn Messages>),
}

impl Channel {
    /// `message` has its terminator.
    pub async fn write(&mut self, message: &[u8]) -> Result<(), Problem> {
        match self {
            Self::Lines(lines) => lines.write(message).await,
            Self::Messages(link) => link.write(message).await,
        }
    }

    /// Replaces `reply` with the first line of the next reply, without its end.
    pub async fn read(&mut self, reply: &mut Vec<u8>) -> Result<(), Problem> {
        reply.clear();
        match self {
            Self::Lines(lines) => lines.read(reply).await,
            Self::Messages(link) => {
                link.read(reply).await?;
                reply.truncate(memchr::memchr2(b'\r', b'\n', reply).unwrap_or(reply.len()));
                Ok(())
            }
        }
    }

    /// Replaces `data` with that of the next reply, which is a block of at most `most` bytes.
    pub async fn read_block(&mut self, data: &mut Vec<u8>, most: usize) -> Result<(), Problem> {
        data.clear();
        let link = match self {
            Self::Lines(lines) => return lines.read_block(data, most).await,
            Self::Messages(link) => link,
        };
        link.read_up_to(data, most + block::OVERHEAD).await?;
        let range = block::data_of(data, most)?.filter(|range| range.end <= data.len());
        let range = range.ok_or_else(|| Problem::lost("a block of data was cut short"))?;
        data.truncate(range.end);
        data.drain(..range.start);
        Ok(())
    }
}
