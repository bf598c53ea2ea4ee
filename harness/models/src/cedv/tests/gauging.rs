//! Sections 1.1.3 to 1.1.8 of SLUUBE8. In each test the follower must agree with the firmware.

use super::super::{Coefficients, Edv, Learning, Spoiler};
use super::*;

#[test]
fn fcc_is_the_deficit_plus_the_discharge_plus_battery_low() {
    let mut pair = Pair::new(SETTINGS);
    (pair.gauge.state.rc, pair.follower.state.rc) = (AmpHours(1.9), AmpHours(1.9));
    assert_eq!(pair.take_to_edv2(1660).conforming().fcc(), 100.0 + 1660.0 + 140.0);
    assert_eq!(pair.rc(), 133.0);
}

#[test]
fn a_discharge_from_under_near_full_learns_nothing() {
    let mut pair = Pair::new(SETTINGS);
    (pair.gauge.state.rc, pair.follower.state.rc) = (AmpHours(1.79), AmpHours(1.79));
    assert_eq!(pair.take_to_edv2(1500).conforming().fcc(), 2000.0);
}

#[test]
fn one_update_is_clamped() {
    assert_eq!(Pair::new(SETTINGS).take_to_edv2(1000).conforming().fcc(), 2000.0 - 256.0);
    assert_eq!(Pair::new(SETTINGS).take_to_edv2(3000).conforming().fcc(), 2000.0 + 512.0);
    let limited = Settings { fcc_limit: true, ..SETTINGS };
    assert_eq!(Pair::new(limited).take_to_edv2(2100).conforming().fcc(), 2000.0);
}

#[test]
fn each_disqualifier_keeps_fcc() {
    type Provoke = fn(&mut Pair);
    let cases: [(Spoiler, Provoke); 6] = [
        (Spoiler::Charge, |pair| _ = pair.run(40, 3.8, 1.0)),
        (Spoiler::SelfDischarge, |pair| _ = pair.run(1000, 3.7, 0.0)),
        (Spoiler::Cold, |pair| pair.temperature = Celsius(11.8)),
        (Spoiler::FastDrop, |pair| _ = pair.run(5, 3.13, -1.0)),
        (Spoiler::LightLoad, |pair| _ = pair.run(5, 3.39, -0.18)),
        (Spoiler::Overload, |pair| _ = pair.run(5, 3.39, -4.1)),
    ];
    for (spoiler, provoke) in cases {
        let mut pair = Pair::new(Settings { electronics_load: Amps(1.0), ..SETTINGS });
        provoke(pair.run(1000, 3.7, -3.6));
        assert_eq!(pair.take_to_edv2(300).conforming().fcc(), 2000.0, "{spoiler:?}");
        assert_eq!(pair.gauge.state.learning, Learning::Spoiled(spoiler));
        assert_eq!(pair.follower.state.learning, Learning::Spoiled(spoiler));
    }
}

#[test]
fn a_charge_under_10_mah_spoils_nothing() {
    let mut pair = Pair::new(SETTINGS);
    pair.run(1000, 3.7, -3.6).run(9, 3.8, 3.6).take_to_edv2(769);
    assert_eq!(pair.conforming().fcc(), 1900.0);
}

#[test]
fn rc_waits_at_each_level_while_vdq_is_set() {
    let mut pair = Pair::new(SETTINGS);
    assert_eq!(pair.run(1959, 3.7, -3.6).rc(), 140.0);
    assert_eq!(pair.run(200, 3.3, -3.6).fcc(), 2100.0);
    assert_eq!(pair.rc(), 63.0);
    assert_eq!(pair.run(21, 3.1, -3.6).rc(), 43.0);
    assert_eq!(pair.run(5, 3.0, -3.6).conforming().rc(), 0.0);
    assert_eq!(pair.gauge.state.cycles, 1);
    assert_eq!(pair.run(20, 3.5, 3.6).conforming().gauge.state.pending(), Some(Edv::Two));
    assert!(!pair.gauge.state.vdq());
}

