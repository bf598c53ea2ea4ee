//! "Rules" and "Bands and windows" in `docs/bq27x10.md`, with the firmware beside the follower.

use super::super::commands::operand_counts;
use super::*;
use crate::gauge::pair;
use crate::units::AmpHours;

type Pair = pair::Pair<Firmware>;
type Use = fn(&mut Pair) -> &mut Pair;

/// At rest with this NAC. The gauge alone has the `faults` on top of the `settings`.
fn faulty(mah: f64, settings: &[(&str, f64)], faults: &[(&str, f64)]) -> Pair {
    let intended = with(TI_EXAMPLE, settings);
    let gauge = Firmware::new(with(intended, faults));
    let mut pair = Pair::new(&BQ27210, gauge, &intended.into());
    pair.run(6, 3.8, 0.0).send("WRTNAC", mah / 1000.0).run(40, 3.8, 0.0);
    pair
}

fn healthy(mah: f64) -> Pair {
    faulty(mah, &[], &[])
}

impl Pair {
    fn send(&mut self, name: &str, value: f64) -> &mut Self {
        let (command, state) = (BQ27210.0.command(name).unwrap(), &mut self.gauge.state);
        let operand = command.operand_of(Some(value));
        let counts = operand.map_or(0, |it| operand_counts(it, &state.coefficients).unwrap());
        state.execute(Operation::of(command).unwrap(), counts, &mut Notes::default());
        self.gauge.refresh();
        self.tell(name, Some(value))
    }

    /// Takes this much at C/2, the last 25 s of it under the threshold of 3308 mV.
    fn take_to_edv1(&mut self, mah: u32) -> &mut Self {
        self.run(mah * 15 / 2 - 25, 3.7, -0.48).run(26, 3.2, -0.48)
    }

    #[track_caller]
    fn band(&self, name: &str) -> f64 {
        self.bands(name)[0]
    }
}

#[test]
fn each_register_has_its_documented_band() {
    const COUNT: f64 = 3.57 / 20.0;
    let mut pair = faulty(900.0, &[("ageing", 1.0)], &[]);
    pair.send("AR", 0.48).run(600, 3.7, -1.44).conforms(&[]);
    // At 1.5C, DCMP is 5.08 % of the load over C/2.
    let (dcmp, reading) = (0.0508 * 960.0, 1440.0 * 5.12 / 3600.0);
    assert_near(pair.band("NAC"), 0.022 * 240.0 + 2.0 * reading + 660.0 / 512.0, 1.8);
    assert_near(pair.band("LMD"), 960.0 / 1024.0 + 2.0 * COUNT, 0.01);
    assert_near(pair.band("FCAC"), 0.03 * dcmp + 3.0 * COUNT, 0.01);
    assert_near(pair.band("CAC") - pair.band("FCAC"), reading, 0.01);
    assert_near(pair.band("SI"), 16.0 * COUNT, 0.01);
    assert_eq!(["RSOC", "CSOC", "CEDV", "TTF"].map(|it| pair.band(it)), [1.0, 1.0, 8.0, 0.0]);
    // One count of NAC and one of SI.
    let minutes = 660.0 / 20.0 * 60.0;
    assert_near(pair.band("STTE"), 1.0 + minutes * (COUNT / 660.0 + COUNT / 20.0), 0.5);

    assert_near(pair.reads("TTE"), (660.0 - dcmp) / 1440.0 * 60.0, 1.0);
    assert_near(pair.reads("TTECP"), (660.0 - dcmp) / 1440.0 * 60.0 * 6.7 / 7.4, 1.0);
    assert_near(pair.reads("ARTTE"), 660.0 / 480.0 * 60.0, 1.0);
    assert_near(pair.send("AR", 2.4).reads("ARTTE"), (660.0 - 2.0 * dcmp) / 2400.0 * 60.0, 1.0);
    assert_eq!(pair.run(20, 3.9, 0.5).bands("CEDV"), []);
}

