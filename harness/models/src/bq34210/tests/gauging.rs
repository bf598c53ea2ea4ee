//! Sections 1.1 and 1.2 of SLUUBE8: what the firmware does, and what the follower makes of it.

use super::followed::{Pair, faulty, healthy};
use super::*;

#[test]
fn a_mode_starts_at_its_threshold_and_ends_after_its_time_under_the_quit_current() {
    let mut pair = healthy(&[("charge_relax_time", 30.0)]);
    for (seconds, amps, mode) in [
        (20, -0.059, ""),
        (1, -0.061, "DSG"),
        (100, -0.041, "DSG"),
        (59, -0.039, "DSG"),
        (1, -0.039, ""),
        (20, 0.074, ""),
        (1, 0.076, "CHG"),
        (100, 0.041, "CHG"),
        (29, 0.039, "CHG"),
        (1, 0.039, ""),
        (20, -0.5, "DSG"),
        (20, 0.5, "CHG"),
    ] {
        assert_eq!(pair.run(seconds, 3.7, amps).set_of("DSG CHG"), mode, "{amps} A");
    }
    pair.conforms(&["modes"]);
}

#[test]
fn a_current_inside_the_deadband_reads_as_zero() {
    let mut pair = healthy(&[]);
    let read = [0.004, -0.004, -0.006].map(|amps| pair.run(1, 3.7, amps).reads("Current"));
    assert_eq!(read, [0.0, 0.0, -6.0]);
}

#[test]
fn each_threshold_shows_in_its_flags_and_corrects_rc() {
    const FLAGS: &str = "EDV2 TDA EDV1 EDV0 FD";
    let mut pair = healthy(&[]);
    pair.run(100, 3.6, -3.6);
    let names = ["RemainingCapacity", "RelativeStateOfCharge", "TimeToEmpty"];
    assert_eq!(names.map(|it| pair.reads(it)), [1400.0, 47.0, 23.0]);
    assert!((pair.reads("AverageCurrent") + 3600.0).abs() < 10.0);
    for (volts, mah, flags) in
        [(3.5, 210.0, "EDV2 TDA"), (3.38, 90.0, "EDV2 TDA EDV1"), (3.0, 0.0, FLAGS)]
    {
        pair.run(1, volts, -3.6);
        assert_eq!((pair.reads("RemainingCapacity"), &*pair.set_of(FLAGS)), (mah, flags));
        pair.run(20, volts, -3.6);
    }
    assert_eq!(pair.run(20, 3.5, 3.6).conforms(&["fixed-edv", "edv-release"]).set_of(FLAGS), "");
    assert_eq!(pair.reads("TimeToEmpty"), 65535.0);
}

#[test]
fn a_charge_ends_after_80_s_of_taper_and_fc_lasts_to_95_percent() {
    let mut pair = healthy(&[("smootheoc_en", 0.0)]);
    for (volts, amps) in [(4.09, 0.05), (4.2, 0.11), (4.2, 0.02)] {
        assert!(!pair.run(200, volts, amps).has("FC"), "{volts} V, {amps} A");
    }
    assert!(!pair.run(79, 4.11, 0.09).has("FC"));
    assert_eq!(pair.run(1, 4.11, 0.09).reads("RemainingCapacity"), 3000.0);
    assert!(pair.run(200, 4.11, 0.09).run(149, 4.0, -3.6).has("FC"));
    assert!(!pair.run(2, 4.0, -3.6).conforms(&["taper", "last-accumulation"]).has("FC"));
    assert_eq!(pair.findings("taper").len(), 1);
}

#[test]
fn the_accumulated_charge_rises_in_discharge_and_counts_what_is_enabled() {
    for (toggles, charge, minutes) in [
        (&[][..], 300.0, 15.0),
        (&["ACCUM_CHG_EN"], 600.0, 15.0),
        (&["ACCUM_DSG_EN"], -300.0, 15.0),
        (&["ACCUM_CHG_EN", "ACCUM_DSG_EN"], 0.0, 0.0),
        (&["ACCUM_CHG_EN", "ACCUM_DSG_EN", "ACCUM_CHG_EN", "ACCUM_DSG_EN"], 300.0, 15.0),
    ] {
        let mut pair = healthy(&[]);
        toggles.iter().for_each(|it| _ = pair.send(it));
        pair.rejoin().send("ACCUM_RESET").run(600, 3.7, -3.6).run(300, 3.9, 3.6).rest(290);
        let read = ["AccumulatedCharge", "AccumulatedTime"].map(|it| pair.reads(it));
        assert_eq!(read, [charge, minutes], "{toggles:?}");
        pair.conforms(&[]).send("ACCUM_RESET");
        let last = ["LastAccumulatedCharge", "LastAccumulatedTime"];
        assert_eq!(last.map(|it| pair.reads(it)), read);
        pair.rest(20).conforms(&["last-accumulation"]);
        assert_eq!(last.map(|it| pair.reads(it)), [0.0; 2]);
    }
}

