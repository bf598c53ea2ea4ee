//! Section 1.3 of SLUUBE8: what the firmware does, and what the follower makes of it.

use super::followed::{self, Pair};
use super::*;

const STATUS: &str = "LCHG LRLX LDSG LRSTOR LPER LCMD LRES LDONE LFAULT LABRT LCTO LUCD LDPAI \
    LDPAT LDPAM LCTLEDGE";

/// With EOS on, no learn charge, no Minimum Learn Time and a pulse of 100 s.
fn faulty(settings: &[(&str, f64)], faults: &[(&str, f64)]) -> Pair {
    let quick = [("lsm", 1.0), ("minimum_learn_time", 0.0), ("learn_discharge_time", 100.0)];
    let mut pair = followed::faulty(&[&quick, settings].concat(), faults);
    pair.rest(5).send("EOS_EN").rest(5);
    pair
}

fn healthy(settings: &[(&str, f64)]) -> Pair {
    faulty(settings, &[])
}

fn start(pair: &mut Pair, phase: Phase) -> &mut Pair {
    pair.send("EOS_START_LEARN").rest(1).serve_until(phase, 0.1)
}

#[test]
fn a_learn_phase_shows_each_of_its_parts() {
    let mut pair = healthy(&[("lsm", 0.0), ("lvr", 1.0), ("charging_voltage", 3.99)]);
    pair.send("EOS_START_LEARN");
    for (phase, flags, millivolts) in [
        (Phase::Charge, "LCHG LCMD", 4090.0),
        (Phase::PreRelax, "LRLX LCMD", 3990.0),
        (Phase::Pulse, "LDSG LCMD LCTLEDGE", 3990.0),
        (Phase::PostRelax, "LRLX LCMD LCTLEDGE", 3990.0),
        (Phase::Drain, "LDSG LRSTOR LCMD LRES LCTLEDGE", 3990.0),
        (Phase::Idle, "LRES LDONE LCTLEDGE", 3990.0),
    ] {
        pair.serve_until(phase, 0.1);
        assert_eq!((&*pair.set_of(STATUS), pair.reads("ChargingVoltage")), (flags, millivolts));
    }
    let rules =
        ["eos-command", "eos-relax", "eos-pulse", "eos-load-edge", "eos-rcell", "eos-restore"];
    pair.rest(20).conforms(&rules);
    assert_eq!([pair.reads("Rcell"), pair.reads("InitialRcell")], [100.0; 2]);
    let names = Vec::from_iter(pair.stages().iter().map(|it| &*it.name));
    assert_eq!(names, ["charge", "pre-relax", "discharge", "post-relax", "restore"]);
    assert!(pair.stages()[0].outcome.starts_with("started by EOS_START_LEARN; tapered"));
}

#[test]
fn lvr_restores_by_a_charge_with_lsm_and_by_a_discharge_only_from_above_the_charging_voltage() {
    let mut recharged = healthy(&[("lvr", 1.0)]);
    assert_eq!(start(&mut recharged, Phase::Recharge).set_of(STATUS), "LCHG LRSTOR LCMD LRES");
    assert_eq!(recharged.reads("ChargingVoltage"), 4200.0);
    assert!(recharged.serve_until(Phase::Idle, 0.1).conforms(&["taper"]).has("LDONE"));

    for (lvr, volts) in [(1.0, 4.01), (0.0, 3.99)] {
        let mut pair = healthy(&[("lsm", 0.0), ("lvr", lvr), ("charging_voltage", volts)]);
        assert_eq!(pair.learn(0.1).conforms(&[]).stages().last().unwrap().name, "post-relax");
    }
}

#[test]
fn the_pulse_waits_until_two_means_of_100_s_differ_by_less_than_the_threshold() {
    let relaxes = |faults: &[(&str, f64)], volts_in_100_s: f64| {
        let mut pair = faulty(&[("relax_threshold", 0.002)], faults);
        pair.send("EOS_START_LEARN");
        let volts = |second| 4.0 - volts_in_100_s * f64::from(second) / 100.0;
        let seconds = (1..1300).find(|it| pair.run(1, volts(*it), 0.0).has("LDSG"));
        (seconds, pair.first_broken())
    };
    assert_eq!(relaxes(&[], 0.0019), (Some(200), None));
    assert_eq!(relaxes(&[], 0.0021), (None, None));
    let broken = Some("eos-relax-threshold");
    assert_eq!(relaxes(&[("relax_threshold", 0.01)], 0.004), (Some(200), broken));
    assert_eq!(relaxes(&[("relax_threshold", 0.0)], 0.0), (None, broken));
}

type Provoke = fn(&mut Pair) -> &mut Pair;

