//! "What is left open" in `docs/cedv.md`: how far a gauge may differ, and the rule that it breaks.

use super::super::{Coefficients, Edv, Learning};
use super::*;

type Use = fn(&mut Pair) -> &mut Pair;
type Change = fn(&mut Settings);

/// The first rule that a gauge breaks if it alone has this `change`.
fn with(settings: Settings, change: Change, exercise: Use) -> Option<&'static str> {
    exercise(&mut Pair::new(settings)).conforming();
    let mut pair = Pair::new(settings);
    change(&mut pair.gauge.state.settings);
    // A flag that comes just after the model has joined is not judged.
    exercise(pair.run(60, 3.9, 0.0)).broken.first().copied()
}

fn edv2_at(settings: &mut Settings, volts: f64) {
    settings.thresholds = Thresholds::Fixed([Volts(3.0), Volts(3.2), Volts(volts)]);
}

#[test]
fn a_threshold_may_be_off_by_its_tolerance_and_its_flag_10_s_late() {
    let cases: [(Change, Use, Option<&str>); 8] = [
        (|it| edv2_at(it, 3.5), |it| it.run(60, 3.403, -1.0), None),
        (|it| edv2_at(it, 3.5), |it| it.run(60, 3.404, -1.0), Some("fixed_edv")),
        (|it| edv2_at(it, 3.3), |it| it.run(60, 3.397, -1.0), None),
        (|it| edv2_at(it, 3.3), |it| it.run(60, 3.396, -1.0), Some("fixed_edv")),
        (|it| it.hold[2] = Seconds(21.0), |it| it.run(60, 3.3, -1.0), None),
        (|it| it.hold[2] = Seconds(23.0), |it| it.run(60, 3.3, -1.0), Some("edv_delay")),
        (|it| it.hold[2] = Seconds(43.0), |it| it.run(60, 3.3, -1.0), Some("fixed_edv")),
        (|it| it.hold[2] = Seconds(6.0), |it| it.run(60, 3.3, -1.0), Some("fixed_edv")),
    ];
    for (number, (change, exercise, rule)) in cases.into_iter().enumerate() {
        let settings = Settings { hold: [Seconds(10.0); 3], ..SETTINGS };
        assert_eq!(with(settings, change, exercise), rule, "case {number}");
    }
}

#[test]
fn a_gauge_with_another_limit_breaks_the_rule_of_that_limit() {
    let cold: Use = |it| {
        it.run(100, 3.9, -1.0).temperature = Celsius(11.5);
        it.run(10, 3.9, -1.0)
    };
    let cases: [(Change, Use, Option<&str>); 12] = [
        (|it| it.overload = Amps(5.0), |it| it.run(9, 3.3, -4.03), None),
        (|it| it.overload = Amps(5.0), |it| it.run(9, 3.3, -4.05), Some("edv_current")),
        (|it| it.overload = Amps(3.0), |it| it.run(60, 3.3, -3.97), None),
        (|it| it.overload = Amps(3.0), |it| it.run(60, 3.3, -3.95), Some("valid_discharge")),
        (|it| it.low_temperature = Celsius(5.0), cold, Some("spoiled_cold")),
        (|it| it.near_full = AmpHours::ZERO, |it| it.run(100, 3.9, -1.0), None),
        (|it| it.battery_low = Percent(10.0), |it| it.run(1850, 3.7, -3.6), Some("correction")),
        (|it| it.battery_low = Percent(4.0), |it| it.run(1920, 3.7, -3.6), Some("hold")),
        (
            |it| it.edv1_level = Percent(5.0),
            |it| it.take_to_edv2(100).run(20, 3.2, -1.0),
            Some("correction"),
        ),
        (|it| it.independent_charger = true, |it| it.take_to_edv2(1760), None),
        (
            |it| it.charge_efficiency = Percent(99.5),
            |it| it.run(1000, 3.7, -3.6).run(900, 3.9, 3.6),
            None,
        ),
        (
            |it| it.charge_efficiency = Percent(97.0),
            |it| it.run(1000, 3.7, -3.6).run(900, 3.9, 3.6),
            Some("counting"),
        ),
    ];
    for (number, (change, exercise, rule)) in cases.into_iter().enumerate() {
        assert_eq!(with(SETTINGS, change, exercise), rule, "case {number}");
    }
}

