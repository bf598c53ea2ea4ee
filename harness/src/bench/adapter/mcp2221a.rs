//! Microchip's MCP2221A as an I2C master at 100 kHz.

use std::time::Duration;

use async_trait::async_trait;

use super::reports::{REPORT_LENGTH, Report, Reports, padded};
use super::{CHECK_WIRING, Failure, Master, Polling};
use crate::bench::error::Problem;
use crate::bench::link::Endpoint;

const STATUS: u8 = 0x10;
const COLLECT: u8 = 0x40;
const WRITE: u8 = 0x90;
const READ_AFTER_RESTART: u8 = 0x93;
const WRITE_WITHOUT_STOP: u8 = 0x94;
const CANCEL: [u8; 3] = [STATUS, 0, 0x10];
/// The divider is 12 MHz / 100 kHz - 3.
const SET_SPEED: [u8; 5] = [STATUS, 0, 0, 0x20, 117];
const RESET: [u8; 4] = [0x70, 0xAB, 0xCD, 0xEF];
const CHUNK: usize = 60;

const IDLE: u8 = 0x00;
const ADDRESS_NACK: u8 = 0x25;
const AWAITING_RESTART: u8 = 0x45;
const MORE_DATA: u8 = 0x54;
const LAST_DATA: u8 = 0x55;
const TIMED_OUT: [u8; 6] = [0x12, 0x17, 0x23, 0x44, 0x52, 0x62];

struct Mcp2221a {
    reports: Reports,
    /// The last reply.
    report: Report,
}

pub fn build(endpoint: Endpoint) -> Box<dyn Master> {
    Box::new(Mcp2221a { reports: Reports::new(endpoint), report: [0; REPORT_LENGTH] })
}

#[async_trait(?Send)]
impl Master for Mcp2221a {
    async fn prepare(&mut self) -> Result<String, Failure> {
        self.reports.start_afresh().await?;
        for _ in 0..4 {
            self.command(&[STATUS], &[]).await?;
            let (state, used, stray) = (self.report[8], self.report[21] != 0, self.report[18] == 8);
            let lines_high = self.report[22..24] == [1, 1];
            if state == IDLE && lines_high && !(used && stray) {
                self.command(&SET_SPEED, &[]).await?;
                if self.report[3] == 0x20 {
                    return Ok(self.identity());
                }
            } else if used || state != IDLE {
                // A cancel before its first transfer would wedge it.
                self.command(&CANCEL, &[]).await?;
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        self.command(&[STATUS], &[]).await?;
        let remedy = "check the pull-ups and the gauge's supply; a gauge that holds the line \
            lets go when it loses power";
        Err(match self.report[22..24] {
            [0, _] => Problem::passing("SCL is held low", remedy).into(),
            [_, 0] => Problem::passing("SDA is held low", remedy).into(),
            _ => {
                let cause = format!("its I2C engine is stuck in state {:#04x}", self.report[8]);
                Failure::Wedged(Problem::passing(cause, CHECK_WIRING))
            }
        })
    }

    async fn transfer(
        &mut self,
        address: u8,
        bytes: &[u8],
        into: &mut [u8],
    ) -> Result<(), Failure> {
        if into.is_empty() {
            return self.put(WRITE, address, bytes, IDLE).await;
        }
        self.put(WRITE_WITHOUT_STOP, address, bytes, AWAITING_RESTART).await?;
        self.get(address, into).await
    }

    async fn restart(&mut self) -> bool {
        self.reports.send_last(&padded(&RESET)).await;
        true
    }
}

impl Mcp2221a {
    /// From the reply to a status request.
    fn identity(&self) -> String {
        let letter = |at: usize| {
            Some(char::from(self.report[at])).filter(char::is_ascii_graphic).unwrap_or('?')
        };
        let [a, b, c, d] = [46, 47, 48, 49].map(letter);
        format!("MCP2221A, hardware {a}{b}, firmware {c}.{d}")
    }

    async fn command(&mut self, header: &[u8], data: &[u8]) -> Result<(), Problem> {
        self.report = [0; REPORT_LENGTH];
        self.report[..header.len()].copy_from_slice(header);
        self.report[header.len()..][..data.len()].copy_from_slice(data);
        self.reports.send(&self.report).await?;
        self.report = self.reports.receive(header[0]).await?;
        Ok(())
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
        let mut polling = Polling::default();
        loop {
            self.command(&[kind, low, high, target], data).await?;
            if self.report[1] == 0 {
                break;
            }
            keep_waiting(self.report[2], &mut polling).await?;
        }
        Ok(())
    }

    async fn put(&mut self, kind: u8, address: u8, bytes: &[u8], done: u8) -> Result<(), Failure> {
        for chunk in bytes.chunks(CHUNK) {
            self.start(kind, address << 1, bytes.len(), chunk).await?;
        }
        // The state tells of a NACK. The NACK flag does not: it outlives its transfer.
        let mut polling = Polling::default();
        loop {
            self.command(&[STATUS], &[]).await?;
            if self.report[8] == done {
                break;
            }
            keep_waiting(self.report[8], &mut polling).await?;
        }
        Ok(())
    }

    async fn get(&mut self, address: u8, mut into: &mut [u8]) -> Result<(), Failure> {
        self.start(READ_AFTER_RESTART, address << 1 | 1, into.len(), &[]).await?;
        let mut polling = Polling::default();
        while !into.is_empty() {
            self.command(&[COLLECT], &[]).await?;
            let (state, count) = (self.report[2], usize::from(self.report[3]));
            let ready = self.report[1] == 0 && matches!(state, MORE_DATA | LAST_DATA);
            if ready && (1..=CHUNK.min(into.len())).contains(&count) {
                let (filled, rest) = into.split_at_mut(count);
                filled.copy_from_slice(&self.report[4..][..count]);
                into = rest;
            } else {
                keep_waiting(state, &mut polling).await?;
            }
        }
        Ok(())
    }
}

/// Pauses before the next poll, unless `state` or the time spent says that it is no use.
async fn keep_waiting(state: u8, polling: &mut Polling) -> Result<(), Failure> {
    if state == ADDRESS_NACK {
        return Err(Failure::Nack);
    }
    if TIMED_OUT.contains(&state) || !polling.pause().await {
        let cause = format!("an I2C transfer stalled in state {state:#04x}");
        return Err(Problem::passing(cause, CHECK_WIRING).into());
    }
    Ok(())
}
