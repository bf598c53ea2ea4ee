//! Turns USB transfers into the bytes of a served device, and back.

use std::collections::VecDeque;
use std::io;

use gaugerig_sim::usbtmc::{PACKET, Refusal, Usbtmc};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::descriptors::Descriptors;

pub struct Function {
    pub device: TcpStream,
    descriptors: Descriptors,
    /// None for an adapter.
    instrument: Option<Usbtmc>,
    reports: VecDeque<Vec<u8>>,
    /// Whether an MCP2221A was told to reset, which takes it off the bus for a moment.
    pub resetting: bool,
}

impl Function {
    pub fn new(
        kind: &str,
        serial: &str,
        faults: &[String],
        device: TcpStream,
    ) -> Result<Self, &'static str> {
        let descriptors = Descriptors::of(kind, serial).ok_or("unknown kind of device")?;
        let quirks: Option<_> = faults.iter().map(|name| gaugerig_sim::usb_quirk(name)).collect();
        let quirks = quirks.ok_or("unknown fault")?;
        let instrument = (kind == "usbtmc").then(|| Usbtmc::new(quirks));
        Ok(Self { device, descriptors, instrument, reports: VecDeque::new(), resetting: false })
    }

    /// Takes what it can of the bytes that the device sent.
    pub fn hear(&mut self, bytes: &mut Vec<u8>) {
        if let Some(instrument) = &mut self.instrument {
            instrument.reply(&std::mem::take(bytes));
        }
        while bytes.len() >= PACKET {
            self.reports.push_back(bytes.drain(..PACKET).collect());
        }
    }

    pub fn input(&mut self, transfer: &mut Vec<u8>, length: usize) -> bool {
        match &mut self.instrument {
            Some(instrument) => instrument.bulk_in(transfer, length),
            None => self.reports.pop_front().map(|report| *transfer = report).is_some(),
        }
    }

    pub async fn output(&mut self, transfer: &[u8]) -> io::Result<Result<(), Refusal>> {
        match self.instrument.as_mut().map(|instrument| instrument.bulk_out(transfer)) {
            Some(Ok(message)) => self.device.write_all(&message.unwrap_or_default()).await?,
            Some(Err(refusal)) => return Ok(Err(refusal)),
            None => self.send_report(transfer).await?,
        }
        Ok(Ok(()))
    }

    async fn send_report(&mut self, start: &[u8]) -> io::Result<()> {
        self.resetting = start.starts_with(&[0x70, 0xAB, 0xCD, 0xEF]);
        self.device.write_all(&[start, &[0; PACKET][start.len()..]].concat()).await
    }

    pub async fn control(
        &mut self,
        setup: [u8; 8],
        data: &[u8],
    ) -> io::Result<Result<Vec<u8>, Refusal>> {
        const FEATURE: u8 = 3;
        let [kind, request, low, high, index, ..] = setup;
        let mut reply = Vec::new();
        match (kind, request, &mut self.instrument) {
            (0x80 | 0x81, 6, _) => {
                return Ok(self.descriptors.get(high, low).ok_or(Refusal::Stall));
            }
            // SET_CONFIGURATION, SET_INTERFACE and HID's SET_IDLE.
            (0x00, 9, _) | (0x01, 11, _) | (0x21, 10, None) => {}
            (_, _, Some(instrument)) => {
                let value = u16::from_le_bytes([low, high]);
                return Ok(instrument.control(kind, request, value, index.into()));
            }
            (0x21, 9, None) if high == FEATURE => self.send_report(data).await?,
            (0xA1, 1, None) if high == FEATURE => {
                self.send_report(&[0, low]).await?;
                reply.resize(PACKET, 0);
                self.device.read_exact(&mut reply).await?;
            }
            _ => return Ok(Err(Refusal::Stall)),
        }
        Ok(Ok(reply))
    }
}
