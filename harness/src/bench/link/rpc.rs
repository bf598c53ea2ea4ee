//! A client of ONC RPC on TCP (RFC 5531), with as much of XDR as VXI-11 needs.

use std::pin::Pin;
use std::task::{Context, Waker};

use tokio::io::{AsyncReadExt, AsyncWrite, AsyncWriteExt};

use super::{LONGEST_REPLY, Stream};
use crate::bench::error::Problem;

const LAST_FRAGMENT: u32 = 1 << 31;
const LONGEST_RECORD: usize = 4 * LONGEST_REPLY;

/// A call may be dropped half-way: the next one skips its reply.
pub struct Rpc {
    stream: Stream,
    /// The program's number and version.
    program: [u32; 2],
    last_call: u32,
    /// What the stream has yet to take, which an abandoned call may leave behind.
    unsent: Vec<u8>,
    unread: Vec<u8>,
}

/// What is left to read of a reply.
pub struct Results {
    record: Vec<u8>,
    at: usize,
}

impl Rpc {
    pub fn new(stream: Stream, program: u32, version: u32) -> Self {
        let program = [program, version];
        Self { stream, program, last_call: 0, unsent: Vec::new(), unread: Vec::new() }
    }

    /// The arguments are `words`, and then `data` if there is any.
    pub async fn call(
        &mut self,
        procedure: u32,
        words: &[u32],
        data: Option<&[u8]>,
    ) -> Result<Results, Problem> {
        self.queue(procedure, words, data);
        while !self.unsent.is_empty() {
            match self.stream.write(&self.unsent).await.map_err(Problem::lost)? {
                0 => return Err(Problem::hung_up()),
                sent => drop(self.unsent.drain(..sent)),
            }
        }
        loop {
            let mut results = Results { record: self.record().await?, at: 0 };
            if results.word()? != self.last_call {
                continue;
            }
            let (is_reply, accepted) = (results.word()? == 1, results.word()? == 0);
            // The verifier: its flavour and its body.
            results.word()?;
            results.data()?;
            let succeeded = is_reply && accepted && results.word()? == 0;
            return if succeeded { Ok(results) } else { Err(garbled()) };
        }
    }

    /// Sends a call if that needs no waiting, and leaves its reply unread.
    pub fn call_in_parting(&mut self, procedure: u32, words: &[u32]) {
        self.queue(procedure, words, None);
        let mut context = Context::from_waker(Waker::noop());
        let _ = Pin::new(&mut self.stream).poll_write(&mut context, &self.unsent);
    }

    fn queue(&mut self, procedure: u32, words: &[u32], data: Option<&[u8]>) {
        self.last_call = self.last_call.wrapping_add(1);
        let [program, version] = self.program;
        // The record's mark, then a call of RPC 2 with no credential and no verifier.
        let header = [0, self.last_call, 0, 2, program, version, procedure, 0, 0, 0, 0];
        let start = self.unsent.len();
        self.unsent.extend(header.iter().chain(words).flat_map(|word| word.to_be_bytes()));
        if let Some(data) = data {
            self.unsent.extend((data.len() as u32).to_be_bytes());
            self.unsent.extend(data);
            self.unsent.extend(&[0; 3][..data.len().next_multiple_of(4) - data.len()]);
        }
        let mark = LAST_FRAGMENT | (self.unsent.len() - start - 4) as u32;
        self.unsent[start..start + 4].copy_from_slice(&mark.to_be_bytes());
    }

    async fn record(&mut self) -> Result<Vec<u8>, Problem> {
        loop {
            if let Some(record) = self.take_record()? {
                return Ok(record);
            }
            self.unread.reserve(256);
            if self.stream.read_buf(&mut self.unread).await.map_err(Problem::lost)? == 0 {
                return Err(Problem::hung_up());
            }
        }
    }

    fn take_record(&mut self) -> Result<Option<Vec<u8>>, Problem> {
        let (mut record, mut at) = (Vec::new(), 0);
        while let Some(mark) = self.unread[at..].first_chunk() {
            let mark = u32::from_be_bytes(*mark);
            let end = at + 4 + (mark & !LAST_FRAGMENT) as usize;
            if end > LONGEST_RECORD {
                return Err(garbled());
            }
            let Some(fragment) = self.unread.get(at + 4..end) else { break };
            record.extend_from_slice(fragment);
            at = end;
            if mark & LAST_FRAGMENT != 0 {
                self.unread.drain(..end);
                return Ok(Some(record));
            }
        }
        Ok(None)
    }
}

impl Results {
    pub fn word(&mut self) -> Result<u32, Problem> {
        let word = self.record.get(self.at..).and_then(<[u8]>::first_chunk).ok_or_else(garbled)?;
        self.at += 4;
        Ok(u32::from_be_bytes(*word))
    }

    pub fn data(&mut self) -> Result<&[u8], Problem> {
        let (length, start) = (self.word()? as usize, self.at);
        let data = self.record[start..].get(..length).ok_or_else(garbled)?;
        self.at += length.next_multiple_of(4);
        Ok(data)
    }
}

fn garbled() -> Problem {
    Problem::passing(
        "what it sends is not VXI-11",
        "check the rig's `at`: a raw socket is written TCPIP::HOST::PORT::SOCKET",
    )
}
