//! The rules that have no worked example, with figures computed by hand from their sources.

use super::super::registers::*;
use super::*;

/// A C/2 discharge of `milliamp_hours`, of which the last 25 s are under EDV1.
fn discharge_to_edv1(rack: &mut Rack, milliamp_hours: f64) {
    rack.hold(milliamp_hours / 480.0 * 3600.0 - 25.0, 3.7, -480.0).hold(26.0, 3.2, -480.0);
    assert!(rack.is(EDV1));
}

#[test]
fn taper_needs_all_of_its_conditions_for_four_readings() {
    let tapers = |seconds, volts, load| Rack::new(TI_EXAMPLE).hold(seconds, volts, load).is(IMIN);
    assert!(tapers(21.0, 4.064, 102.0));
    assert!(!tapers(20.0, 4.064, 102.0));
    assert!(!tapers(60.0, 4.063, 102.0));
    assert!(!tapers(60.0, 4.2, 103.0));
    assert!(tapers(60.0, 4.2, 8.0 * 0.1785));
    assert!(!tapers(60.0, 4.2, 7.0 * 0.1785));
}

#[test]
fn a_charge_that_ends_too_soon_is_explained() {
    let mut rack = Rack::new(TI_EXAMPLE);
    rack.hold(100.0, 4.2, 130.0).hold(20.0, 4.17, 0.0);
    let finding = rack.finding("taper");
    assert!(finding.contains("ended at 129.9 mA") && finding.contains("102.6 mA"), "{finding}");
}

#[test]
fn nac_counts_up_only_above_edvf_and_above_the_filter() {
    let counted = |volts, current| Rack::new(TI_EXAMPLE).hold(3600.0, volts, current).get(NAC);
    assert_near(counted(3.5, 100.0), 100.0, 0.2);
    assert_eq!(counted(3.0, 100.0), 0.0);
    assert_eq!(counted(3.5, 0.7), 0.0, "14 µV is under the filter's 14.7");
    assert_near(counted(3.5, 0.9), 0.9, 0.01);
}

#[test]
fn learning_adds_the_reserve_and_the_compensation() {
    let mut rack = Rack::full(TI_EXAMPLE);
    rack.hold(3375.0, 3.7, -900.0).hold(26.0, 3.1, -900.0);
    assert_near(rack.get(LMD), 850.0 + 960.0 / 16.0 + 0.0508 * (900.0 - 480.0), 1.5);
    assert!(!rack.is(CI) && !rack.is(VDQ));
    assert_near(rack.get(NAC), rack.get(LMD) / 16.0, 1.5);
    rack.hold(30.0, 2.99, -900.0);
    assert!(rack.is(EDVF));
    assert_eq!([NAC, CAC].map(|signal| rack.get(signal)), [0.0; 2]);
    rack.hold(11.0, 3.5, 400.0);
    assert!(!rack.is(EDV1) && !rack.is(EDVF));
}

#[test]
fn one_cycle_lowers_lmd_by_at_most_an_eighth() {
    let mut rack = Rack::full(TI_EXAMPLE);
    discharge_to_edv1(&mut rack, 400.0);
    assert_near(rack.get(LMD), 840.0, 0.5);
}

#[test]
fn nac_waits_at_a_sixteenth_for_edv1() {
    let mut rack = Rack::full(TI_EXAMPLE);
    rack.hold(2.5 * 3600.0, 3.7, -480.0);
    assert_near(rack.get(NAC), 60.0, 0.1);
}

#[test]
fn a_short_dip_does_not_set_edv1() {
    let mut rack = Rack::full(TI_EXAMPLE);
    rack.hold(60.0, 3.7, -480.0).hold(18.0, 3.2, -480.0).hold(60.0, 3.7, -480.0);
    assert!(!rack.is(EDV1) && rack.is(VDQ));
}

