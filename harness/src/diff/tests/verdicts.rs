//! From checks, findings and the ending to one result.

use gaugerig_models::units::Unit;

use super::Verdict::{Aborted, Error, Fail, Inconclusive, Pass};
use super::*;
use crate::diff::{Bound, Kind, Worst};

fn with_checks(verdicts: &[Verdict]) -> Recording {
    (verdicts.iter().zip(1..)).fold(Recording::without_gauge(), |recording, (verdict, number)| {
        recording.until(number).expected(&format!("check {number}"), *verdict)
    })
}

#[test]
fn the_verdict_is_that_of_the_first_of_the_worst_checks() {
    for (checks, verdict, message) in [
        (&[Pass][..], Pass, "The one check passed"),
        (&[Pass, Pass], Pass, "All 2 checks passed"),
        (&[Pass, Inconclusive, Pass], Inconclusive, "At 0:00:01, check 2: as it was"),
        (&[Inconclusive, Pass, Fail, Fail], Fail, "At 0:00:02, check 3: as it was"),
    ] {
        let recording = with_checks(checks);
        assert_eq!(recording.diff.has_failed(), verdict == Fail);
        let result = recording.finish();
        assert_eq!((result.verdict, &*result.message), (verdict, message));
        assert!(!result.is_unjudged());
    }
}

#[test]
fn a_wrong_measurement_shows_while_the_run_goes_on() {
    assert!(Recording::followed(&[]).reads(VOLT, 3.0).until(31).diff.has_failed());
}

#[test]
fn a_run_in_which_nothing_was_judged_passes_only_if_it_names_no_gauge() {
    let cell_alone = Recording::without_gauge().finish();
    assert_eq!((cell_alone.verdict, &*cell_alone.message), (Pass, "Nothing was judged"));
    assert!(cell_alone.is_unjudged() && cell_alone.not_judged.is_empty());
    let with_gauge = Recording::followed(&[]).finish();
    assert_eq!((with_gauge.verdict, with_gauge.is_unjudged()), (Inconclusive, false));
}

#[test]
fn a_run_that_did_not_reach_its_end_never_passes() {
    for (ending, after_pass, after_fail) in [
        (Ending::Interrupted, Aborted, Aborted),
        (Ending::Tripped, Error, Error),
        (Ending::Error, Error, Error),
        (Ending::Suspended, Error, Error),
        (Ending::NotResumed, Inconclusive, Fail),
    ] {
        let results = [Pass, Fail].map(|it| with_checks(&[it]).ended(ending).diff.finish());
        assert_eq!(results.each_ref().map(|it| it.verdict), [after_pass, after_fail], "{ending:?}");
        assert!(results.iter().all(|it| it.message.ends_with("the end")), "{ending:?}");
    }
    let killed = with_checks(&[Pass]).diff.finish();
    assert_eq!((killed.verdict, killed.safe), (Error, None));
    let killed_again = with_checks(&[Pass]).ended(Ending::Completed).resumed(1.0, false);
    assert_eq!(killed_again.diff.finish().verdict, Error);
}

#[test]
fn another_tools_log_needs_no_end_and_no_named_gauge() {
    let result = Recording::without_gauge().until(10).diff.finish();
    assert_eq!(result.verdict, Pass);
    assert_eq!(result.not_judged, ["State of charge: there was no discharge"]);
}

#[test]
fn past_10_000_expectations_those_of_one_name_are_merged_and_no_failure_is_lost() {
    let mut recording = Recording::without_gauge();
    for _ in 0..10_000 {
        recording = recording.expected("often", Pass);
    }
    let worst = Some(Worst::new(5.0, Bound::Upper, 4.0, 0.0, Unit::VOLT));
    let (name, message) = ("often".into(), "too high".into());
    let recording = recording.event(EventKind::Expected { name, verdict: Fail, message, worst });
    let result = recording.expected("often", Pass).expected("once", Inconclusive).finish();
    assert_eq!(result.checks.len(), 10_001);
    assert_eq!(result.troubles(), [("often", Fail, 0.0), ("once", Inconclusive, 0.0)]);
    assert_eq!(figures(&result.checks[9_999]), [5.0, 4.0, 0.0]);
}

#[test]
fn the_first_10_000_findings_and_stages_are_kept_and_the_rest_counted() {
    let mut recording = Recording::followed(&[]).until(1);
    for _ in 0..10_002 {
        recording = recording.send("ADD", Some(0.0));
    }
    let result = recording.finish();
    assert_eq!((result.findings_of("obeying").len(), result.stages.len()), (10_000, 10_000));
    assert_eq!(result.findings_of("findings"), [(0.0, "4 later findings were left out")]);
}

#[test]
fn what_the_run_tells_of_is_a_finding() {
    let message = || "so it was".to_owned();
    let exported = EventKind::Exported { file: "a".into(), earlier: Some("b".into()) };
    for (event, rule, text) in [
        (EventKind::Warning { message: message() }, "bench", "so it was"),
        (EventKind::Calibrated { message: message() }, "calibration", "so it was"),
        (EventKind::Lost { message: message() }, "gap", "so it was"),
        (EventKind::Resumed { message: message() }, "gap", "so it was"),
        (EventKind::Captured { name: "x".into(), value: None }, "capture", "x is missing"),
        (exported, "export", "The earlier a is now b"),
    ] {
        let result = Recording::without_gauge().until(4).event(event).finish();
        assert_eq!((result.findings.len(), result.findings_of(rule)), (1, vec![(3.0, text)]));
    }
    let mut recording = Recording::without_gauge();
    recording.diff.assume(message());
    assert_eq!(recording.finish().findings_of("model"), [(0.0, "so it was")]);
}

#[test]
fn repeats_count_what_went_as_wrong_again_and_are_written_only_if_there_are_any() {
    let mut check = Check::new(Kind::Expect, "it", Pass, Seconds::ZERO, String::new());
    let mut repeats = |verdict| {
        check.merge(verdict, Seconds::ZERO, String::new);
        serde_json::to_value(&check).unwrap()["repeats"].as_u64()
    };
    let counted = [Pass, Inconclusive, Inconclusive, Fail, Inconclusive, Fail].map(&mut repeats);
    assert_eq!(counted, [None, None, Some(1), None, None, Some(1)]);
}

#[test]
fn only_an_expectation_whose_message_quotes_its_name_goes_without_a_title() {
    use crate::diff::Kind;
    let has_title = |kind, message: &str| {
        Check::new(kind, "a > b", Verdict::Fail, Seconds::ZERO, message.to_owned())
            .title()
            .is_some()
    };
    assert!(!has_title(Kind::Expect, "`a > b` did not hold"));
    assert!(has_title(Kind::Expect, "it did not hold") && has_title(Kind::Conformance, "`a > b`"));
}
