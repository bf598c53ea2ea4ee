//! USBTMC's transfers, to the host and to the simulated interface.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use tokio::time::{sleep, timeout};

use crate::bench::link::{Channel, LONGEST_REPLY, Messages, PATIENCE};
use crate::bench::usb::{Interface, Pipes, Request, UsbError, Usbtmc};
use crate::fuzz::{fuzz, joined, on_bench_time, parts, pick, picking};

/// Answers each read and each control request with the next part of an input.
struct Scripted {
    ids: (u16, u16),
    parts: Mutex<VecDeque<Vec<u8>>>,
}

impl Scripted {
    async fn next(&self, most: usize, time: Duration) -> Result<Vec<u8>, UsbError> {
        let part = self.parts.lock().unwrap().pop_front();
        match part.as_deref() {
            Some(b"stall") => Err(UsbError::Stall),
            Some(b"silence") | None => {
                sleep(time).await;
                Err(UsbError::Timeout)
            }
            Some(part) => Ok(part[..part.len().min(most)].to_vec()),
        }
    }
}

#[async_trait]
impl Pipes for Scripted {
    async fn claim(&self) -> Result<Interface, UsbError> {
        Ok(Interface { ids: self.ids, number: 0, input: 0x82, output: 0x03, packet: 64 })
    }

    async fn write(&self, _: Vec<u8>) -> Result<(), UsbError> {
        Ok(())
    }

    async fn read(&self, length: usize, time: Duration) -> Result<Vec<u8>, UsbError> {
        self.next(length, time).await
    }

    async fn control_in(&self, _: Request, length: usize) -> Result<Vec<u8>, UsbError> {
        self.next(length, PATIENCE).await
    }

    async fn clear_halt(&self) -> Result<(), UsbError> {
        Ok(())
    }
}

/// A line, then a block. The link is cleared after an error.
async fn ask_twice(device: Scripted) -> Option<bool> {
    let mut link = Usbtmc::open("load", Arc::new(device)).await.ok()?;
    let mut reply = Vec::new();
    link.write(b"*IDN?\n").await.ok()?;
    if !matches!(timeout(PATIENCE, link.read(&mut reply)).await, Ok(Ok(()))) {
        link.clear().await.ok()?;
    }
    assert!(reply.len() <= LONGEST_REPLY);
    let mut channel = Channel::Messages(Box::new(link));
    channel.write(b":WAV:DATA?\n").await.ok()?;
    timeout(PATIENCE, channel.read_block(&mut reply, 100)).await.ok()?.ok()?;
    assert!(reply.len() <= 100);
    Some(true)
}

#[test]
fn any_usbtmc_reply() {
    // A DL3021, and a DS1054Z, which gets no clear.
    let ids = [(0x1AB1, 0x0E11), (0x1AB1, 0x04CE)];
    let line: &[u8] = b"\x02\x02\xFD\0\x03\0\0\0\x01\0\0\0OK\n#";
    let block: &[u8] = b"\x02\x04\xFB\0\x08\0\0\0\x01\0\0\0#14abcd\n";
    let (done, pending): (&[u8], &[u8]) = (b"\x01", b"\x02\x01");
    let seeds = vec![
        picking(0, joined([done, pending, b"silence", done, b"", line, block])),
        picking(0, joined([done, done, b"stall", done, done, done, done, block])),
        picking(1, joined([b"silence", line, block])),
    ];
    fuzz(500, seeds, |input| {
        let (&ids, script) = pick(&ids, input);
        let parts = Mutex::new(parts(script).into_iter().map(<[u8]>::to_vec).collect());
        on_bench_time(ask_twice(Scripted { ids, parts })).is_some()
    });
}

/// A part of four bytes is a control request, and any other a transfer.
#[test]
fn any_usbtmc_request() {
    use gaugerig_sim::usbtmc::{Quirk, Usbtmc};

    let quirks = [vec![], vec![Quirk::FullPackets, Quirk::EmptyPackets], vec![Quirk::Stalls]];
    let script = joined::<&[u8]>([
        b"\x01\x01\xFE\0\x06\0\0\0\x01\0\0\0*IDN?\n\0\0".as_slice(),
        b"\x02\x02\xFD\0\0\x04\0\0\0\0\0\0",
        b"\xA2\x03\x02\x82",
        b"\xA2\x04\0\x82",
        b"\xA1\x05\0\0",
        b"\xA1\x06\0\0",
        b"\x02\x01\0\x03",
    ]);
    fuzz(500, (0..quirks.len()).map(|at| picking(at, &script)).collect(), |input| {
        let (quirks, script) = pick(&quirks, input);
        let (mut device, mut transfer) = (Usbtmc::new(quirks.clone()), Vec::new());
        for part in parts(script) {
            if let &[kind, request, value, index] = part {
                let _ = device.control(kind, request, value.into(), index.into());
            } else if let Ok(Some(message)) = device.bulk_out(part) {
                device.reply(&message);
            }
            while device.bulk_in(&mut transfer, 1024) {}
        }
        !transfer.is_empty()
    });
}