#[test]
fn each_disqualifier_keeps_the_old_lmd_and_says_why() {
    type Spoil = fn(&mut Rack);
    let cases: [(&str, Spoil); 5] = [
        ("vdq-cold", |rack| rack.celsius = -1.0),
        ("vdq-charge", |rack| _ = rack.hold(47.0 * 7.5, 4.0, 480.0)),
        ("vdq-fast-drop", |rack| _ = rack.hold(6.0, 3.308 - 0.257, -480.0)),
        ("vdq-self-discharge", |rack| _ = rack.hold(63.0 * 86_400.0, 3.9, 0.0)),
        ("vdq-reset", |rack| {
            rack.firmware.state.execute(Operation::PartialReset, 0, &mut rack.notes)
        }),
    ];
    for (rule, spoil) in cases {
        let mut rack = Rack::full(TI_EXAMPLE);
        rack.hold(1800.0, 3.9, -480.0);
        spoil(&mut rack);
        rack.hold(1800.0, 3.7, -480.0).hold(30.0, 3.1, -480.0);
        assert!(rack.is(EDV1) && rack.is(CI), "{rule}");
        assert_near(rack.get(LMD), 960.0, 0.5);
        assert!(rack.finding(rule).starts_with("VDQ lost"), "{rule}");
        assert!(rack.finding("learning").starts_with("LMD not updated: VDQ was lost"), "{rule}");
    }
}

#[test]
fn a_disqualifier_that_is_just_missed_keeps_vdq() {
    let mut rack = Rack::full(TI_EXAMPLE);
    rack.hold(1800.0, 3.9, -480.0).hold(44.0 * 7.5, 4.0, 480.0).hold(60.0, 3.9, -480.0);
    rack.hold(6.0, 3.308 - 0.250, -480.0).hold(60.0 * 86_400.0, 3.9, 0.0);
    assert!(rack.is(VDQ));
}

#[test]
fn self_discharge_into_the_reserve_loses_vdq() {
    let mut rack = Rack::full(TI_EXAMPLE);
    rack.hold(2.0 * 3600.0, 3.7, -480.0).hold(86_400.0, 3.6, 0.0);
    assert!(rack.finding("vdq-self-discharge").starts_with("VDQ lost"));
}

#[test]
fn cac_never_rises_under_load_but_fcac_does() {
    let mut rack = Rack::full(TI_EXAMPLE);
    let heavy = [CAC, FCAC].map(|signal| rack.hold(30.0, 3.8, -1500.0).get(signal));
    rack.hold(30.0, 3.9, -100.0);
    assert!(rack.get(CAC) <= heavy[0] && rack.get(FCAC) > heavy[1] + 50.0);
    rack.hold(11.0, 4.0, 300.0);
    assert_eq!((rack.get(CAC), rack.get(FCAC)), (rack.get(NAC), rack.get(LMD)));
}

#[test]
fn standby_current_moves_a_sixteenth_each_reading_and_ignores_real_loads() {
    let mut rack = Rack::new(TI_EXAMPLE);
    assert_near(rack.hold(5.13, 3.8, -36.0).get(SI), -21.0, 0.1);
    assert_near(rack.hold(5.12 * 200.0, 3.8, -36.0).get(SI), -36.0, 0.1);
    assert_near(rack.hold(600.0, 3.8, -45.0).get(SI), -36.0, 0.1);
}

#[test]
fn times_follow_the_datasheet() {
    let mut rack = Rack::new(TI_EXAMPLE);
    rack.hold(3600.0, 3.8, 470.0);
    assert_eq!(rack.get(TTF), 93.0, "90 × 490 / 470");
    assert_near(rack.get(STTE), 60.0 * 470.0 / 20.0, 1.5);
    assert_eq!((rack.get(TTE), rack.get(RSOC)), (65535.0, 48.0));
}

#[test]
fn cycles_without_learning_age_lmd_and_bring_ci_back() {
    let mut rack = Rack::full(with(TI_EXAMPLE, &[("ageing", 1.0)]));
    discharge_to_edv1(&mut rack, 900.0);
    let learned = rack.get(LMD);
    while rack.get(CYCL) < 32.0 {
        assert!(!rack.is(CI));
        rack.hold(600.0, 3.7, -1000.0).hold(600.0, 3.9, 1000.0);
    }
    assert!(rack.is(CI));
    assert_near(learned - rack.get(LMD), 16.0 * 959.6 / 1024.0, 0.01);
}