/// Each way to end a learn phase early: the flags that it leaves, its rule, and a setting with
/// which a gauge overlooks it.
const FAULTS: [(Provoke, &str, &str, (&str, f64)); 8] = [
    (
        |it| start(it, Phase::Charge).run(660, 4.0, 1.0),
        "LCHG LCMD LFAULT LCTO",
        "eos-charge-timeout",
        ("learn_charge_time_limit", 700.0),
    ),
    (
        |it| start(it, Phase::Pulse).rest(30),
        "LDSG LCMD LFAULT",
        "eos-late-host",
        ("learn_request_timeout", 60.0),
    ),
    (
        |it| start(it, Phase::Pulse).run(9, 3.9, -0.22).run(20, 3.9, -0.28),
        "LDSG LCMD LFAULT LDPAI",
        "eos-pulse-current",
        ("learn_discharge_current_boundary", 50.0),
    ),
    (
        |it| start(it, Phase::Pulse).run(9, 3.9, -0.22).run(20, 3.9, -0.16),
        "LDSG LCMD LFAULT LDPAI",
        "eos-pulse-current",
        ("learn_discharge_current_boundary", 50.0),
    ),
    (
        |it| start(it, Phase::Pulse).run(9, 3.9, -0.22).at(40.5).run(20, 3.9, -0.22),
        "LDSG LCMD LFAULT LDPAT",
        "eos-temperature",
        ("learn_max_temperature", 45.0),
    ),
    (
        |it| start(it, Phase::Pulse).run(9, 3.9, -0.22).at(9.5).run(20, 3.9, -0.22),
        "LDSG LCMD LFAULT LDPAT",
        "eos-temperature",
        ("learn_min_temperature", 5.0),
    ),
    (
        |it| start(it, Phase::PreRelax).rest(9).run(20, 4.0, 0.08),
        "LRLX LCMD LFAULT",
        "eos-unexpected-current",
        ("charge_detection_threshold", 0.2),
    ),
    (
        |it| start(it, Phase::PostRelax).rest(9).run(20, 4.0, 0.08),
        "LRLX LCMD LFAULT",
        "eos-unexpected-current",
        ("charge_detection_threshold", 0.2),
    ),
];

#[test]
fn a_fault_leaves_its_flag_and_the_parts_own_and_a_gauge_must_not_overlook_it() {
    let settings = [("lsm", 0.0), ("learn_charge_time_limit", 600.0)];
    // A threshold of current also moves DSG.
    let broken = |it: &mut Pair| Vec::from_iter(it.broken.drain(..).filter(|it| *it != "modes"));
    for (provoke, flags, rule, overlooks) in FAULTS {
        let mut pair = healthy(&settings);
        assert_eq!(provoke(&mut pair).conforms(&[rule]).set_of(STATUS), flags);
        assert_eq!(broken(provoke(&mut faulty(&settings, &[overlooks]))), [rule]);
        // And the other way round: a fault that had no cause.
        let held = BQ34210.get(&config(&settings), overlooks.0).unwrap().value;
        let mut touchy = faulty(&[&settings[..], &[overlooks]].concat(), &[(overlooks.0, held)]);
        assert_eq!(broken(provoke(&mut touchy)), [rule]);
    }
}

#[test]
fn a_load_or_a_temperature_just_inside_its_limits_is_no_fault() {
    for (amps, celsius) in [(-0.274, 39.9), (-0.166, 10.1)] {
        let mut pair = healthy(&[]);
        start(pair.at(celsius), Phase::Pulse).rest(2).run(100, 3.9, amps);
        assert!(pair.has("LDSG"), "the pulse is timed from the load");
        assert!(pair.run(1, 3.9, amps).serve_until(Phase::Idle, 0.1).conforms(&[]).has("LDONE"));
    }
}

#[test]
fn a_discharge_while_charging_or_relaxing_sets_lucd_which_a_read_clears() {
    for phase in [Phase::Charge, Phase::PreRelax, Phase::PostRelax] {
        let mut pair = healthy(&[("lsm", 0.0)]);
        assert!(!start(&mut pair, phase).rest(2).run(20, 4.0, -0.059).has("LFAULT"));
        assert_eq!(pair.run(1, 4.0, -0.061).set_of("LFAULT LUCD"), "LFAULT LUCD");
        assert_eq!(pair.rest(20).set_of("LFAULT LUCD"), "LFAULT");
        pair.conforms(&["eos-unexpected-current"]);
    }
}

#[test]
fn a_pulse_of_the_wrong_length_diverges() {
    for (seconds, rule) in
        [(90.0, Some("eos-pulse")), (97.0, None), (110.0, None), (120.0, Some("eos-pulse"))]
    {
        let mut pair = faulty(&[], &[("learn_discharge_time", seconds)]);
        assert_eq!(pair.learn(0.1).first_broken(), rule, "{seconds} s");
    }
}

