//! HDQ on a UART whose TX and RX share the line. Each character is one bit, and comes back.

use std::time::Duration;

use async_trait::async_trait;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::timeout;
use tokio_serial::{SerialPort, SerialStream};

use super::connection::Connection;
use super::{Failure, Master};
use crate::bench::error::Problem;
use crate::bench::link::{Endpoint, serial, trace};
use crate::rig::{Link, LinkSettings};

/// With two stop bits, a character takes the 191 µs of an HDQ bit.
const BAUD: u32 = 57_600;
/// Low for 35 µs, and for 122 µs.
const ONE: u8 = 0xFE;
const ZERO: u8 = 0xC0;
/// A zero byte at this rate is low for 469 µs, then high for 104 µs. Not every USB serial port can
/// send a break of its own.
const BREAK_BAUD: u32 = 19_200;
/// The gauge's ones end within 50 µs, which leaves the UART's third bit high.
const THIRD_BIT: u8 = 0x04;
/// As in Linux's `bq27xxx_battery_hdq`.
const WRITE: u8 = 0x80;

const ECHO_TIME: Duration = Duration::from_secs(1);
const ANSWER_TIME: Duration = Duration::from_millis(200);

struct HdqUart {
    /// To the simulator, where there is no `port`.
    connection: Connection,
    port: Option<SerialStream>,
}

pub fn build(endpoint: Endpoint) -> Box<dyn Master> {
    Box::new(HdqUart { connection: Connection::new(endpoint), port: None })
}

#[async_trait(?Send)]
impl Master for HdqUart {
    async fn prepare(&mut self) -> Result<String, Failure> {
        if let Link::Serial { port } = &self.connection.endpoint.link {
            if self.port.take().is_some() {
                // What is still on its way must be there to be flushed.
                tokio::time::sleep(Duration::from_millis(30)).await;
            }
            let settings =
                LinkSettings { baud: Some(BAUD), stop_bits: Some(2), ..LinkSettings::default() };
            self.port = Some(serial::open(port, &settings)?);
        } else {
            self.connection.renew().await?;
        }
        self.send_break().await?;
        Ok("HDQ on a UART".to_owned())
    }

    /// HDQ has no addresses.
    async fn transfer(&mut self, _: u8, bytes: &[u8], into: &mut [u8]) -> Result<(), Failure> {
        let (first, data) = (bytes[0], &bytes[1..]);
        if usize::from(first) + data.len().max(into.len()).max(1) > usize::from(WRITE) {
            let remedy = "check that the rig's `part` is a gauge on HDQ";
            return Err(Problem::fatal("HDQ has no register beyond 0x7F", remedy).into());
        }
        // After a stray pulse, the gauge could take a read for a write.
        self.send_break().await?;
        for (register, byte) in (first..).zip(data) {
            self.send_bits(register | WRITE).await?;
            self.send_bits(*byte).await?;
        }
        let (odd, words) = into.split_at_mut(usize::from(first % 2).min(into.len()));
        let mut register = first;
        for part in odd.chunks_mut(1).chain(words.chunks_mut(2)) {
            match part {
                [low, high] => [*low, *high] = self.read_word(register).await?,
                _ => part[0] = self.read_byte(register).await?,
            }
            register += part.len() as u8;
        }
        Ok(())
    }
}

impl HdqUart {
    /// The gauge may update a word between its two bytes, and does so at most once in this time.
    async fn read_word(&mut self, register: u8) -> Result<[u8; 2], Failure> {
        let before = self.read_byte(register + 1).await?;
        let low = self.read_byte(register).await?;
        let high = self.read_byte(register + 1).await?;
        Ok([if high == before { low } else { self.read_byte(register).await? }, high])
    }

    async fn read_byte(&mut self, register: u8) -> Result<u8, Failure> {
        self.send_bits(register).await?;
        let mut pulses = [0; 8];
        timeout(ANSWER_TIME, self.receive(&mut pulses)).await.map_err(|_| Failure::Nack)??;
        if pulses.iter().any(|pulse| pulse.trailing_zeros() + pulse.leading_ones() != 8) {
            return Err(noise().into());
        }
        Ok(pulses.iter().rev().fold(0, |byte, pulse| byte << 1 | u8::from(pulse & THIRD_BIT != 0)))
    }

    /// Stops at a wrong echo, so that no data follows a command that was garbled.
    async fn send_bits(&mut self, byte: u8) -> Result<(), Problem> {
        let sent = std::array::from_fn(|bit| if byte >> bit & 1 == 1 { ONE } else { ZERO });
        let echo: [u8; 8] = self.echo(sent).await?;
        // A slow rise may lengthen a pulse by a bit time.
        let same = echo.iter().zip(sent).all(|(echo, sent)| (echo ^ sent) & THIRD_BIT == 0);
        if same { Ok(()) } else { Err(noise()) }
    }

    async fn send_break(&mut self) -> Result<(), Problem> {
        self.set_baud(BREAK_BAUD)?;
        let echo = self.echo([0]).await?;
        self.set_baud(BAUD)?;
        if echo == [0] { Ok(()) } else { Err(noise()) }
    }

    fn set_baud(&mut self, baud: u32) -> Result<(), Problem> {
        self.port.as_mut().map_or(Ok(()), |port| port.set_baud_rate(baud).map_err(Problem::lost))
    }

    async fn echo<const N: usize>(&mut self, mut bytes: [u8; N]) -> Result<[u8; N], Problem> {
        match &mut self.port {
            Some(port) => {
                trace::sent("adapter", &bytes);
                port.write_all(&bytes).await.map_err(Problem::lost)?;
            }
            None => self.connection.write(&bytes).await?,
        }
        timeout(ECHO_TIME, self.receive(&mut bytes)).await.map_err(|_| {
            let remedy = "join RX to the HDQ line, and TX to it through a diode; check the pull-up";
            Problem::passing("what it sends does not come back", remedy)
        })??;
        Ok(bytes)
    }

    async fn receive(&mut self, into: &mut [u8]) -> Result<(), Problem> {
        let Some(port) = &mut self.port else { return self.connection.read(into).await };
        port.read_exact(into).await.map_err(Problem::lost)?;
        trace::received("adapter", into);
        Ok(())
    }
}

fn noise() -> Problem {
    let remedy = "check the pull-up and the ground, and that no other host is on the line";
    Problem::passing("there are pulses on the HDQ line that are no bits", remedy)
}
