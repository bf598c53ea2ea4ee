//! One conversation in SCPI, in which a reply always belongs to the last question.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt, ReadBuf};
use tokio::time::timeout;

use crate::bench::error::{Problem, quoted};
use crate::bench::link::{Endpoint, PATIENCE, Stream};

const LONGEST_REPLY: usize = 4096;

pub struct Session {
    pub endpoint: Endpoint,
    stream: Option<Stream>,
    /// Whether the last exchange was finished. If not, its reply may still come.
    in_step: bool,
    buffer: Vec<u8>,
}

impl Session {
    pub fn new(endpoint: Endpoint) -> Self {
        Self { endpoint, stream: None, in_step: false, buffer: Vec::with_capacity(128) }
    }

    pub async fn send(&mut self, command: &str) -> Result<(), Problem> {
        self.exchange(command, false).await
    }

    pub async fn ask(&mut self, query: &str) -> Result<&str, Problem> {
        self.exchange(query, true).await?;
        let reply = str::from_utf8(&self.buffer).map_err(|_| garbled(query, "no text"))?;
        Ok(reply.trim())
    }

    pub async fn ask_number(&mut self, query: &str) -> Result<f64, Problem> {
        let reply = self.ask(query).await?;
        number(reply).ok_or_else(|| {
            let cause = format!("`{query}` gave {}, which is no reading", quoted(reply));
            Problem::passing(cause, "look for an overload or an error on its panel")
        })
    }

    pub async fn ask_switch(&mut self, query: &str) -> Result<bool, Problem> {
        let reply = self.ask(query).await?;
        switch(reply).ok_or_else(|| garbled(query, &quoted(reply)))
    }

    /// Puts `command` behind whatever an abandoned exchange left on the old connection, which a
    /// command on a new connection could overtake.
    pub async fn send_after_abandoned(&mut self, command: &str) {
        if let Some(stream) = self.stream.as_mut().filter(|_| !self.in_step) {
            let line = format!("\n{command}\n");
            // The caller sends it again on a new connection, and reports how that went.
            let _ = timeout(PATIENCE / 10, stream.write_all(line.as_bytes())).await;
        }
    }

    async fn exchange(&mut self, message: &str, answered: bool) -> Result<(), Problem> {
        let usable = std::mem::replace(&mut self.in_step, false)
            && self.stream.as_mut().is_some_and(discard_waiting);
        if !usable {
            // Many instruments serve one client at a time, so the old connection goes first.
            self.stream = None;
        }
        let stream = match &mut self.stream {
            Some(stream) => stream,
            None => self.stream.insert(self.endpoint.connect().await?),
        };
        let buffer = &mut self.buffer;
        let talk = async {
            buffer.clear();
            buffer.extend_from_slice(message.as_bytes());
            buffer.push(b'\n');
            stream.write_all(buffer).await.map_err(Problem::lost)?;
            buffer.clear();
            if answered { read_line(stream, buffer, message).await } else { Ok(()) }
        };
        let silent = |_| Problem::silent(format_args!("`{message}`"), PATIENCE);
        timeout(PATIENCE, talk).await.map_err(silent)??;
        self.in_step = true;
        Ok(())
    }
}

/// Leaves the line in `buffer`, without its end or the junk that some instruments send after it.
async fn read_line(stream: &mut Stream, buffer: &mut Vec<u8>, query: &str) -> Result<(), Problem> {
    while buffer.len() < LONGEST_REPLY {
        if stream.read_buf(buffer).await.map_err(Problem::lost)? == 0 {
            return Err(Problem::lost("the instrument closed it"));
        }
        if let Some(end) = buffer.iter().position(|byte| *byte == b'\n') {
            buffer.truncate(end);
            return Ok(());
        }
    }
    Err(garbled(query, "a line without an end"))
}

/// Drops bytes that nobody asked for. False if the connection is closed, or will not fall quiet.
fn discard_waiting(stream: &mut Stream) -> bool {
    let mut junk = [0; 64];
    for _ in 0..LONGEST_REPLY / junk.len() {
        let mut junk = ReadBuf::new(&mut junk);
        match Pin::new(&mut *stream).poll_read(&mut Context::from_waker(Waker::noop()), &mut junk) {
            Poll::Pending => return true,
            Poll::Ready(Ok(())) if !junk.filled().is_empty() => {}
            Poll::Ready(_) => break,
        }
    }
    false
}

fn garbled(query: &str, reply: &str) -> Problem {
    Problem::passing(format!("`{query}` gave {reply}"), "check the rig's `model` and port")
}

/// SCPI writes overload as 9.9E37 and "not measured" as 9.91E37.
pub fn number(reply: &str) -> Option<f64> {
    reply.parse().ok().filter(|value: &f64| value.abs() < 9e37)
}

pub fn switch(reply: &str) -> Option<bool> {
    match reply {
        "1" | "ON" => Some(true),
        "0" | "OFF" => Some(false),
        _ => None,
    }
}
