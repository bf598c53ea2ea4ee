//! "What is judged" in `docs/bq27510-g2.md`.

use super::followed::Followed;
use super::*;

type Use = fn(&mut Followed) -> &mut Followed;

#[test]
fn a_gauge_that_holds_another_setting_breaks_the_rule_that_uses_it() {
    let warm: Use = |it| it.at(53.0).run(40, 0.2);
    let warm_load: Use = |it| it.at(58.0).run(40, -0.2);
    let hot_then_52: Use = |it| it.at(56.0).run(9, 0.2).at(52.0).run(40, 0.0);
    let hot_then_49: Use = |it| it.at(56.0).run(9, 0.2).at(49.0).run(40, 0.0);
    let cases: [(&str, f64, Use, Option<&str>); 18] = [
        ("ot_chg", 52.0, warm, Some("over-temperature")),
        ("ot_chg", 54.7, |it| it.at(54.8).run(40, 0.2), None),
        ("ot_chg", 56.0, |it| it.at(55.2).run(40, 0.2), None),
        ("ot_chg", 56.0, |it| it.at(55.4).run(40, 0.2), Some("over-temperature")),
        ("ot_chg_time", 25.0, |it| it.at(56.0).run(40, 0.2), None),
        ("ot_chg_time", 35.0, |it| it.at(56.0).run(40, 0.2), Some("over-temperature")),
        ("ot_chg_recovery", 53.0, hot_then_52, Some("over-temperature")),
        ("ot_chg_recovery", 45.0, hot_then_49, Some("over-temperature")),
        ("ot_dsg", 57.0, warm_load, Some("over-temperature")),
        ("chg_inhibit_temp_high", 54.0, warm, Some("charge-inhibit")),
        ("chg_inhibit_temp_low", 1.0, |it| it.at(0.2).run(40, 0.2), None),
        ("chg_inhibit_temp_low", 1.0, |it| it.at(0.4).run(40, 0.2), Some("charge-inhibit")),
        ("suspend_high_temp", 52.0, warm, Some("charge-suspend")),
        ("delta_temp", 2.0, hot_then_52, Some("charge-suspend")),
        ("delta_temp", 7.0, hot_then_49, Some("charge-suspend")),
        ("chg_current_threshold", 0.09, |it| it.run(40, 0.076), None),
        ("chg_current_threshold", 0.09, |it| it.run(40, 0.078), Some("mode")),
        ("load_mode", 1.0, |it| it.rest(1), Some("command")),
    ];
    for (name, value, exercise, rule) in cases {
        exercise(&mut Followed::healthy(0.5, &[])).pair.conforms(&[]);
        let mut faulty = Followed::faulty(0.5, &[], &[(name, value)]);
        // A flag that comes just after the model has joined is not judged.
        assert_eq!(exercise(faulty.rest(1)).first_broken(), rule, "{name} = {value}");
    }
}

#[test]
fn the_flags_of_the_capacity_may_be_off_by_2_mah_or_1_point() {
    let settings = [("fc_set", 30.0), ("fc_clear", 25.0)];
    for (name, value, rule) in [
        ("soc1_set_threshold", 0.151, None),
        ("soc1_set_threshold", 0.155, Some("soc-flags")),
        ("soc1_set_threshold", 0.135, Some("soc-flags")),
        ("soc1_clear_threshold", 0.174, None),
        ("soc1_clear_threshold", 0.17, Some("soc-flags")),
        ("soc1_clear_threshold", 0.19, Some("soc-flags")),
        ("fc_set", 29.0, None),
        ("fc_set", 28.0, Some("full-charge")),
        ("fc_set", 32.0, Some("full-charge")),
        ("fc_clear", 26.0, None),
        ("fc_clear", 27.0, Some("full-charge")),
        ("fc_clear", 22.0, Some("full-charge")),
    ] {
        let mut it = Followed::faulty(0.72, &settings, &[(name, value)]);
        it.run(800, -0.5).run(1700, 0.5).run(1100, -0.5);
        assert_eq!(it.first_broken(), rule, "{name} = {value}");
    }
}

