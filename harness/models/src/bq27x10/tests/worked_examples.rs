//! Each worked example of TI's *Configuring the bq27010/210 for Gas Gauge Applications*, by section.

use super::super::coefficients::{BYTE_NAMES, DCGN, DCOFF, EDVT, TCGN, TOFF};
use super::super::registers::{CAC, FCAC, LMD, NAC, VDQ};
use super::*;

const BLANK: Coefficients = Coefficients { bytes: [0; 10], sense: Ohms(0.020) };
const ROOM: Celsius = Celsius(20.0);

fn byte(name: &str, settings: &[(&str, f64)]) -> u8 {
    with(BLANK, settings).bytes[BYTE_NAMES.iter().position(|known| *known == name).unwrap()]
}

fn value(coefficients: Coefficients, name: &str) -> f64 {
    parameters::get(&coefficients, name).unwrap().value
}

/// TI computes with round design capacities, so the sense resistor is chosen to give them exactly.
fn of_capacity(milliamp_hours: f64, settings: &[(&str, f64)]) -> Coefficients {
    let sense = Ohms::from_milli(20.0 * 256.0 * 3.57 / milliamp_hours);
    with(with(Coefficients { sense, ..BLANK }, &[("ILMD", 20.0), ("taper_current", 0.1)]), settings)
}

#[test]
fn s1_1_design_capacity_rounds_down() {
    assert_eq!(byte("ILMD", &[("design_capacity", 1.0)]), 0x15);
    let state = State::new(TI_EXAMPLE);
    assert_near(state.lmd / TI_EXAMPLE.charge_count(), 5376.0, 1e-6);
    assert_near(state.lmd.milli(), 960.0, 0.5);
}

#[test]
fn s1_2_and_1_3_thresholds() {
    assert_eq!(byte("SEDVF", &[("edvf", 3.0)]), 0x77);
    assert_eq!(byte("SEDV1", &[("edv1", 3.4)]), 0xA9);
}

#[test]
fn s1_4_standby_current_and_edvt() {
    assert_eq!(byte("ISLC/EDVT", &[("standby_current", 0.020), ("edv1_cold_gain", 6.25)]), 0x78);
}

#[test]
fn s1_4_nothing_is_learned_at_40_ma_or_less() {
    for (load, learned) in [(40.0, false), (41.0, true)] {
        let mut rack = Rack::full(TI_EXAMPLE);
        rack.hold(600.0, 3.6, -load);
        assert!(rack.is(VDQ));
        rack.hold(30.0, 3.35, -load);
        assert_eq!(rack.get(LMD) < 959.0, learned, "at {load} mA");
    }
}

#[test]
fn s1_5_filter_and_self_discharge() {
    assert_eq!(byte("DMFSD", &[("filter", 14.7e-6), ("self_discharge", 0.2)]), 0x38);
}

#[test]
fn s1_6_taper_current_rounds_up() {
    assert_eq!(byte("TAPER", &[("taper_current", 0.1)]), 0x09);
    assert_eq!(byte("TAPER", &[("taper_current", 0.1), ("ageing", 1.0)]), 0x89);
    assert_near(TI_EXAMPLE.taper_current().milli(), 102.6, 0.05);
}

#[test]
fn s1_6_idle_ageing_takes_a_thousandth_every_8_days_and_doubles_with_10_degrees() {
    for (celsius, days) in [(25.0, 8.0), (35.0, 4.0), (15.0, 16.0)] {
        let mut rack = Rack::full(with(TI_EXAMPLE, &[("ageing", 1.0)]));
        rack.celsius = celsius;
        let design = rack.get(LMD);
        rack.hold(days * 0.9 * 86_400.0, 4.1, 0.0);
        assert_eq!(rack.get(LMD), design);
        rack.hold(days * 0.1 * 86_400.0, 4.1, 0.0);
        assert_near(100.0 - rack.get(LMD) / design * 100.0, 0.1, 0.005);
        assert_near(100.0 - rack.get(NAC) / design * 100.0, 1.56, 0.02);
    }
}