#[test]
fn a_wrong_register_breaks_its_own_rule_once() {
    // The gauge's own value, off by so much, at rest.
    for (name, off, rule) in [
        ("NAC", 0.5, None),
        ("NAC", 3.0, Some("counting")),
        ("LMD", -1.0, Some("lmd-holds")),
        ("CI", -1.0, Some("lmd-holds")),
        ("CYCT", 2.0, Some("cycle-count")),
        ("CYCL", 1.0, Some("cycle-count")),
        ("AR", -1.0, Some("command")),
        ("GPIEN", 1.0, Some("command")),
        ("VDQ", 1.0, Some("valid-discharge")),
        ("CAC", -2.0, Some("capacity-compensation")),
    ] {
        let mut pair = healthy(480.0);
        let value = pair.run(60, 3.8, 0.0).reads(name) + off;
        pair.shows(name, value).run(60, 3.8, 0.0);
        let own = pair.broken.iter().filter(|it| Some(**it) == rule);
        assert_eq!((pair.first_broken(), own.count()), (rule, rule.iter().len()), "{name} {off:+}");
    }
    // Once for the flag, and once for the NAC that it should have cleared.
    assert_eq!(healthy(480.0).shows("EDVF", 1.0).run(25, 3.8, 0.0).broken, ["edvf"; 2]);
}

#[test]
fn a_time_by_an_assumed_formula_has_a_second_band_25_percent_and_5_min_wider() {
    let mut pair = healthy(480.0);
    pair.send("AR", 0.24).run(10, 3.8, 0.0);
    let [narrow, wide] = pair.bands("ARTTE")[..] else { panic!("it needs two bands") };
    assert_near(narrow, 1.0, 0.2);
    assert_near(wide - narrow, 5.0 + 120.0 / 4.0, 0.3);
    assert_eq!(pair.bands("STTE").len(), 1);
}

#[test]
fn a_gauge_that_holds_another_setting_breaks_the_rule_that_uses_it() {
    let cases: [(&str, f64, Use, Option<&str>); 11] = [
        ("edvf", 3.024, |it| it.run(80, 3.007, 0.0), None),
        ("edvf", 3.024, |it| it.run(80, 3.009, 0.0), Some("edvf")),
        ("edvf", 2.976, |it| it.run(80, 2.993, 0.0), None),
        ("edvf", 2.976, |it| it.run(80, 2.991, 0.0), Some("edvf")),
        ("taper_voltage", 4.016, |it| it.run(60, 4.062, 0.09), None),
        ("taper_voltage", 4.016, |it| it.run(60, 4.06, 0.09), Some("taper")),
        ("taper_voltage", 4.112, |it| it.run(60, 4.066, 0.09), None),
        ("taper_voltage", 4.112, |it| it.run(60, 4.068, 0.09), Some("taper")),
        ("taper_current", 0.12, |it| it.run(60, 4.2, 0.1035), Some("taper")),
        ("taper_current", 0.08, |it| it.run(60, 4.2, 0.1015), Some("taper")),
        ("filter", 0.0, |it| it.run(60, 3.8, 0.0004), Some("filter")),
    ];
    for (name, value, exercise, rule) in cases {
        exercise(&mut healthy(480.0)).conforms(&[]);
        let mut pair = faulty(480.0, &[], &[(name, value)]);
        assert_eq!(exercise(&mut pair).first_broken(), rule, "{name} = {value}");
    }
}

#[test]
fn a_flag_must_not_outstay_the_current_that_clears_it() {
    let cases: [(&str, Use, Use); 2] = [
        ("IMIN", |it| it.run(60, 4.2, 0.09), |it| it.run(45, 4.0, -0.2)),
        ("EDV1", |it| it.take_to_edv1(10), |it| it.run(45, 3.5, 0.2)),
    ];
    for (flag, set_it, clear_it) in cases {
        clear_it(set_it(&mut healthy(480.0))).conforms(&["flag-release"]);
        let mut stuck = healthy(480.0);
        set_it(&mut stuck).shows(flag, 1.0).run(60, 3.5, 0.0).conforms(&[]);
        assert_eq!(clear_it(&mut stuck).broken, ["flag-release"]);
    }
}

