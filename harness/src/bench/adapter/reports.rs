//! 64-byte reports, one reply for each, over USB or over a byte stream.

use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::usb::Hid;
use crate::bench::error::Problem;
use crate::bench::link::{Endpoint, Stream};
use crate::rig::Link;

pub type Report = [u8; 64];

pub struct Reports {
    pub endpoint: Endpoint,
    /// Taken for each exchange, so that one that is abandoned takes its late reply with it.
    stream: Option<Stream>,
    usb: Option<Hid>,
}

impl Reports {
    pub fn new(endpoint: Endpoint) -> Self {
        Self { endpoint, stream: None, usb: None }
    }

    /// Drops the connection, and any reply that is still on it.
    pub fn reset(&mut self) {
        (self.stream, self.usb) = (None, None);
    }

    /// Sends `report`, and puts the reply in its place. The caller bounds the time.
    pub async fn exchange(&mut self, report: &mut Report) -> Result<(), Problem> {
        if let Link::Usb { vendor, product, serial } = &self.endpoint.link {
            let hid = match &self.usb {
                Some(hid) => hid,
                None => self.usb.insert(Hid::open(*vendor, *product, serial.clone()).await?),
            };
            let reply = hid.exchange(*report).await;
            // It may have been unplugged, and will come back as another device.
            *report = reply.inspect_err(|_| self.usb = None)?;
            return Ok(());
        }
        let mut stream = match self.stream.take() {
            Some(stream) => stream,
            None => self.endpoint.connect().await?,
        };
        stream.write_all(report).await.map_err(Problem::lost)?;
        stream.read_exact(report).await.map_err(Problem::lost)?;
        self.stream = Some(stream);
        Ok(())
    }
}