#[test]
fn s1_7_a_charger_that_may_read_4096_mv_needs_the_4064_mv_setting() {
    assert_eq!(byte("PKCFG", &[("taper_voltage", 4.096)]) >> 5, 0b10);
    let settings = [0, 1, 2, 3].map(|code| with(BLANK, &[("PKCFG", f64::from(code << 5))]));
    assert_eq!(settings.map(|it| it.taper_voltage().milli().round()), [3968., 4016., 4064., 4112.]);
}

#[test]
fn s1_7_board_offset_range() {
    assert_eq!(byte("PKCFG", &[("board_offset", 7.35e-6)]) >> 2, 0b011);
    assert_eq!(byte("PKCFG", &[("board_offset", -9.8e-6)]) >> 2, 0b100);
    let refusal = parameters::set(&mut { BLANK }, "board_offset", 9.8e-6).unwrap_err();
    assert_eq!(refusal.allowed, "from -9.8 µV to 7.35 µV");
}

#[test]
fn s1_7_pack_configuration() {
    let settings = [
        ("gpio_input", 0.0),
        ("taper_voltage", 4.064),
        ("board_offset", -4.9e-6),
        ("fixed_rate_gain", 1.0),
        ("fixed_cold_gain", 1.0),
    ];
    assert_eq!(byte("PKCFG", &settings), 0x5B);
}

#[test]
fn s1_7_fixed_compensation() {
    let fixed = with(BLANK, &[("PKCFG", 3.0)]).working_copy();
    assert_eq!(fixed.bytes[8..], [0x6C, 0x46]);
    assert_near(value(fixed, "rate_gain"), 5.08, 0.005);
    let rest = ["rate_offset", "cold_gain", "cold_threshold"].map(|name| value(fixed, name));
    assert_eq!(rest, [50.0, 25.0, 12.0]);
}

#[test]
fn s1_8_edv1_falls_92_mv_at_half_c() {
    assert_eq!(byte("GAF/DEDV", &[("age_factor", 1.0), ("edv1_drop", 0.184)]), 0x57);
    let half_c = TI_EXAMPLE.design_capacity() / Seconds::HOUR / 2.0;
    assert_near(TI_EXAMPLE.cedv(half_c, ROOM).milli(), 3400.0 - 92.0, 0.01);
}

#[test]
fn s1_8_192_cycles_cost_as_much_as_12_degrees_of_cold() {
    let aged = TI_EXAMPLE.dcmp(Amps(1.0), ROOM, 192);
    assert!(aged > TI_EXAMPLE.dcmp(Amps(1.0), ROOM, 0));
    assert_near(aged.milli(), TI_EXAMPLE.dcmp(Amps(1.0), Celsius(0.0), 0).milli(), 1e-9);
}

#[test]
fn s1_9_rate_compensation_takes_15_6_mah() {
    let settings = [("rate_gain", 6.25), ("rate_offset", 25.0)];
    assert_eq!(byte("DCOMP", &settings), 0x82);
    let mut rack = Rack::full(of_capacity(1000.0, &settings));
    rack.hold(60.0, 3.9, -500.0);
    assert_near(rack.get(NAC) - rack.get(CAC), 15.6, 0.05);
    assert_near(rack.get(LMD) - rack.get(FCAC), 15.6, 0.05);
}

#[test]
fn s1_10_four_degrees_add_200_percent() {
    let settings = [("cold_gain", 25.0), ("cold_threshold", 12.0), ("rate_gain", 6.25)];
    assert_eq!(byte("TCOMP", &settings), 0x46);
    let loss = |celsius| of_capacity(1000.0, &settings).dcmp(Amps(0.5), Celsius(celsius), 0);
    assert_near(loss(4.0) / loss(20.0), 3.0, 1e-9);
}

fn appendix_a() -> Coefficients {
    of_capacity(1850.0, &[("edvf", 3.0), ("edv1", 3.608), ("edv1_drop", 0.240)])
}