#[test]
fn self_discharge_is_accumulated_unless_it_is_ignored_and_time_waits_for_a_restart() {
    // 0.6 % a day of 1500 mAh.
    for (toggles, mah) in [(0, 3.0), (1, 0.0), (2, 3.0)] {
        let mut pair = healthy(&[("self_discharge_rate", 0.6)]);
        (0..toggles).for_each(|_| _ = pair.send("IGNORE_SELFDSG_EN"));
        pair.rejoin().rest(8 * 3600).conforms(&[]);
        assert_eq!([pair.reads("AccumulatedCharge"), pair.reads("AccumulatedTime")], [mah, 0.0]);
    }
}

#[test]
fn acthr_is_set_from_either_threshold_until_a_restart() {
    let limits =
        [("accum_charge_positive_threshold", 0.05), ("accum_charge_negative_threshold", 0.1)];
    for (amps, mah) in [(3.6, 50), (-3.6, 100)] {
        let mut pair = healthy(&limits);
        assert!(!pair.run(mah - 1, 3.7, amps).has("ACTHR"));
        assert!(pair.run(2, 3.7, amps).run(30, 3.7, -amps).rejoin().rest(20).has("ACTHR"));
        assert!(!pair.send("ACCUM_RESET").rest(20).conforms(&[]).has("ACTHR"));
    }
    let none = limits.map(|(name, _)| (name, 0.0));
    assert!(!healthy(&none).run(200, 3.7, -3.6).has("ACTHR"));
}

#[test]
fn a_reset_takes_fcc_from_the_profile_and_rc_from_the_voltage() {
    let second = [("profile_2_full_charge_capacity", 2.0), ("profile_2_design_capacity", 2.2)];
    let mut pair = healthy(&second);
    let names = ["RemainingCapacity", "FullChargeCapacity", "DesignCapacity", "BATT_ID0"];
    // Half-way from 20 to 30 % of depth.
    pair.run(10, 3.873, 0.0).send("RESET").run(20, 3.873, 0.0);
    assert_eq!(names.map(|it| pair.reads(it)), [2250.0, 3000.0, 3000.0, 0.0]);
    let before = pair.gauge.readings().clone();
    pair.send("SET_PROFILE_2").run(20, 3.873, 0.0).rejoin().run(20, 3.873, 0.0);
    assert_eq!(names.map(|it| pair.reads(it)), [1500.0, 2000.0, 2200.0, 1.0]);
    pair.conforms(&["reset", "initial-estimate"]);

    assert_eq!(BQ34210.signs_of_reset(&before, pair.gauge.readings()), None);
    let other = healthy(&[("design_capacity", 1.0)]);
    assert!(BQ34210.signs_of_reset(&before, other.gauge.readings()).is_some());
}

/// 1 A, while the voltage falls by 12 mV a minute from 3.7 V to EDV2. Gives RC just before that.
fn fall_to_edv2(pair: &mut Pair) -> f64 {
    (0..990).for_each(|second| _ = pair.run(1, 3.7 - 0.0002 * f64::from(second), -1.0));
    let before = pair.reads("RemainingCapacity");
    (990..1020).for_each(|second| _ = pair.run(1, 3.7 - 0.0002 * f64::from(second), -1.0));
    before
}

/// The current falls from 300 mA to 50 mA in 1000 s. Gives the highest RC before FC.
fn taper(pair: &mut Pair) -> f64 {
    let mut highest = 0.0;
    for second in 0..1000 {
        if !pair.run(1, 4.2, 0.3 - 0.00025 * f64::from(second)).has("FC") {
            highest = pair.reads("RemainingCapacity");
        }
    }
    highest
}

#[test]
fn smoothing_brings_rc_to_edv2s_level_and_to_full_without_a_jump() {
    let mut pair = healthy(&[("smen", 1.0)]);
    assert!((fall_to_edv2(&mut pair) - 210.0).abs() < 0.015 * 3000.0);
    assert!(taper(&mut pair) > 0.99 * 3000.0);
    pair.conforms(&["smoothing", "smoothing-path", "end-of-charge-smoothing"]);

    let mut plain = healthy(&[("smootheoc_en", 0.0)]);
    assert_eq!(fall_to_edv2(&mut plain), 1500.0 - 275.0);
    assert!(taper(&mut plain) < 300.0);
}