#[test]
fn a_flag_that_never_shows_breaks_its_rule() {
    for (flag, rule) in
        [("LCMD", "eos-command"), ("LCTLEDGE", "eos-load-edge"), ("LRES", "eos-order")]
    {
        assert_eq!(healthy(&[]).shows(flag, 0.0).learn(0.1).first_broken(), Some(rule), "{flag}");
    }
    let mut forgetful = healthy(&[]);
    start(&mut forgetful, Phase::Pulse).rest(20).shows("LDSG", 0.0).rest(20);
    assert_eq!(forgetful.first_broken(), Some("eos-fault"));
}

#[test]
fn a_command_that_the_gauge_ignores_breaks_its_rule() {
    assert_eq!(healthy(&[]).tell("EOS_START_LEARN", None).rest(8).broken, [""; 0]);
    assert_eq!(healthy(&[]).tell("EOS_START_LEARN", None).rest(15).broken, ["eos-command"]);
    let mut pair = healthy(&[]);
    start(&mut pair, Phase::PreRelax).tell("EOS_ABORT_LEARN", None).rest(15);
    assert_eq!(pair.broken, ["eos-abort"]);

    let mut off = followed::healthy(&[]);
    assert_eq!(off.send("EOS_START_LEARN").send("EOS_ABORT_LEARN").rest(15).set_of(STATUS), "");
    off.conforms(&[]);
}

#[test]
fn a_command_is_declined_in_the_cold_or_too_soon_and_retried() {
    let mut pair = healthy(&[("ltest", 1.0), ("learn_max_temperature", 30.0)]);
    assert_eq!(
        pair.at(9.0).rest(1).send("EOS_START_LEARN").rest(20).set_of(STATUS),
        "LFAULT LDPAT"
    );
    assert!(!pair.at(25.0).rest(279).has("LRLX"));
    assert!(pair.rest(1).has("LRLX"));
    assert!(!pair.serve_until(Phase::Pulse, 0.1).has("LDPAT"));
    // The post-relax takes 200 s of the 10 min.
    pair.serve_until(Phase::Idle, 0.1).send("EOS_START_LEARN");
    assert_eq!(pair.rest(390).set_of("LRLX LDPAM"), "LDPAM");
    assert_eq!(pair.rest(20).set_of("LRLX LDPAM"), "");
    assert!(pair.rest(200).has("LRLX"));
    pair.conforms(&["eos-temperature", "eos-retry", "eos-minimum-time"]);
    let declined = pair.stages().iter().filter(|it| it.name == "declined");
    assert_eq!(declined.count(), 2);
}

#[test]
fn minimum_learn_time_binds_both_ways() {
    for (intended, held) in [(HOUR, 0.0), (0.0, HOUR)] {
        let name = "minimum_learn_time";
        let mut pair = faulty(&[(name, intended)], &[(name, held)]);
        pair.learn(0.1).conforms(&[]).send("EOS_START_LEARN").rest(20);
        assert_eq!(pair.first_broken(), Some("eos-minimum-time"));
    }
}

#[test]
fn each_timer_must_start_a_learn_phase_at_its_time_and_no_other() {
    let cases: [(&str, Provoke, &str); 4] = [
        ("auto_learn_time", |it| it, "eos-timer-start"),
        ("auto_learn_time", |it| it.learn(0.1), "eos-period"),
        (
            "auto_learn_retry_time",
            |it| start(it, Phase::PreRelax).send("EOS_ABORT_LEARN"),
            "eos-retry",
        ),
        ("alert_warn_learn_time", |it| it.learn(0.1).learn(0.15), "eos-alert-warn-time"),
    ];
    for (timer, set_it, rule) in cases {
        for (intended, held) in [(1.0, 1.0), (1.0, 2.0), (2.0, 1.0)] {
            let mut pair = faulty(&[(timer, intended * HOUR)], &[(timer, held * HOUR)]);
            set_it(&mut pair).rest(3720);
            if intended == held {
                pair.conforms(&[rule]);
            } else {
                assert_eq!(pair.broken, [rule], "{timer} is {held} h, not {intended} h");
            }
        }
    }
}

/// The flags that each learn phase raises. They are all equally far apart.
fn aged(pair: &mut Pair, milliohms: &[f64]) -> Vec<String> {
    const RAISED: &str = "DRDALERT DRDWARN RSDALERT RSDWARN RSDLALERT RSDLWARN";
    let learn = |milliohms: &f64| {
        pair.send("EOS_START_LEARN").serve_until(Phase::Idle, milliohms / 1000.0);
        let raised = pair.set_of(RAISED);
        pair.rest(15);
        raised
    };
    milliohms.iter().map(learn).collect()
}

