//! What the follower lets a gauge do, and the rule that it names for the rest.

use super::*;

/// The first rule that a gauge with `mah` left breaks by showing `value` after two steady minutes.
fn verdict(mah: f64, [volts, amps, celsius]: [f64; 3], name: &str, value: f64) -> &'static str {
    let mut pair = healthy(mah);
    pair.at(celsius).run(120, volts, amps).conforms(&[]);
    pair.shows(name, value).run(40, volts, amps).first_broken().unwrap_or("none")
}

#[test]
fn a_flag_is_judged_only_where_the_sources_settle_it() {
    for (mah, cell, flag, value, rule) in [
        (2000.0, [11.4, 0.0, 25.0], "INITIALIZED", 0.0, "status"),
        (2000.0, [11.4, -0.03, 25.0], "DISCHARGING", 0.0, "status"),
        (2000.0, [11.4, 0.03, 25.0], "DISCHARGING", 1.0, "status"),
        (2000.0, [11.4, -0.02, 25.0], "DISCHARGING", 0.0, "none"),
        (2000.0, [11.4, 0.02, 25.0], "DISCHARGING", 1.0, "none"),
        (2000.0, [11.4, 0.0, 54.0], "OVER_TEMP_ALARM", 0.0, "over-temperature"),
        (2000.0, [11.4, 0.0, 53.3], "OVER_TEMP_ALARM", 0.0, "none"),
        (2000.0, [11.4, 0.0, 42.0], "OVER_TEMP_ALARM", 1.0, "over-temperature"),
        (2000.0, [11.4, 1.0, 25.0], "OVER_CHARGED_ALARM", 1.0, "overcharge"),
        (3900.0, [11.4, -1.0, 25.0], "OVER_CHARGED_ALARM", 1.0, "overcharge"),
        (3900.0, [11.4, 1.0, 25.0], "OVER_CHARGED_ALARM", 1.0, "none"),
        (2000.0, [11.4, -1.0, 25.0], "TERMINATE_CHARGE_ALARM", 1.0, "full-release"),
        (2000.0, [11.4, 1.0, 25.0], "TERMINATE_CHARGE_ALARM", 1.0, "none"),
        (3000.0, [12.6, 0.1, 25.0], "TERMINATE_CHARGE_ALARM", 0.0, "taper"),
        (3000.0, [12.6, 0.1, 25.0], "FULLY_CHARGED", 0.0, "full-release"),
        (3900.0, [12.6, 1.0, 25.0], "FULLY_CHARGED", 1.0, "taper"),
        (2000.0, [11.4, -5.2, 25.0], "CVUV", 0.0, "overload"),
        (2000.0, [11.4, -1.0, 25.0], "TERMINATE_DISCHARGE_ALARM", 1.0, "empty-flags"),
        (2000.0, [8.9, -1.0, 25.0], "TERMINATE_DISCHARGE_ALARM", 0.0, "empty-flags"),
        (2000.0, [8.99, -1.0, 25.0], "TERMINATE_DISCHARGE_ALARM", 0.0, "none"),
        (2000.0, [9.01, 0.0, 25.0], "TERMINATE_DISCHARGE_ALARM", 1.0, "none"),
        (2000.0, [9.03, 0.0, 25.0], "TERMINATE_DISCHARGE_ALARM", 1.0, "empty-flags"),
        (0.0, [11.4, 0.0, 25.0], "TERMINATE_DISCHARGE_ALARM", 1.0, "none"),
        (2000.0, [10.1, -1.0, 25.0], "FULLY_DISCHARGED", 0.0, "empty-flags"),
        (900.0, [11.4, 0.0, 25.0], "FULLY_DISCHARGED", 1.0, "empty-flags"),
        (800.0, [11.4, 0.0, 25.0], "FULLY_DISCHARGED", 1.0, "none"),
        (2000.0, [11.4, 0.0, 25.0], "REMAINING_CAPACITY_ALARM", 1.0, "alarms"),
        (0.0, [11.4, 0.0, 25.0], "REMAINING_CAPACITY_ALARM", 1.0, "alarms"),
        (2000.0, [11.4, 0.0, 25.0], "CHARGER_MODE", 1.0, "host-writes"),
        (2000.0, [11.4, 0.0, 25.0], "ALARM_MODE", 1.0, "host-writes"),
        (2000.0, [11.4, -1.0, 25.0], "VDQ", 1.0, "valid-discharge"),
        (4000.0, [11.4, -1.0, 25.0], "VDQ", 0.0, "vdq-kept"),
    ] {
        assert_eq!(verdict(mah, cell, flag, value), rule, "{flag} at {cell:?} with {mah} mAh");
    }
    // Within 1 % of the overload current, a gauge may set neither of its flags.
    let mut unsure = healthy(2000.0);
    unsure.run(120, 11.4, -5.03).shows("CVUV", 0.0).shows("TERMINATE_DISCHARGE_ALARM", 0.0);
    unsure.run(40, 11.4, -5.03).conforms(&[]);
}

