//! Microchip's MCP2221A as an I2C master at 100 kHz.

use std::time::Duration;

use async_trait::async_trait;
use gaugerig_models::gauge::{Bus, BusError};
use gaugerig_models::units::Seconds;
use tokio::time::timeout;

use super::reports::{Report, Reports};
use crate::bench::error::{BenchError, Problem};
use crate::bench::link::{Endpoint, PATIENCE};
use crate::clock::Clock;

pub const USB_ID: (u16, u16) = (0x04D8, 0x00DD);

const STATUS: u8 = 0x10;
const COLLECT: u8 = 0x40;
const WRITE: u8 = 0x90;
const READ_AFTER_RESTART: u8 = 0x93;
const WRITE_WITHOUT_STOP: u8 = 0x94;
const CANCEL: [u8; 3] = [STATUS, 0, 0x10];
/// The divider is 12 MHz / 100 kHz - 3.
const SET_SPEED: [u8; 5] = [STATUS, 0, 0, 0x20, 117];
const CHUNK: usize = 60;

const IDLE: u8 = 0x00;
const ADDRESS_NACK: u8 = 0x25;
const AWAITING_RESTART: u8 = 0x45;
const MORE_DATA: u8 = 0x54;
const LAST_DATA: u8 = 0x55;
const TIMED_OUT: [u8; 6] = [0x12, 0x17, 0x23, 0x44, 0x52, 0x62];

const MOST_POLLS: u32 = 100;
const CHECK_WIRING: &str =
    "check SDA, SCL, ground and the pull-ups, then plug the adapter in again";

pub struct Mcp2221a {
    reports: Reports,
    /// The last reply.
    report: Report,
    /// Whether the last transfer ended well, so that the engine is idle and at our speed.
    ready: bool,
    clock: Clock,
}

enum Failure {
    Nack,
    Other(Problem),
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Other(problem)
    }
}

impl Mcp2221a {
    pub fn new(endpoint: Endpoint, clock: Clock) -> Self {
        Self { reports: Reports::new(endpoint), report: [0; 64], ready: false, clock }
    }

    /// Gives its identity.
    pub async fn open(&mut self) -> Result<String, BenchError> {
        let prepared = timeout(PATIENCE, self.prepare()).await.unwrap_or_else(|_| Err(silent()));
        prepared.map_err(|problem| self.reports.endpoint.blame(problem))?;
        self.ready = true;
        let letter = |at: usize| {
            Some(char::from(self.report[at])).filter(char::is_ascii_graphic).unwrap_or('?')
        };
        let [a, b, c, d] = [46, 47, 48, 49].map(letter);
        Ok(format!("MCP2221A, hardware {a}{b}, firmware {c}.{d}"))
    }

    async fn command(&mut self, header: &[u8], data: &[u8]) -> Result<(), Problem> {
        self.report = [0; 64];
        self.report[..header.len()].copy_from_slice(header);
        self.report[header.len()..][..data.len()].copy_from_slice(data);
        self.reports.exchange(&mut self.report).await?;
        if self.report[0] == header[0] {
            return Ok(());
        }
        self.reports.reset();
        let cause = format!("it answered report {:#04x} with {:#04x}", header[0], self.report[0]);
        Err(Problem::passing(cause, "check that the rig's `at` names the adapter"))
    }