#[test]
fn a_learned_lmd_may_be_off_by_what_the_discharge_may() {
    // 2.2 % of 840 mAh, two readings, and a step of self-discharge are 22 mAh.
    for (off, rule) in
        [(-20.0, None), (20.0, None), (-25.0, Some("learning")), (25.0, Some("learning"))]
    {
        let mut pair = healthy(960.0);
        pair.take_to_edv1(840).conforms(&["edv1"]);
        pair.gauge.state.lmd += AmpHours::from_milli(off);
        pair.run(25, 3.2, -0.48).run(60, 3.5, 0.0).run(3600, 3.9, 1.0).run(60, 4.2, 0.09);
        assert_eq!(pair.broken, Vec::from_iter(rule), "{off:+} mAh");
        assert!(pair.band("LMD") < 1.0, "a full charge settles it");
    }
}

#[test]
fn a_gauge_that_learns_from_a_spoiled_discharge_breaks_the_disqualifiers_rule() {
    let cases: [(&str, Use); 5] = [
        ("vdq-cold", |it| it.at(-1.0).run(30, 3.7, -0.48).run(26, 3.1, -0.48)),
        ("vdq-light-load", |it| it.run(30, 3.7, -0.04).run(26, 3.3, -0.04)),
        ("vdq-charge", |it| it.run(400, 3.9, 0.48).take_to_edv1(20)),
        ("vdq-fast-drop", |it| it.run(26, 3.03, -0.48)),
        ("vdq-reset", |it| it.send("PRST", 0.0).take_to_edv1(20)),
    ];
    for (rule, spoil) in cases {
        let mut pair = healthy(960.0);
        spoil(pair.run(900, 3.9, -0.48)).conforms(&["edv1"]);
        assert_eq!(pair.findings(rule).len(), 1, "{rule}");
        assert_eq!(pair.shows("LMD", 900.0).run(20, 3.5, 0.0).first_broken(), Some(rule));
    }
}

#[test]
fn vdq_that_is_lost_too_soon_is_put_down_to_the_disqualifier_that_was_on_its_way() {
    // 255 counts are 45.5 mAh, which take 341 s.
    for (seconds, rule) in [(0, Some("valid-discharge")), (300, Some("vdq-charge")), (325, None)] {
        let mut pair = healthy(960.0);
        pair.run(900, 3.9, -0.48).run(seconds, 3.9, 0.48).shows("VDQ", 0.0);
        assert_eq!(pair.run(15, 3.9, 0.0).first_broken(), rule, "after {seconds} s");
    }
    for (seconds, rule) in [(355, None), (380, Some("vdq-charge"))] {
        let mut pair = healthy(960.0);
        pair.run(900, 3.9, -0.48).shows("VDQ", 1.0).run(seconds, 3.9, 0.48);
        assert_eq!(pair.run(20, 3.9, 0.0).first_broken(), rule, "after {seconds} s");
    }
}

#[test]
fn an_event_whose_effects_show_without_its_flag_is_put_down_to_that_event() {
    assert_eq!(healthy(480.0).shows("IMIN", 0.0).run(39, 4.2, 0.09).first_broken(), Some("taper"));
    let mut pair = healthy(960.0);
    pair.shows("EDV1", 0.0).take_to_edv1(100).run(15, 3.2, -0.48);
    assert_eq!(pair.first_broken(), Some("edv1"));
}

#[test]
fn a_model_that_joins_a_discharge_late_takes_the_gauges_lmd() {
    let mut pair = healthy(960.0);
    pair.run(600, 3.9, -0.48).rejoin().take_to_edv1(20).run(60, 3.5, 0.0).conforms(&["edv1"]);
    assert!(pair.findings("learning")[0].starts_with("LMD not judged"));
    assert_near(pair.model.readings().get(registers::LMD).unwrap(), 840.0, 0.5);
}

