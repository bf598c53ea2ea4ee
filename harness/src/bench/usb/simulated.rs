//! The transfers of a simulated USBTMC instrument, in this process.

use std::time::Duration;

use async_trait::async_trait;
use gaugerig_sim::usbtmc::{BULK_IN, BULK_OUT, PACKET, Quirk, Refusal, Usbtmc};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep, timeout};

use super::{Interface, Pipes, Request, TRANSFER_TIME, UsbError};
use crate::bench::error::Problem;

const FRAME: Duration = Duration::from_millis(1);

pub struct Simulated {
    /// The USB interface, and the link to the instrument behind it.
    device: Mutex<(Usbtmc, DuplexStream)>,
}

impl Simulated {
    pub fn new(quirks: Vec<Quirk>, instrument: DuplexStream) -> Self {
        Self { device: Mutex::new((Usbtmc::new(quirks), instrument)) }
    }
}

async fn as_seen<T>(outcome: Result<T, Refusal>) -> Result<T, UsbError> {
    if matches!(outcome, Err(Refusal::Ignore)) {
        sleep(TRANSFER_TIME).await;
        return Err(UsbError::Timeout);
    }
    outcome.map_err(|_| UsbError::Stall)
}

fn lost(error: std::io::Error) -> UsbError {
    UsbError::Other(Problem::lost(error))
}

#[async_trait]
impl Pipes for Simulated {
    async fn claim(&self) -> Result<Interface, UsbError> {
        Ok(Interface { ids: (0, 0), number: 0, input: BULK_IN, output: BULK_OUT, packet: PACKET })
    }

    async fn write(&self, bytes: Vec<u8>) -> Result<(), UsbError> {
        let (interface, instrument) = &mut *self.device.lock().await;
        let message = as_seen(interface.bulk_out(&bytes)).await?;
        instrument.write_all(&message.unwrap_or_default()).await.map_err(lost)
    }

    async fn read(&self, length: usize, time: Duration) -> Result<Vec<u8>, UsbError> {
        let (interface, instrument) = &mut *self.device.lock().await;
        let (end, mut transfer) = (Instant::now() + time, Vec::new());
        while !interface.bulk_in(&mut transfer, length) {
            if Instant::now() >= end {
                return if transfer.is_empty() { Err(UsbError::Timeout) } else { Ok(transfer) };
            }
            let mut said = Vec::new();
            if let Ok(count) = timeout(FRAME, instrument.read_buf(&mut said)).await
                && count.map_err(lost)? == 0
            {
                return Err(lost(std::io::ErrorKind::UnexpectedEof.into()));
            }
            interface.reply(&said);
        }
        Ok(transfer)
    }

    async fn control_in(&self, request: Request, _: usize) -> Result<Vec<u8>, UsbError> {
        let Request { kind, code, value, index } = request;
        let outcome = self.device.lock().await.0.control(kind, code, value, index.into());
        as_seen(outcome).await
    }

    async fn clear_halt(&self) -> Result<(), UsbError> {
        let clear_feature = Request { kind: 0x02, code: 1, value: 0, index: BULK_OUT };
        self.control_in(clear_feature, 0).await.map(drop)
    }
}
