//! VXI-11's core channel, and the portmapper that says where it is.

use async_trait::async_trait;
use tokio::time::timeout;

use super::rpc::{Results, Rpc};
use super::{LONGEST_REPLY, Messages, PATIENCE, Stream};
use crate::bench::error::Problem;

pub const PORTMAPPER: u16 = 111;

const CORE: u32 = 0x0607AF;
const CREATE_LINK: u32 = 10;
const WRITE: u32 = 11;
const READ: u32 = 12;
const CLEAR: u32 = 15;
const DESTROY_LINK: u32 = 23;

const END_FLAG: u32 = 8;
const ENDED_BY_CHARACTER_OR_END: u32 = 2 | 4;

/// The instrument gives up before we do, so that it is free for the next call.
const IO_TIMEOUT_MS: u32 = PATIENCE.as_millis() as u32 - 200;

const USE_A_SOCKET: &str = "switch VXI-11 on at its panel, or write TCPIP::HOST::PORT::SOCKET";

pub struct Vxi11 {
    rpc: Rpc,
    link: u32,
    largest_write: usize,
}

/// Asks a portmapper for the core channel's port.
pub async fn find_port(stream: Stream) -> Result<u16, Problem> {
    let (get_port, tcp) = (3, 6);
    let mut portmapper = Rpc::new(stream, 100_000, 2);
    let found = timeout(PATIENCE, portmapper.call(get_port, &[CORE, 1, tcp, 0], None)).await;
    let port = found.map_err(|_| Problem::silent("the portmapper's call", PATIENCE))??.word()?;
    let port = u16::try_from(port).ok().filter(|port| *port != 0);
    port.ok_or_else(|| Problem::passing("its portmapper knows no VXI-11", USE_A_SOCKET))
}

impl Vxi11 {
    pub async fn open(stream: Stream, device: &str) -> Result<Self, Problem> {
        let mut rpc = Rpc::new(stream, CORE, 1);
        let arguments = [std::process::id(), 0, 0];
        let created = timeout(PATIENCE, rpc.call(CREATE_LINK, &arguments, Some(device.as_bytes())));
        let silent = |_| Problem::silent("VXI-11's create_link", PATIENCE);
        let mut results = checked(created.await.map_err(silent)??)?;
        let (link, _abort_port, largest) = (results.word()?, results.word()?, results.word()?);
        Ok(Self { rpc, link, largest_write: largest.max(1) as usize })
    }
}

#[async_trait]
impl Messages for Vxi11 {
    async fn write(&mut self, mut message: &[u8]) -> Result<(), Problem> {
        while !message.is_empty() {
            let piece = &message[..message.len().min(self.largest_write)];
            let flags = if piece.len() == message.len() { END_FLAG } else { 0 };
            let arguments = [self.link, IO_TIMEOUT_MS, 0, flags];
            let taken = checked(self.rpc.call(WRITE, &arguments, Some(piece)).await?)?.word()?;
            message = &message[piece.len().min(taken as usize)..];
        }
        Ok(())
    }

    async fn read_up_to(&mut self, reply: &mut Vec<u8>, most: usize) -> Result<(), Problem> {
        while reply.len() < most {
            let arguments = [self.link, LONGEST_REPLY as u32, IO_TIMEOUT_MS, 0, 0, 0];
            let mut results = checked(self.rpc.call(READ, &arguments, None).await?)?;
            let reason = results.word()?;
            reply.extend_from_slice(results.data()?);
            if reason & ENDED_BY_CHARACTER_OR_END != 0 {
                return Ok(());
            }
        }
        Err(Problem::passing("it sends a reply without an end", "check the rig's `model`"))
    }

    async fn clear(&mut self) -> Result<(), Problem> {
        let arguments = [self.link, 0, 0, IO_TIMEOUT_MS];
        checked(self.rpc.call(CLEAR, &arguments, None).await?).map(drop)
    }
}

/// Some instruments keep a link that was not destroyed until they are rebooted.
impl Drop for Vxi11 {
    fn drop(&mut self) {
        self.rpc.call_in_parting(DESTROY_LINK, &[self.link]);
    }
}

/// Every result starts with an error code.
fn checked(mut results: Results) -> Result<Results, Problem> {
    let code = results.word()?;
    let (meaning, remedy) = match code {
        0 => return Ok(results),
        3 | 21 => ("it has no such device", "check the device's name in the rig's `at`"),
        9 => ("it has no link left", "close other programs, or switch it off and on again"),
        11 => ("it is locked", "close the other program that is connected to it"),
        15 => ("it gave no answer in time", "look for an error on its panel"),
        _ => ("it refused the call", "switch it off and on again"),
    };
    Err(Problem::passing(format!("{meaning} (VXI-11 error {code})"), remedy))
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};

    use super::*;

    fn bytes(words: &[u32]) -> Vec<u8> {
        words.iter().flat_map(|word| word.to_be_bytes()).collect()
    }

    /// The words are laid out by hand from RFC 5531 and RFC 1833.
    #[tokio::test(start_paused = true)]
    async fn the_portmappers_reply_may_follow_a_stale_one_and_come_in_fragments() {
        let (ours, mut theirs) = duplex(1024);
        let stale = [0x8000_001C, 99, 1, 0, 0, 0, 0, 1111];
        let fragments = [0x0000_0008, 1, 1, 0x8000_0014, 0, 0, 0, 0, 618];
        theirs.write_all(&[bytes(&stale), bytes(&fragments)].concat()).await.unwrap();
        assert_eq!(find_port(Box::new(ours)).await.unwrap(), 618);
        let mut call = Vec::new();
        theirs.read_to_end(&mut call).await.unwrap();
        assert_eq!(
            call,
            bytes(&[0x8000_0038, 1, 0, 2, 100_000, 2, 3, 0, 0, 0, 0, 395_183, 1, 6, 0])
        );
    }

    #[tokio::test(start_paused = true)]
    async fn another_protocol_or_a_short_reply_is_refused() {
        for reply in [b"HTTP/1.1 400 Bad Request\r\n".to_vec(), bytes(&[0x8000_0008, 1, 1])] {
            let (ours, mut theirs) = duplex(1024);
            theirs.write_all(&reply).await.unwrap();
            let problem = find_port(Box::new(ours)).await.unwrap_err();
            assert!(problem.to_string().contains("not VXI-11"), "{problem}");
        }
    }
}
