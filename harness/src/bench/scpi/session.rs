//! One conversation in lines of text, in which a reply always belongs to the last question.
//!
//! After an exchange that was not finished, its reply may still come, even on a new connection.
//! So the next question waits until the instrument has been asked who it is, and all that came
//! before that answer has been dropped.
//!
//! An instrument that has been out of reach may have rebooted, and then measures something else.
//! Until its driver identifies it anew, it is trusted with nothing but the state of a switch.

use std::time::Duration;

use tokio::time::{Instant, sleep_until, timeout};

use crate::bench::error::{BenchError, Problem, quoted};
use crate::bench::link::{Channel, Endpoint, PATIENCE};
use crate::rig::Carrier;

/// How long a silence shows that no more replies are on their way.
const QUIET: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq)]
enum Reply {
    None,
    Line,
    /// Of at most so many bytes.
    Block(usize),
}

pub struct Session {
    pub endpoint: Endpoint,
    /// Whether it was not the profile's instrument when it was last greeted. Its driver then sends
    /// it no commands: they could mean anything to it.
    pub impostor: bool,
    channel: Option<Channel>,
    /// Whether the last exchange was finished, or the link has been cleared since.
    sound: bool,
    /// Whether every question has had its reply.
    in_step: bool,
    was_away: bool,
    identity_query: String,
    /// Its first reply to that.
    identity: Option<Vec<u8>>,
    /// How many such replies may still come.
    identities_due: u32,
    /// The identity of another instrument that has taken its place, and gets no commands.
    stranger: Option<String>,
    /// When the instrument is ready for more, if it needs a pause.
    ready_at: Option<Instant>,
    buffer: Vec<u8>,
}

impl Session {
    pub fn new(endpoint: Endpoint) -> Self {
        Self::identified_by("*IDN?".to_owned(), endpoint)
    }

    /// For an instrument that does not know `*IDN?`.
    pub fn identified_by(identity_query: String, endpoint: Endpoint) -> Self {
        Self {
            endpoint,
            impostor: false,
            channel: None,
            sound: true,
            in_step: true,
            was_away: false,
            identity_query,
            identity: None,
            identities_due: 0,
            stranger: None,
            ready_at: None,
            buffer: Vec::with_capacity(128),
        }
    }

    /// Makes a problem this instrument's.
    pub fn blame<T>(&self, outcome: Result<T, Problem>) -> Result<T, BenchError> {
        outcome.map_err(|problem| self.endpoint.blame(problem))
    }

    /// It does not wait for an instrument that has stopped answering, which may still obey.
    pub async fn send(&mut self, command: &str) -> Result<(), Problem> {
        self.exchange(command, Reply::None).await
    }

    pub async fn ask(&mut self, query: &str) -> Result<&str, Problem> {
        self.exchange(query, Reply::Line).await?;
        self.check_never_away()?;
        self.reply_to(query)
    }

    /// The data of a block of definite length, which has at most `most` bytes.
    pub async fn ask_block(&mut self, query: &str, most: usize) -> Result<&[u8], Problem> {
        self.exchange(query, Reply::Block(most)).await?;
        self.check_never_away()?;
        Ok(&self.buffer)
    }

    fn check_never_away(&self) -> Result<(), Problem> {
        if self.was_away {
            let cause = "it has been out of reach, and may have lost its settings";
            return Err(Problem::passing(cause, "check its power and its cable"));
        }
        Ok(())
    }

    fn reply_to(&self, query: &str) -> Result<&str, Problem> {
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
        self.exchange(query, Reply::Line).await?;
        let reply = self.reply_to(query)?;
        switch(reply).ok_or_else(|| garbled(query, &quoted(reply)))
    }

    /// Puts `command` behind whatever an abandoned exchange left on the old connection, which a
    /// command on a new connection could overtake.
    pub async fn send_after_abandoned(&mut self, command: &str) {
        let end = self.endpoint.settings.terminator.unwrap_or_default().text();
        if let Some(channel) = self.channel.as_mut().filter(|_| !self.sound) {
            let start = if matches!(channel, Channel::Lines(_)) { end } else { "" };
            let line = format!("{start}{command}{end}");
            // The caller sends it again on a sound link, and reports how that went.
            let _ = timeout(PATIENCE / 10, channel.write(line.as_bytes())).await;
        }
    }

    async fn exchange(&mut self, message: &str, reply: Reply) -> Result<(), Problem> {
        let answered = reply != Reply::None;
        if let Some(identity) = &self.stranger {
            return Err(replaced(identity));
        }
        let usable = match &mut self.channel {
            Some(Channel::Lines(lines)) => self.sound && lines.discard_waiting(),
            Some(Channel::Messages(_)) => self.sound,
            None => false,
        };
        if !usable {
            // It has hung up, unless it was we who left an exchange unfinished.
            self.was_away |= self.sound && self.channel.is_some();
            Box::pin(self.restore_link()).await.inspect_err(|_| self.was_away = true)?;
        }
        self.sound = false;
        let identifying = message == self.identity_query;
        if answered && !self.in_step && (self.identity.is_some() || !identifying) {
            Box::pin(self.resynchronise(message)).await.inspect_err(|_| self.was_away = true)?;
        }
        self.wait_until_ready().await;
        self.in_step &= !answered;
        let talk = async {
            self.write(message).await?;
            if !answered {
                return Ok(());
            }
            if let Reply::Block(most) = reply {
                let channel = self.channel.as_mut().ok_or_else(closed)?;
                Box::pin(channel.read_block(&mut self.buffer, most)).await?;
                self.in_step = true;
                return Ok(());
            }
            loop {
                self.read().await?;
                // However late an identity comes, it answers nothing else.
                if identifying || self.identity.as_ref() != Some(&self.buffer) {
                    self.in_step = true;
                    return Ok(());
                }
            }
        };
        let talked = timeout(PATIENCE, talk).await;
        self.settle(talked.ok(), message)?;
        if identifying && answered {
            self.identity.get_or_insert_with(|| self.buffer.clone());
            self.was_away = false;
        }
        self.sound = true;
        Ok(())
    }