#[test]
fn a_cycle_is_counted_within_5_percent_once_one_was_seen() {
    let settings = Settings { cycle_threshold: AmpHours(0.5), ..SETTINGS };
    for (amp_hours, broken) in [(0.47, true), (0.48, false), (0.52, false), (0.53, true)] {
        let mut pair = Pair::new(settings);
        pair.gauge.state.cycle_progress = AmpHours(0.3);
        pair.run(210, 3.9, -3.6).conforming();
        pair.gauge.state.settings.cycle_threshold = AmpHours(amp_hours);
        assert_eq!(pair.run(600, 3.9, -3.6).broken.first(), broken.then_some(&"cycles"));
    }
}

#[test]
fn the_c_of_c_32_may_be_fcc_or_the_design_capacity() {
    // FCC gives 62.5 mA, and the design capacity 31.25 or 125 mA.
    for (design, amps, [may, must]) in [
        (1.0, 0.030, [false, false]),
        (1.0, 0.032, [true, false]),
        (1.0, 0.065, [true, true]),
        (4.0, 0.060, [false, false]),
        (4.0, 0.124, [true, false]),
        (4.0, 0.130, [true, true]),
    ] {
        let settings = Settings { design_capacity: AmpHours(design), ..SETTINGS };
        let state = Pair::new(settings).run(1, 3.7, -amps).gauge.state;
        assert_eq!([state.detects(1.0), state.detects(-1.0)], [may, must], "{amps} A");
        assert_eq!(state.detects(0.0), amps > 0.0625);
    }
}

#[test]
fn a_disqualifier_that_is_just_missed_keeps_vdq() {
    let cases: [Use; 5] = [
        |it| it.run(900, 3.7, 0.0),
        |it| it.run(5, 3.5, -4.5),
        |it| it.run(5, 3.15, -1.0),
        |it| it.run(5, 3.39, -0.19),
        |it| {
            it.temperature = Celsius(11.9);
            it
        },
    ];
    for (number, provoke) in cases.into_iter().enumerate() {
        let mut pair = Pair::new(Settings { electronics_load: Amps(1.0), ..SETTINGS });
        provoke(pair.run(1000, 3.7, -3.6)).take_to_edv2(10).conforming();
        assert!(matches!(pair.gauge.state.learning, Learning::Done { .. }), "case {number}");
    }
}

#[test]
fn a_gauge_may_lose_vdq_near_a_disqualifier_and_must_lose_it_well_past_one() {
    let cases: [(Use, bool, Option<&str>); 10] = [
        (|it| it.run(25, 3.8, 1.0), false, Some("valid_discharge")),
        (|it| it.run(30, 3.8, 1.0), false, None),
        (|it| it.run(42, 3.8, 1.0), true, None),
        (|it| it.run(48, 3.8, 1.0), true, Some("spoiled_charge")),
        (|it| it.run(30, 3.8, 1.0).run(9, 3.7, -1.0).run(30, 3.8, 1.0), true, None),
        // Of the 256 mAh that the electronics may take, from half to twice is left open.
        (|it| it.run(450, 3.7, 0.0), false, Some("valid_discharge")),
        (|it| it.run(470, 3.7, 0.0), false, None),
        (|it| it.run(1830, 3.7, 0.0), true, None),
        (|it| it.run(1860, 3.7, 0.0), true, Some("spoiled_self_discharge")),
        (|it| it.run(5, 3.38, -4.1), true, Some("spoiled_overload")),
    ];
    for (number, (provoke, keeps, rule)) in cases.into_iter().enumerate() {
        let mut pair = Pair::new(Settings { electronics_load: Amps(1.0), ..SETTINGS });
        pair.run(500, 3.7, -3.6);
        if keeps {
            pair.fault = |it| it.learning = Learning::Valid(Default::default());
        }
        provoke(&mut pair);
        if !keeps {
            pair.gauge.state.learning = Learning::Idle;
        }
        assert_eq!(pair.run(5, 3.7, -0.1).broken, Vec::from_iter(rule), "case {number}");
    }
}

#[test]
fn vdq_may_clear_at_the_update_and_must_with_a_charge() {
    let mut early = Pair::new(SETTINGS);
    early.take_to_edv2(1760).gauge.state.learning = Learning::Idle;
    early.run(10, 3.5, 0.0).conforming();

    let mut late = Pair::new(SETTINGS);
    late.take_to_edv2(1760).fault = |it| it.learning = Learning::Done { measured: None };
    late.run(19, 3.7, 3.6).conforming();
    assert_eq!(late.run(6, 3.7, 3.6).broken, ["spoiled_charge"]);
}

