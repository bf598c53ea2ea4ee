//! Raw bytes against the datasheet, SLUS707B.

use gaugerig_models::units::{Amps, Celsius, Farads, Ohms};

use super::*;
use crate::physics::pgm::Circuit;

/// TI's example design, with 20 mΩ.
const EEPROM: [u8; 10] = [0x15, 0x77, 0xA9, 0x78, 0x38, 0x09, 0x5B, 0x57, 0x82, 0x46];

fn unit() -> Unit {
    let mut unit = Unit::new(&Coefficients { bytes: EEPROM, sense: Ohms(0.02) }.into(), 1, &[]);
    hold(&mut unit, 0.0, 0.0);
    unit
}

fn hold(unit: &mut Unit, seconds: f64, amps: f64) {
    let terminals =
        Terminals { voltage: Volts(3.8), current: Amps(amps), temperature: Celsius(25.0) };
    unit.advance(Seconds(seconds), terminals);
}

fn read<const N: usize>(unit: &mut Unit, at: u8) -> [u8; N] {
    let mut bytes = [0; N];
    unit.write(0x55, &[at]).unwrap();
    unit.read(0x55, &mut bytes).unwrap();
    bytes
}

fn word(unit: &mut Unit, at: u8) -> u16 {
    u16::from_le_bytes(read(unit, at))
}

fn command(unit: &mut Unit, mode: u8, key: u8, operand: u16) {
    let [low, high] = operand.to_le_bytes();
    for write in [[2, low], [3, high], [1, mode], [0, key]] {
        unit.write(0x55, &write).unwrap();
    }
}

#[test]
fn powers_on_with_the_design_capacity_and_the_fixed_coefficients() {
    let mut unit = unit();
    assert_eq!(word(&mut unit, 0x0E), 0x1500);
    assert_eq!(read::<1>(&mut unit, 0x0A)[0] & 0x3F, 0x10);
    assert_eq!(read(&mut unit, 0x01), [0x44]);
    assert_eq!(read(&mut unit, 0x76), EEPROM);
    assert_eq!(read(&mut unit, 0x4E), [0x6C, 0x46]);
}

#[test]
fn measures_in_the_datasheets_units() {
    let mut unit = unit();
    hold(&mut unit, 11.0, -0.5);
    assert!(word(&mut unit, 0x08).abs_diff(3800) <= 25);
    assert!(word(&mut unit, 0x06).abs_diff(1193) <= 12, "298.15 K in quarters");
    assert!(word(&mut unit, 0x14).abs_diff(2801) <= 18, "10 mV in counts of 3.57 µV");
    assert_eq!(read::<1>(&mut unit, 0x0A)[0] & 0xC0, 0);
    hold(&mut unit, 11.0, 0.5);
    assert_eq!(read::<1>(&mut unit, 0x0A)[0] & 0xC0, 0x80);
}

#[test]
fn refuses_what_the_datasheet_says_it_does() {
    let mut unit = unit();
    assert_eq!(unit.write(0x54, &[0]), Err(Nack::Address));
    assert_eq!(unit.write(0x55, &[0x80]), Err(Nack::Data));
    assert_eq!(unit.write(0x55, &[0x0C, 1]), Err(Nack::Data));
    assert_eq!(unit.write(0x55, &[0x76, 1]), Err(Nack::Data));
    assert_eq!(unit.write(0x55, &[0x02, 7, 9]), Err(Nack::Data));
    assert_eq!(word(&mut unit, 0x02), 7, "the first byte is taken");
    assert_eq!(read(&mut unit, 0x7F), [0x46, 0x00, 0x44], "reads wrap");
}

#[test]
fn runs_one_command_and_clears_its_bits() {
    let mut unit = unit();
    command(&mut unit, 0x40 | 0x20 | 0x02, 0xA9, 1000);
    assert_eq!(word(&mut unit, 0x0C), 1000, "WRTNAC, and not FRST");
    assert_eq!(read(&mut unit, 0x00), [0x00, 0x40]);
    command(&mut unit, 0x01, 0x56, 4000);
    command(&mut unit, 0x02, 0x56, 12);
    command(&mut unit, 0x08, 0x56, 2000);
    assert_eq!([0x0E, 0x2A, 0x0C].map(|at| word(&mut unit, at)), [4000, 12, 2000]);
    assert_eq!(read(&mut unit, 0x0A).map(|flags: u8| flags & 0x10), [0], "WNACCI clears CI");
    assert_eq!(read(&mut unit, 0x0B), [50]);
    command(&mut unit, 0x20, 0xC5, 0x7010);
    assert_eq!((read(&mut unit, 0x46), read(&mut unit, 0x76)), ([0x10, 0x70], [0x15, 0x77]));

    command(&mut unit, 0x08, 0xA9, 0);
    assert_eq!([0x0E, 0x0C, 0x46].map(|at| word(&mut unit, at)), [4000, 2000, 0x7010]);
    command(&mut unit, 0x02, 0xA9, 0);
    assert_eq!([0x0E, 0x0C, 0x46].map(|at| word(&mut unit, at)), [0x1500, 0, 0x7715]);
    assert_eq!(read::<1>(&mut unit, 0x01)[0] & 0x04, 0x04, "INIT");
}

