//! USBTMC against scripted packets, and against the simulated interface.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use super::*;
use crate::bench::link::{Messages, PATIENCE};

const DL3021: (u16, u16) = (0x1AB1, 0x0E11);
const DS1054Z: (u16, u16) = (0x1AB1, 0x04CE);

/// Gives its packets once a read is requested, and notes what it is sent.
#[derive(Default)]
struct Scripted {
    ids: (u16, u16),
    packets: Mutex<VecDeque<Vec<u8>>>,
    written: Mutex<Vec<Vec<u8>>>,
    requests: Mutex<Vec<(u8, u8, u16, u8)>>,
}

#[async_trait]
impl Pipes for Scripted {
    async fn claim(&self) -> Result<Interface, UsbError> {
        Ok(Interface { ids: self.ids, number: 0, input: 0x82, output: 0x03, packet: 64 })
    }

    async fn write(&self, bytes: Vec<u8>) -> Result<(), UsbError> {
        self.written.lock().unwrap().push(bytes);
        Ok(())
    }

    async fn read(&self, _: usize, time: Duration) -> Result<Vec<u8>, UsbError> {
        let asked = self.written.lock().unwrap().len() > 1;
        if let Some(packet) = self.packets.lock().unwrap().pop_front_if(|_| asked) {
            return Ok(packet);
        }
        tokio::time::sleep(time).await;
        Err(UsbError::Timeout)
    }

    async fn control_in(&self, it: Request, length: usize) -> Result<Vec<u8>, UsbError> {
        self.requests.lock().unwrap().push((it.kind, it.code, it.value, it.index));
        Ok(vec![1; length])
    }

    async fn clear_halt(&self) -> Result<(), UsbError> {
        Ok(())
    }
}

type Reply = Result<Option<Vec<u8>>, Problem>;

/// None after a silence, which is followed by a clear.
async fn ask(link: &mut Usbtmc, query: &[u8]) -> Reply {
    let mut reply = Vec::new();
    link.write(query).await?;
    match tokio::time::timeout(PATIENCE, link.read(&mut reply)).await {
        Ok(read) => read.map(|()| Some(reply)),
        Err(_) => link.clear().await.map(|()| None),
    }
}

async fn identify(ids: (u16, u16), packets: &[&[u8]]) -> (Reply, Arc<Scripted>) {
    let packets = Mutex::new(packets.iter().map(|packet| packet.to_vec()).collect());
    let device = Arc::new(Scripted { ids, packets, ..Scripted::default() });
    let mut link = Usbtmc::open("load", device.clone()).await.unwrap();
    (ask(&mut link, b"*IDN?\n").await, device)
}

#[tokio::test(start_paused = true)]
async fn transfers_are_python_usbtmcs_and_a_stale_reply_is_skipped() {
    let stale = b"\x02\x07\xF8\0\x02\0\0\0\x01\0\0\x001\n";
    let first = b"\x02\x02\xFD\0\x03\0\0\0\0\0\0\0RIG#";
    let last = b"\x02\x03\xFC\0\x03\0\0\0\x01\0\0\0OL\n#";
    let (reply, device) = identify(DL3021, &[stale, &[], first, last]).await;
    assert_eq!(reply.unwrap().unwrap(), b"RIGOL\n");
    let written = device.written.lock().unwrap();
    assert_eq!(written[0], b"\x01\x01\xFE\0\x06\0\0\0\x01\0\0\0*IDN?\n\0\0");
    assert_eq!(written[1], b"\x02\x02\xFD\0\0\x10\0\0\0\0\0\0");
}

#[tokio::test(start_paused = true)]
async fn opening_clears_and_silence_aborts_the_read_by_its_tag() {
    let (reply, device) = identify(DL3021, &[]).await;
    assert_eq!(reply.unwrap(), None);
    let clear = [(0xA1, 5, 0, 0), (0xA1, 6, 0, 0)];
    let abort = [(0xA2, 3, 2, 0x82), (0xA2, 4, 0, 0x82)];
    assert_eq!(*device.requests.lock().unwrap(), [clear, abort, clear].concat());
}

#[tokio::test(start_paused = true)]
async fn a_rigol_scope_gets_no_clear_and_one_request_for_a_block_that_it_understates() {
    let block = [b"#9000000100".as_slice(), &[b'\n'; 101]].concat();
    let transfer = [b"\x02\x02\xFD\0\x34\0\0\0\x01\0\0\0".as_slice(), &block].concat();
    let (reply, device) = identify(DS1054Z, &Vec::from_iter(transfer.chunks(64))).await;
    assert_eq!(reply.unwrap().unwrap(), block);
    assert_eq!(device.written.lock().unwrap().len(), 2);
    assert!(device.requests.lock().unwrap().is_empty());
}

#[tokio::test(start_paused = true)]
async fn an_absurd_size_is_refused() {
    let (reply, _) = identify(DL3021, &[b"\x02\x02\xFD\0\xFF\xFF\xFF\xFF\x01\0\0\0"]).await;
    assert!(reply.unwrap_err().to_string().contains("its reply is longer than"));
}

#[tokio::test(start_paused = true)]
async fn replies_of_every_length_arrive_and_an_unanswered_query_leaves_no_trace() {
    let (ours, theirs) = tokio::io::duplex(1024);
    tokio::spawn(async move {
        let mut lines = BufReader::new(theirs).lines();
        while let Ok(Some(line)) = lines.next_line().await {
            if !line.starts_with("BAD") {
                lines.get_mut().write_all(format!("{line}\n").as_bytes()).await.unwrap();
            }
        }
    });
    let mut link = Usbtmc::open("load", Arc::new(Simulated::new(vec![], ours))).await.unwrap();
    assert_eq!(ask(&mut link, b"BAD?\n").await.unwrap(), None);
    // Far enough for the tag to wrap.
    for length in 1..200 {
        let query = format!("{}\n", "?".repeat(length)).into_bytes();
        assert_eq!(ask(&mut link, &query).await.unwrap().unwrap(), query);
    }
}

#[tokio::test(start_paused = true)]
async fn a_rigol_scope_sends_a_block_that_is_longer_than_any_line_and_than_its_header_says() {
    let data = Vec::from_iter((0..12_000).map(|index| index as u8));
    let header = [2, 2, !2, 0, 0xF4, 1, 0, 0, 0, 0, 0, 0];
    let transfer = [&header[..], b"#9000012000", &data, b"\n"].concat();
    let packets = Mutex::new(transfer.chunks(64).map(<[u8]>::to_vec).collect());
    let pipes = Arc::new(Scripted { ids: DS1054Z, packets, ..Scripted::default() });
    let link = Usbtmc::open("scope", pipes).await.unwrap();
    let (mut channel, mut block) =
        (crate::bench::link::Channel::Messages(Box::new(link)), Vec::new());
    channel.write(b":WAV:DATA?\n").await.unwrap();
    channel.read_block(&mut block, 12_000).await.unwrap();
    assert!(block == data);
}