    /// Brings the engine to rest, wherever it was left, and sets the speed.
    async fn prepare(&mut self) -> Result<(), Problem> {
        for _ in 0..4 {
            self.command(&[STATUS], &[]).await?;
            let (state, used, stray) = (self.report[8], self.report[21] != 0, self.report[18] == 8);
            let lines_high = self.report[22..24] == [1, 1];
            if state == IDLE && lines_high && !(used && stray) {
                self.command(&SET_SPEED, &[]).await?;
                if self.report[3] == 0x20 {
                    return Ok(());
                }
            } else if used || state != IDLE {
                // A cancel before its first transfer would wedge it.
                self.command(&CANCEL, &[]).await?;
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        self.command(&[STATUS], &[]).await?;
        let cause = match self.report[22..24] {
            [0, _] => "SCL is held low".to_owned(),
            [_, 0] => "SDA is held low".to_owned(),
            _ => format!("its I2C engine is stuck in state {:#04x}", self.report[8]),
        };
        Err(Problem::passing(cause, CHECK_WIRING))
    }

    /// Hands over one report of a transfer of `length` bytes.
    async fn start(
        &mut self,
        kind: u8,
        target: u8,
        length: usize,
        data: &[u8],
    ) -> Result<(), Failure> {
        let [low, high] = (length as u16).to_le_bytes();
        for poll in 0.. {
            self.command(&[kind, low, high, target], data).await?;
            if self.report[1] == 0 {
                break;
            }
            keep_waiting(self.report[2], poll).await?;
        }
        Ok(())
    }

    async fn put(&mut self, kind: u8, address: u8, bytes: &[u8], done: u8) -> Result<(), Failure> {
        for chunk in bytes.chunks(CHUNK) {
            self.start(kind, address << 1, bytes.len(), chunk).await?;
        }
        // The state tells of a NACK. The NACK flag does not: it outlives its transfer.
        for poll in 0.. {
            self.command(&[STATUS], &[]).await?;
            if self.report[8] == done {
                break;
            }
            keep_waiting(self.report[8], poll).await?;
        }
        Ok(())
    }

    async fn get(&mut self, address: u8, mut into: &mut [u8]) -> Result<(), Failure> {
        self.start(READ_AFTER_RESTART, address << 1 | 1, into.len(), &[]).await?;
        let mut polls = 0;
        while !into.is_empty() {
            self.command(&[COLLECT], &[]).await?;
            let (state, count) = (self.report[2], usize::from(self.report[3]));
            let ready = self.report[1] == 0 && matches!(state, MORE_DATA | LAST_DATA);
            if ready && (1..=CHUNK.min(into.len())).contains(&count) {
                let (filled, rest) = into.split_at_mut(count);
                filled.copy_from_slice(&self.report[4..][..count]);
                into = rest;
            } else {
                keep_waiting(state, polls).await?;
                polls += 1;
            }
        }
        Ok(())
    }

    /// Writes `bytes`, then fills `into`, if there is one, after a repeated START.
    async fn transfer(
        &mut self,
        address: u8,
        bytes: &[u8],
        into: &mut [u8],
    ) -> Result<(), BusError> {
        let talk = async {
            if !std::mem::replace(&mut self.ready, false) {
                self.prepare().await?;
            }
            if into.is_empty() {
                return self.put(WRITE, address, bytes, IDLE).await;
            }
            self.put(WRITE_WITHOUT_STOP, address, bytes, AWAITING_RESTART).await?;
            self.get(address, into).await
        };
        let outcome = timeout(PATIENCE, talk).await.unwrap_or_else(|_| Err(silent().into()));
        self.ready = outcome.is_ok();
        outcome.map_err(|failure| match failure {
            Failure::Nack => BusError::Nack(address),
            Failure::Other(problem) => {
                BusError::Adapter(self.reports.endpoint.blame(problem).to_string())
            }
        })
    }
}

fn silent() -> Problem {
    Problem::silent("a report", PATIENCE)
}

/// Pauses before the next poll, unless `state` or the count of polls says that it is no use.
async fn keep_waiting(state: u8, polls: u32) -> Result<(), Failure> {
    if state == ADDRESS_NACK {
        return Err(Failure::Nack);
    }
    if TIMED_OUT.contains(&state) || polls >= MOST_POLLS {
        let cause = format!("an I2C transfer stalled in state {state:#04x}");
        return Err(Problem::passing(cause, CHECK_WIRING).into());
    }
    // A USB exchange takes a millisecond, which is time enough for most transfers.
    if polls >= 3 {
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    Ok(())
}

#[async_trait(?Send)]
impl Bus for Mcp2221a {
    async fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), BusError> {
        self.transfer(address, bytes, &mut []).await
    }

    async fn read(&mut self, address: u8, register: u8, into: &mut [u8]) -> Result<(), BusError> {
        self.transfer(address, &[register], into).await
    }

    async fn wait(&mut self, time: Seconds) {
        self.clock.sleep(time).await;
    }
}
