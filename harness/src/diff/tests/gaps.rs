//! What was not read is never a pass, and never a failure.

use super::Verdict::{Fail, Inconclusive, Pass};
use super::puppet::COUNT;
use super::*;

/// The last sample is at 9 s.
fn healthy() -> Recording {
    Recording::followed(&[]).until(10)
}

fn lost() -> EventKind {
    EventKind::Lost { message: "the link is lost".into() }
}

#[test]
fn over_30_s_without_a_sample_is_a_gap_after_which_the_model_starts_afresh() {
    let changed_by = |at| healthy().skip_to(at).reads(COUNT, 0.0).until(100).finish();
    assert_eq!(changed_by(39).troubles(), [("counting", Fail, 39.0)]);
    let result = changed_by(40);
    assert_eq!(result.troubles(), [("gaps", Inconclusive, 9.0)]);
    assert_eq!(result.the_check("gaps").repeats, 0, "columns that go together are one gap");
    assert!(result.message.contains("VOLT was not read for 31 s"), "{}", result.message);
}

#[test]
fn each_further_gap_is_a_repeat() {
    let result = healthy().skip_to(50).until(60).skip_to(100).until(110).skip_to(150).until(160);
    assert_eq!(result.finish().the_check("gaps").repeats, 2);
}

#[test]
fn a_reading_that_stops_or_never_comes_is_a_gap() {
    type Blank = fn(&mut Sample);
    let blanks: [(&str, Blank); 4] = [
        ("the bench's voltage", |it| it.voltage = None),
        ("the bench's current", |it| it.current = None),
        ("VOLT", |it| it.gauge.0[VOLT] = None),
        ("COUNT", |it| it.gauge.0[COUNT] = None),
    ];
    for (name, blank) in blanks {
        for start in [healthy(), Recording::followed(&[])] {
            let result = start.with(blank).until(50).finish();
            assert_eq!(result.verdict, Inconclusive, "{name}");
            assert!(result.the_check("gaps").message.starts_with(name), "{}", result.message);
        }
    }
}

#[test]
fn another_tools_log_may_lack_a_register() {
    let log = Recording::new(&Header { uncertainty: None, ..header(&[]) }, Role::Follows);
    assert_eq!(log.reads(COUNT, None).until(100).finish().verdict, Pass);
}

#[test]
fn the_time_without_power_is_no_gap_in_the_gauges_readings() {
    let off = healthy().with(|it| it.gauge.0.fill(None)).until(100).event(EventKind::PowerCycled);
    let result = off.with(|it| it.gauge = healthy().next.gauge).until(110).finish();
    assert_eq!(result.troubles(), []);
}

#[test]
fn a_model_that_missed_a_reading_as_the_link_went_starts_afresh() {
    let changed = |it: Recording| it.reads(COUNT, 0.0).until(30).finish().verdict_of("counting");
    assert_eq!(changed(healthy().event(lost())), Some(Fail));
    let missed = healthy().reads(VOLT, None).until(11).event(lost()).reads(VOLT, 3.7);
    assert_eq!(changed(missed), Some(Pass));
}

#[test]
fn after_a_lost_link_an_expectation_that_would_fail_is_inconclusive() {
    let recording = healthy().expected("before", Fail).event(lost()).until(20);
    let result = recording.expected("held", Pass).expected("after", Fail).finish();
    assert_eq!(result.troubles(), [("before", Fail, 9.0), ("after", Inconclusive, 19.0)]);
    assert!(result.the_check("after").message.ends_with("the gap at 0:00:09 may be the cause"));
}

#[test]
fn after_a_resumption_no_expectation_is_sure_but_a_broken_rule_still_fails() {
    let resumed = |disturbed| {
        let recording = healthy().ended(Ending::Suspended).resumed(2.0, disturbed).until(20);
        recording.expected("held", Pass).expected("broken", Fail)
    };
    let result = resumed(true).reads(COUNT, 0.0).until(30).finish();
    let troubles = [
        ("resumed", Inconclusive, 9.0),
        ("held", Inconclusive, 19.0),
        ("broken", Inconclusive, 19.0),
        ("counting", Fail, 20.0),
    ];
    assert_eq!((result.troubles(), result.was_broken_off()), (troubles.into(), true));
    assert!(result.the_check("held").message.ends_with("may have changed that"));

    let result = resumed(false).finish();
    assert_eq!((result.troubles(), result.was_broken_off()), (vec![("broken", Fail, 19.0)], false));
}

#[test]
fn after_a_resumption_the_model_starts_afresh() {
    let result = healthy().resumed(2.0, true).reads(COUNT, 0.0).until(30).finish();
    assert_eq!(result.troubles(), [("resumed", Inconclusive, 9.0)]);
}
