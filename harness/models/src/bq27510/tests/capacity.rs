use super::*;

/// The default table at 25 °C.
fn ohms() -> f64 {
    0.2 * (-0.5_f64).exp()
}

/// FCC of a full cell that does not warm, soon after a load of 400 mA began.
fn full_charge(parameters: &[(&str, f64)]) -> f64 {
    let mut pack = Pack::new(0.0, &[&[("t_rise", 0.0)], parameters].concat());
    pack.firmware.state.control.at_rate = Amps(-0.25);
    pack.run(5, -0.4).get(reg::FCC)
}

/// 4.2 V − 1.2 V × depth − I × R = 3 V.
fn at_current(amps: f64) -> f64 {
    1000.0 * (1.0 - amps * ohms() / 1.2)
}

#[test]
fn each_load_select_simulates_its_own_current() {
    for (select, amps) in [0.299, 0.4, 0.4, 0.4, 0.2, 0.25, 1.5].into_iter().enumerate() {
        let found = full_charge(&[("load_select", select as f64), ("user_rate_ma", -1.5)]);
        near(found, at_current(amps), 1.0);
    }
}

#[test]
fn each_load_select_simulates_its_own_power() {
    let present = 0.4 * (4.2 - 0.4 * 0.2);
    for (select, watts) in
        [1.131, present, present, present, 0.74, 2.5, 6.0].into_iter().enumerate()
    {
        let parameters =
            [("load_mode", 1.0), ("load_select", select as f64), ("user_rate_mw", -6.0)];
        near(full_charge(&parameters), at_current(watts / 3.0), 1.0);
    }
}

#[test]
fn the_reserve_comes_off_the_loaded_or_the_unloaded_end() {
    near(full_charge(&[("reserve_cap_mah", 0.1)]), at_current(0.4) - 100.0, 1.0);
    let rescap = ("op_config", f64::from(0x8979));
    near(full_charge(&[("reserve_cap_mah", 0.1), rescap]), at_current(0.05) - 100.0, 1.0);
    near(full_charge(&[("reserve_cap_mah", 0.02), rescap]), at_current(0.4), 1.0);
    let power = |reserve| full_charge(&[("load_mode", 1.0), ("reserve_cap_mwh", reserve)]);
    near(power(0.0) - power(0.3), 100.0, 1.0);
}

#[test]
fn a_cell_that_warms_gives_more() {
    let heavy =
        |rise| full_charge(&[("load_select", 6.0), ("user_rate_ma", 2.0), ("t_rise", rise)]);
    assert!(heavy(300.0) > heavy(0.0) + 20.0);
}

#[test]
fn rm_is_counted_between_simulations_and_is_zero_at_terminate_voltage() {
    let mut pack = Pack::new(0.25, &[("t_rise", 0.0), ("cc_threshold", 0.09)]);
    let left = at_current(0.5) - 250.0 - 50.0;
    near(pack.run(360, -0.5).get(reg::RM), left, 1.0);
    near(pack.get(reg::SOC), 100.0 * left / at_current(0.5), 0.5);
    near(pack.get(reg::TIME_TO_EMPTY), left / 500.0 * 60.0, 0.6);
    assert_eq!(pack.get(reg::CYCLES), 0.0);
    assert_eq!(pack.run(360, 0.5).run(300, -0.5).get(reg::CYCLES), 1.0);
    assert_eq!(pack.hold(1, 2.999, -0.5).get(reg::RM), 0.0);
}

#[test]
fn a_reading_under_a_light_load_is_corrected_by_its_drop() {
    let mut pack = Pack::new(0.5, &[]);
    pack.ohms = ohms();
    pack.hold(45 * 60, 3.6 - 0.039 * ohms(), -0.039);
    assert!(pack.found("ocv-reading")[0].contains("3.6 V"), "{:?}", pack.found("ocv-reading"));
}
