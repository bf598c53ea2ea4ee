//! What was tested, with what, and from which files.

use maud::{Markup, html};

use super::table;
use crate::diff::RunResult;
use crate::report::facts::{pack, sense_resistor, uncertainty};
use crate::report::page::{self, text};
use crate::trace::Trace;

const UNRECORDED: &str = "not recorded";

pub fn render(result: &RunResult) -> Markup {
    let trace = &result.trace;
    let files = trace.inputs.iter().chain(&trace.recording).map(|it| {
        html! {
            tr {
                td.file { (text(&it.file)) @if it.builtin { span.dim { " (built in)" } } }
                td.hash { code { (text(&it.sha256)) } }
            }
        }
    });
    html! {
        h2 { "Traceability" }
        (page::facts(facts(result)))
        @if !trace.params.is_empty() { h3 { "Parameters" } (page::facts(&trace.params)) }
        @if !trace.instruments.is_empty() { h3 { "Instruments" } (instruments(trace)) }
        @if let Some(bench) = &trace.uncertainty {
            h3 { "The bench's uncertainty, with which each limit was judged" }
            (page::facts(uncertainty(bench)))
        }
        @if !trace.config_before.is_empty() { (configuration(trace)) }
        @if trace.inputs.len() + trace.recording.len() > 0 {
            h3 { "Files" }
            (table(&["File", "SHA-256"], files))
        }
    }
}

/// A reviewer must see that a serial number or a commit is lacking, so those are never left out.
fn facts(result: &RunResult) -> impl Iterator<Item = (&'static str, String)> {
    let trace = &result.trace;
    let owed = |value: &Option<String>| Some(value.as_deref().unwrap_or(UNRECORDED).to_owned());
    let facts = [
        ("Serial number", owed(&trace.serial)),
        ("Serial number in the gauge", trace.gauge_serial.clone()),
        ("Firmware", trace.firmware.clone()),
        ("The gauge's identity", trace.identity.clone()),
        ("Pack", pack(trace)),
        ("Sense resistor", sense_resistor(trace)),
        ("Started", owed(&trace.date)),
        ("Seed", trace.seed.map(|seed| seed.to_string())),
        ("gaugerig", owed(&trace.version)),
        ("Commit", owed(&trace.origin.commit)),
        ("Branch", trace.origin.branch.clone()),
        ("CI job", trace.origin.ci_job.clone()),
        ("CI address", trace.origin.ci_url.clone()),
    ];
    facts.into_iter().filter_map(|(name, value)| Some((name, value?)))
}

fn instruments(trace: &Trace) -> Markup {
    let rows = trace.instruments.iter().map(|it| {
        html! {
            tr {
                td.name { (text(&it.role)) }
                td.file { (text(it.identity.as_deref().or(it.model.as_deref()).unwrap_or(UNRECORDED))) }
                td {
                    @match &it.calibration {
                        None => span.dim { (UNRECORDED) },
                        Some(calibration) => {
                            @if it.overdue { span.badge.inconclusive { "! OVERDUE" } " " }
                            @let parts = [
                                ("made", &calibration.date),
                                ("due", &calibration.due),
                                ("certificate", &calibration.certificate),
                            ];
                            @let parts = parts.iter().filter_map(|(name, value)| {
                                Some(format!("{name} {}", value.as_ref()?))
                            });
                            (text(&Vec::from_iter(parts).join(", ")))
                        }
                    }
                }
            }
        }
    });
    table(&["Role", "Identity", "Calibration"], rows)
}

fn configuration(trace: &Trace) -> Markup {
    let changes = trace.config_changes().map(|(name, before, after)| {
        html! { tr { @for field in [name, before, after] { td { (text(field)) } } } }
    });
    let changes = Vec::from_iter(changes);
    html! {
        h3 { "Configuration before the run" }
        dl.listing {
            @for (name, value) in &trace.config_before {
                div { dt { (text(name)) } dd { (text(value)) } }
            }
        }
        h3 { "Configuration after the run" }
        @if trace.config_after.is_empty() { p { "It was not read again." } }
        @else if changes.is_empty() { p { "It was read again, and nothing had changed." } }
        @else { (table(&["Changed", "Before", "After"], changes)) }
    }
}
