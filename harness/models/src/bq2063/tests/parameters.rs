//! The EEPROM's fields, and the words that the host's commands write.

use super::super::registers::Scale;
use super::*;
use crate::units::Dimension;

#[test]
fn a_value_is_rounded_to_its_fields_step() {
    for (name, wanted, counts, held) in [
        ("battery_low", 7.0, 18, 7.03125),
        ("near_full", 0.2, 100, 0.2),
        ("max_temperature", 54.0, 9, 54.6),
        ("taper_current", 0.25, 9, 0.253125),
    ] {
        let config = config(&[(name, wanted)]);
        assert_eq!(config.stored[name], counts);
        assert!((BQ2063.get(&config, name).unwrap().value - held).abs() < 1e-9, "{name}");
    }
}

#[test]
fn a_value_that_its_field_cannot_hold_is_refused_with_the_range() {
    let refusal = |name, value, dimension| {
        BQ2063.set(&mut config(&[]), name, Quantity::new(value, dimension)).unwrap_err().allowed
    };
    for cells in [2.0, 3.5, f64::NAN] {
        assert_eq!(refusal("cells", cells, Dimension::Number), "a whole number from 3 to 4");
    }
    assert_eq!(refusal("max_temperature", 70.0, Dimension::Temperature), "from 45 °C to 69 °C");
}

#[test]
fn fixed_thresholds_must_fall_in_order_and_compensated_ones_need_an_emf() {
    let why = |changes| BQ2063.unusable(&config(changes));
    for usable in [&[][..], &[("edv1", 9.0)], &[("edv1", 10.2)]] {
        assert_eq!(why(usable), None);
    }
    assert!(why(&[("edv1", 8.9)]).unwrap().contains("must fall"));
    assert!(why(&[("edv1", 10.3)]).unwrap().contains("must fall"));
    assert!(why(&[("CEDV", 1.0)]).unwrap().ends_with("zero for `EMF`"));
    assert_eq!(why(&[("CEDV", 1.0), ("EMF", 11.5), ("edv1", 0.0)]), None);
}

#[test]
fn the_pack_is_empty_at_edv0_under_a_load_of_c_5() {
    let lowest_cell = config(&[("edv_on_lowest_cell", 1.0), ("cells", 4.0), ("edv0", 3.0)]);
    assert_eq!(BQ2063.empty_voltage(&lowest_cell).milli().round(), 12000.0);
    // An EDVR0 of 4096 is 1 Ω.
    let resistive = config(&[("CEDV", 1.0), ("EMF", 11.0), ("EDVR0", 4096.0)]);
    assert_eq!(BQ2063.empty_voltage(&resistive).milli().round(), 11000.0 - 800.0);
}

#[test]
fn a_command_writes_its_sbs_word_or_nothing_if_the_value_does_not_fit() {
    for (name, value, mode, written) in [
        ("RemainingCapacityAlarm", 0.44, 0, Some((0x01, 440))),
        ("RemainingCapacityAlarm", 0.5, 0x8000, Some((0x01, 540))),
        ("RemainingCapacityAlarm", 66.0, 0, None),
        ("RemainingTimeAlarm", 600.0, 0, Some((0x02, 10))),
        ("AtRateDischarge", 1.0, 0, Some((0x04, 0xFC18))),
        ("AtRateCharge", 1.0, 0x8000, Some((0x04, 1080))),
        ("AtRateCharge", 33.0, 0, None),
        ("CHARGER_MODE", 1.0, 0x8000, Some((0x03, 0xC000))),
        ("CHARGER_MODE", 1.0, 0x4000, Some((0x03, 0x4000))),
        ("CHARGER_MODE", 0.0, 0xC000, Some((0x03, 0x8000))),
        ("CHARGER_MODE", 2.0, 0, None),
    ] {
        let command = BQ2063.0.command(name).unwrap();
        let (operand, scale) = (command.operand_of(Some(value)), Scale::new(mode, Volts(10.8)));
        let operation = Operation::of(command).unwrap();
        assert_eq!(operation.write(operand.unwrap(), mode, scale), written, "{name} {value}");
    }
}
