use super::super::state::{RaTable, ThermalFit};
use super::*;
use crate::units::{Kelvins, Watts};

/// The minute of a rest at which the window opens, if the voltage has this far to go.
fn window_opens(volts: f64, time_constant: f64) -> u32 {
    let mut pack = Pack::enabled(0.5, &[]);
    pack.run(100, 0.5);
    let opened = (0..6 * 3600).find(|second| {
        pack.hold(1, 3.6 + volts * (-f64::from(*second) / time_constant).exp(), 0.0);
        !pack.found("ocv-window").is_empty()
    });
    (opened.unwrap() + 30) / 60
}

#[test]
fn the_window_opens_after_30_min_under_4_microvolts_a_second_or_at_5_h() {
    assert_eq!(window_opens(0.0, 1.0), 31);
    // 0.1 V / 2000 s falls to 4 µV/s after 2000 s × ln 12.5. The fit is centred 500 s back.
    near(window_opens(0.1, 2000.0).into(), (2000.0 * 12.5_f64.ln() + 500.0) / 60.0, 1.5);
    assert_eq!(window_opens(0.5, 40_000.0), 301);
}

#[test]
fn a_cycle_gives_qmax_and_then_ra() {
    let mut pack = Pack::enabled(0.95, &[]);
    assert!(pack.is(reg::QEN) && pack.is(reg::VOK) && pack.get(reg::UPDATE_STATUS) == 0.0);
    near(pack.go_to(0.02).relax().get(reg::QMAX), 1100.0, 1.0);
    assert!(!pack.is(reg::VOK) && pack.get(reg::UPDATE_STATUS) == 1.0);
    assert_eq!(pack.run(495, -0.3).get(reg::UPDATE_STATUS), 1.0);
    assert_eq!(pack.run(10, -0.3).get(reg::UPDATE_STATUS), 2.0);
    let flags = |pack: &Pack| ["pack0_ra_flag", "pack0_rax_flag"].map(|name| pack.stored(name));
    assert_eq!((flags(&pack), pack.stored("pack0_rax_status")), ([0xFF, 0x55], 0x55));
    // Ra = R / exp(Rb × T), and the deeper points scale with it.
    let ra = 200.0 / (-0.02_f64 * 25.0).exp();
    near(pack.firmware.state.pack.ra.point(14).milli(), ra, 6.0);
    assert_eq!(flags(pack.go_to(0.12)), [0x55, 0x00]);
    pack.go_to(0.9).relax();
    near(pack.stored("def1_ra_base_r") as f64, ra, 6.0);
    assert_eq!(pack.stored("avg_i_last_run") / 10, -48);
}

#[test]
fn each_qualifier_keeps_qmax_and_says_why() {
    for (from, to, celsius, rule, why) in [
        (0.95, 0.02, 9.0, "qmax-temperature", "too cold"),
        (0.95, 0.02, 41.0, "qmax-temperature", "too hot"),
        (0.95, 0.36, 25.0, "qmax-flat-band", "3.768 V"),
        (0.36, 0.0, 25.0, "qmax-flat-band", "earlier"),
        (0.95, 0.14, 25.0, "qmax-charge", "891 mAh (needs 900 mAh)"),
    ] {
        let mut pack = Pack::enabled(from, &[]);
        pack.celsius = celsius;
        assert_eq!(pack.go_to(to).relax().get(reg::QMAX), 1000.0);
        assert!(pack.found(rule)[0].contains(why), "{:?}", pack.found(rule));
    }
    let mut pack = Pack::new(0.95, &[]);
    assert_eq!(pack.go_to(0.02).relax().get(reg::UPDATE_STATUS), 0.0);
}

#[test]
fn later_updates_need_37_percent_and_are_filtered() {
    let learned = [("update_status_0", 2.0)];
    assert_eq!(Pack::enabled(0.9, &learned).go_to(0.57).relax().get(reg::QMAX), 1000.0);
    let [short, long] =
        [0.55, 0.0].map(|to| Pack::enabled(0.9, &learned).go_to(to).relax().get(reg::QMAX));
    assert!(1000.0 < short && short < long && long < 1100.0, "{short} {long}");
}