#[test]
fn no_threshold_is_detected_under_c_32_or_in_an_overload() {
    for (amps, detected) in [(-0.062, false), (-0.063, true), (-4.0, true), (-4.01, false)] {
        let mut pair = Pair::new(SETTINGS);
        pair.run(60, 3.3, amps).conforming();
        assert_eq!(pair.gauge.state.reached(Edv::Two), detected, "{amps} A");
    }
}

#[test]
fn a_dip_shorter_than_the_hold_time_is_ignored() {
    let mut pair = Pair::new(Settings { hold: [Seconds(5.0); 3], ..SETTINGS });
    assert!(!pair.run(4, 3.3, -1.0).run(1, 3.5, -1.0).run(4, 3.3, -1.0).gauge.state.edv[2]);
    assert!(pair.run(1, 3.3, -1.0).conforming().gauge.state.edv[2]);
}

#[test]
fn battery_low_of_zero_turns_the_lower_corrections_off() {
    let thresholds = Thresholds::Fixed([Volts(3.0), Volts(3.2), Volts(2.5)]);
    let mut pair = Pair::new(Settings { battery_low: Percent::ZERO, thresholds, ..SETTINGS });
    assert_eq!(pair.run(100, 2.9, -3.6).conforming().rc(), 1900.0);
}

#[test]
fn a_fixed_edv0_is_a_floor_and_a_threshold_rises_slowly() {
    let coefficients = Coefficients { emf: 3400, r0: 4096, ..Coefficients::default() };
    let thresholds =
        Thresholds::Compensated { coefficients, age_factor: 0, fixed_edv0: Some(Volts(3.0)) };
    let mut pair = Pair::new(Settings { thresholds, rise_limit: Some(Volts(0.01)), ..SETTINGS });
    let mut after = |seconds, amps| {
        let state = pair.run(seconds, 3.7, amps).gauge.state;
        Edv::FALLING.map(|edv| state.threshold(edv).milli().round())
    };
    assert_eq!(after(1, -1.0), [3000.0; 3]);
    assert_eq!(after(5, -0.1), [3050.0, 3050.0, 3000.0]);
    assert_eq!(after(60, -0.1), [3300.0, 3300.0, 3000.0]);
}

#[test]
fn a_rest_loses_self_discharge_and_the_electronics_load() {
    let settings =
        Settings { self_discharge: Percent(0.5), electronics_load: Amps(500e-6), ..SETTINGS };
    for (celsius, self_discharge) in [(25.0, 10.0), (35.0, 20.0), (15.0, 5.0)] {
        let mut state = Pair::new(settings).gauge.state;
        state.input.temperature = Celsius(celsius);
        state.count(Seconds::DAY, Amps::ZERO);
        assert_eq!(state.rc.milli().round(), 2000.0 - self_discharge - 12.0);
    }
}

#[test]
fn a_faulty_gauge_breaks_the_rule_of_its_fault_first() {
    type Fault = fn(&mut State);
    let cases: [(&str, u32, Fault); 6] = [
        ("fcc_clamp", 1000, |it| {
            if let Learning::Done { measured: Some(measured) } = it.learning {
                it.fcc = measured;
            }
        }),
        ("learning", 1700, |it| it.fcc = AmpHours(2.0)),
        ("hold", 2100, |it| {
            it.rc = (it.rc - AmpHours(1e-3) * f64::from(it.rc <= it.floor())).abs()
        }),
        ("counting", 1000, |it| it.rc += AmpHours(1e-4)),
        ("fixed_edv", 1000, |it| it.settings.thresholds = Thresholds::Fixed([Volts(3.7); 3])),
        ("valid_discharge", 1000, |it| it.learning = Learning::Idle),
    ];
    for (rule, mah, fault) in cases {
        let mut pair = Pair::new(SETTINGS);
        pair.fault = fault;
        pair.run(20, 3.9, -3.6).take_to_edv2(mah);
        assert_eq!(pair.broken.first(), Some(&rule));
    }
}
