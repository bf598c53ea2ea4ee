//! A result as the lines of a snapshot.

use gaugerig_models::find_gauge;
use gaugerig_models::units::{AmpHours, Percent, Seconds, Volts};

use crate::diff::phases::{self, Phase};
use crate::diff::{Check, Kind, RunResult, Verdict};
use crate::report::text::plain;
use crate::report::{facts, terminal};

/// Begins a line that noise may take away.
pub const OPTIONAL: &str = "? ";

/// A rest as short as this may be no more than a wait for the gauge's next update.
const BRIEF_REST: Seconds = Seconds(120.0);

pub struct Line {
    pub text: String,
    /// When it happened. The lines round the events have no finite time.
    pub at: Seconds,
}

impl Line {
    fn new(at: Seconds, optional: bool, text: &str) -> Self {
        Self { at, text: format!("{}{}", if optional { OPTIONAL } else { "  " }, plain(text)) }
    }
}

pub fn of(result: &RunResult) -> Vec<Line> {
    let head = [
        Some(format!("verdict: {}", word(result.verdict))),
        Some(format!("bench: {}", if result.simulated { "simulated" } else { "real" })),
        result.trace.firmware.as_ref().map(|firmware| format!("firmware: {}", plain(firmware))),
        Some(String::new()),
        Some("events:".to_owned()),
    ];
    let head = head.into_iter().flatten().map(|text| Line { text, at: Seconds(f64::MIN) });
    let tail = ["", "checks:"].map(|text| Line { text: text.to_owned(), at: Seconds(f64::MAX) });
    head.chain(events(result)).chain(tail).chain(checks(result)).collect()
}

fn word(verdict: Verdict) -> String {
    terminal::word(verdict).to_lowercase()
}

fn events(result: &RunResult) -> Vec<Line> {
    let gauge = result.gauge.as_deref().and_then(find_gauge);
    let unsteady = gauge.map_or(&[][..], |gauge| gauge.unsteady_findings());
    let is_unsteady = |text: &str| unsteady.iter().any(|words| text.contains(words));
    let rules = gauge.map_or(&[][..], |gauge| gauge.description().rules);

    let mut lines = Vec::from_iter(result.phases.iter().map(phase));
    // The others are about the bench and the host, and name addresses and files.
    let findings = result.findings.iter().filter(|finding| match &*finding.rule {
        // A plain number has no tolerance, and may be a serial number.
        "capture" => super::figures::has_figure(&finding.message),
        // The bytes that were burned. What the scope read is in the checks of each pulse.
        "eeprom" => !super::figures::has_figure(&finding.message),
        name => rules.iter().any(|rule| rule.name == name),
    });
    lines.extend(findings.map(|finding| {
        let mut clauses = finding.message.split("; ");
        let main = format!("  {}: {}", finding.rule, clauses.next().unwrap_or_default());
        let text = clauses.filter(|it| !is_unsteady(it)).fold(main, |text, it| text + "; " + it);
        Line::new(finding.at, is_unsteady(&text), &text)
    }));
    lines.extend(result.stages.iter().map(|stage| {
        let clauses = Vec::from_iter(stage.outcome.split("; ").filter(|it| !is_unsteady(it)));
        Line::new(stage.end, false, &format!("  {} ends: {}", stage.name, clauses.join("; ")))
    }));
    let expectations = result.checks.iter().filter(|check| check.kind == Kind::Expect);
    lines.extend(expectations.map(|it| Line::new(it.at, false, &format!("  {}", check(it)))));
    lines.sort_by(|a, b| a.at.0.total_cmp(&b.at.0));
    lines
}

fn phase(phase: &Phase) -> Line {
    let length = Seconds((phase.end_s - phase.start_s).round());
    let charge = AmpHours::from_milli(phase.charge_mah.abs());
    let mut text = match phase.kind {
        phases::Kind::Charge => format!("charge {charge} in {length}"),
        phases::Kind::Discharge => format!("discharge {charge} in {length}"),
        phases::Kind::Rest => format!("rest for {length}"),
    };
    text.extend(phase.end_voltage_v.map(|voltage| format!(", to {}", Volts(voltage))));
    let error = phase.soc_error_max_pct.map(|error| Percent((error * 10.0).round() / 10.0));
    text.extend(error.map(|error| format!("; state of charge up to {error} off")));
    let brief = phase.kind == phases::Kind::Rest && length < BRIEF_REST;
    Line::new(Seconds(phase.start_s), brief, &text)
}

fn check(check: &Check) -> String {
    format!("{} {}: {}", facts::kind(check.kind), check.name, word(check.verdict))
}

/// By name: noise decides when each is first judged, and whether a rule is put to the test at all.
fn checks(result: &RunResult) -> Vec<Line> {
    let timeless = |check: &&Check| !matches!(check.kind, Kind::Expect | Kind::Snapshot);
    let mut checks = Vec::from_iter(result.checks.iter().filter(timeless));
    checks.sort_by_key(|check| (check.kind, &check.name, check.verdict));
    let held = |check: &&Check| (check.kind, check.verdict) == (Kind::Conformance, Verdict::Pass);
    let (held, others): (Vec<_>, Vec<_>) = checks.into_iter().partition(held);
    let line = |optional, text: String| Line::new(Seconds(f64::MAX), optional, &text);
    let names = Vec::from_iter(held.iter().map(|check| &*check.name));
    let held =
        (!names.is_empty()).then(|| line(true, format!("rules that held: {}", names.join(", "))));
    others.into_iter().map(|it| line(false, check(it))).chain(held).collect()
}
