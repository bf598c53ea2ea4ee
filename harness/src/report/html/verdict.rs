//! The first screen of a report.

use maud::{Markup, html};

use super::tables::moment;
use super::{MOST_ROWS, panels};
use crate::clock::stamp;
use crate::diff::{Check, Kind, RunResult, Verdict};
use crate::report::facts::SIMULATED;
use crate::report::page::{self, badge, text};

/// Each kind of check, what it asks, and what its failure means.
pub const QUESTIONS: [(Kind, &str, &str); 5] = [
    (
        Kind::Measurement,
        "Does it measure right?",
        "The gauge's reading is too far from the bench's",
    ),
    (Kind::Conformance, "Does it compute right?", "The gauge did not do what its rules say"),
    (
        Kind::Accuracy,
        "Is its state of charge useful?",
        "The state of charge is too far from the truth",
    ),
    (Kind::Expect, "Did the expectations hold?", "An expectation of the sequence did not hold"),
    (Kind::Snapshot, "Does it match its snapshot?", "The run does not match an accepted snapshot"),
];

pub fn banner(result: &RunResult) -> Markup {
    let worst = result.checks.iter().map(|it| it.verdict).max().filter(|it| *it != Verdict::Pass);
    let first = result.checks.iter().find(|check| Some(check.verdict) == worst);
    let decisive = first.filter(|check| check.verdict == result.verdict);
    let reasons = html! {
        @if let Some(check) = decisive {
            p.headline { (headline(check)) "." }
        } @else {
            p.headline { (text(result.message.trim_end_matches('.'))) "." }
        }
        @if result.verdict >= Verdict::Aborted {
            @if result.safe == Some(true) {
                p { "The outputs are confirmed off." }
            } @else {
                p { b { "Not every output is confirmed off: check the bench." } }
            }
        }
        @if let Some(check) = first { (explanation(result, check)) }
        @if result.verdict == Verdict::Pass && !result.not_judged.is_empty() {
            p { a href="#not-judged" { "Not everything could be judged." } }
        }
        @if result.simulated { p.dim { (SIMULATED) } }
    };
    page::banner(result.verdict, reasons)
}

fn headline(check: &Check) -> &'static str {
    let question = QUESTIONS.iter().find(|(kind, ..)| *kind == check.kind);
    match question {
        Some((.., failure)) if check.verdict == Verdict::Fail => failure,
        _ => "This run cannot say whether the unit is good",
    }
}

fn explanation(result: &RunResult, check: &Check) -> Markup {
    let others = result.checks.iter().filter(|it| it.verdict != Verdict::Pass).count() - 1;
    html! {
        p { "At " (stamp(check.at)) ", " b { (text(&check.name)) } ": " (text(&check.message)) }
        @if let Some(rule) = &check.rule {
            p {
                b { "Rule: " } (text(rule))
                @if let Some(source) = &check.source { " (" cite { (text(source)) } ")" }
                "."
            }
        }
        p.links {
            @if result.plots.is_some() {
                (moment(result, check.at, &panels::id_for(result, check), "Show this moment"))
            }
            @match others {
                0 => {}
                1 => a href="#checks" { "One more check did not pass" },
                _ => a href="#checks" { (others) " more checks did not pass" },
            }
        }
    }
}

/// The answer to each question that the run asked.
pub fn questions(result: &RunResult) -> Markup {
    let answers = QUESTIONS.iter().filter_map(|(kind, question, _)| {
        let verdicts = || result.checks.iter().filter(|it| it.kind == *kind).map(|it| it.verdict);
        let (all, passed) = (verdicts().count(), verdicts().filter(|it| *it == Verdict::Pass).count());
        // Every run with a gauge should answer the three about the gauge.
        let owed = result.gauge.is_some() && *kind <= Kind::Accuracy;
        (all > 0 || owed).then(|| {
            html! {
                li {
                    b { (question) }
                    @match verdicts().max() {
                        Some(verdict) => span.answer { (badge(verdict)) " " (passed) " of " (all) " passed" },
                        None => span.answer { "– Not judged" },
                    }
                }
            }
        })
    });
    let diff = result.snapshot.as_ref().map(|it| &it.diff).filter(|diff| !diff.is_empty());
    html! {
        ul.questions { @for answer in answers { (answer) } }
        @if let Some(diff) = diff {
            h2 { "How it differs from its snapshot" }
            pre { @for line in diff.lines().take(MOST_ROWS) { (text(line)) "\n" } }
        }
    }
}
