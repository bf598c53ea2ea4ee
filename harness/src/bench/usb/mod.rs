//! USB: one interface of a device, and the USBTMC protocol on it.

mod find;
mod port;
mod simulated;
#[cfg(test)]
mod tests;
mod tmc;

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;

pub use find::Class;
pub use port::Port;
pub use tmc::Usbtmc;

use self::simulated::Simulated;
use super::error::Problem;
use crate::rig::Link;

/// How long a device may take to accept a transfer, or to answer a control request.
const TRANSFER_TIME: Duration = Duration::from_millis(400);

/// The way to an instrument, if it is on USB. A simulated one is when it has a USB fault.
pub fn instrument(
    link: &Link,
    simulated: Option<(&gaugerig_sim::Bench, usize)>,
) -> Option<Arc<dyn Pipes>> {
    let Some((simulator, index)) = simulated else {
        return Some(Arc::new(Port::at(link, Class::Usbtmc)?));
    };
    let quirks = simulator.usb_quirks(index);
    (!quirks.is_empty()).then(|| Arc::new(Simulated::new(quirks, simulator.connect(index))) as _)
}

/// The interface that was claimed.
#[derive(Clone, Copy, Debug)]
pub struct Interface {
    pub ids: (u16, u16),
    pub number: u8,
    pub input: u8,
    pub output: u8,
    /// The size of a full packet on `input`.
    pub packet: usize,
}

/// The setup packet of a control request, less its length.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub kind: u8,
    pub code: u8,
    pub value: u16,
    pub index: u8,
}

#[derive(Debug)]
pub enum UsbError {
    Timeout,
    Stall,
    Other(Problem),
}

impl From<UsbError> for Problem {
    fn from(error: UsbError) -> Self {
        const REMEDY: &str = "switch it off and on, or unplug it and plug it in again";
        match error {
            UsbError::Timeout => Self::passing("it does not answer on USB", REMEDY),
            UsbError::Stall => Self::passing("it refused a USB transfer", REMEDY),
            UsbError::Other(problem) => problem,
        }
    }
}

/// The transfers of one interface. They take effect in order, even if one is abandoned.
#[async_trait]
pub trait Pipes: Send + Sync {
    /// Does nothing more once the interface is ours.
    async fn claim(&self) -> Result<Interface, UsbError>;

    async fn write(&self, bytes: Vec<u8>) -> Result<(), UsbError>;

    /// Ends at a short packet or at `length`, which is a multiple of the packet size. At the end
    /// of `time` it gives what has come, if anything has.
    async fn read(&self, length: usize, time: Duration) -> Result<Vec<u8>, UsbError>;

    async fn control_in(&self, request: Request, length: usize) -> Result<Vec<u8>, UsbError>;

    /// Of the output endpoint.
    async fn clear_halt(&self) -> Result<(), UsbError>;

    /// Drops what an earlier exchange, or another program, left to be read.
    async fn drain(&self) -> Result<(), UsbError> {
        let packet = self.claim().await?.packet;
        for _ in 0..64 {
            match self.read(packet, Duration::from_millis(10)).await {
                Err(UsbError::Timeout) => break,
                read => read?,
            };
        }
        Ok(())
    }
}
