//! Raw bytes, as the datasheet and the bq27500's public updater give them.

use gaugerig_models::bq27510::Bq27510G2;
use gaugerig_models::gauge::Gauge;
use gaugerig_models::units::{Amps, Celsius};

use super::*;

fn at(volts: f64, amps: f64) -> Terminals {
    Terminals { voltage: Volts(volts), current: Amps(amps), temperature: Celsius(25.0) }
}

fn unit() -> Unit {
    let mut unit = Unit::new(&Bq27510G2.blank_config(Ohms(0.01)), 1, &[]);
    unit.advance(Seconds(3.0), at(3.7, -0.5));
    unit
}

impl Unit {
    fn put(&mut self, writes: &[&[u8]]) {
        writes.iter().for_each(|bytes| self.write(0x55, bytes).unwrap());
    }

    fn take<const N: usize>(&mut self, device: u8, register: u8) -> [u8; N] {
        let mut bytes = [0; N];
        self.write(device, &[register]).unwrap();
        self.read(device, &mut bytes).unwrap();
        bytes
    }

    fn ask(&mut self, subcommand: u8) -> u16 {
        self.put(&[&[0x00, subcommand, 0x00]]);
        u16::from_le_bytes(self.take(0x55, 0x00))
    }

    fn block(&mut self, subclass: u8) -> [u8; 32] {
        self.put(&[&[0x61, 0], &[0x3E, subclass], &[0x3F, 0]]);
        self.take(0x55, 0x40)
    }

    fn write_design_capacity(&mut self, bytes: [u8; 2], checksum_error: u8) -> u16 {
        let mut block = self.block(48);
        block[10..12].copy_from_slice(&bytes);
        let sum: u32 = block.iter().map(|byte| u32::from(*byte)).sum();
        let checksum = (255 - sum % 256) as u8 ^ checksum_error;
        self.put(&[&[0x4A, bytes[0]], &[0x4B, bytes[1]], &[0x60, checksum]]);
        u16::from_le_bytes(self.take(0x55, 0x3C))
    }

    /// Returns the status.
    fn frame(&mut self, bytes: &[u8]) -> u8 {
        let [low, high] = bytes.iter().map(|byte| u16::from(*byte)).sum::<u16>().to_le_bytes();
        self.write(0x0B, &[&[0x00], bytes].concat()).unwrap();
        self.write(0x0B, &[0x64, low, high]).unwrap();
        self.take::<1>(0x0B, 0x66)[0]
    }
}

#[test]
fn commands_are_little_endian_words_at_their_addresses() {
    let mut unit = unit();
    let mut word = |register| i16::from_le_bytes(unit.take(0x55, register));
    assert!((3697..=3703).contains(&word(0x08)) && (-503..=-497).contains(&word(0x14)));
    assert!((2971..=2992).contains(&word(0x06)));
    assert_eq!([word(0x1A), word(0x2A), word(0x3C)], [-10, 0, 1000]);
    assert_eq!(
        i32::from(word(0x2C)),
        (200 * i32::from(word(0x10)) / i32::from(word(0x12)) + 1) / 2
    );
    assert_eq!(&unit.take(0x55, 0x62), b"\x07bq27510");
    assert_eq!([unit.ask(0x01), unit.ask(0x02), unit.ask(0x08)], [0x0510, 0x0123, 0x0100]);
    assert_eq!(unit.write(0x55, &[0x08, 0]), Err(Nack::Data));
    assert_eq!(unit.write(0x55, &[0x6C]), Err(Nack::Data));
    assert_eq!(unit.write(0x0B, &[0x00]), Err(Nack::Address));
}

#[test]
fn a_block_is_big_endian_and_needs_its_checksum_and_enough_voltage() {
    let mut unit = unit();
    assert_eq!(unit.block(2)[..5], [0x02, 0x26, 2, 0x01, 0xF4]);
    assert_eq!(unit.block(112)[..4], [0x36, 0x72, 0x04, 0x14]);
    assert_eq!(unit.write_design_capacity([0x04, 0xB0], 1), 1000);
    assert_eq!(unit.write_design_capacity([0x04, 0xB0], 0), 1200);
    unit.advance(Seconds(3.0), at(2.75, -0.5));
    assert_eq!(unit.write_design_capacity([0x05, 0x14], 0), 1200);
    unit.advance(Seconds(5.0), at(2.75, 0.5));
    assert_eq!(unit.write_design_capacity([0x05, 0x14], 0), 1300);
}

