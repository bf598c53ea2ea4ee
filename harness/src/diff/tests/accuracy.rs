//! Is it useful? The verdict on the error of the state of charge.

use super::Verdict::{Fail, Inconclusive, Pass};
use super::puppet::{FLAGS, SOC, UNLEARNED};
use super::*;

/// From full at 100 s, 2 A for 3000 s. Half-way, the gauge is once off by `error` points.
pub fn discharged(recording: Recording, error: f64) -> Recording {
    let rested = recording.every(10.0).cell(4.2, 0.0).reads(SOC, 100.0).until(100);
    (0..=300).fold(rested, |recording, tick| {
        let soc = 100.0 - f64::from(tick) / 3.0 + if tick == 150 { error } else { 0.0 };
        let volts = if tick < 300 { 3.7 } else { 3.0 };
        recording.cell(volts, -2.0).reads(SOC, soc).until(101 + 10 * tick)
    })
}

#[test]
fn the_limit_is_3_points_either_way() {
    for (error, verdict) in [(3.0, Pass), (-3.0, Pass), (3.1, Fail), (-3.1, Fail)] {
        let result = discharged(Recording::followed(&[]), error).finish();
        let check = result.the_check("soc-error");
        assert_eq!((check.verdict, check.at.0), (verdict, 1600.0));
        assert_eq!(figures(check), [error.abs(), 3.0, 0.0]);
        assert!(!result.left_out("State of charge"));
    }
    let result = discharged(Recording::followed(&[]), -4.0).finish();
    let message = &result.the_check("soc-error").message;
    assert!(message.starts_with("up to 4.0 points off (limit 3): 46 % reported at a true 50.0 %"));
}

#[test]
fn a_quarter_of_the_charge_that_the_loads_offset_makes_up_is_doubt() {
    let mut header = header(&[]);
    // 2 % of the current, so half a point.
    header.uncertainty.as_mut().unwrap().discharge_current.offset = Amps(0.04);
    for (error, verdict) in [(2.4, Pass), (2.6, Inconclusive), (3.4, Inconclusive), (3.6, Fail)] {
        let result = discharged(Recording::new(&header, Role::Follows), error).finish();
        let check = result.the_check("soc-error");
        assert_eq!((check.verdict, figures(check)), (verdict, [error, 3.0, 0.5]));
    }
}

#[test]
fn a_gauge_that_had_not_learned_by_the_start_is_measured_but_not_failed() {
    let result = discharged(Recording::followed(&[]).reads(FLAGS, UNLEARNED), 20.0).finish();
    assert_eq!(result.verdict_of("soc-error"), None);
    assert!(result.left_out("from 0:01:40: not learned yet, and up to 20.0 points off"));
}

#[test]
fn a_resumption_casts_doubt_only_on_a_discharge_that_ends_after_it() {
    let before = discharged(Recording::followed(&[]).resumed(1.0, true), 0.0);
    assert_eq!(before.finish().verdict_of("soc-error"), Some(Inconclusive));
    let after = discharged(Recording::followed(&[]), 0.0).cell(3.4, 0.0).until(3200);
    assert_eq!(after.resumed(1.0, true).finish().verdict_of("soc-error"), Some(Pass));
}

#[test]
fn up_to_two_partial_discharges_are_each_explained() {
    let cycled = |count| {
        let cycles = (0..count).fold(Recording::followed(&[]).every(10.0), |recording, cycle| {
            let start = 400 * cycle;
            recording.cell(3.7, -1.0).until(start + 200).cell(3.7, 1.0).until(start + 400)
        });
        let reasons = cycles.finish().not_judged;
        Vec::from_iter(reasons.into_iter().filter(|it| it.starts_with("State of charge")))
    };
    assert_eq!(cycled(2).iter().filter(|it| it.contains("did not run to empty")).count(), 2);
    assert!(matches!(&cycled(3)[..], [only] if only.contains("in 3 discharges")));
}

#[test]
fn empty_is_the_gauges_own_empty_voltage_plus_its_tolerance() {
    assert_eq!(crate::diff::empty_voltage(&PUPPET, &config(&[])), Volts(3.02));
}