#[test]
fn a_gauge_that_holds_another_setting_breaks_the_rule_that_uses_it() {
    type Use = fn(&mut Pair);
    let smoothed: Use = |it| _ = fall_to_edv2(it);
    let reset: Use = |it| _ = it.send("RESET").run(5, 3.656, 0.0);
    let cases: [(&str, f64, Use, &str); 16] = [
        ("discharge_detection_threshold", 0.2, |it| _ = it.run(20, 3.7, -0.07), "modes"),
        ("discharge_detection_threshold", 0.045, |it| _ = it.rest(60).run(20, 3.7, -0.05), "modes"),
        ("discharge_relax_time", 50.0, |it| _ = it.run(9, 3.7, -1.0).rest(90), "modes"),
        ("discharge_relax_time", 80.0, |it| _ = it.run(9, 3.7, -1.0).rest(90), "modes"),
        ("quit_current", 0.055, |it| _ = it.run(9, 3.7, -1.0).run(90, 3.7, -0.05), "modes"),
        ("taper_current", 0.04, |it| _ = it.run(150, 4.2, 0.05), "taper"),
        ("taper_current", 0.2, |it| _ = it.run(150, 4.2, 0.11), "taper"),
        // The same voltage starts the smoothing, which comes before the termination.
        ("charge_termination_voltage", 0.2, |it| _ = it.run(150, 4.05, 0.05), "smoothing"),
        ("charging_current", 0.3, |it| _ = it.rest(10), "charging-request"),
        ("design_capacity", 2.9, |it| _ = it.rest(10), "profile"),
        ("full_charge_capacity", 3.001, reset, "reset"),
        ("remcap_init_percent", 89.0, reset, "initial-estimate"),
        ("remcap_init_percent", 111.0, reset, "initial-estimate"),
        ("smen", 0.0, smoothed, "smoothing"),
        ("smoothing_delta_voltage", 0.2, smoothed, "smoothing"),
        ("smootheoc_en", 0.0, |it| _ = taper(it), "end-of-charge-smoothing"),
    ];
    for (name, value, exercise, rule) in cases {
        let mut pairs = [healthy(&[("smen", 1.0)]), faulty(&[("smen", 1.0)], &[(name, value)])];
        pairs.iter_mut().for_each(exercise);
        assert_eq!(pairs.map(|it| it.first_broken()), [None, Some(rule)], "{name} = {value}");
    }
}

#[test]
fn a_wrong_register_breaks_its_own_rule() {
    // After 20 min that took 200 mAh.
    for (name, value, rule) in [
        ("RelativeStateOfCharge", 44.0, None),
        ("RelativeStateOfCharge", 45.0, Some("state-of-charge")),
        ("AccumulatedCharge", 205.0, None),
        ("AccumulatedCharge", 210.0, Some("accumulation")),
        ("AccumulatedTime", 15.0, None),
        ("AccumulatedTime", 10.0, Some("accumulation")),
        ("AccumulatedTime", 25.0, Some("accumulation")),
        ("LastAccumulatedCharge", 1.0, Some("last-accumulation")),
        ("ACTHR", 1.0, Some("accumulation-threshold")),
        ("ACCHG_EN", 0.0, Some("toggles")),
        ("EOS_EN", 1.0, Some("toggles")),
        ("BATT_ID0", 1.0, Some("profile")),
    ] {
        let mut pair = healthy(&[]);
        pair.send("ACCUM_RESET").run(1200, 3.7, -0.6).shows(name, value).rest(20);
        assert_eq!(pair.first_broken(), rule, "{name} = {value}");
    }
}

#[test]
fn the_last_accumulated_charge_may_come_8_s_late() {
    for (late, rule) in [(8, None), (10, Some("last-accumulation"))] {
        let mut pair = healthy(&[]);
        pair.run(100, 3.7, -3.6).send("ACCUM_RESET").shows("LastAccumulatedCharge", 0.0).rest(late);
        pair.shows("LastAccumulatedCharge", 100.0).rest(1).shows_the_truth().rest(10);
        assert_eq!(pair.first_broken(), rule);
    }
}

#[test]
fn an_alert_is_told_each_time_that_a_masked_flag_sets() {
    let mut pair = healthy(&[("alert_0_config", 1.0)]);
    assert_eq!(
        [1.0, -1.0, 1.0, -1.0].map(|it| pair.run(9, 3.7, it).has("ALERT")),
        [false, true, false, true]
    );
    assert_eq!(pair.findings("alert"), ["ALERT is due: bits 0x01 of Alert_0 Config"; 2]);
}

#[test]
fn the_model_takes_over_what_the_gauge_holds() {
    Pair::takes_over(
        || healthy(&[]),
        &[
            ("BATT_ID0", 1.0),
            ("ACDSG_EN", 0.0),
            ("ACCHG_EN", 0.0),
            ("IGNORE_SD_EN", 1.0),
            ("EOS_EN", 1.0),
            ("AccumulatedCharge", 77.0),
            ("RemainingCapacity", 1234.0),
            ("FullChargeCapacity", 2800.0),
            ("CycleCount", 7.0),
        ],
    );
}

#[test]
fn the_model_may_join_at_any_moment() {
    Pair::joins_anywhere(
        || healthy(&[("smen", 1.0)]),
        5,
        |it| {
            it.run(20, 4.1, 0.5)
                .run(150, 4.2, 0.05)
                .run(30, 3.7, -1.0)
                .rest(90)
                .run(40, 3.45, -1.0)
                .run(40, 3.0, -1.0)
                .run(60, 3.6, 1.0);
        },
    );
}