#[test]
fn sealing_closes_all_but_block_b_until_the_keys_come_in_a_row() {
    let mut unit = unit();
    unit.put(&[&[0x00, 0x20, 0x00], &[0x00, 0x21, 0x00], &[0x00, 0x00, 0x0F]]);
    assert_eq!(unit.ask(0) & 0x6001, 0x6000);
    assert_eq!(unit.write(0x55, &[0x3E, 48]), Err(Nack::Data));
    for (block, kept) in [(1, 0), (2, 7)] {
        unit.put(&[&[0x3F, block], &[0x40, 7], &[0x60, 248], &[0x3F, block]]);
        assert_eq!(unit.take(0x55, 0x40), [kept]);
    }
    unit.put(&[&[0x00, 0x14, 0x04], &[0x00, 0x00, 0x00], &[0x00, 0x72, 0x36]]);
    assert_eq!(unit.ask(0) & 0x6000, 0x6000);
    unit.put(&[&[0x00, 0x14, 0x04], &[0x00, 0x72, 0x36]]);
    assert_eq!((unit.ask(0) & 0x6000, unit.block(112)), (0x4000, [0; 32]));
    unit.put(&[&[0x00, 0xFF, 0xFF], &[0x00, 0xFF, 0xFF]]);
    assert_eq!(unit.ask(0) & 0x6000, 0);
    unit.put(&[&[0x00, 0x41, 0x00]]);
    assert_eq!(unit.ask(0) & 0x6000, 0x6000);
}

#[test]
fn rom_mode_rewrites_the_same_flash() {
    let mut unit = unit();
    let mut rows = unit.image.rows.clone();
    // Subclass 48 is the fifth block.
    rows[4][10..12].copy_from_slice(&[0x05, 0xDC]);
    unit.put(&[&[0x00, 0x00, 0x0F]]);
    assert_eq!(unit.write(0x55, &[0x00]), Err(Nack::Address));
    unit.write(0x0B, &[0x00, 0x0C, 0, 0, 0, 0x83, 0xDE]).unwrap();
    unit.write(0x0B, &[0x64, 0x6C, 0x01]).unwrap();
    assert_eq!(unit.take(0x0B, 0x66), [1]);
    assert_eq!(unit.frame(&[0x0C, 0, 0, 0, 0x83, 0xDE]), 0);
    for (row, bytes) in (0..).zip(rows) {
        assert_eq!(unit.frame(&[&[0x0A, row, 0, 0], &bytes[..]].concat()), 0);
    }
    for bytes in [[0x00, 0x0F], [0x64, 0x0F], [0x65, 0x00]] {
        unit.write(0x0B, &bytes).unwrap();
    }
    assert_eq!(u16::from_le_bytes(unit.take(0x55, 0x3C)), 1500);
}

#[test]
fn an_erased_flash_does_not_stop_the_simulator() {
    let mut unit = unit();
    unit.put(&[&[0x00, 0x00, 0x0F]]);
    assert_eq!(unit.frame(&[0x0C, 0, 0, 0, 0x83, 0xDE]), 0);
    unit.write(0x0B, &[0x00, 0x0F]).unwrap();
    unit.write(0x0B, &[0x64, 0x0F, 0x00]).unwrap();
    unit.advance(Seconds(4000.0), at(3.7, -0.5));
    assert_eq!((unit.ask(0x01), unit.take(0x55, 0x3C)), (0x0510, [0xFF; 2]));
}

#[test]
fn polling_more_than_twice_a_second_resets_it() {
    for (period, resets) in [(0.5, false), (0.1, true)] {
        let mut unit = unit();
        for _ in 0..200 {
            unit.advance(Seconds(period), at(3.7, -0.5));
            unit.take::<44>(0x55, 0x02);
        }
        assert_eq!(unit.ask(0x05) > 0, resets);
    }
}
