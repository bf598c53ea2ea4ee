//! Raw bytes against SLUS468E, SBS 1.1 and the bq2060's datasheet.

use gaugerig_models::bq2063::BQ2063;
use gaugerig_models::gauge::Gauge;
use gaugerig_models::units::{Amps, Celsius, Ohms};

use super::*;

fn unit(changes: &[(&str, i64)]) -> Unit {
    let mut config = BQ2063.blank_config(Ohms(0.02));
    let pack = [
        ("design_capacity", 4000),
        ("design_voltage", 10800),
        ("charging_voltage", 12600),
        ("fast_charging_current", 2000),
        ("precharge_current", 50),
        ("overload_current", 5000),
        ("cycle_count_threshold", 1000),
        ("CEDV", 1),
        ("EMF", 12000),
        ("EDVC0", 420),
    ];
    config.stored.extend(pack.iter().chain(changes).map(|(name, it)| ((*name).to_owned(), *it)));
    let mut unit = Unit::new(&config, 1, &[]);
    run(&mut unit, 0.0, 0.0, 29.85);
    unit
}

/// Without the converter's errors.
fn run(unit: &mut Unit, seconds: f64, amps: f64, celsius: f64) {
    let terminals =
        Terminals { voltage: Volts(12.0), current: Amps(amps), temperature: Celsius(celsius) };
    unit.firmware.advance(Seconds(seconds), terminals, &mut Notes::default());
    unit.port.busy_for -= Seconds(seconds);
}

fn read<const N: usize>(unit: &mut Unit, code: u8) -> Result<[u8; N], Nack> {
    let mut bytes = [0; N];
    unit.write(0x0B, &[code])?;
    unit.read(0x0B, &mut bytes).map(|()| bytes)
}

fn word(unit: &mut Unit, code: u8) -> u16 {
    u16::from_le_bytes(read(unit, code).unwrap())
}

#[test]
fn words_are_low_byte_first_with_the_published_pec() {
    let mut unit = unit(&[("remaining_capacity_alarm", 475)]);
    unit.firmware.cedv.state.rc = AmpHours(1.001);
    unit.firmware.refresh();
    assert_eq!(read(&mut unit, 0x0F), Ok([0xE9, 0x03, 0xE8, 0xFF]));
    assert_eq!(read(&mut unit, 0x01), Ok([0xDB, 0x01, 0xF1]));
    assert_eq!(
        [0x08, 0x09, 0x0D, 0x0C, 0x1A].map(|it| word(&mut unit, it)),
        [3030, 12000, 25, 100, 0x31]
    );
    assert_eq!(read(&mut unit, 0x22), Ok(*b"\x04LION"));
    assert_eq!(unit.write(0x55, &[0x0F]), Err(Nack::Address));
}

#[test]
fn the_pending_edv_is_the_notes_voltage_for_battery_low() {
    let [count, _, _, _, battery_low, _, low, high] =
        read(&mut unit(&[("battery_low", 8)]), 0x23).unwrap();
    assert_eq!((count, battery_low, u16::from_le_bytes([low, high])), (7, 8, 10645));
}

#[test]
fn pack_configuration_and_the_cells_follow_the_packs_size() {
    for (cells, configuration, voltages) in [(3, 0x30, [4000, 4000, 4000, 0]), (4, 0x31, [3000; 4])]
    {
        let mut unit = unit(&[("cells", cells)]);
        assert_eq!(word(&mut unit, 0x2F) >> 8, configuration);
        assert_eq!([0x3F, 0x3E, 0x3D, 0x3C].map(|it| word(&mut unit, it)), voltages);
    }
}

#[test]
fn a_refused_command_is_not_acknowledged_and_leaves_its_error_code() {
    let mut unit = unit(&[]);
    let refusals: [(&[u8], u16); 4] =
        [(&[0x1D], 2), (&[0x09, 0, 0], 4), (&[0x02, 5], 6), (&[0x02, 5, 0, 0x00], 7)];
    for (message, error) in refusals {
        assert_eq!(unit.write(0x0B, message), Err(Nack::Data));
        assert_eq!(word(&mut unit, 0x16) & 0x0F, error);
        assert_eq!(word(&mut unit, 0x16) & 0x0F, 0);
    }
    assert_eq!(word(&mut unit, 0x02), 0);
    // The PEC is optional.
    unit.write(0x0B, &[0x02, 5, 0]).unwrap();
    assert_eq!(word(&mut unit, 0x02), 5);
}

#[test]
fn at_rate_is_answered_after_a_wait() {
    let mut unit = unit(&[]);
    unit.write(0x0B, &[0x04, 0xD0, 0x07]).unwrap();
    assert_eq!(read::<2>(&mut unit, 0x05), Err(Nack::Data));
    assert_eq!(word(&mut unit, 0x16) & 0x0F, 1);
    run(&mut unit, 1.3, 0.0, 25.0);
    assert_eq!([0x05, 0x06, 0x07].map(|it| word(&mut unit, it)), [120, 65535, 1]);
}

#[test]
fn capacity_mode_gives_tens_of_milliwatt_hours() {
    let mut unit = unit(&[("remaining_capacity_alarm", 400)]);
    unit.write(0x0B, &[0x03, 0x00, 0x80]).unwrap();
    assert_eq!([0x18, 0x10, 0x01].map(|it| word(&mut unit, it)), [4320, 4320, 400]);
}

#[test]
fn heat_cold_overload_and_overcharge_show_as_in_table_5() {
    let mut unit = unit(&[]);
    let mut after = |seconds, amps, celsius| {
        run(&mut unit, seconds, amps, celsius);
        (word(&mut unit, 0x16) & 0xD000, word(&mut unit, 0x2F) & 0x03, word(&mut unit, 0x14))
    };
    assert_eq!(after(10.0, 0.0, 45.5), (0x5000, 2, 0));
    assert_eq!(after(10.0, 0.0, 25.0), (0, 0, 2000));
    assert_eq!(after(10.0, 0.0, 5.0), (0, 0, 400));
    assert_eq!(after(120.0, -5.1, 25.0).1, 1);
    assert_eq!(after(120.0, -0.3, 25.0).1, 1);
    assert_eq!(after(120.0, -0.2, 25.0).1, 0);
    assert_eq!(after(4500.0, 3.6, 25.0), (0, 0, 2000));
    assert_eq!(after(30.0, 3.6, 25.0), (0xC000, 0, 0));
}

#[test]
fn max_error_grows_by_one_for_each_four_cycles() {
    let mut unit = unit(&[]);
    unit.firmware.battery.max_error = 2;
    run(&mut unit, 3900.0, -3.6, 25.0);
    assert_eq!([0x17, 0x0C].map(|it| word(&mut unit, it)), [3, 2]);
    run(&mut unit, 200.0, -3.6, 25.0);
    assert_eq!([0x17, 0x0C].map(|it| word(&mut unit, it)), [4, 3]);
}