#[test]
fn fc_must_come_with_the_taper_and_fill_the_gauge() {
    let no_rmfcc = ("op_config", f64::from(0x0949));
    for (fault, volts, amps, rule) in [
        (("taper_current", 0.05), 4.2, 0.09, Some("taper")),
        (("taper_current", 0.05), 4.2, 0.099, None),
        (("taper_current", 0.2), 4.2, 0.101, None),
        (("taper_current", 0.2), 4.2, 0.103, Some("taper")),
        (("taper_voltage", 0.2), 4.098, 0.09, None),
        (("taper_voltage", 0.2), 4.096, 0.09, Some("taper")),
        (("taper_voltage", 0.05), 4.102, 0.09, None),
        (("taper_voltage", 0.05), 4.104, 0.09, Some("taper")),
        (("min_taper_capacity", 0.0), 4.2, 0.021, None),
        (("min_taper_capacity", 0.0), 4.2, 0.02, Some("taper")),
        (("min_taper_capacity", 0.001), 4.2, 0.03, None),
        (("current_taper_window", 15.0), 4.2, 0.09, Some("taper")),
        (("current_taper_window", 70.0), 4.2, 0.09, None),
        (("current_taper_window", 80.0), 4.2, 0.09, Some("taper")),
        (no_rmfcc, 4.2, 0.09, Some("taper-fill")),
    ] {
        let mut it = Followed::faulty(0.3, &[("fc_set", -1.0)], &[fault]);
        it.run(20, 0.5).pair.run(200, volts, amps);
        assert_eq!(it.first_broken(), rule, "{fault:?} at {volts} V and {amps} A");
    }
}

#[test]
fn a_wrong_register_breaks_its_own_rule() {
    // The gauge's own value, off by so much, a minute into the current.
    for (amps, name, off, rule) in [
        (-0.1, "RemainingCapacity", 1.0, None),
        (-0.1, "RemainingCapacity", 5.0, Some("counting")),
        (0.1, "RemainingCapacity", -5.0, Some("counting")),
        (0.0, "RemainingCapacity", 4.0, None),
        (0.0, "StateOfCharge", 2.0, Some("state-of-charge")),
        (-0.1, "TimeToEmpty", 3.0, None),
        (-0.1, "TimeToEmpty", 6.0, Some("time-to-empty")),
        (0.1, "TimeToEmpty", -1.0, Some("time-to-empty")),
        (-0.061, "DSG", -1.0, None),
        (-0.063, "DSG", -1.0, Some("mode")),
        (-0.6, "MaxLoadCurrent", 2.0, None),
        (-0.6, "MaxLoadCurrent", 3.0, Some("max-load")),
        (0.0, "AtRate", -2.0, Some("command")),
        (0.0, "QEN", 1.0, Some("command")),
        (0.0, "FAS", 1.0, Some("keys")),
    ] {
        let mut it = Followed::healthy(0.5, &[]);
        let value = it.run(60, amps).pair.reads(name) + off;
        assert_eq!(it.shows(name, value).run(30, amps).first_broken(), rule, "{name} {off:+}");
    }
    let mut stuck = Followed::healthy(0.5, &[]);
    stuck.run(60, 0.5).shows("DSG", 0.0).run(80, 0.0).pair.conforms(&[]);
    assert_eq!(stuck.run(10, 0.0).first_broken(), Some("mode"));
}

#[test]
fn a_cycle_is_counted_within_the_doubt_about_the_charge() {
    for (threshold, rule) in [
        (0.1, None),
        (0.098, None),
        (0.104, None),
        (0.09, Some("cycle-count")),
        (0.112, Some("cycle-count")),
    ] {
        let mut it =
            Followed::faulty(0.1, &[("cc_threshold", 0.1)], &[("cc_threshold", threshold)]);
        assert_eq!(it.go_to(0.35).first_broken(), rule, "{threshold} Ah");
    }
}

