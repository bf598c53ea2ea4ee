//! Plugs a device of `gaugerig sim serve` into this machine's kernel, for tests/kernel.
//!
//!     usbip KIND PORT SERIAL [FAULT]
//!
//! KIND is `usbtmc` or a USB adapter's name, and PORT is where the device is served on loopback.
//! It needs root and the module vhci-hcd. The device is unplugged when the process ends. The
//! messages are those of the kernel's Documentation/usb/usbip_protocol.rst.

mod descriptors;
mod function;

use std::io;
use std::net::Ipv4Addr;
use std::os::fd::AsRawFd;
use std::time::Duration;

use gaugerig_sim::usbtmc::Refusal;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use self::function::Function;

const HUB: &str = "/sys/devices/platform/vhci_hcd.0";
const FULL_SPEED: u8 = 2;
const HEADER: usize = 48;
const SUBMIT: u32 = 1;
const SUBMITTED: u32 = 3;
const UNLINKED: u32 = 4;
const EPIPE: i32 = 32;
const ECONNRESET: i32 = 104;

/// A transfer that the kernel waits for.
struct Pending {
    number: u32,
    /// None if it is never to end.
    length: Option<usize>,
    data: Vec<u8>,
}

struct Plug {
    kernel: TcpStream,
    function: Function,
    pending: Vec<Pending>,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [kind, port, serial, faults @ ..] = &arguments[..] else {
        return Err("usage: usbip KIND PORT SERIAL [FAULT]".into());
    };
    let device = TcpStream::connect((Ipv4Addr::LOCALHOST, port.parse()?)).await?;
    device.set_nodelay(true)?;
    let function = Function::new(kind, serial, faults, device)?;
    let mut plug = Plug { kernel: attach().await?, function, pending: Vec::new() };
    let (mut requests, mut replies) = (Vec::new(), Vec::new());
    loop {
        let count = tokio::select! {
            count = plug.kernel.read_buf(&mut requests) => count?,
            count = plug.function.device.read_buf(&mut replies) => count?,
            // For packets that a fault holds back.
            () = tokio::time::sleep(Duration::from_millis(50)), if !faults.is_empty() => 1,
        };
        if count == 0 {
            return Ok(());
        }
        plug.function.hear(&mut replies);
        while let Some(length) = first_message(&requests) {
            plug.handle(&requests[..length]).await?;
            requests.drain(..length);
        }
        plug.serve_reads().await?;
        if std::mem::take(&mut plug.function.resetting) {
            plug.kernel.shutdown().await?;
            tokio::time::sleep(Duration::from_millis(300)).await;
            (plug.kernel, plug.pending, requests) = (attach().await?, Vec::new(), Vec::new());
        }
    }
}

/// Hands one end of a loopback connection to a free port of the virtual hub.
async fn attach() -> io::Result<TcpStream> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let theirs = std::net::TcpStream::connect(listener.local_addr()?)?;
    let (ours, _) = listener.accept().await?;
    theirs.set_nodelay(true).and(ours.set_nodelay(true))?;
    let take = |port| {
        let request = format!("{port} {} 1 {FULL_SPEED}", theirs.as_raw_fd());
        std::fs::write(format!("{HUB}/attach"), request)
    };
    (1..8).fold(take(0), |taken, port| taken.or_else(|_| take(port)))?;
    Ok(ours)
}

fn word(message: &[u8], index: usize) -> u32 {
    u32::from_be_bytes(message.as_chunks().0[index])
}

fn first_message(bytes: &[u8]) -> Option<usize> {
    let header = bytes.get(..HEADER)?;
    let carries_data = word(header, 0) == SUBMIT && word(header, 3) == 0;
    let length = HEADER + if carries_data { word(header, 6) as usize } else { 0 };
    (length <= bytes.len()).then_some(length)
}

impl Plug {
    async fn handle(&mut self, message: &[u8]) -> io::Result<()> {
        let [command, number, _, inward, endpoint, victim, length] =
            std::array::from_fn(|index| word(message, index));
        let (length, data) = (length as usize, &message[HEADER..]);
        if command != SUBMIT {
            let found = self.pending.extract_if(.., |it| it.number == victim).count() > 0;
            return self
                .answer(UNLINKED, number, if found { -ECONNRESET } else { 0 }, 0, &[])
                .await;
        }
        let outcome = match (endpoint, inward) {
            (0, _) => self.function.control(message.as_chunks().0[5], data).await?,
            (_, 0) => self.function.output(data).await?.map(|()| Vec::new()),
            _ => {
                self.pending.push(Pending { number, length: Some(length), data: Vec::new() });
                return Ok(());
            }
        };
        match outcome {
            Ok(_) if inward == 0 => self.answer(SUBMITTED, number, 0, length, &[]).await,
            Ok(mut reply) => {
                reply.truncate(length);
                self.answer(SUBMITTED, number, 0, reply.len(), &reply).await
            }
            Err(Refusal::Stall) => self.answer(SUBMITTED, number, -EPIPE, 0, &[]).await,
            Err(Refusal::Ignore) => {
                self.pending.push(Pending { number, length: None, data: Vec::new() });
                Ok(())
            }
        }
    }

    async fn serve_reads(&mut self) -> io::Result<()> {
        while let Some((index, length)) =
            self.pending.iter().enumerate().find_map(|(index, it)| Some((index, it.length?)))
            && self.function.input(&mut self.pending[index].data, length)
        {
            let Pending { number, data, .. } = self.pending.remove(index);
            self.answer(SUBMITTED, number, 0, data.len(), &data).await?;
        }
        Ok(())
    }

    async fn answer(
        &mut self,
        command: u32,
        number: u32,
        status: i32,
        moved: usize,
        data: &[u8],
    ) -> io::Result<()> {
        let header = [command, number, 0, 0, 0, status as u32, moved as u32, 0, 0, 0, 0, 0];
        self.kernel.write_all(&[header.map(u32::to_be_bytes).as_flattened(), data].concat()).await
    }
}
