//! `junit.xml`: a suite for each run, and a case for each check.

use std::collections::HashMap;
use std::io;
use std::time::Duration;

use quick_junit::{NonSuccessKind, Property, Report, TestCase, TestCaseStatus, TestSuite};

use super::facts;
use super::text::plain;
use crate::clock::stamp;
use crate::diff::{Check, Kind, RunResult, Verdict};

pub const FILE: &str = "junit.xml";

pub fn render<'a>(
    name: &str,
    results: impl IntoIterator<Item = &'a RunResult>,
) -> io::Result<String> {
    report(name, results).to_string().map_err(io::Error::other)
}

/// For those who add suites of their own. Their text must go through [`plain`].
pub fn report<'a>(name: &str, results: impl IntoIterator<Item = &'a RunResult>) -> Report {
    let (mut report, mut labels) = (Report::new(plain(name)), Names::default());
    for result in results {
        report.add_test_suite(suite(&labels.unique(&facts::label(result)), result));
    }
    report
}

/// GitLab shows only one of the cases that share a name and a class.
#[derive(Default)]
struct Names(HashMap<String, u32>);

impl Names {
    fn unique(&mut self, name: &str) -> String {
        let name = plain(name);
        let count = self.0.entry(name.clone()).and_modify(|it| *it += 1).or_insert(1);
        match *count {
            1 => name,
            count => self.unique(&format!("{name} ({count})")),
        }
    }
}

fn suite(label: &str, result: &RunResult) -> TestSuite {
    let mut suite = TestSuite::new(label);
    let time = Duration::try_from_secs_f64(result.duration.0).unwrap_or_default();
    suite.set_time(time);
    suite.extra.extend(result.trace.date.iter().map(|it| ("timestamp".into(), plain(it).into())));
    let trace = facts::trace(result).into_iter();
    suite.add_properties(trace.map(|(name, value)| Property::new(plain(&name), plain(&value))));

    let mut names = Names::default();
    // GitLab shows the class, and neither the suite nor its properties.
    let mut case = |name: &str, status| {
        let mut case = TestCase::new(names.unique(name), status);
        case.set_classname(label).set_time(Duration::ZERO);
        case
    };
    let mut whole = case("The run reaches a verdict", ending(result));
    whole.set_time(time).set_system_out(lines(remarks(result)));
    suite.add_test_case(whole);
    for check in &result.checks {
        let mut case =
            case(&format!("{}: {}", facts::kind(check.kind), check.name), status(check, result));
        if check.verdict == Verdict::Pass {
            case.set_system_out(details(check, result));
        }
        suite.add_test_case(case);
    }
    let warnings = result.trace.warnings.iter().map(|it| ("warning", it));
    for (kind, text) in warnings.chain(result.not_judged.iter().map(|it| ("not judged", it))) {
        let mut status = TestCaseStatus::skipped();
        status.set_message(plain(text));
        let subject = text.split(": ").next().unwrap_or_default();
        suite.add_test_case(case(&format!("{kind}: {subject}"), status));
    }
    suite
}

/// Skipped cases alone would leave a suite green, so a run without a verdict is an error here.
fn ending(result: &RunResult) -> TestCaseStatus {
    let has_failure = result.checks.iter().any(|check| check.verdict == Verdict::Fail);
    let (kind, cause, lead) = match result.verdict {
        Verdict::Pass => return TestCaseStatus::success(),
        Verdict::Fail if has_failure => return TestCaseStatus::success(),
        Verdict::Fail => (NonSuccessKind::Failure, "fail", "Failed"),
        Verdict::Inconclusive => (NonSuccessKind::Error, "inconclusive", "Inconclusive"),
        Verdict::Aborted => (NonSuccessKind::Error, "aborted", "Aborted"),
        Verdict::Error => (NonSuccessKind::Error, "bench", "Bench error"),
    };
    let mut status = TestCaseStatus::non_success(kind);
    status.set_type(cause).set_message(plain(&format!("{lead}: {}", result.message)));
    status.set_description(lines(remarks(result)));
    status
}

fn remarks(result: &RunResult) -> impl Iterator<Item = String> {
    let verdict = format!("{}: {}", super::terminal::outcome(result), result.message);
    let notes = [
        facts::may_be_live(result).then_some(facts::NOT_CONFIRMED_OFF),
        result.simulated.then_some(facts::SIMULATED),
    ];
    let notes = notes.into_iter().flatten().map(str::to_owned);
    [verdict].into_iter().chain(result.trace.warnings.iter().cloned()).chain(notes)
}

fn status(check: &Check, result: &RunResult) -> TestCaseStatus {
    let (mut status, lead) = match check.verdict {
        Verdict::Pass => return TestCaseStatus::success(),
        Verdict::Inconclusive => (TestCaseStatus::skipped(), "Inconclusive: "),
        Verdict::Fail => (TestCaseStatus::non_success(NonSuccessKind::Failure), ""),
        Verdict::Aborted | Verdict::Error => {
            (TestCaseStatus::non_success(NonSuccessKind::Error), "")
        }
    };
    status
        .set_type(facts::kind(check.kind))
        .set_message(plain(&format!("{lead}{}", check.message)));
    status.set_description(details(check, result));
    status
}

fn details(check: &Check, result: &RunResult) -> String {
    let parts = [
        Some(format!("At {}: {}", stamp(check.at), check.message)),
        check.worst.as_ref().map(|worst| format!("Worst: {worst}")),
        (check.repeats > 0).then(|| format!("Repeats: {}", check.repeats)),
        check.rule.as_ref().map(|rule| format!("Rule: {rule}")),
        check.source.as_ref().map(|source| format!("Source: {source}")),
    ];
    let snapshot = result.snapshot.iter().filter(|_| check.kind == Kind::Snapshot);
    let difference = snapshot.flat_map(|it| it.diff.lines()).map(str::to_owned);
    lines(parts.into_iter().flatten().chain(difference))
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.map(|line| plain(&line)).collect::<Vec<_>>().join("\n")
}