#[test]
fn a_wrong_register_breaks_its_own_rule() {
    const REST: [f64; 3] = [11.4, 0.0, 25.0];
    // Of 2000 mAh, this leaves 1988 to 1984 in the time that counts.
    const LOAD: [f64; 3] = [11.4, -0.36, 25.0];
    for (cell, name, value, rule) in [
        (REST, "RemainingCapacity", 2020.0, "counting"),
        (REST, "FullChargeCapacity", 4003.0, "fcc-holds"),
        (REST, "DesignCapacity", 4001.0, "state-of-charge"),
        (REST, "RelativeStateOfCharge", 51.0, "none"),
        (REST, "RelativeStateOfCharge", 52.0, "state-of-charge"),
        (REST, "AbsoluteStateOfCharge", 48.0, "state-of-charge"),
        (REST, "MaxError", 2.0, "max-error"),
        (REST, "CycleCount", 2.0, "cycle-count"),
        (REST, "RunTimeToEmpty", 65534.0, "times"),
        (LOAD, "RunTimeToEmpty", 336.0, "none"),
        (LOAD, "RunTimeToEmpty", 345.0, "times"),
        (LOAD, "AverageTimeToEmpty", 315.0, "times"),
        ([11.4, 0.36, 25.0], "AverageTimeToFull", 350.0, "time-to-full"),
        ([11.4, -0.02, 25.0], "RunTimeToEmpty", 65535.0, "none"),
        (REST, "AverageCurrent", 10.0, "average-current"),
        (REST, "VCELL1", 4000.0, "none"),
        (REST, "VCELL3", 4100.0, "cell-voltages"),
        (REST, "PendingEDV", 10220.0, "none"),
        (REST, "PendingEDV", 10221.0, "fixed-edv"),
        ([11.4, 0.005, 25.0], "PendingEDV", 9000.0, "none"),
        (REST, "ChargingVoltage", 12601.0, "charge-request"),
        (REST, "ChargingCurrent", 400.0, "charge-request"),
        ([11.4, 0.0, 8.0], "ChargingCurrent", 2000.0, "charge-request"),
        ([11.4, 0.0, 11.0], "ChargingCurrent", 2000.0, "none"),
        ([11.4, 0.0, 1.0], "ChargingCurrent", 0.0, "none"),
        ([10.0, 0.0, 25.0], "ChargingCurrent", 400.0, "none"),
        (REST, "RemainingCapacityAlarm", 1.0, "host-writes"),
        (REST, "RemainingTimeAlarm", 1.0, "host-writes"),
    ] {
        assert_eq!(verdict(2000.0, cell, name, value), rule, "{name} = {value} at {cell:?}");
    }
}

