//! Silicon Labs' CP2112 as an I2C master at 100 kHz. Its numbers are big-endian.

use async_trait::async_trait;

use super::reports::Reports;
use super::{CHECK_WIRING, Failure, LONGEST_STRETCH, Master, Polling};
use crate::bench::error::Problem;
use crate::bench::link::Endpoint;

const VERSION: u8 = 0x05;
const CONFIG: u8 = 0x06;
const WRITE_THEN_READ: u8 = 0x11;
const SEND_DATA: u8 = 0x12;
const DATA: u8 = 0x13;
const WRITE: u8 = 0x14;
const ASK_STATUS: [u8; 2] = [0x15, 1];
const STATUS: u8 = 0x16;
const CANCEL: [u8; 2] = [0x17, 1];

const CONFIG_LENGTH: usize = 14;
const CHUNK: usize = 61;

const BUSY: u8 = 1;
const DONE: u8 = 2;
const FAILED: u8 = 3;

struct Cp2112(Reports);

pub fn build(endpoint: Endpoint) -> Box<dyn Master> {
    Box::new(Cp2112(Reports::new(endpoint)))
}

#[async_trait(?Send)]
impl Master for Cp2112 {
    async fn prepare(&mut self) -> Result<String, Failure> {
        self.0.start_afresh().await?;
        let version = self.0.feature(VERSION, 3).await?[2];
        if version < 2 {
            let cause = format!("this CP2112 is of version {version}, which has no repeated START");
            return Err(Problem::fatal(cause, "use one of version 2, or another adapter").into());
        }
        self.0.send(&CANCEL).await?;
        // An end that nobody asked for would pass for that of the next transfer.
        self.status().await?;
        self.configure().await?;
        Ok(format!("CP2112, version {version}"))
    }

    async fn transfer(
        &mut self,
        address: u8,
        bytes: &[u8],
        into: &mut [u8],
    ) -> Result<(), Failure> {
        let [high, low] = (into.len() as u16).to_be_bytes();
        let (target, count) = (address << 1, bytes.len() as u8);
        let header: &[u8] = match into {
            [] => &[WRITE, target, count],
            _ => &[WRITE_THEN_READ, target, high, low, count],
        };
        self.0.send(&[header, bytes].concat()).await?;
        self.finish().await?;
        self.collect(into).await
    }
}

impl Cp2112 {
    /// From the factory, it waits for a gauge for ever.
    async fn configure(&mut self) -> Result<(), Problem> {
        let own_address = self.0.feature(CONFIG, CONFIG_LENGTH).await?[5];
        let limit = (LONGEST_STRETCH.as_millis() as u16).to_be_bytes();
        // SMBus would end a stretch of the clock at 25 ms, and gauges on I2C take longer.
        let (auto_send, smbus_timeout, retries) = (0, 0, 1_u16);
        let config = [
            &[CONFIG][..],
            &100_000_u32.to_be_bytes(),
            &[own_address, auto_send],
            &limit,
            &limit,
            &[smbus_timeout],
            &retries.to_be_bytes(),
        ]
        .concat();
        self.0.set_feature(&config).await?;
        if self.0.feature(CONFIG, CONFIG_LENGTH).await?.starts_with(&config) {
            return Ok(());
        }
        Err(Problem::passing("it did not take its I2C settings", "plug it in again"))
    }

    async fn status(&mut self) -> Result<[u8; 2], Problem> {
        self.0.send(&ASK_STATUS).await?;
        let [_, state, detail, ..] = self.0.receive(STATUS).await?;
        Ok([state, detail])
    }

    async fn finish(&mut self) -> Result<(), Failure> {
        let mut polling = Polling::default();
        let cause = loop {
            break match self.status().await? {
                [DONE, _] => return Ok(()),
                [BUSY, _] if polling.pause().await => continue,
                [FAILED, 0] | [BUSY, 1] => return Err(Failure::Nack),
                [BUSY, _] => "an I2C transfer stalled",
                [FAILED, 1] => "the bus is not free: SDA or SCL is held low",
                [FAILED, 2] => "it lost the bus to another master",
                [FAILED, 3] => "a read was cut short",
                [FAILED, 4] => "the gauge did not take every byte of a write",
                _ => "it did not start a transfer",
            };
        };
        Err(Problem::passing(cause, CHECK_WIRING).into())
    }

    async fn collect(&mut self, mut into: &mut [u8]) -> Result<(), Failure> {
        while !into.is_empty() {
            let wanted = into.len().min(CHUNK);
            self.0.send(&[SEND_DATA, 0, wanted as u8]).await?;
            let report = self.0.receive(DATA).await?;
            let count = usize::from(report[2]);
            // Linux has seen it give more than was asked for, or nothing.
            if !(1..=wanted).contains(&count) {
                let cause = format!("it gave {count} bytes of a read in place of {wanted}");
                return Err(Problem::passing(cause, CHECK_WIRING).into());
            }
            let (filled, rest) = into.split_at_mut(count);
            filled.copy_from_slice(&report[3..][..count]);
            into = rest;
        }
        Ok(())
    }
}