#[test]
fn the_new_fcc_may_be_off_by_what_the_count_may() {
    // 1 % of 1760 mAh, and 6 mAh for the samples and the rounding.
    for (off, broken) in [(-22.0, false), (22.0, false), (-27.0, true), (27.0, true)] {
        let mut pair = Pair::new(SETTINGS);
        pair.run(1759, 3.7, -3.6).run(1, 3.4, -3.6).gauge.state.fcc += AmpHours::from_milli(off);
        assert_eq!(pair.run(60, 3.5, 0.0).broken.first(), broken.then_some(&"learning"), "{off}");
    }
    let mut late = Pair::new(SETTINGS);
    late.take_to_edv2(1760).run(40, 3.5, 0.0).gauge.state.fcc += AmpHours(0.005);
    assert_eq!(late.run(5, 3.5, 0.0).broken, ["fcc_holds"]);
}

#[test]
fn what_leaked_counts_as_removed_and_an_independent_charger_starts_fcc_128_lower() {
    let mut leaky = Pair::new(Settings { electronics_load: Amps(3.6), ..SETTINGS });
    leaky.run(1000, 3.7, -3.6).run(100, 3.7, 0.0).take_to_edv2(660);
    assert_eq!(leaky.conforming().fcc(), 1900.0);
    let mut pair = Pair::new(Settings { independent_charger: true, ..SETTINGS });
    assert_eq!(pair.take_to_edv2(1760).conforming().fcc(), 1900.0 - 16.0);
}

#[test]
fn a_model_that_joins_late_holds_fcc_to_the_clamp_alone() {
    for (fcc, rule) in
        [(1.744, None), (2.512, None), (1.74, Some("fcc_clamp")), (2.52, Some("fcc_clamp"))]
    {
        let mut pair = Pair::new(SETTINGS);
        pair.run(1000, 3.7, -3.6).rejoin().run(1, 3.4, -3.6).gauge.state.fcc = AmpHours(fcc);
        assert_eq!(pair.run(10, 3.5, 0.0).broken.first().copied(), rule, "{fcc} Ah");
    }
    let mut past_edv1 = Pair::new(SETTINGS);
    past_edv1.take_to_edv2(1760).run(20, 3.1, -3.6).rejoin().run(20, 3.1, -3.6).conforming();
    assert_eq!(past_edv1.follower.state.pending(), Some(Edv::Zero));
}

#[test]
fn a_threshold_without_a_flag_may_come_10_s_late() {
    for (hold, rule) in [(10.0, None), (20.0, Some("correction"))] {
        let mut pair = Pair::new(SETTINGS);
        pair.gauge.state.settings.hold[1] = Seconds(hold);
        assert!(!pair.take_to_edv2(1760).follower.undecided());
        assert!(pair.run(5, 3.19, -0.5).follower.undecided());
        assert_eq!(pair.run(30, 3.19, -0.5).broken.first().copied(), rule);
        assert!(!pair.follower.undecided());
    }
}

#[test]
fn the_threshold_names_the_rule_that_places_it() {
    let rules = |age_factor, fixed_edv0| {
        let coefficients = Coefficients::default();
        let thresholds = Thresholds::Compensated { coefficients, age_factor, fixed_edv0 };
        let state = Pair::new(Settings { thresholds, ..SETTINGS }).gauge.state;
        [Edv::Two, Edv::Zero].map(|edv| state.threshold_rule(edv).name)
    };
    assert_eq!(rules(0, None), ["compensated_edv"; 2]);
    assert_eq!(rules(1, Some(Volts(3.0))), ["aged_edv", "fixed_edv"]);
}

#[test]
fn a_threshold_that_was_hidden_or_just_missed_is_explained_once() {
    for (seconds, volts, amps, rule) in [
        (60, 3.3, -0.05, Some("edv_current")),
        (9, 3.3, -0.05, None),
        (60, 3.41, -0.05, None),
        (60, 3.3, 0.05, None),
        (60, 3.5, -1.0, Some("learning")),
        (60, 3.51, -1.0, None),
    ] {
        let mut pair = Pair::new(SETTINGS);
        pair.run(20, 3.9, -1.0).findings.clear();
        pair.run(seconds, volts, amps).run(20, 3.7, 0.0);
        assert_eq!(pair.findings, Vec::from_iter(rule), "{seconds} s at {volts} V and {amps} A");
    }
}