#[test]
fn a_gauge_that_holds_another_setting_breaks_the_rule_that_uses_it() {
    type Use = fn(&mut Pair) -> &mut Pair;
    let cases: [(&str, f64, f64, Use, &str); 9] = [
        ("taper_current", 0.085, 3000.0, |it| it.run(200, 12.6, 0.2), "taper"),
        ("taper_qual_voltage", 0.4, 3000.0, |it| it.run(200, 12.3, 0.2), "taper"),
        ("fast_charge_termination", 98.0, 3000.0, |it| it.run(60, 12.6, 0.2), "taper"),
        ("maximum_overcharge", 1.0, 4000.0, |it| it.run(800, 12.3, 3.6), "overcharge"),
        ("charge_efficiency", 90.0, 1000.0, |it| it.run(900, 12.0, 3.6), "counting"),
        ("cycle_count_threshold", 3.4, 3700.0, |it| it.run(3300, 11.4, -3.6), "cycle-count"),
        ("near_full", 0.5, 3600.0, |it| it.run(30, 11.4, -1.0), "valid-discharge"),
        ("battery_low", 12.5, 2000.0, |it| it.take_to_edv2(100), "edv-correction"),
        (
            "fully_charged_clear",
            80.0,
            3000.0,
            |it| it.run(60, 12.6, 0.2).run(320, 12.0, -3.6),
            "full-release",
        ),
    ];
    for (name, value, mah, exercise, rule) in cases {
        exercise(&mut healthy(mah)).conforms(&[]);
        let mut pair = faulty(mah, &[], &[(name, value)]);
        assert_eq!(exercise(&mut pair).first_broken(), Some(rule), "{name}");
    }
}

#[test]
fn an_alarm_that_stays_clear_in_a_discharge_diverges() {
    for (command, value, flag) in [
        ("RemainingCapacityAlarm", 1.1, "REMAINING_CAPACITY_ALARM"),
        ("RemainingTimeAlarm", 3.0 * 3600.0, "REMAINING_TIME_ALARM"),
    ] {
        let mut pair = healthy(1000.0);
        pair.send(command, value).shows(flag, 0.0).run(60, 11.4, 0.0).conforms(&[]);
        assert_eq!(pair.run(60, 11.4, -1.0).first_broken(), Some("alarms"));
    }
}

#[test]
fn at_rates_answers_are_judged_once_it_was_sent() {
    for (command, name, value, rule) in [
        ("AtRateCharge", "AtRate", 501.0, "host-writes"),
        ("AtRateCharge", "AtRateOK", 0.0, "at-rate-ok"),
        ("AtRateCharge", "AtRateTimeToFull", 380.0, "time-to-full"),
        ("AtRateDischarge", "AtRateTimeToEmpty", 130.0, "times"),
    ] {
        healthy(1000.0).shows(name, value).run(20, 11.4, 0.0).conforms(&[]);
        let mut pair = healthy(1000.0);
        pair.send(command, 0.5).rejoin().run(20, 11.4, 0.0).conforms(&[]);
        assert_eq!(pair.shows(name, value).run(40, 11.4, 0.0).first_broken(), Some(rule));
    }
}

#[test]
fn in_capacity_mode_a_wrong_capacity_is_put_down_to_the_conversion_and_no_time_is_judged() {
    let mut pair = healthy(2000.0);
    pair.send("CAPACITY_MODE", 1.0).shows("RunTimeToEmpty", 5.0).run(20, 11.4, 0.0).conforms(&[]);
    pair.shows_the_truth().shows("RemainingCapacity", 2020.0).run(20, 11.4, 0.0);
    pair.shows_the_truth().send("CAPACITY_MODE", 0.0).run(40, 11.4, 0.0);
    assert_eq!(pair.broken, ["capacity-mode"]);
}

#[test]
fn a_write_with_a_wrong_pec_must_not_be_taken() {
    let mut pair = healthy(2000.0);
    pair.tell("WriteBadPec", None).shows("RemainingTimeAlarm", 1.0).run(60, 11.4, 0.0);
    assert_eq!(pair.broken, ["pec"]);
}

