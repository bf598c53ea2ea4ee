//! The first screen of a report.

use maud::{Markup, html};

use super::tables::moment;
use super::{MOST_ROWS, context, panels};
use crate::clock::stamp;
use crate::diff::{Check, Kind, RunResult, Verdict};
use crate::report::facts::{self, SIMULATED};
use crate::report::page::{self, badge, prose, text};
use crate::report::terminal::outcome;

/// Each kind of check, and what it asks.
pub const QUESTIONS: [(Kind, &str); 5] = [
    (Kind::Measurement, "Does it measure right?"),
    (Kind::Conformance, "Does it compute right?"),
    (Kind::Accuracy, "Is its state of charge useful?"),
    (Kind::Expect, "Did the expectations hold?"),
    (Kind::Snapshot, "Does it match its snapshot?"),
];

const MOST_TERMS: usize = 6;

pub fn banner(result: &RunResult) -> Markup {
    let worst = result.checks.iter().map(|it| it.verdict).max().filter(|it| *it != Verdict::Pass);
    let first = result.checks.iter().find(|check| Some(check.verdict) == worst);
    let decisive = first.filter(|check| check.verdict == result.verdict);
    let reasons = html! {
        @if let Some(check) = decisive {
            p.headline { (text(&headline(result, check))) "." }
        } @else {
            p.headline { (prose(result.message.trim_end_matches('.'))) "." }
        }
        @if result.verdict >= Verdict::Aborted { (ending(result)) }
        @if let Some(check) = first { (explanation(result, check)) }
        @if result.verdict == Verdict::Pass { (reservations(result)) }
        @if result.simulated { p.dim { (SIMULATED) } }
    };
    framed(result, reasons)
}

/// A run in which nothing was judged must not look like a pass.
pub fn framed(result: &RunResult, reasons: Markup) -> Markup {
    match result.is_unjudged() {
        true => {
            html! { section.banner.done { span.badge { (outcome(result)) } div { (reasons) } } }
        }
        false => page::banner(result.verdict, reasons),
    }
}

fn headline(result: &RunResult, check: &Check) -> String {
    let name = &check.name;
    match check.kind {
        _ if check.verdict != Verdict::Fail => {
            "This run cannot say whether the unit is good".into()
        }
        Kind::Measurement => format!("The gauge's {name} is too far from the bench's"),
        Kind::Conformance => {
            let terms = context::terms(result, &check.message);
            match terms.first().filter(|it| check.message.starts_with(it.name)) {
                Some(term) => format!("The gauge's {} is not what its rules give", term.name),
                None => "The gauge did not do what its rules say".into(),
            }
        }
        Kind::Accuracy => "The state of charge is too far from the truth".into(),
        Kind::Expect => "An expectation of the sequence did not hold".into(),
        Kind::Snapshot => "The run does not match an accepted snapshot".into(),
    }
}

/// Of a run that was cut short.
fn ending(result: &RunResult) -> Markup {
    html! {
        p {
            "It stopped at " (moment(result, result.duration, panels::FIRST, &stamp(result.duration)))
            @if let Some(step) = context::step(result, result.duration) {
                ", in the step " code { (text(step)) }
            }
            ". "
            @if facts::may_be_live(result) { b { (facts::NOT_CONFIRMED_OFF) } }
            @else { (facts::CONFIRMED_OFF) }
        }
    }
}

fn explanation(result: &RunResult, check: &Check) -> Markup {
    let others = result.checks.iter().filter(|it| it.verdict != Verdict::Pass).count() - 1;
    let words = format!("{} {}", check.message, check.rule.as_deref().unwrap_or_default());
    let terms = context::terms(result, &words);
    html! {
        p {
            "At " (stamp(check.at)) ", "
            @if let Some(name) = check.title() { b { (text(name)) } ": " }
            (prose(&check.message))
        }
        dl.why {
            @if let Some(rule) = &check.rule {
                dt { "Rule" }
                dd {
                    (text(rule))
                    @if let Some(source) = &check.source { " (" cite { (text(source)) } ")" }
                }
            }
            @if let Some(finding) = context::finding(result, check) {
                dt { "Model" } dd { (prose(&finding.message)) }
            }
            @if let Some(step) = context::step(result, check.at) {
                dt { "Step" } dd { code { (text(step)) } }
            }
            @if !terms.is_empty() {
                dt { "Terms" }
                dd.dim {
                    @for term in terms.iter().take(MOST_TERMS) {
                        b { (term.name) ":" } " " (term.summary) ". "
                    }
                }
            }
        }
        p.links {
            @if super::plots(result).is_some() {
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

/// How narrow a pass was, and what it does not cover.
fn reservations(result: &RunResult) -> Markup {
    html! {
        @if let Some((_, check, worst)) = facts::margins(result).first() {
            p { "Nearest to its limit: " b { (text(&check.name)) } ", " (text(&worst.to_string())) "." }
        }
        @if !result.not_judged.is_empty() {
            p { a href="#not-judged" { "See what could not be judged, and why." } }
        }
    }
}

/// The answer to each question that the run asked.
pub fn questions(result: &RunResult) -> Markup {
    let answers = QUESTIONS.iter().filter_map(|(kind, question)| {
        let verdicts = || result.checks.iter().filter(|it| it.kind == *kind).map(|it| it.verdict);
        let (all, passed) = (verdicts().count(), verdicts().filter(|it| *it == Verdict::Pass).count());
        // Every run with a gauge should answer the three about the gauge.
        let owed = result.gauge.is_some() && *kind <= Kind::Accuracy;
        (all > 0 || owed).then(|| {
            html! {
                li {
                    b { (question) }
                    @match verdicts().max() {
                        Some(verdict) => span.answer { (badge(verdict)) " " span { (passed) " of " (all) " passed" } },
                        None if result.not_judged.is_empty() => span.answer { "Not judged" },
                        None => span.answer { a href="#not-judged" { "Not judged" } },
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
