use super::*;

#[test]
fn the_taper_needs_all_three_conditions_for_two_windows() {
    let terminates = |seconds, volts, amps| {
        let mut pack = Pack::new(0.1, &[("fc_set", -1.0)]);
        pack.hold(10, 4.0, 0.5).hold(seconds, volts, amps).is(reg::FC)
    };
    assert!(terminates(80, 4.101, 0.099) && terminates(80, 4.2, 0.023));
    assert!(!terminates(79, 4.101, 0.099));
    assert!(!terminates(400, 4.099, 0.099));
    assert!(!terminates(400, 4.2, 0.101));
    // 0.25 mAh in 40 s is 22.5 mA.
    assert!(!terminates(400, 4.2, 0.022));
}

#[test]
fn the_taper_fills_the_gauge_with_rmfcc_and_lowers_the_peak_load() {
    for (op_config, fills) in [(0x0979, true), (0x0969, false)] {
        let mut pack = Pack::new(0.6, &[("fc_set", -1.0), ("op_config", op_config.into())]);
        assert_eq!(pack.run(10, -1.5).get(reg::MAX_LOAD), -1500.0);
        assert!(!pack.hold(10, 4.0, 0.5).hold(80, 4.2, 0.09).is(reg::CHG));
        assert_eq!(pack.get(reg::RM) == pack.get(reg::FCC), fills);
        assert_eq!(pack.get(reg::MAX_LOAD), -1000.0);
    }
}

#[test]
fn fc_follows_the_state_of_charge_unless_fc_set_is_minus_one() {
    let mut pack = Pack::new(0.3, &[("fc_set", 90.0), ("fc_clear", 80.0)]);
    while !pack.run(1, 0.5).is(reg::FC) {}
    assert_eq!(pack.get(reg::SOC), 90.0);
    while pack.run(1, -0.299).is(reg::FC) {}
    assert_eq!(pack.get(reg::SOC), 80.0);
}

#[test]
fn each_temperature_flag_sets_under_current_and_clears_at_its_recovery() {
    for (flag, amps, [short, sets, holds, clears]) in [
        (reg::OTC, 0.2, [54.9, 55.1, 50.1, 49.9]),
        (reg::OTD, -0.2, [59.9, 60.1, 55.1, 54.9]),
        (reg::CHG_INH, 0.2, [44.9, 45.1, 40.1, 39.9]),
        (reg::CHG_INH, 0.2, [0.1, -0.1, 4.9, 5.1]),
        (reg::XCHG, 0.2, [54.9, 55.1, 50.1, 49.9]),
        (reg::XCHG, 0.2, [-4.9, -5.1, -0.1, 0.1]),
    ] {
        let mut pack = Pack::new(0.5, &[]);
        let mut at = |celsius, amps| {
            pack.celsius = celsius;
            pack.run(30, amps).is(flag)
        };
        let seen =
            [at(sets, 0.0), at(short, amps), at(sets, amps), at(holds, 0.0), at(clears, 0.0)];
        assert_eq!(seen, [false, false, true, true, false], "{flag:?} at {sets}");
    }
    for (delay, seconds, set) in [(2.0, 1, false), (2.0, 2, true), (0.0, 99, false)] {
        let mut pack = Pack::new(0.5, &[("ot_chg_time", delay)]);
        pack.celsius = 56.0;
        assert_eq!(pack.run(seconds, 0.2).is(reg::OTC), set);
    }
}

#[test]
fn soc1_and_socf_have_their_hysteresis() {
    let mut pack = Pack::new(0.7, &[]);
    pack.ohms = 0.01;
    for (flag, amps, at) in [
        (reg::SOC1, -0.3, 150.0),
        (reg::SOCF, -0.3, 75.0),
        (reg::SOCF, 0.3, 100.0),
        (reg::SOC1, 0.3, 175.0),
    ] {
        while pack.run(1, amps).is(flag) != (amps < 0.0) {}
        assert_eq!(pack.get(reg::RM), at);
    }
}