#[test]
fn two_wrong_pecs_pass_as_noise_and_a_third_fails() {
    let mut pair = healthy(2000.0);
    for errors in [0, 1, 2] {
        pair.shows("PecErrors", f64::from(errors)).run(5, 11.4, 0.0).rejoin().conforms(&["pec"]);
        assert_eq!(pair.findings("pec").len(), errors as usize);
    }
    assert_eq!(pair.shows("PecErrors", 3.0).run(5, 11.4, 0.0).broken, ["pec"]);
}

#[test]
fn max_error_must_follow_the_update_and_each_four_cycles_without_one() {
    for (taken, wrong) in [(3650, 8.0), (3000, 2.0), (4400, 2.0)] {
        let mut pair = healthy(4000.0);
        pair.run(taken - 2, 11.4, -3.6).run(2, 10.2, -3.6).shows("MaxError", wrong);
        assert_eq!(pair.run(60, 10.8, 0.0).broken, ["max-error"], "{taken} mAh");
    }
    let cycled = |stuck: bool| {
        let mut pair = faulty(3000.0, &[("cycle_count_threshold", 0.2)], &[]);
        pair.gauge.battery.max_error = 2;
        pair.gauge.refresh();
        // The model misses the first two cycles.
        pair.rejoin().run(500, 11.4, -3.6).rejoin().run(400, 11.4, -3.6).conforms(&[]);
        if stuck {
            pair.shows("MaxError", 3.0);
        }
        (pair.run(800, 11.4, -3.6).reads("MaxError"), pair.first_broken())
    };
    assert_eq!([false, true].map(cycled), [(4.0, None), (4.0, Some("max-error"))]);
}

#[test]
fn a_midrange_correction_is_taken_from_the_gauge_only_with_vcor() {
    for (vcor, mah, allowed) in [(1.0, 2000.0, true), (1.0, 2200.0, false), (0.0, 2000.0, false)] {
        let mut pair = faulty(2800.0, &[("VCOR", vcor)], &[]);
        pair.gauge.cedv.state.rc = AmpHours::from_milli(mah);
        pair.gauge.battery.max_error = 25;
        pair.run(40, 11.4, 0.0);
        let corrections = pair.findings("midrange-correction").len();
        assert_eq!((pair.broken.is_empty(), corrections), (allowed, usize::from(allowed)));
    }
}

#[test]
fn a_reset_shows_as_a_count_that_is_lost_before_edv2() {
    let reset = healthy(0.0).gauge.readings().clone();
    let is_reset = |before: &Pair, now: &Readings| {
        BQ2063.signs_of_reset(before.gauge.readings(), now).is_some()
    };
    assert!(is_reset(&healthy(2000.0), &reset));
    assert!(!is_reset(&healthy(40.0), &reset), "the count may have run out");
    assert!(!is_reset(&healthy(2000.0), healthy(1.0).gauge.readings()));
    assert!(!is_reset(healthy(2000.0).take_to_edv2(10), &reset));
    assert!(!is_reset(&healthy(2000.0), healthy(0.0).run(2, 10.2, 0.0).gauge.readings()));
}

#[test]
fn the_model_takes_over_what_the_gauge_holds() {
    Pair::takes_over(
        || healthy(2000.0),
        &[
            ("CHARGER_MODE", 1.0),
            ("ALARM_MODE", 1.0),
            ("CAPACITY_MODE", 1.0),
            ("RemainingCapacityAlarm", 123.0),
            ("RemainingTimeAlarm", 17.0),
            ("AtRate", -700.0),
            ("MaxError", 8.0),
            ("RemainingCapacity", 1234.0),
            ("FullChargeCapacity", 3456.0),
            ("CycleCount", 7.0),
        ],
    );
}

#[test]
fn the_model_may_join_at_any_moment() {
    Pair::joins_anywhere(
        || healthy(3900.0),
        5,
        |it| {
            it.run(20, 12.0, 1.0)
                .run(120, 12.6, 0.1)
                .take_to_edv2(100)
                .run(40, 8.9, -1.0)
                .run(90, 11.0, 1.0);
        },
    );
}
