//! Which configuration the gauge must hold, and which the model takes.

use super::Verdict::{Fail, Inconclusive, Pass};
use super::puppet::COUNT;
use super::*;

fn found(stored: &[(&str, i64)]) -> EventKind {
    let (identity, config) = (String::new(), config(stored));
    EventKind::Identified { identity, config, serial: None, firmware: None }
}

fn judged(intended: &[(&str, i64)], held: &[(&str, i64)]) -> (Verdict, String) {
    let result = Recording::followed(intended).event(found(held)).finish();
    let check = result.the_check("configuration");
    (check.verdict, check.message.clone())
}

#[test]
fn the_gauge_must_hold_all_that_it_does_not_learn() {
    let intended = [("a", 1), ("b", 2), ("learned", 3), ("unconfirmed", 4)];
    let with =
        |change: (&'static str, i64)| judged(&intended, &[&intended[..], &[change]].concat());
    assert_eq!(with(("learned", 9)), (Pass, "the gauge holds the intended configuration".into()));
    assert_eq!(with(("b", 9)), (Fail, "b: gauge 0x09 against intended 0x02".into()));
    assert_eq!(with(("unconfirmed", 9)).0, Inconclusive);
    let partly = "only 2 of 3 parameters could be read, and they agree";
    assert_eq!(judged(&intended, &intended[..2]), (Pass, partly.into()));
}

#[test]
fn a_long_list_of_differences_is_cut() {
    let names = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];
    let (_, message) = judged(&names.map(|it| (it, 0)), &names.map(|it| (it, 1)));
    assert!(message.ends_with("j: gauge 0x01 against intended 0x00; and 2 more"), "{message}");
}

/// Whether the model has a band that lets COUNT move by 50 mAh.
fn has_wide_band(recording: Recording) -> bool {
    let result = recording.until(10).reads(COUNT, 150.0).until(30).finish();
    result.verdict_of("counting") == Some(Pass)
}

#[test]
fn the_model_takes_the_intended_configuration_unless_the_gauge_is_judged_as_found() {
    let (intended, wide) = (header(&[("band", 10)]), [("band", 99)]);
    assert!(!has_wide_band(Recording::new(&intended, Role::Follows).event(found(&wide))));
    let as_found = Header { as_found: true, ..intended };
    assert!(has_wide_band(Recording::new(&as_found, Role::Follows).event(found(&wide))));
}

#[test]
fn the_model_takes_what_the_gauge_has_learned_and_what_the_run_writes_to_it() {
    let wide = || config(&[("band", 99)]);
    for event in [
        found(&[("learned", 99)]),
        EventKind::Configured { config: wide() },
        EventKind::Programmed { config: wide() },
    ] {
        assert!(has_wide_band(Recording::followed(&[]).until(2).event(event)));
    }
}

#[test]
fn the_trace_has_the_configuration_that_the_run_left() {
    let left = EventKind::ReadBack { config: config(&[("a", 7)]) };
    assert_eq!(Recording::followed(&[]).event(left).finish().trace.config_after["a"], "0x07");
}