#[test]
fn a_learned_ra_is_filtered_and_limited() {
    let first_point = |ohms, parameters: &[_]| {
        let mut pack = Pack::enabled(0.0, &[&[("update_status_0", 2.0)], parameters].concat());
        (pack.ohms, pack.celsius) = (ohms, 0.0);
        pack.capacity_ah = 1.0;
        pack.run(510, -0.2).firmware.state.pack.ra.point(0).milli()
    };
    near(first_point(0.3, &[]), 0.8 * 200.0 + 0.2 * 300.0, 1.5);
    near(first_point(1.0, &[]), 200.0 + 44.0, 0.5);
    let free = [("ra_filter", 0.0), ("ra_max_delta", 30.0)];
    near(first_point(2.0, &free), 5.0 * 200.0, 0.5);
    near(first_point(0.01, &free), 0.2 * 200.0, 0.5);
    near(first_point(2.0, &[free[0], free[1], ("opconfig_b", 64.0)]), 2000.0, 5.0);
}

#[test]
fn a_qmax_that_is_too_small_grows_by_a_ninth() {
    let mut pack = Pack::enabled(0.0, &[("qmax_cell_0", 0.9)]);
    pack.go_to(0.95);
    assert!(pack.found("qmax-growth")[0].contains("from 900 mAh to 999.9 mAh"));
}

#[test]
fn a_voltage_above_the_chemistry_does_not_raise_qmax_without_end() {
    let mut pack = Pack::enabled(0.0, &[]);
    near(pack.hold(7200, 4.3, -0.2).get(reg::QMAX), 1000.0 * 1.111_f64.powi(6), 2.0);
    assert_eq!(pack.found("capacity-simulation").len(), 1);
}

#[test]
fn ra_expands_by_the_reports_formula_and_compresses_back() {
    let steps = [("pack0_ra_1", 3.0), ("pack0_ra_2", -1.0), ("pack0_ra_14", 127.0)];
    let packed =
        config(&[&[("pack0_ra_base_r", 0.15), ("pack0_ra_gain", 2.0)], &steps[..]].concat());
    let mut flash = super::super::Flash::of(&packed);
    let table = RaTable::expand(&flash, "pack0_ra").unwrap();
    let points = |table: RaTable| [0, 1, 2, 13, 14].map(|point| table.point(point).milli().round());
    assert_eq!(points(table), [150.0, 162.0, 158.0, 158.0, 666.0]);
    table.compress(&mut flash, "pack1_ra");
    let again = points(RaTable::expand(&flash, "pack1_ra").unwrap());
    again.into_iter().zip(points(table)).for_each(|(found, wanted)| near(found, wanted, 4.0));
}

#[test]
fn the_first_resistance_chooses_the_nearer_profile() {
    let both = [
        ("update_status_0", 2.0),
        ("update_status_1", 2.0),
        ("qmax_cell_1", 1.1),
        ("pack0_ra_base_r", 0.1),
        ("pack1_ra_base_r", 0.33),
    ];
    let mut pack = Pack::enabled(0.2, &both);
    assert!(pack.is(reg::WAIT_ID));
    assert_eq!(pack.run(510, -0.5).get(reg::QMAX), 1100.0);
    assert!(!pack.is(reg::WAIT_ID) && pack.stored("app_status") == 1);
    let without_idselen = [&both[..], &[("op_config", f64::from(0x0939))]].concat();
    assert_eq!(Pack::enabled(0.2, &without_idselen).run(510, -0.5).get(reg::QMAX), 1000.0);
}

#[test]
fn the_thermal_fit_finds_a_rise_and_a_time_constant() {
    let mut fit = ThermalFit::default();
    for second in 1..=1500 {
        let excess = Kelvins(0.5 * 12.0 * (1.0 - (-f64::from(second) / 600.0).exp()));
        fit.push(Seconds(1.0), Watts(0.5), excess, excess);
    }
    let thermal = fit.solve().unwrap();
    near(thermal.rise_per_watt.0, 12.0, 0.1);
    near(thermal.time_constant.0, 600.0, 6.0);
}
