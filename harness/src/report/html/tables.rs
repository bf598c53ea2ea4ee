//! The parts of a result, as tables that read without JavaScript.

use std::collections::HashMap;

use gaugerig_models::units::{AmpHours, Seconds};
use maud::{Markup, html};

use super::verdict::QUESTIONS;
use super::{MOST_ROWS, length, panels, table};
use crate::clock::stamp;
use crate::diff::phases::Kind as PhaseKind;
use crate::diff::{Check, Kind, RunResult, Verdict, figure};
use crate::report::facts::phase_name;
use crate::report::page::{self, badge, prose, text};

/// A link that zooms the plots to `at`, and goes to the one that has this `id`.
pub fn moment(result: &RunResult, at: Seconds, id: &str, label: &str) -> Markup {
    html! {
        @if super::plots(result).is_some() { a href={ "#" (id) } data-at=(at.0) { (label) } }
        @else { (label) }
    }
}

fn time_cell(result: &RunResult, at: Seconds, id: &str) -> Markup {
    html! { td.number { (moment(result, at, id, &stamp(at))) } }
}

pub fn checks(result: &RunResult) -> Markup {
    const HEADINGS: &[&str] = &["Verdict", "At>", "Check", "What was found", "Least margin>"];
    let (passed, mut others): (Vec<_>, Vec<_>) =
        result.checks.iter().partition(|check| check.verdict == Verdict::Pass);
    others.sort_by_key(|check| std::cmp::Reverse(check.verdict));
    let passed = counted(passed);
    html! {
        h2 #checks { "Checks" }
        @if result.checks.is_empty() { p { "Nothing was judged." } }
        div.checks {
            @if !others.is_empty() {
                h3 { "What did not pass" }
                (table(HEADINGS, others.iter().map(|check| check_row(result, check, 1))))
            }
            @for (kind, question) in QUESTIONS {
                @let own = Vec::from_iter(passed.iter().filter(|it| it.0.kind == kind));
                @if !own.is_empty() {
                    h3 { (question) }
                    (table(HEADINGS, own.iter().map(|(it, times)| check_row(result, it, *times))))
                }
            }
        }
    }
}

/// An expectation that held many times is one row, which shows its narrowest pass.
fn counted(passed: Vec<&Check>) -> Vec<(&Check, usize)> {
    let (mut rows, mut places) = (Vec::<(&Check, usize)>::new(), HashMap::new());
    for check in passed {
        let place = match check.kind {
            Kind::Expect => *places.entry(&check.name).or_insert(rows.len()),
            _ => rows.len(),
        };
        let Some((shown, times)) = rows.get_mut(place) else {
            rows.push((check, 1));
            continue;
        };
        *times += 1;
        if check.worst.as_ref().zip(shown.worst.as_ref()).is_some_and(|(a, b)| a.is_worse_than(b)) {
            *shown = check;
        }
    }
    rows
}

fn check_row(result: &RunResult, check: &Check, times: usize) -> Markup {
    let agreed = check.verdict == Verdict::Pass && check.kind == Kind::Conformance;
    let rule = check.rule.as_ref().map(|rule| {
        html! { (text(rule)) @if let Some(it) = &check.source { " (" cite { (text(it)) } ")" } }
    });
    html! {
        tr {
            td { (badge(check.verdict)) }
            (time_cell(result, check.at, &panels::id_for(result, check)))
            th scope="row" { (text(&check.name)) }
            td {
                @match rule {
                    Some(rule) if agreed => (rule),
                    rule => {
                        (prose(&check.message))
                        @if check.repeats > 0 { " (" (check.repeats + 1) " times in all)" }
                        @if times > 1 { " (" (times) " times)" }
                        @if let Some(rule) = rule { div.dim { "Rule: " (rule) } }
                    }
                }
            }
            td.number {
                @if let Some(worst) = &check.worst {
                    span title=(text(&worst.to_string())) { (text(&figure(worst.margin, &worst.unit))) }
                    @if worst.uncertainty >= 0.005 { div.dim { "± " (text(&figure(worst.uncertainty, &worst.unit))) } }
                }
            }
        }
    }
}

pub fn not_judged(result: &RunResult) -> Markup {
    html! {
        @if !result.not_judged.is_empty() {
            h2 #not-judged { "Not judged" }
            ul { @for why in result.not_judged.iter().take(MOST_ROWS) { li { (prose(why)) } } }
        }
    }
}

pub fn findings(result: &RunResult) -> Markup {
    let rows = result.findings.iter().map(|finding| {
        html! {
            tr {
                (time_cell(result, finding.at, panels::FIRST))
                td.dim.name { (text(&finding.rule)) }
                td { (prose(&finding.message)) }
            }
        }
    });
    html! {
        @if !result.findings.is_empty() {
            h2 { "Findings" }
            (table(&["At>", "Rule", "What happened, or narrowly did not"], rows))
        }
    }
}

pub fn phases(result: &RunResult) -> Markup {
    const HEADINGS: &[&str] =
        &["From>", "Phase", "For>", "Charge>", "End voltage>", "State-of-charge error>"];
    let rows = result.phases.iter().map(|phase| {
        let flowed = phase.kind != PhaseKind::Rest;
        html! {
            tr {
                (time_cell(result, Seconds(phase.start_s), panels::FIRST))
                td { (phase_name(phase)) }
                td.number { (length(phase.end_s - phase.start_s)) }
                td.number { @if flowed { (AmpHours::from_milli(phase.charge_mah)) } }
                td.number { @if let Some(it) = phase.end_voltage_v { (format!("{it:.3} V")) } }
                td.number { @if let Some(it) = phase.soc_error_max_pct { (format!("{it:.1} points")) } }
            }
        }
    });
    html! { @if !result.phases.is_empty() { h2 { "What the cell did" } (table(HEADINGS, rows)) } }
}

pub fn stages(result: &RunResult) -> Markup {
    let rows = result.stages.iter().map(|stage| {
        html! {
            tr {
                (time_cell(result, stage.start, panels::STAGES))
                td.name { (text(&stage.name)) }
                td.number { (length((stage.end - stage.start).0)) }
                td { (text(&stage.outcome)) }
            }
        }
    });
    html! {
        @if !result.stages.is_empty() {
            h2 { "What the gauge did" }
            (table(&["From>", "Phase", "For>", "Outcome"], rows))
        }
    }
}

pub fn log(result: &RunResult) -> Markup {
    let Some(log) = &result.log else { return html! {} };
    let counts = [
        ("Rows", log.rows),
        ("Rows left out", log.rows_skipped),
        ("Blank readings", log.blank_readings),
        ("Corrupt readings", log.corrupt_readings),
        ("Cells in series", log.cells.into()),
    ];
    let counts = counts.map(|(name, count)| (name, count.to_string()));
    html! {
        h2 { "What was read" }
        (page::facts([("Format", log.format.to_string())].into_iter().chain(counts)))
        ul {
            @for column in &log.columns {
                @if let Some(line) = column.first_corrupt_line {
                    li { "The first corrupt reading of " code { (text(&column.name)) } " is in line " (line) }
                }
            }
            @for note in log.notes.iter().take(MOST_ROWS) { li { (prose(note)) } }
        }
    }
}
