//! Transfers through libusb. It blocks, so each call runs off the runtime's thread.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use tokio::sync::Mutex;

use super::find::{Claimed, Class, Wanted, explain};
use super::{Interface, Pipes, Request, TRANSFER_TIME, UsbError};
use crate::bench::error::Problem;
use crate::rig::Link;

/// The interface stays claimed until this is dropped, or the device goes away. Each
/// release would let the kernel's driver talk to it, and some instruments stand few openings.
pub struct Port {
    wanted: Arc<Wanted>,
    claimed: Arc<Mutex<Option<Claimed>>>,
}

impl Port {
    /// None if the link is not USB. The device is looked for at the first transfer.
    pub fn at(link: &Link, class: Class) -> Option<Self> {
        let Link::Usb { vendor, product, serial } = link.clone() else { return None };
        let wanted = Arc::new(Wanted { vendor, product, serial, class });
        Some(Self { wanted, claimed: Arc::default() })
    }

    pub async fn control_out(&self, request: Request, bytes: Vec<u8>) -> Result<(), UsbError> {
        let Request { kind, code, value, index } = request;
        self.call(move |it| {
            it.handle
                .write_control(kind, code, value, index.into(), &bytes, TRANSFER_TIME)
                .map(drop)
        })
        .await
    }

    /// Lets go of a device that is about to leave the bus.
    pub async fn release(&self) {
        let mut claimed = Arc::clone(&self.claimed).lock_owned().await;
        // Nothing is left to do if this fails.
        let _ = tokio::task::spawn_blocking(move || *claimed = None).await;
    }

    async fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Claimed) -> rusb::Result<T> + Send + 'static,
    ) -> Result<T, UsbError> {
        // Taken here and not on the thread, so that an abandoned call cannot run after a later one.
        let mut slot = Arc::clone(&self.claimed).lock_owned().await;
        let wanted = Arc::clone(&self.wanted);
        let done = tokio::task::spawn_blocking(move || {
            let claimed = match &mut *slot {
                Some(claimed) => claimed,
                empty => empty.insert(wanted.claim().map_err(UsbError::Other)?),
            };
            work(claimed).map_err(|error| match error {
                rusb::Error::Timeout => UsbError::Timeout,
                rusb::Error::Pipe => UsbError::Stall,
                _ => {
                    // It may have been unplugged, and will come back as another device.
                    *slot = None;
                    UsbError::Other(explain(error))
                }
            })
        });
        done.await.map_err(|error| UsbError::Other(Problem::lost(error)))?
    }
}

#[async_trait]
impl Pipes for Port {
    async fn claim(&self) -> Result<Interface, UsbError> {
        self.call(|it| Ok(it.interface)).await
    }

    async fn write(&self, bytes: Vec<u8>) -> Result<(), UsbError> {
        let class = self.wanted.class;
        self.call(move |Claimed { handle, interface }| {
            let sent = match class {
                Class::Hid => handle.write_interrupt(interface.output, &bytes, TRANSFER_TIME),
                Class::Usbtmc => handle.write_bulk(interface.output, &bytes, TRANSFER_TIME),
            };
            if sent? == bytes.len() { Ok(()) } else { Err(rusb::Error::Timeout) }
        })
        .await
    }

    async fn read(&self, length: usize, time: Duration) -> Result<Vec<u8>, UsbError> {
        // To libusb, no time means for ever.
        let (class, time) = (self.wanted.class, time.max(Duration::from_millis(1)));
        self.call(move |Claimed { handle, interface }| {
            let mut bytes = vec![0; length];
            let count = match class {
                Class::Hid => handle.read_interrupt(interface.input, &mut bytes, time),
                Class::Usbtmc => handle.read_bulk(interface.input, &mut bytes, time),
            };
            if count == Err(rusb::Error::Pipe) {
                handle.clear_halt(interface.input)?;
            }
            bytes.truncate(count?);
            Ok(bytes)
        })
        .await
    }

    async fn control_in(&self, request: Request, length: usize) -> Result<Vec<u8>, UsbError> {
        let Request { kind, code, value, index } = request;
        self.call(move |it| {
            let mut bytes = vec![0; length];
            let count = it.handle.read_control(
                kind,
                code,
                value,
                index.into(),
                &mut bytes,
                TRANSFER_TIME,
            )?;
            bytes.truncate(count);
            Ok(bytes)
        })
        .await
    }

    async fn clear_halt(&self) -> Result<(), UsbError> {
        self.call(|it| it.handle.clear_halt(it.interface.output)).await
    }
}