#[test]
fn a_sealed_gauge_ignores_it_enable_and_is_sealed_again_after_a_reset() {
    let mut it = Followed::healthy(0.5, &[]);
    for (command, flags) in [
        ("SEALED", "FAS SS"),
        ("IT_ENABLE", "FAS SS"),
        ("FULL_ACCESS", "FAS SS"),
        ("SET_SNOOZE", "FAS SS SNOOZE"),
        ("SET_HIBERNATE", "FAS SS SNOOZE HIBERNATE"),
        ("CLEAR_SNOOZE", "FAS SS HIBERNATE"),
        ("CLEAR_HIBERNATE", "FAS SS"),
        ("UNSEAL", "FAS"),
        ("UNSEAL", "FAS"),
        ("FULL_ACCESS", ""),
        ("IT_ENABLE", "QEN"),
        ("RESET", "FAS SS QEN"),
    ] {
        let pair = it.send(command).run(30, 0.0).pair.conforms(&[]);
        assert_eq!(pair.set_of("FAS SS QEN SNOOZE HIBERNATE"), flags, "{command}");
    }
    assert_eq!(it.pair.findings("command"), ["IT_ENABLE has no effect, as the gauge is sealed"]);

    let mut deaf = Followed::healthy(0.5, &[]);
    deaf.pair.tell("SEALED", None);
    assert_eq!(deaf.run(30, 0.0).first_broken(), Some("command"));
    let mut open = Followed::healthy(0.5, &[]);
    open.send("SEALED").send("UNSEAL").send("RESET").shows("SS", 0.0);
    assert_eq!(open.run(30, 0.0).first_broken(), Some("keys"));
}

#[test]
fn ocv_may_be_read_from_31_min_after_a_charge_once_the_voltage_is_slow_and_must_be_by_5_h() {
    let read_after = |minutes: u32, volts_a_second: f64| {
        let mut it = Followed::healthy(0.6, &[]);
        it.send("IT_ENABLE").run(60, 0.5).shows("VOK", 1.0);
        for _ in 0..minutes * 60 {
            it.volts -= volts_a_second;
            it.run(1, 0.0);
        }
        it.shows("VOK", 0.0).run(1, 0.0).first_broken()
    };
    assert_eq!([29, 31].map(|it| read_after(it, 0.0)), [Some("ocv-window"), None]);
    assert_eq!([5.8e-6, 6.2e-6].map(|it| read_after(40, it)), [None, Some("ocv-window")]);
    assert_eq!(read_after(293, 7e-6), None);
    assert_eq!([309, 311].map(|it| read_after(it, 0.0)), [None, Some("ocv-reading")]);
}

/// A learned gauge between two readings. From its last current on, it shows this `qmax`.
fn update(depths: [f64; 2], celsius: f64, qmax: Option<f64>) -> Followed {
    let mut it = Followed::healthy(depths[0], &[("update_status_0", 2.0)]);
    it.send("IT_ENABLE").go_to(depths[1]).at(celsius);
    while it.run(1, 0.0).pair.findings("ocv-reading").is_empty() {}
    if let Some(qmax) = qmax {
        it.shows("Qmax", qmax);
    }
    it.rest(4);
    it
}

#[test]
fn qmax_must_not_update_from_a_reading_that_clearly_fails_a_qualifier() {
    for (depths, celsius, rule, clearly) in [
        ([0.9, 0.5], 9.4, "qmax-temperature", true),
        ([0.9, 0.5], 9.6, "qmax-temperature", false),
        ([0.9, 0.5], 40.4, "qmax-temperature", false),
        ([0.9, 0.5], 40.6, "qmax-temperature", true),
        // 3.738, 3.768 and 3.799 V.
        ([0.9, 0.385], 25.0, "qmax-flat-band", false),
        ([0.9, 0.36], 25.0, "qmax-flat-band", true),
        ([0.9, 0.334], 25.0, "qmax-flat-band", false),
        // 365 and 360 mAh, of the 370 that are needed.
        ([0.9, 0.568], 25.0, "qmax-charge", false),
        ([0.9, 0.573], 25.0, "qmax-charge", true),
    ] {
        let broken = update(depths, celsius, Some(1030.0)).first_broken();
        assert_eq!(broken, clearly.then_some(rule), "{depths:?} at {celsius} °C");
    }
    update([0.9, 0.36], 25.0, None).pair.conforms(&["qmax-flat-band", "ocv-window"]);
}