#[test]
fn the_two_offsets_differ_by_the_boards() {
    let mut unit = unit();
    let [external, internal] = [0x20, 0x10].map(|bit| {
        command(&mut unit, bit, 0x56, 0);
        hold(&mut unit, 5.0, 0.0);
        assert_eq!(read::<1>(&mut unit, 0x0A)[0] & 0x08, 0x08, "CALIP");
        hold(&mut unit, 1.0, 0.0);
        word(&mut unit, 0x5E).cast_signed()
    });
    assert!((external - internal + 4).abs() <= 2, "-4.9 µV in counts of 1.225 µV");
}

#[test]
fn programming_mode_halts_gauging_and_keeps_nothing_without_a_pulse() {
    let mut unit = unit();
    unit.write(0x55, &[0x6E, 0xDD]).unwrap();
    unit.write(0x55, &[0x76, 0x20]).unwrap();
    hold(&mut unit, 60.0, 1.0);
    assert_eq!((word(&mut unit, 0x0C), read(&mut unit, 0x76)), (0, [0x20]));
    unit.write(0x55, &[0x6E, 0x00]).unwrap();
    assert_eq!(read(&mut unit, 0x76), [0x15]);
}

/// Through 22 Ω. The gate's times are in ms.
fn pulse(volts: f64, microfarads: f64, henries: f64, gates: &[(f64, f64)]) -> Waveform {
    let (resistance, capacitance) = (Ohms(22.0), Farads(microfarads * 1e-6));
    let circuit = Circuit { resistance, inductance: henries, capacitance, load: Ohms(3000.0) };
    let gates = gates.iter().map(|it| (Seconds::from_milli(it.0), Seconds::from_milli(it.1)));
    Waveform::new(circuit, Volts(volts), gates.collect())
}

fn good_pulse() -> Waveform {
    pulse(21.0, 22.0, 0.0, &[(0.0, 50.0)])
}

/// What SEDVF holds after a power cycle, if `meanwhile` comes between its read and the pulse.
fn burned(pulse: &Waveform, meanwhile: impl FnOnce(&mut Unit)) -> u8 {
    let mut unit = unit();
    unit.write(0x55, &[0x6E, 0xDD]).unwrap();
    unit.write(0x55, &[0x76, 0x11]).unwrap();
    unit.write(0x55, &[0x77, 0x22]).unwrap();
    assert_eq!(read(&mut unit, 0x77), [0x22]);
    meanwhile(&mut unit);
    unit.take_pulse(pulse);
    assert!(unit.power_cycle());
    let [ilmd, sedvf] = read(&mut unit, 0x76);
    assert_eq!((ilmd, read(&mut unit, 0x47), read(&mut unit, 0x6E)), (0x15, [sedvf], [0]));
    sedvf
}

#[test]
fn only_a_good_pulse_burns_a_byte() {
    assert_eq!(burned(&good_pulse(), |_| ()), 0x22);
    let once = &[(0.0, 50.0)];
    for (name, bad) in [
        ("low", pulse(19.9, 22.0, 0.0, once)),
        ("high", pulse(22.3, 22.0, 0.0, once)),
        ("short", pulse(21.0, 22.0, 0.0, &[(0.0, 9.0)])),
        ("long", pulse(21.0, 22.0, 0.0, &[(0.0, 103.0)])),
        ("steep", pulse(21.0, 10.0, 0.0, once)),
        ("slow", pulse(21.0, 32.0, 0.0, once)),
        ("ringing", pulse(21.0, 22.0, 0.012, once)),
        ("doubled", pulse(21.0, 22.0, 0.0, &[(0.0, 20.0), (40.0, 60.0)])),
    ] {
        assert_eq!(burned(&bad, |_| ()), 0x77, "{name}");
    }
}

#[test]
fn a_good_pulse_needs_ee_en_the_last_read_the_supply_and_the_temperature() {
    let at = |voltage, temperature| {
        move |unit: &mut Unit| {
            unit.advance(Seconds(1.0), Terminals { voltage, current: Amps::ZERO, temperature });
        }
    };
    let good = good_pulse();
    assert_eq!(burned(&good, |unit| unit.write(0x55, &[0x6E, 0]).unwrap()), 0x77);
    assert_eq!(burned(&good, |unit| _ = word(unit, 0x08)), 0x77);
    assert_eq!(burned(&good, at(Volts(2.9), Celsius(25.0))), 0x77);
    assert_eq!(burned(&good, at(Volts(3.8), Celsius(36.0))), 0x77);
}