#[test]
fn each_command_changes_its_register_and_a_gauge_that_ignores_it_diverges() {
    for (command, operand, name, value, rule) in [
        ("AR", 0.1, "AR", -100.0, "command"),
        ("MODE", 255.0, "MODE", 196.0, "command"),
        ("WRTNAC", 0.3, "NAC", 300.0, "command"),
        ("WNACCI", 0.48, "CI", 0.0, "command"),
        ("WRTLMD", 0.9, "LMD", 900.0, "command"),
        ("WRTCYC", 7.0, "CYCT", 7.0, "command"),
        ("DONE", 0.0, "NAC", 959.6, "command-side-effects"),
        ("FRST", 0.0, "NAC", 0.0, "full-reset"),
    ] {
        let mut pair = healthy(480.0);
        pair.send(command, operand).run(20, 3.8, 0.0).conforms(&[]);
        assert_near(pair.reads(name), value, 0.1);
        let mut deaf = healthy(480.0);
        assert_eq!(deaf.tell(command, Some(operand)).run(20, 3.8, 0.0).first_broken(), Some(rule));
    }
}

#[test]
fn a_cycle_must_be_counted_within_5_percent_of_the_design_capacity() {
    for (early, mah, rule) in [
        (true, 900, Some("cycle-count")),
        (true, 920, None),
        (false, 1000, None),
        (false, 1030, Some("cycle-count")),
    ] {
        let mut pair = healthy(0.0);
        pair.send("FRST", 0.0).shows("CYCT", 0.0).shows("CYCL", 0.0).run(mah, 3.8, -3.6);
        if early {
            pair.shows("CYCT", 1.0).shows("CYCL", 1.0);
        }
        assert_eq!(pair.run(20, 3.8, 0.0).first_broken(), rule, "at {mah} mAh");
    }
}

#[test]
fn a_discharge_that_stops_within_100_mv_of_edv1_is_explained() {
    for (mah, volts, explained) in [(960.0, 3.4, 1), (960.0, 3.42, 0), (900.0, 3.4, 0)] {
        let mut pair = healthy(mah);
        pair.run(60, volts, -0.48).run(30, 3.6, 0.0);
        assert_eq!(pair.findings("learning").len(), explained, "{volts} V from {mah} mAh");
    }
}

#[test]
fn a_reset_shows_as_a_count_that_is_lost_before_edv1() {
    let is_reset = |before: &Pair, now: &Pair| {
        BQ27210.signs_of_reset(before.gauge.readings(), now.gauge.readings()).is_some()
    };
    assert!(is_reset(&healthy(480.0), &healthy(0.0)));
    assert!(!is_reset(&healthy(15.0), &healthy(0.0)), "the count may have run out");
    assert!(!is_reset(&healthy(480.0), &healthy(1.0)));
    assert!(!is_reset(&healthy(480.0), healthy(0.0).send("WNACCI", 0.0)));
    assert!(!is_reset(healthy(480.0).take_to_edv1(10), &healthy(0.0)));
    assert!(!is_reset(&healthy(480.0), healthy(0.0).take_to_edv1(10)));
}

#[test]
fn the_model_takes_over_what_the_gauge_holds() {
    Pair::takes_over(
        || healthy(480.0),
        &[
            ("NAC", 321.0),
            ("LMD", 875.0),
            ("SI", -15.0),
            ("AR", -100.0),
            ("CYCL", 3.0),
            ("CYCT", 7.0),
            ("CI", 0.0),
            ("GPIEN", 1.0),
            ("CALIP", 1.0),
            ("IMIN", 1.0),
            ("EDV1", 1.0),
            ("VDQ", 1.0),
        ],
    );
}

#[test]
fn only_a_charge_that_ends_near_the_taper_without_imin_is_a_near_miss() {
    let missed = |seconds, volts| {
        let mut pair = healthy(480.0);
        pair.run(30, volts, 0.3).run(seconds, volts, 0.05).run(30, 3.9, -0.5);
        pair.findings("taper").iter().any(|it| it.starts_with("Taper not detected"))
    };
    assert!(missed(6, 4.2) && !missed(6, 3.8));
    assert!((27..36).all(|seconds| !missed(seconds, 4.2)), "a load right after IMIN");
}

#[test]
fn the_model_may_join_at_any_moment() {
    Pair::joins_anywhere(
        || healthy(900.0),
        3,
        |it| {
            it.run(20, 4.1, 0.4)
                .run(60, 4.2, 0.05)
                .run(40, 3.7, -0.48)
                .run(60, 3.2, -0.48)
                .run(40, 2.9, -0.48)
                .run(40, 3.6, 0.4);
        },
    );
}