#[test]
fn a_thresholds_by_load() {
    for (rate, millivolts) in [(0.2, 3560.0), (1.0, 3368.0), (2.0, 3128.0)] {
        assert_near(appendix_a().cedv(Amps(1.85) * rate, ROOM).milli(), millivolts, 0.01);
    }
}

#[test]
fn a_thresholds_by_temperature() {
    // TI prints these rounded to the millivolt.
    for (edvt, toff, at_0, at_minus_10) in
        [(7, 12, 3210.5, 3079.0), (6, 12, 3233.0, 3120.5), (7, 10, 3237.0, 3105.5)]
    {
        let mut coefficients = appendix_a();
        coefficients.set_field(EDVT, edvt);
        coefficients.set_field(TOFF, toff / 2);
        let cedv = |celsius| coefficients.cedv(Amps(1.85), Celsius(celsius)).milli();
        assert_near(cedv(0.0), at_0, 0.3);
        assert_near(cedv(-10.0), at_minus_10, 0.3);
        assert_near(cedv(45.0), 3368.0, 0.01);
    }
}

#[test]
fn a_detection_stays_32_mv_above_edvf_while_the_register_goes_lower() {
    let heavy = Amps(1.85 * 3.0);
    assert_near(appendix_a().cedv(heavy, ROOM).milli(), 2888.0, 0.01);
    assert_near(appendix_a().edv1_threshold(heavy, ROOM).milli(), 3032.0, 0.01);
}

#[test]
fn a_edv1_leaves_115_mah_of_1850() {
    let mut rack = Rack::full(appendix_a());
    rack.hold(3575.0, 3.7, -1780.0).hold(30.0, 3.3, -1780.0);
    assert_near(rack.get(LMD), 1895.0, 2.0);
}

fn appendix_b(milliamp_hours: f64, dcgn: u8, dcoff: u8) -> Coefficients {
    let mut coefficients = of_capacity(milliamp_hours, &[("age_factor", 1.0)]);
    for (field, value) in [(DCGN, dcgn), (DCOFF, dcoff), (TCGN, 5), (TOFF, 6)] {
        coefficients.set_field(field, value);
    }
    coefficients
}

#[test]
fn b_the_two_rate_curves() {
    for (dcgn, dcoff, offset, slope) in [(9, 4, 0.5, 3.5), (11, 5, 0.625, 4.3)] {
        let loss = |rate| appendix_b(1000.0, dcgn, dcoff).dcmp(Amps(rate), ROOM, 0).milli();
        assert_eq!(loss(0.2), 0.0);
        assert_near(loss(offset), 0.0, 1e-9);
        assert_near(loss(offset + 1.0) / 10.0, slope, 0.05);
    }
}

#[test]
fn b_each_degree_under_12_adds_15_6_percent() {
    let loss = |celsius| appendix_b(1000.0, 9, 0).dcmp(Amps(1.0), Celsius(celsius), 0);
    assert_eq!(loss(12.0), loss(20.0));
    assert_near((loss(11.0) / loss(12.0) - 1.0) * 100.0, 15.6, 0.05);
}

#[test]
fn b_capacity_after_500_cycles() {
    // TI prints 1559 mAh; its equations give 1560.7 with AI = DC = 1925.
    let loss = appendix_b(1925.0, 9, 4).dcmp(Amps(1.925), ROOM, 500);
    assert_near(1925.0 - loss.milli(), 1560.7, 0.05);
}

#[test]
fn every_code_of_every_parameter_survives_being_printed_and_typed_back() {
    for parameter in &parameters::PARAMETERS {
        for code in 0..=u8::MAX {
            let original = Coefficients { bytes: [code; 10], ..BLANK };
            let rounded = format!("{:.4e}", value(original, parameter.name)).parse().unwrap();
            assert_eq!(with(original, &[(parameter.name, rounded)]), original, "{parameter:?}");
        }
    }
}
