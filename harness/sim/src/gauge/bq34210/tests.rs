//! The protocol, in the raw bytes of SLUUBE8 pp. 52 and 54 and of a bq27220's .gm.fs file.

use gaugerig_models::units::{Amps, Celsius, Ohms};

use super::*;

const UNLOCK: [&[u8]; 4] = [&[0, 0x14, 0x04], &[0, 0x72, 0x36], &[0, 0xFF, 0xFF], &[0, 0xFF, 0xFF]];

impl Unit {
    fn on_a_cell() -> Self {
        let mut unit = Self::new(&memory::defaults(Ohms(0.01)), 1, &[]);
        unit.draw(1, 0.0);
        unit
    }

    fn draw(&mut self, seconds: u32, amps: f64) {
        let cell =
            Terminals { voltage: Volts(3.9), current: Amps(-amps), temperature: Celsius(25.0) };
        (0..seconds).for_each(|_| self.advance(Seconds(1.0), cell));
    }

    fn put(&mut self, messages: &[&[u8]]) {
        messages.iter().for_each(|bytes| self.write(0x55, bytes).unwrap());
    }

    fn get<const N: usize>(&mut self, at: u8) -> [u8; N] {
        let mut bytes = [0; N];
        self.put(&[&[at]]);
        self.read(0x55, &mut bytes).unwrap();
        bytes
    }

    fn battery_low(&mut self) -> [u8; 2] {
        self.put(&[&[0x3E, 0x51, 0x92]]);
        self.get(0x40)
    }
}

#[test]
fn device_number_answers_in_mac_data_and_control_says_so_once() {
    let mut unit = Unit::on_a_cell();
    unit.put(&[&[0x00, 0x01, 0x00]]);
    assert_eq!(unit.get(0x00), [0xA5, 0xFF]);
    assert_eq!(unit.get(0x00), [0x00, 0x00]);
    assert_eq!(unit.get(0x3E), [0x01, 0x00, 0x10, 0x02]);
}

#[test]
fn memory_takes_a_block_only_in_config_update_with_its_checksum_and_loses_it_with_power() {
    let mut unit = Unit::on_a_cell();
    let write_500: [&[u8]; 2] = [&[0x3E, 0x51, 0x92, 0x01, 0xF4], &[0x60, 0x27, 0x06]];
    unit.put(&UNLOCK);
    unit.put(&write_500);
    assert_eq!(unit.battery_low(), [0x02, 0xBC]);
    unit.put(&[&[0x00, 0x90, 0x00]]);
    assert_eq!(unit.get::<2>(0x3A)[1] & 0x04, 0x04, "CFGUPDATE");
    unit.put(&write_500);
    unit.put(&[&[0x3E, 0x51, 0x92, 0x02, 0xBC], &[0x60, 0x5F, 0x06]]);
    assert_eq!(unit.battery_low(), [0x01, 0xF4]);
    unit.put(&[&[0x3E, 0x51, 0x92, 0x02, 0xBC], &[0x60, 0x5E, 0x06]]);
    assert_eq!(unit.battery_low(), [0x02, 0xBC]);
    unit.put(&write_500);
    unit.draw(250, 0.0);
    assert_eq!(unit.get::<2>(0x3A)[1] & 0x04, 0, "it ends by itself");
    unit.power_cycle();
    unit.put(&UNLOCK);
    assert_eq!(unit.battery_low(), [0x02, 0xBC]);
}

#[test]
fn reading_clears_lucd_and_leaves_the_fault_and_its_phase() {
    let mut unit = Unit::on_a_cell();
    unit.put(&[&[0x00, 0x21, 0x00], &[0x00, 0x39, 0x00]]);
    unit.draw(3, 0.5);
    assert_eq!(unit.get(0x64), [0x52, 0x08], "LFAULT, LCMD and LCHG; LUCD");
    assert_eq!(unit.get(0x64), [0x52, 0x00]);
}
