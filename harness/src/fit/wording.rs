//! What the fits say in the same way.

use gaugerig_models::units::{Amps, Celsius, Percent};
use maud::{Markup, html};
use serde::Serialize;

use crate::report::page::text;
use crate::report::printable;

/// The usual limit of a gauge's state-of-charge error.
pub const POOR_FIT: Percent = Percent(3.0);

/// A coefficient that the data leaves open.
#[derive(Clone, Debug, Serialize)]
pub struct Undetermined {
    pub name: &'static str,
    /// Whole sentences, which name the files and say what to record.
    pub reason: String,
}

/// As in `2.50 A, 25 °C`.
pub fn conditions(load: Amps, temperature: Celsius) -> String {
    format!("{:.2} A, {} °C", load.0, temperature.0.round() + 0.0)
}

/// Each once, and no more than fit a sentence.
pub fn files(names: impl IntoIterator<Item = impl ToString>) -> String {
    const MOST_NAMED: usize = 6;
    let mut names: Vec<String> = names.into_iter().map(|it| it.to_string()).collect();
    names.dedup();
    let more = if names.len() > MOST_NAMED { " and others" } else { "" };
    names[..names.len().min(MOST_NAMED)].join(", ") + more
}

/// To three places, for JSON.
pub fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3 + 0.0
}

pub fn remarks(notes: &[String], undetermined: &[Undetermined]) -> Vec<String> {
    let notes = notes.iter().map(|note| format!("Note: {note}"));
    notes.chain(undetermined_lines(undetermined)).collect()
}

/// The head of a report.
pub fn opening(title: &str, scope: &str, undetermined: &[Undetermined]) -> Markup {
    html! {
        h1 { (text(title)) }
        p { (text(scope)) }
        @for line in undetermined_lines(undetermined) { p.warning { (text(&line)) } }
    }
}

/// The foot of a report, with the file that the fit wrote.
pub fn closing(notes: &[String], heading: &str, file: &str) -> Markup {
    html! {
        @if !notes.is_empty() {
            h2 { "Notes" }
            ul { @for note in notes { li { (text(note)) } } }
        }
        h2 { (heading) }
        pre { (text(file)) }
    }
}

/// The comments that open a configuration.
pub fn heading(command: &str, scope: &str, undetermined: &[Undetermined]) -> String {
    let first = format!("Written by `gaugerig fit {command}`. {scope}");
    [first].into_iter().chain(undetermined_lines(undetermined)).map(|it| comment("", &it)).collect()
}

/// One sentence for each reason, with the coefficients that share it.
fn undetermined_lines(undetermined: &[Undetermined]) -> Vec<String> {
    let line = |same: &[Undetermined]| {
        let names: Vec<_> = same.iter().map(|it| it.name).collect();
        format!("Not determined: {}. {}", names.join(", "), same[0].reason)
    };
    undetermined.chunk_by(|a, b| a.reason == b.reason).map(line).collect()
}

/// Any text as a YAML comment, which nothing in it can end.
pub fn comment(indent: &str, text: &str) -> String {
    let plain = printable(text).replace(['\n', '\u{2028}', '\u{2029}'], " ");
    let lines = textwrap::wrap(&plain, 98 - indent.len());
    lines.iter().map(|line| format!("{indent}# {line}\n")).collect()
}