    /// Clears a link that can be cleared, keeps a serial port, and replaces anything else.
    async fn restore_link(&mut self) -> Result<(), Problem> {
        let kept = match &mut self.channel {
            // To open it again may toggle DTR, and would not stop a late reply. But after a longer
            // silence its name may lead to a new port.
            Some(Channel::Lines(lines)) => {
                self.endpoint.carrier == Carrier::Serial
                    && !self.was_away
                    && lines.discard_waiting()
            }
            Some(Channel::Messages(link)) => {
                self.identities_due = 0;
                let cleared = matches!(timeout(PATIENCE, link.clear()).await, Ok(Ok(())));
                self.was_away |= !cleared;
                cleared
            }
            None => false,
        };
        // Whoever answers from now on must show that it is the same instrument.
        self.in_step &= self.identity.is_none();
        if !kept {
            // Many instruments serve one client at a time, so the old connection goes first.
            self.channel = None;
            self.channel = Some(self.endpoint.open_channel().await?);
        }
        Ok(())
    }

    async fn resynchronise(&mut self, before: &str) -> Result<(), Problem> {
        self.wait_until_ready().await;
        self.identities_due = self.identities_due.saturating_add(1);
        let fence = async {
            self.write(&self.identity_query.clone()).await?;
            self.read_to_identity().await
        };
        let fenced = timeout(PATIENCE, fence).await;
        self.settle(fenced.ok(), before)?;
        // That may have answered an earlier attempt. The later ones follow it, or were lost.
        while self.identities_due > 0 && matches!(self.channel, Some(Channel::Lines(_))) {
            let Ok(read) = timeout(QUIET, self.read_to_identity()).await else { break };
            self.settle(Some(read), before)?;
        }
        (self.identities_due, self.in_step) = (0, true);
        Ok(())
    }

    async fn read_to_identity(&mut self) -> Result<(), Problem> {
        loop {
            self.read().await?;
            let line = String::from_utf8_lossy(&self.buffer);
            match &self.identity {
                // The start of a reply that was cut short may stand before it.
                Some(known) if self.buffer.ends_with(known) => break,
                _ if !looks_like_an_identity(&line) => {}
                // The same goes for the end of one.
                Some(known) if known.ends_with(&self.buffer) => {}
                Some(_) => return Err(replaced(self.stranger.insert(line.into_owned()))),
                None => break,
            }
        }
        self.identities_due -= 1;
        Ok(())
    }

    /// `outcome` is `None` after a timeout. A stream that has failed is closed.
    fn settle(
        &mut self,
        outcome: Option<Result<(), Problem>>,
        message: &str,
    ) -> Result<(), Problem> {
        self.ready_at = self.endpoint.settings.pause.map(|pause| Instant::now() + pause);
        let outcome = outcome.ok_or_else(|| self.endpoint.silent(format_args!("`{message}`")))?;
        if outcome.is_err() && matches!(self.channel, Some(Channel::Lines(_))) {
            (self.channel, self.was_away) = (None, true);
        }
        outcome
    }

    async fn wait_until_ready(&mut self) {
        if let Some(at) = self.ready_at {
            sleep_until(at).await;
        }
    }

    async fn write(&mut self, message: &str) -> Result<(), Problem> {
        let end = self.endpoint.settings.terminator.unwrap_or_default().text();
        self.buffer.clear();
        self.buffer.extend_from_slice(message.as_bytes());
        self.buffer.extend_from_slice(end.as_bytes());
        self.channel.as_mut().ok_or_else(closed)?.write(&self.buffer).await
    }

    async fn read(&mut self) -> Result<(), Problem> {
        self.channel.as_mut().ok_or_else(closed)?.read(&mut self.buffer).await
    }
}

/// IEEE 488.2 gives it four fields, and the first is a maker's name.
fn looks_like_an_identity(line: &str) -> bool {
    line.split(',').count() == 4 && line.starts_with(|first: char| first.is_ascii_alphabetic())
}

fn replaced(identity: &str) -> Problem {
    Problem::fatal(
        format!("another instrument has taken its address, and says {}", quoted(identity)),
        "give each instrument an address that cannot change",
    )
}

fn closed() -> Problem {
    Problem::lost("it is closed")
}

fn garbled(query: &str, reply: &str) -> Problem {
    Problem::passing(
        format!("`{query}` gave {reply}"),
        "check the rig's `model` and port, and the baud rate of a serial one",
    )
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
