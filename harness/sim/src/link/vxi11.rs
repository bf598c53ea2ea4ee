//! The server's side of VXI-11's core channel. The same port answers as the portmapper.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

use super::habits::Habit;
use super::{Carrier, LONGEST_MESSAGE};
use crate::bench::Bench;

const PORTMAPPER: u32 = 100_000;
const CORE: u32 = 395_183;
const LARGEST_WRITE: u32 = 1024;
const MOST_LINKS: usize = 16;

// The errors of VXI-11.
const NOT_ACCESSIBLE: u32 = 3;
const BAD_LINK: u32 = 4;
const UNSUPPORTED: u32 = 8;
const OUT_OF_RESOURCES: u32 = 9;
const IO_TIMEOUT: u32 = 15;

// How RPC accepts a call.
const SUCCESS: u32 = 0;
const NO_SUCH_PROGRAM: u32 = 1;
const NO_SUCH_PROCEDURE: u32 = 3;
const GARBAGE_ARGUMENTS: u32 = 4;

#[derive(Default)]
struct Link {
    input: Vec<u8>,
    output: Vec<u8>,
    /// Whether the last message was a query, whose reply has not been read.
    asked: bool,
}

struct Server {
    bench: Bench,
    device: usize,
    links: BTreeMap<u32, Link>,
    last_link: u32,
}

struct Arguments<'a>(&'a [u8]);

impl<'a> Arguments<'a> {
    fn words<const N: usize>(&mut self) -> Option<[u32; N]> {
        let (words, _) = self.0.split_off(..4 * N)?.as_chunks();
        Some(std::array::from_fn(|index| u32::from_be_bytes(words[index])))
    }

    fn opaque(&mut self) -> Option<&'a [u8]> {
        let length = self.words::<1>()?[0] as usize;
        Some(&self.0.split_off(..length.next_multiple_of(4))?[..length])
    }
}

