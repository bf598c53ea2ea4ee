//! What `rig probe` and `rig safe` print.

use serde_json::{Value, json};

use super::Probe;
use crate::bench::Surveyed;
use crate::report::printable;
use crate::rig::{Kind, Rig};

const WIDTH: usize = 100;

pub fn probe_document(probe: &Probe<'_>) -> Value {
    let mut document = document(probe.rig, probe.passed(), &probe.survey.instruments);
    document["checks"] = json!(probe.findings);
    document
}

pub fn probe_text(probe: &Probe<'_>) -> String {
    let ending = if probe.passed() { "is ready" } else { "is NOT ready" };
    let instruments = String::from_iter(probe.survey.instruments.iter().map(describe));
    let findings = probe.findings.iter();
    let findings = findings.map(|it| entry(it.passed, it.name, std::slice::from_ref(&it.message)));
    format!("{instruments}\n{}\n{}", String::from_iter(findings), closing(probe.rig, ending))
}

pub fn safe_document(rig: &Rig, safe: bool, secured: &[Surveyed]) -> Value {
    let mut document = document(rig, safe, secured);
    document["safe"] = safe.into();
    document
}

pub fn safe_text(rig: &Rig, safe: bool, secured: &[Surveyed]) -> String {
    let entries = secured.iter().map(|it| {
        let done = if it.role == "chamber" { format!("set to {}", rig.room) } else { "off".into() };
        let said = it.error.clone().or(it.done.clone()).unwrap_or(done);
        let lines = [format!("{} at {}", it.model, it.at), said];
        entry(Some(it.error.is_none()), it.role, &lines)
    });
    let ending = if safe { "is safe" } else { "MAY NOT BE SAFE: check it by hand" };
    format!("{}\n{}", String::from_iter(entries), closing(rig, ending))
}

fn milliseconds(it: &Surveyed) -> Option<f64> {
    it.round_trip.map(|time| time.as_micros() as f64 / 1000.0)
}

fn document(rig: &Rig, passed: bool, instruments: &[Surveyed]) -> Value {
    let instruments = instruments.iter().map(|it| {
        json!({
            "role": it.role,
            "model": it.model,
            "at": it.at,
            "identity": it.identity,
            "round_trip_ms": milliseconds(it),
            "protection": it.protection,
            "done": it.done,
            "error": it.error,
        })
    });
    json!({
        "format": 1,
        "verdict": if passed { "pass" } else { "error" },
        "rig": rig.name,
        "simulated": rig.kind != Kind::Real,
        "instruments": Vec::from_iter(instruments),
    })
}

fn describe(it: &Surveyed) -> String {
    let lines = [
        Some(format!("{} at {}", it.model, it.at)),
        it.identity.clone(),
        milliseconds(it).map(|time| format!("round trip: {time:.1} ms")),
        it.protection.as_ref().map(|protection| format!("protection: {protection}")),
        it.error.clone(),
    ];
    entry(Some(it.error.is_none()), it.role, &Vec::from_iter(lines.into_iter().flatten()))
}

fn entry(passed: Option<bool>, name: &str, lines: &[String]) -> String {
    let mark = passed.map_or("-", |passed| if passed { "OK" } else { "FAIL" });
    let head = format!("{mark:<5}{name:<15}");
    let indent = " ".repeat(head.len());
    let options = textwrap::Options::new(WIDTH - head.len()).break_words(false);
    let text = textwrap::fill(&printable(&lines.join("\n")), options);
    format!("{head}{}\n", text.replace('\n', &format!("\n{indent}")))
}

fn closing(rig: &Rig, ending: &str) -> String {
    let kind = if rig.kind == Kind::Real { "" } else { "simulated " };
    format!("The {kind}rig `{}` {ending}.", printable(&rig.name))
}
