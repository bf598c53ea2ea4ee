//! Does the gauge compute right? COUNT starts at 100 ± 10 mAh, and the puppet settles in 5 s.

use super::Verdict::{Fail, Inconclusive, Pass};
use super::puppet::{ALARM, COUNT, FLAGS, GUESS, JUST_RESET, STUCK};
use super::*;

fn healthy() -> Recording {
    Recording::followed(&[]).until(10)
}

#[test]
fn a_register_may_lie_at_the_edge_of_its_band_and_no_further() {
    for count in [90.0, 110.0] {
        let result = healthy().reads(COUNT, count).until(60).finish();
        assert_eq!((result.verdict, result.verdict_of("counting")), (Pass, Some(Pass)));
    }
    let result = healthy().reads(COUNT, 89.5).until(60).finish();
    assert_eq!(result.troubles(), [("counting", Fail, 10.0)]);
    assert_eq!(
        result.message,
        "At 0:00:10, counting: COUNT: gauge 89.5 mAh against model 100 mAh ± 10 mAh"
    );
}

#[test]
fn it_diverges_once_it_has_been_outside_for_the_settling_time_without_a_break() {
    let out_until = |it: Recording, end| it.reads(COUNT, 150.0).until(end).reads(COUNT, 100.0);
    let brief = out_until(healthy(), 15);
    assert!(brief.diff.unsettled() && !brief.diff.has_failed());
    let back = brief.until(16);
    assert!(!back.diff.unsettled());
    assert_eq!(out_until(back, 21).until(60).finish().troubles(), []);
    assert!(out_until(healthy(), 16).diff.has_failed());
}

#[test]
fn a_reading_that_is_missed_does_not_clear_a_stray_register() {
    let missed = healthy().reads(COUNT, 150.0).until(12).reads(COUNT, None).until(15);
    assert_eq!(
        missed.reads(COUNT, 150.0).until(16).finish().troubles(),
        [("counting", Fail, 10.0)]
    );
}

#[test]
fn one_fault_is_one_failure_and_the_next_is_a_repeat() {
    let once = || healthy().reads(COUNT, 150.0).until(100);
    assert_eq!(once().diff.model().0[COUNT], Some(150.0));
    assert_eq!(once().finish().the_check("counting").repeats, 0);
    let result = once().reads(COUNT, 300.0).until(200).reads(COUNT, 330.0).until(300).finish();
    let check = result.the_check("counting");
    assert_eq!((check.at.0, check.repeats, figures(check)), (10.0, 2, [150.0, 10.0, 0.0]));
}

#[test]
fn a_flag_must_be_exact_and_has_no_figure() {
    let result = healthy().reads(FLAGS, ALARM).until(20).finish();
    let check = result.the_check("alarming");
    assert_eq!((check.verdict, &*check.message), (Fail, "ALARM: gauge set against model clear"));
    assert_eq!(check.worst, None);
}

#[test]
fn a_register_that_must_be_exact_has_no_figure() {
    let result = Recording::followed(&[("band", 0)]).until(30).finish();
    assert_eq!(result.the_check("counting").worst, None);
}

#[test]
fn no_gauge_fails_on_an_assumed_rule() {
    let recording = healthy().reads(GUESS, 30.0).until(20);
    assert!(!recording.diff.has_failed());
    let result = recording.finish();
    assert_eq!(result.troubles(), [("guessing", Inconclusive, 10.0)]);
    assert!(result.message.ends_with("the rule is assumed, so the gauge may be right"));
    assert_eq!(result.the_check("guessing").worst.as_ref().unwrap().unit, "K");
}

#[test]
fn an_assumed_band_does_not_hide_the_documented_one_round_it() {
    let at = |count| Recording::followed(&[("fine", 2)]).until(10).reads(COUNT, count).until(30);
    assert_eq!(at(105.0).finish().troubles(), [("fine-counting", Inconclusive, 10.0)]);
    assert_eq!(at(120.0).finish().verdict_of("counting"), Some(Fail));
}

#[test]
fn a_registers_distance_counts_only_if_it_lasts_for_the_settling_time() {
    let used = |recording: Recording| {
        let result = recording.reads(COUNT, 101.0).until(100).finish();
        let check = result.the_check("counting");
        assert_eq!(check.worst.as_ref().unwrap().unit, "mAh");
        figures(check)[0]
    };
    assert_eq!(used(healthy().reads(COUNT, 109.0).until(14)), 1.0);
    assert_eq!(used(healthy().reads(COUNT, 93.0).until(30).reads(COUNT, 104.0).until(50)), 7.0);
}

