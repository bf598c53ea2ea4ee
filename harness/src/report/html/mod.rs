//! `report.html`: whether the unit passed, then why, then all that a signature stands for.

pub mod against;
mod context;
mod panels;
mod pulses;
mod tables;
#[cfg(test)]
mod tests;
mod timeline;
mod traceability;
mod verdict;

use gaugerig_models::units::Seconds;
use maud::{Markup, html};

use super::page::{self, Page, text};
use crate::diff::RunResult;
use crate::diff::plots::Plots;

pub const FILE: &str = "report.html";

/// Of a longer table, the page has this many rows, so that it stays small.
const MOST_ROWS: usize = 250;

/// `folder` is the run's.
pub fn render(result: &RunResult, folder: &std::path::Path) -> String {
    let body = html! {
        h1 { (text(&result.name)) }
        (heading_facts(result))
        @for warning in &result.trace.warnings { p.warning { b { "Warning: " } (text(warning)) "." } }
        (verdict::banner(result))
        (verdict::questions(result))
        (pulses::render(result, folder))
        @if let Some(plots) = plots(result) {
            h2 { "Plots" }
            (panels::render(result, plots))
        }
        (tables::checks(result))
        (tables::not_judged(result))
        (tables::findings(result))
        (tables::phases(result))
        (tables::stages(result))
        (tables::log(result))
        (traceability::render(result))
        (signatures())
    };
    let title = format!("{}: {}", super::terminal::outcome(result), super::facts::label(result));
    shell(&title, result.simulated, body)
}

/// A run that ended at its first sample has nothing to draw.
fn plots(result: &RunResult) -> Option<&Plots> {
    result.plots.as_deref().filter(|plots| !plots.during.is_empty())
}

fn shell(title: &str, simulated: bool, body: Markup) -> String {
    let page = Page::new(title).simulated(simulated).style(include_str!("report.css"));
    page.style(pulses::STYLE).script(include_str!("timeline.js")).render(body)
}

fn heading_facts(result: &RunResult) -> Markup {
    let trace = &result.trace;
    let facts = [
        ("Gauge", result.gauge.clone()),
        ("Unit", trace.serial.clone()),
        ("Firmware", trace.firmware.clone()),
        ("Rig", result.rig.clone()),
        ("Started", trace.date.as_deref().map(date)),
        ("Duration", Some(length(result.duration.0))),
        ("Injected faults", Some(trace.faults.join(", ")).filter(|it| !it.is_empty())),
    ];
    let known = facts.into_iter().filter_map(|(name, value)| Some((name, value?)));
    page::facts(known.chain(trace.sets.iter().map(|(name, value)| (&**name, value.clone()))))
}

fn date(rfc_3339: &str) -> String {
    match rfc_3339.parse::<jiff::Timestamp>() {
        Ok(time) => time.strftime("%Y-%m-%d %H:%M UTC").to_string(),
        Err(_) => rfc_3339.to_owned(),
    }
}

fn length(seconds: f64) -> String {
    Seconds(seconds.round()).to_string()
}

fn signatures() -> Markup {
    html! {
        section.signatures {
            h2 { "Sign-off" }
            @for role in ["Tested by", "Approved by"] {
                p { span { (role) } span { "Date" } span { "Signature" } }
            }
        }
    }
}

fn table(headings: &[&str], rows: impl IntoIterator<Item = Markup>) -> Markup {
    shortened_table(headings, rows, "result.json has")
}

/// At most `MOST_ROWS` of `rows`. It ends by saying how many more there are, "which" `elsewhere`.
fn shortened_table(
    headings: &[&str],
    rows: impl IntoIterator<Item = Markup>,
    elsewhere: &str,
) -> Markup {
    let mut rows = rows.into_iter();
    let shown = html! { @for row in rows.by_ref().take(MOST_ROWS) { (row) } };
    let more = rows.count();
    html! {
        (page::table(headings, shown))
        @if more > 0 { p.dim { "And " (more) " more, which " (elsewhere) "." } }
    }
}
