//! What a device tells the host of itself.

use gaugerig_sim::usbtmc::{BULK_IN, BULK_OUT};

const BULK: u8 = 2;
const INTERRUPT: u8 = 3;

pub struct Descriptors {
    ids: [u16; 2],
    serial: String,
    /// The HID report descriptor; empty for an instrument.
    report: Vec<u8>,
    /// The interfaces that come before the one that matters.
    other_interfaces: u8,
}

impl Descriptors {
    pub fn of(kind: &str, serial: &str) -> Option<Self> {
        let (ids, report, other_interfaces) = match kind {
            "usbtmc" => ([0x1AB1, 0x0E11], Vec::new(), 0),
            // Its serial port takes two.
            "mcp2221a" => ([0x04D8, 0x00DD], reports(&[]), 2),
            "cp2112" => ([0x10C4, 0xEA90], reports(&[0x13, 0x16]), 0),
            "ev2400" => ([0x0451, 0x0037], reports(&[0x3F]), 0),
            _ => return None,
        };
        Some(Self { ids, serial: serial.to_owned(), report, other_interfaces })
    }

    pub fn get(&self, kind: u8, index: u8) -> Option<Vec<u8>> {
        Some(match (kind, index) {
            (1, 0) => {
                let ids = self.ids.map(u16::to_le_bytes);
                [&[18, 1, 0x10, 1, 0, 0, 0, 64], ids.as_flattened(), &[0, 1, 0, 0, 1, 1]].concat()
            }
            (2, 0) => self.configuration(),
            (3, 0) => vec![4, 3, 0x09, 0x04],
            (3, 1) => {
                let text = self.serial.bytes().flat_map(|byte| [byte, 0]);
                [2 + 2 * self.serial.len() as u8, 3].into_iter().chain(text).collect()
            }
            (0x22, 0) => self.report.clone(),
            _ => return None,
        })
    }

    fn configuration(&self) -> Vec<u8> {
        let last = self.other_interfaces;
        let mut all = vec![9, 2, 0, 0, last + 1, 1, 0, 0x80, 50];
        all.extend((0..last).flat_map(|number| [9, 4, number, 0, 0, 0xFF, 0, 0, 0]));
        let transfer = if self.report.is_empty() {
            all.extend([9, 4, last, 0, 2, 0xFE, 3, 1, 0]);
            BULK
        } else {
            all.extend([9, 4, last, 0, 2, 3, 0, 0, 0]);
            all.extend([9, 0x21, 0x11, 1, 0, 1, 0x22, self.report.len() as u8, 0]);
            INTERRUPT
        };
        all.extend([BULK_IN, BULK_OUT].into_iter().flat_map(|at| [7, 5, at, transfer, 64, 0, 1]));
        all[2] = all.len() as u8;
        all
    }
}

/// Vendor-defined reports of 64 bytes, with these IDs or with none.
fn reports(ids: &[u8]) -> Vec<u8> {
    const IN_AND_OUT: [u8; 8] = [0x09, 1, 0x81, 2, 0x09, 1, 0x91, 2];
    let mut items = vec![0x06, 0, 0xFF, 0x09, 1, 0xA1, 1, 0x15, 0, 0x26, 0xFF, 0, 0x75, 8];
    if ids.is_empty() {
        items.extend([0x95, 64].into_iter().chain(IN_AND_OUT));
    }
    items.extend(ids.iter().flat_map(|&id| [0x85, id, 0x95, 63].into_iter().chain(IN_AND_OUT)));
    items.push(0xC0);
    items
}