#[test]
fn the_worst_distance_is_the_one_that_uses_most_of_its_band() {
    let band = |band| EventKind::Configured { config: config(&[("band", band)]) };
    let recording = healthy().reads(COUNT, 106.0).until(30);
    let recording = recording.event(band(4)).reads(COUNT, 103.0).until(50);
    let result = recording.event(band(100)).reads(COUNT, 160.0).until(70).finish();
    assert_eq!(figures(result.the_check("counting")), [3.0, 4.0, 0.0]);
}

#[test]
fn the_model_hears_of_commands_and_its_notes_reach_the_result() {
    let result = healthy().send("ADD", Some(50.0)).reads(COUNT, 150.0).until(30).finish();
    assert_eq!((result.verdict, result.verdict_of("obeying")), (Pass, Some(Pass)));
    assert_eq!(result.findings_of("obeying"), [(9.0, "added")]);
    assert_eq!(result.stages.len(), 1);
}

#[test]
fn an_event_outside_its_window_fails_at_once_and_has_no_figure() {
    let result = healthy().reads(COUNT, 110.0).until(30).send("DISOBEY", None).finish();
    let check = result.the_check("counting");
    assert_eq!((check.verdict, check.at.0, &check.worst), (Fail, 29.0, &None));
    assert_eq!(check.message, "COUNT: gauge 7 mAh against model 9 mAh; it did not obey");
}

#[test]
fn a_broken_rule_of_the_bus_fails_on_that_rule() {
    let violated = EventKind::Violated { rule: "obeying".into(), message: "bad sum".into() };
    assert_eq!(healthy().event(violated).finish().troubles(), [("obeying", Fail, 9.0)]);
}

#[test]
fn the_model_says_what_a_power_cycle_does_if_it_knows() {
    let cycled = |stored, count| {
        let off = Recording::followed(stored).until(10).event_at(20.0, EventKind::PowerCycled);
        off.skip_to(21).reads(COUNT, count).until(40).finish().verdict
    };
    assert_eq!(cycled(&[], 50.0), Pass);
    assert_eq!(cycled(&[("after_power", 0)], 0.0), Pass);
    assert_eq!(cycled(&[("after_power", 0)], 50.0), Fail);
}

#[test]
fn a_reset_that_nobody_asked_for_is_one_failure() {
    let reset = |it: Recording| it.reads(FLAGS, JUST_RESET).reads(COUNT, 0.0).until(100).finish();
    assert_eq!(reset(healthy()).troubles(), [("unasked-reset", Fail, 10.0)]);

    let after_command =
        |at| reset(healthy().send("ADD", Some(0.0)).until(at)).verdict_of("unasked-reset");
    assert_eq!([10, 14, 15].map(after_command), [None, None, Some(Fail)]);
    assert_eq!(reset(healthy().step(false)).verdict_of("unasked-reset"), Some(Fail));

    let after_gap = |at| reset(healthy().skip_to(at)).verdict_of("unasked-reset");
    assert_eq!([39, 40].map(after_gap), [Some(Fail), None]);
}

#[test]
fn a_goal_that_goes_out_of_reach_fails_once() {
    let goal = |name: &str| healthy().event(EventKind::Goal { name: name.into() }).until(20);
    let mut stuck = goal("learning").reads(FLAGS, STUCK).until(30);
    assert_eq!(stuck.diff.take_obstacle().as_deref(), Some("It is stuck. Remedy: free it"));
    assert_eq!(stuck.diff.take_obstacle(), None);
    assert_eq!(stuck.finish().troubles(), [("stuck", Fail, 20.0)]);
    assert_eq!(goal("another").reads(FLAGS, STUCK).until(30).finish().troubles(), []);
}

#[test]
fn a_goal_that_a_healthy_gauge_could_have_missed_is_inconclusive() {
    let goal = EventKind::Goal { name: "learning".into() };
    let pursued = Recording::followed(&[("marginal", 1)]).until(10).event(goal).until(20);
    let result = pursued.reads(FLAGS, STUCK).until(30).finish();
    assert_eq!(result.troubles(), [("stuck", Inconclusive, 20.0)]);
}