const NO_SLOPES: [(&str, f64); 4] = [
    ("rsd_alert_level", 60000.0),
    ("rsd_warning_level", 60000.0),
    ("rsdl_alert_level", 60000.0),
    ("rsdl_warning_level", 60000.0),
];

#[test]
fn drd_alerts_and_then_warns_and_the_warning_stays_until_it_is_cleared() {
    let mut pair = healthy(&NO_SLOPES);
    let raised = aged(&mut pair, &[100.0, 144.0, 146.0, 161.0, 100.0]);
    assert_eq!(raised, ["", "", "DRDALERT", "DRDALERT DRDWARN", "DRDWARN"]);
    assert_eq!(pair.findings("eos-drd").len(), 3);
    assert!(!pair.send("EOS_WARNCLR").rest(20).conforms(&["eos-drd"]).has("DRDWARN"));

    aged(&mut pair, &[170.0]);
    assert_eq!(pair.shows("DRDWARN", 0.0).rest(5).broken, ["eos-warning-stays"]);
}

#[test]
fn a_level_of_up_to_100_percent_is_a_rise_and_counts_must_come_in_a_row() {
    let levels = [("drd_alert_level", 20.0), ("drd_alert_counts", 2.0)];
    let mut pair = healthy(&[&NO_SLOPES[..], &levels].concat());
    let raised = aged(&mut pair, &[100.0, 122.0, 118.0, 122.0, 122.0]);
    assert_eq!(raised, ["", "", "", "", "DRDALERT"]);
    pair.conforms(&[]);
}

#[test]
fn rsd_takes_the_latest_slope_and_rsdl_the_long_one_and_a_reset_leaves_only_drd() {
    let mut pair = healthy(&[]);
    // Over the first slope, the latest are 2.5 and 4.5, and the long ones 1.75 and 2.7.
    let raised = aged(&mut pair, &[100.0, 104.0, 114.0, 132.0]);
    assert_eq!(raised, ["", "", "RSDALERT", "RSDALERT RSDWARN RSDLALERT"]);
    assert_eq!(pair.set_of("IRCOMP IRRCOMP"), "IRCOMP IRRCOMP");
    assert_eq!(aged(pair.send("RESET").rest(5), &[155.0]), ["DRDALERT"]);
    pair.conforms(&["eos-rsd"]);
}

#[test]
fn a_wrong_level_breaks_the_rule_of_its_method() {
    for (name, percent, rule) in [
        ("drd_alert_level", 130.0, Some("eos-drd")),
        ("drd_alert_level", 150.0, Some("eos-drd")),
        ("drd_alert_level", 146.0, None),
        ("rsd_alert_level", 120.0, Some("eos-rsd")),
        ("rsd_alert_level", 300.0, Some("eos-rsd")),
        ("rsdl_alert_level", 120.0, Some("eos-rsd")),
    ] {
        let mut pair = faulty(&[], &[(name, percent)]);
        aged(&mut pair, &[100.0, 108.0, 120.0, 140.0, 148.0]);
        assert_eq!(pair.first_broken(), rule, "{name} = {percent} %");
    }
}

#[test]
fn rcell_may_be_off_by_3_percent_and_2_5_mv_over_the_load() {
    // That is 14.4 mΩ.
    for (milliohms, rule) in [(114.0, None), (115.0, Some("eos-rcell")), (85.0, Some("eos-rcell"))]
    {
        assert_eq!(healthy(&[]).shows("Rcell", milliohms).learn(0.1).first_broken(), rule);
    }
}

#[test]
fn a_model_that_joins_late_judges_only_what_it_has_seen() {
    for phase in [Phase::Charge, Phase::PreRelax, Phase::Pulse, Phase::Idle] {
        let mut pair = healthy(&[("lsm", 0.0)]);
        aged(&mut pair, &[100.0, 104.0]);
        pair.send("EOS_START_LEARN").serve_until(phase, 0.114).rejoin();
        pair.serve_until(Phase::Idle, 0.114).rest(15);
        assert_eq!(aged(&mut pair, &[150.0]), ["DRDALERT RSDALERT RSDWARN RSDLALERT RSDLWARN"]);
        pair.conforms(&["eos-drd"]);
    }
}

#[test]
fn the_model_may_join_at_any_moment() {
    let fresh = || healthy(&[("lsm", 0.0), ("lvr", 1.0), ("charging_voltage", 3.99)]);
    Pair::joins_anywhere(fresh, 7, |it| _ = it.learn(0.1));
    for lvr in [0.0, 1.0] {
        Pair::joins_anywhere(|| healthy(&[("lvr", lvr)]), 23, |it| _ = it.learn(0.1).learn(0.12));
    }
}