fn encode(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

pub async fn carry(
    bench: Bench,
    device: usize,
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
) -> io::Result<()> {
    let mut server = Server { bench, device, links: BTreeMap::new(), last_link: 0 };
    let served = async {
        loop {
            let call = record(&mut stream).await?;
            if server.bench.world().is_down(device) {
                return Ok(());
            }
            let reply = server.reply(Arguments(&call)).await.ok_or(io::ErrorKind::InvalidData)?;
            // A client that has gone may have left one more call behind.
            let _ =
                stream.write_all(&[encode(&[1 << 31 | reply.len() as u32]), reply].concat()).await;
        }
    };
    let outcome = served.await;
    server.bench.world().habits.count(device, Habit::LeakyLinks, server.links.len() as u32);
    outcome
}

async fn record(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut record = Vec::new();
    loop {
        let mark = stream.read_u32().await?;
        let (start, length) = (record.len(), (mark & 0x7FFF_FFFF) as usize);
        if start + length > LONGEST_MESSAGE {
            return Err(io::ErrorKind::InvalidData.into());
        }
        record.resize(start + length, 0);
        stream.read_exact(&mut record[start..]).await?;
        if mark >> 31 == 1 {
            return Ok(record);
        }
    }
}

impl Server {
    /// `None` for what is no call at all.
    async fn reply(&mut self, mut call: Arguments<'_>) -> Option<Vec<u8>> {
        let [id, 0, 2, program, _version, procedure] = call.words()? else { return None };
        for _credential_then_verifier in 0..2 {
            call.words::<1>()?;
            call.opaque()?;
        }
        let results = match (program, procedure) {
            (PORTMAPPER | CORE, 0) => Ok(Vec::new()),
            (PORTMAPPER, 3) => match call.words() {
                // Only a client in this process asks here, and it needs no real port.
                Some([CORE, 1, 6, _]) => Ok(encode(&[1024])),
                _ => Ok(encode(&[0])),
            },
            (CORE, 10..=20 | 22 | 23 | 25 | 26) => {
                self.perform(procedure, call).await.ok_or(GARBAGE_ARGUMENTS)
            }
            (PORTMAPPER | CORE, _) => Err(NO_SUCH_PROCEDURE),
            _ => Err(NO_SUCH_PROGRAM),
        };
        let status = results.as_ref().err().copied().unwrap_or(SUCCESS);
        Some([encode(&[id, 1, 0, 0, 0, status]), results.unwrap_or_default()].concat())
    }

    async fn perform(&mut self, procedure: u32, mut call: Arguments<'_>) -> Option<Vec<u8>> {
        match procedure {
            10 => return self.create_link(call),
            22 => return Some(encode(&[UNSUPPORTED, 0])),
            20 | 25 | 26 => return Some(encode(&[UNSUPPORTED])),
            _ => {}
        }
        let [id] = call.words()?;
        let Some(link) = self.links.get_mut(&id) else {
            let results = match procedure {
                12 => 3,
                11 | 13 => 2,
                _ => 1,
            };
            return Some(encode(&[BAD_LINK, 0, 0][..results]));
        };
        Some(match procedure {
            11 => {
                let ([_io_timeout, _lock_timeout, flags], data) = (call.words()?, call.opaque()?);
                link.write(&self.bench, self.device, data, flags & 8 != 0);
                encode(&[0, data.len() as u32])
            }
            12 => {
                let [most, io_timeout, _lock_timeout, flags, character] = call.words()?;
                if link.output.is_empty() {
                    let unasked = u32::from(!link.asked);
                    self.bench.world().habits.count(self.device, Habit::FragileLan, unasked);
                    tokio::time::sleep(Duration::from_millis(io_timeout.into())).await;
                    return Some(encode(&[IO_TIMEOUT, 0, 0]));
                }
                link.read(most as usize, (flags & 128 != 0).then_some(character as u8))
            }
            // The instrument's status byte, and "a reply is waiting".
            13 => {
                let mut reply = Vec::new();
                self.bench.world().deliver(self.device, Carrier::Vxi11, b"*STB?\n", &mut reply);
                let byte: u32 = String::from_utf8_lossy(&reply).trim().parse().unwrap_or_default();
                encode(&[0, byte | u32::from(!link.output.is_empty()) << 4])
            }
            15 => {
                *link = Link::default();
                self.bench.world().habits.clear(self.device);
                encode(&[0])
            }
            23 => {
                self.links.remove(&id);
                encode(&[0])
            }
            // Trigger, remote, local, lock and unlock.
            _ => encode(&[0]),
        })
    }

    fn create_link(&mut self, mut call: Arguments<'_>) -> Option<Vec<u8>> {
        call.words::<3>()?;
        if !call.opaque()?.eq_ignore_ascii_case(b"inst0") {
            return Some(encode(&[NOT_ACCESSIBLE, 0, 0, 0]));
        }
        let leaked = self.bench.world().habits.count(self.device, Habit::LeakyLinks, 0);
        if self.links.len() + leaked as usize >= MOST_LINKS {
            return Some(encode(&[OUT_OF_RESOURCES, 0, 0, 0]));
        }
        self.last_link += 1;
        self.links.insert(self.last_link, Link::default());
        Some(encode(&[0, self.last_link, 0, LARGEST_WRITE]))
    }
}

impl Link {
    fn write(&mut self, bench: &Bench, device: usize, data: &[u8], end: bool) {
        // As IEEE 488.2 has it, a new message does away with a reply that was not read.
        self.output.clear();
        self.input.extend_from_slice(data);
        if end || self.input.ends_with(b"\n") || self.input.len() > LONGEST_MESSAGE {
            let mut world = bench.world();
            for message in self.input.split_inclusive(|byte| *byte == b'\n') {
                // Nobody can read before the write ends, so what follows a full buffer is lost.
                if self.output.len() < LONGEST_MESSAGE {
                    world.deliver(device, Carrier::Vxi11, message, &mut self.output);
                }
            }
            self.asked = self.input.contains(&b'?');
            self.input.clear();
        }
    }

    fn read(&mut self, most: usize, until: Option<u8>) -> Vec<u8> {
        let found = self.output.iter().take(most).position(|byte| Some(*byte) == until);
        let length = found.map_or(most.min(self.output.len()), |at| at + 1);
        let data = Vec::from_iter(self.output.drain(..length));
        let ended = self.output.is_empty() && data.ends_with(b"\n");
        self.asked &= !ended;
        let reason =
            u32::from(length == most) | u32::from(found.is_some()) << 1 | u32::from(ended) << 2;
        let mut results = [encode(&[0, reason, length as u32]), data].concat();
        results.resize(results.len().next_multiple_of(4), 0);
        results
    }
}