#[test]
fn a_later_qmax_weighs_half_times_the_share_of_the_design_capacity_that_passed() {
    let mut it = update([0.9, 0.5], 25.0, None);
    near(
        it.pair.conforms(&["qmax-update", "qmax-value"]).reads("Qmax"),
        1000.0 + 0.22 * 100.0,
        1.0,
    );
}

#[test]
fn a_first_cycle_must_show_qmax_within_5_percent_and_then_ra() {
    let charged = |lies: &[(&str, f64)]| {
        let mut it = Followed::healthy(0.95, &[]);
        it.send("IT_ENABLE").go_to(0.05).rest(40);
        lies.iter().for_each(|(name, value)| _ = it.shows(name, *value));
        it.rest(5);
        it
    };
    assert_eq!(charged(&[("Qmax", 1150.0)]).first_broken(), None);
    assert_eq!(charged(&[("Qmax", 1160.0)]).first_broken(), Some("qmax-value"));
    let unmoved = [("Qmax", 1000.0), ("UpdateStatus", 0.0)];
    assert_eq!(charged(&unmoved).first_broken(), Some("qmax-update"));

    charged(&[]).go_to(0.5).rest(75).pair.conforms(&["qmax-update", "ra-update"]);
    let mut no_ra = charged(&[]);
    assert_eq!(
        no_ra.shows("UpdateStatus", 1.0).go_to(0.5).rest(75).first_broken(),
        Some("ra-update")
    );
}

#[test]
fn fcc_is_judged_to_5_percent_once_the_gauge_has_learned_and_its_tables_are_known() {
    for (status, known, off, rule) in [
        (2.0, true, 45.0, None),
        (2.0, true, 55.0, Some("capacity-simulation")),
        (2.0, false, 55.0, None),
        (1.0, true, 55.0, None),
    ] {
        let settings = [("update_status_0", status), ("pack0_ra_base_r", 0.15)];
        let mut it = Followed::faulty(0.1, &settings, &[("reserve_cap_mah", off / 1000.0)]);
        if known {
            it.pair.model.identified(&config(&settings));
        }
        assert_eq!(it.run(100, -0.5).pair.broken, Vec::from_iter(rule), "{status}, {known}, {off}");
    }
}

#[test]
fn the_model_takes_over_what_the_gauge_holds() {
    pair::Pair::takes_over(
        || Followed::healthy(0.5, &[]).pair,
        &[
            ("SS", 1.0),
            ("FAS", 1.0),
            ("QEN", 1.0),
            ("VOK", 1.0),
            ("SNOOZE", 1.0),
            ("HIBERNATE", 1.0),
            ("AtRate", -300.0),
            ("StandbyCurrent", -17.0),
            ("MaxLoadCurrent", -900.0),
            ("RemainingCapacity", 321.0),
            ("FullChargeCapacity", 876.0),
            ("CycleCount", 7.0),
            ("Qmax", 1234.0),
            ("UpdateStatus", 2.0),
        ],
    );
}

#[test]
fn the_model_may_join_at_any_moment() {
    pair::Pair::joins_anywhere(
        || Followed::healthy(0.1, &[]).pair,
        5,
        |it| {
            it.run(20, 4.1, 0.5)
                .run(130, 4.2, 0.05)
                .run(30, 4.1, -0.5)
                .at(61.0)
                .run(30, 4.1, -0.5)
                .at(25.0)
                .run(90, 4.15, 0.0);
        },
    );
}
