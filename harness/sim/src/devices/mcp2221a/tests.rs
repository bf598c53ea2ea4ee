//! The reports are those that EasyMCP2221 and Linux's hid-mcp2221 send and expect.

use gaugerig_models::gauge::Terminals;
use gaugerig_models::units::Seconds;

use super::{Device, I2cBus, Mcp2221a, Trouble};
use crate::gauge::{Nack, SimulatedGauge};

/// At address 0x55 (0xAA shifted). A write's first byte sets the pointer.
struct Memory {
    bytes: [u8; 256],
    pointer: usize,
}

impl SimulatedGauge for Memory {
    fn advance(&mut self, _: Seconds, _: Terminals) {}

    fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), Nack> {
        let (0x55, [pointer, data @ ..]) = (address, bytes) else { return Err(Nack::Address) };
        self.pointer = usize::from(*pointer);
        self.bytes[self.pointer..][..data.len()].copy_from_slice(data);
        Ok(())
    }

    fn read(&mut self, address: u8, into: &mut [u8]) -> Result<(), Nack> {
        into.copy_from_slice(&self.bytes[self.pointer..][..into.len()]);
        if address == 0x55 { Ok(()) } else { Err(Nack::Address) }
    }
}

fn adapter() -> impl FnMut(&[u8]) -> Vec<u8> {
    troubled(Vec::new())
}

fn troubled(troubles: Vec<Trouble>) -> impl FnMut(&[u8]) -> Vec<u8> {
    let memory = Memory { bytes: std::array::from_fn(|at| at as u8), pointer: 0 };
    let (mut adapter, mut bus) = (Mcp2221a::new(), I2cBus::new(Some(Box::new(memory))));
    bus.troubles = troubles;
    move |start| {
        let (mut report, mut reply) = (start.to_vec(), Vec::new());
        report.resize(64, 0);
        adapter.receive(&report, &mut bus, &mut reply);
        reply
    }
}

const STATUS: &[u8] = &[0x10];
const CANCEL: &[u8] = &[0x10, 0, 0x10];

#[test]
fn reads_a_register_with_a_repeated_start() {
    let mut send = adapter();
    assert_eq!(send(&[0x94, 1, 0, 0xAA, 0x08])[..2], [0x94, 0]);
    assert_eq!(send(STATUS)[8], 0x45);
    assert_eq!(send(&[0x91, 2, 0, 0xAB])[..3], [0x91, 1, 0x45], "only 92 or 93 may follow");
    assert_eq!(send(&[0x93, 2, 0, 0xAB])[..2], [0x93, 0]);
    assert_eq!(send(&[0x40])[..6], [0x40, 0, 0x55, 2, 0x08, 0x09]);
    let status = send(STATUS);
    assert_eq!((status.len(), status[8], status[22], status[23]), (64, 0, 1, 1));
    assert_eq!(send(&[0x40])[..4], [0x40, 0x41, 0, 127]);
}

#[test]
fn long_transfers_go_in_pieces_of_sixty() {
    let mut send = adapter();
    assert_eq!(send(&[&[0x90, 71, 0, 0xAA, 0][..], &[0xEE; 59]].concat())[1], 0);
    assert_eq!(send(&[&[0x90, 71, 0, 0xAA][..], &[0xDD; 11]].concat())[1], 0);
    send(&[0x91, 72, 0, 0xAA]);
    assert_eq!(send(&[0x40])[2..], [&[0x54, 60][..], &[0xEE; 59], &[0xDD]].concat());
    assert_eq!(send(&[0x40])[2..16], [&[0x55, 12][..], &[0xDD; 10], &[70, 71]].concat());
}

#[test]
fn a_nack_is_taken_blocks_the_engine_and_leaves_its_flag_behind() {
    let mut send = adapter();
    assert_eq!(send(&[0x90, 1, 0, 0x16, 0])[1], 0, "taken is not acknowledged");
    assert_eq!(send(&[0x90, 1, 0, 0xAA, 0])[1..3], [1, 0x25]);
    assert_eq!(send(&[0x10, 0, 0, 0x20, 27])[3], 0x21, "no change of speed while busy");
    assert_eq!(send(CANCEL)[2], 0x10);
    send(&[0x90, 0, 0, 0xAA]);
    let status = send(STATUS);
    assert_eq!((status[8], status[14], status[20]), (0, 117, 0x40));
    send(&[0x90, 1, 0, 0xAA, 0]);
    let status = send(&[0x10, 0, 0, 0x20, 27]);
    assert_eq!((status[3], status[14], status[20]), (0x20, 27, 0));
}

#[test]
fn a_cancel_before_the_first_transfer_wedges_it_until_a_reset() {
    let mut send = adapter();
    assert_eq!(send(STATUS)[21], 0);
    send(CANCEL);
    send(CANCEL);
    assert_eq!(send(&[0x90, 1, 0, 0xAA, 0])[1..3], [1, 0x62]);
    assert_eq!(send(&[0x70, 0xAB, 0xCD, 0xEF]), []);
    assert_eq!(send(&[0x90, 1, 0, 0xAA, 0])[1], 0);
    assert_ne!(send(STATUS)[21], 0);
}

#[test]
fn troubles_show_as_their_reporters_saw_them() {
    let mut send = troubled(vec![Trouble::StaleNack, Trouble::StuckWrite]);
    send(&[0x90, 1, 0, 0xAA, 0x08]);
    assert_eq!([send(STATUS)[8], send(STATUS)[8]], [0x43; 2]);
    send(CANCEL);
    send(&[0x90, 1, 0, 0xAA, 0x08]);
    let status = send(STATUS);
    assert_eq!((status[8], status[20]), (0, 0x40), "acknowledged, and flagged as not");
}
