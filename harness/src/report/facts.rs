//! What several reports say about a run, in the same words.

use gaugerig_models::units::{AmpHours, Percent, Unit};

use crate::bench::Uncertainty;
use crate::diff::phases::{Kind as PhaseKind, Phase};
use crate::diff::{Check, Kind, RunResult, Verdict, Worst};
use crate::trace::{Instrument, Trace};

pub const SIMULATED: &str =
    "This run was simulated: it tests the sequence and the harness, not a real gauge.";

pub const CONFIRMED_OFF: &str = "The outputs are confirmed off.";
pub const NOT_CONFIRMED_OFF: &str = "Not every output is confirmed off: check the bench.";

/// Whether the run was cut short, and may have left an output on.
pub fn may_be_live(result: &RunResult) -> bool {
    result.verdict >= Verdict::Aborted && result.safe != Some(true)
}

/// The rule and the source of the first check that gave a run another verdict than a pass.
pub fn decisive_rule(result: &RunResult) -> Option<String> {
    let decides = |it: &&Check| it.verdict == result.verdict && it.verdict != Verdict::Pass;
    let Check { rule, source, .. } = result.checks.iter().find(decides)?;
    let source = source.as_ref().map(|source| format!(" ({source})")).unwrap_or_default();
    Some(format!("Rule: {}{source}.", rule.as_ref()?))
}

/// The checks that have a margin in per cent, with it: the nearest to its limit first.
pub fn margins(result: &RunResult) -> Vec<(f64, &Check, &Worst)> {
    let mut margins = Vec::from_iter(result.checks.iter().filter_map(|check| {
        let worst = check.worst.as_ref()?;
        Some((worst.margin_pct?, check, worst))
    }));
    margins.sort_by(|a, b| a.0.total_cmp(&b.0));
    margins
}

/// Tells a run from the others of a plan: "Learning cycle, rate=C/5, bq27210, unit A17 (simulated)".
pub fn label(result: &RunResult) -> String {
    let sets = result.trace.sets.iter().map(|(name, value)| format!("{name}={value}"));
    let unit = result.trace.serial.as_ref().map(|serial| format!("unit {serial}"));
    let parts = [result.name.clone()].into_iter().chain(sets).chain(result.gauge.clone());
    let simulated = if result.simulated { " (simulated)" } else { "" };
    parts.chain(unit).collect::<Vec<_>>().join(", ") + simulated
}

pub fn kind(kind: Kind) -> &'static str {
    match kind {
        Kind::Measurement => "measurement",
        Kind::Conformance => "conformance",
        Kind::Accuracy => "accuracy",
        Kind::Expect => "expect",
        Kind::Snapshot => "snapshot",
    }
}

pub fn phase_name(phase: &Phase) -> &'static str {
    match phase.kind {
        PhaseKind::Charge => "Charge",
        PhaseKind::Discharge => "Discharge",
        PhaseKind::Rest => "Rest",
    }
}

/// The run's trace as names and values, without what it lacks.
pub fn trace(result: &RunResult) -> Vec<(String, String)> {
    let trace = &result.trace;
    let other_serial = trace.gauge_serial.clone().filter(|it| Some(it) != trace.serial.as_ref());
    let single = [
        ("simulated", Some(result.simulated.to_string())),
        ("gauge", result.gauge.clone()),
        ("serial number", trace.serial.clone()),
        ("serial number in the gauge", other_serial),
        ("firmware", trace.firmware.clone()),
        ("gauge identity", trace.identity.clone()),
        ("rig", result.rig.clone()),
        ("pack", pack(trace)),
        ("sense resistor", sense_resistor(trace)),
        ("started", trace.date.clone()),
        ("seed", trace.seed.map(|seed| seed.to_string())),
        ("injected faults", Some(trace.faults.join(", ")).filter(|it| !it.is_empty())),
        ("gaugerig", trace.version.clone()),
        ("commit", trace.origin.commit.clone()),
        ("branch", trace.origin.branch.clone()),
        ("CI job", trace.origin.ci_job.clone()),
        ("CI address", trace.origin.ci_url.clone()),
    ];
    let single = single.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
    let params = trace.params.iter().map(|(name, it)| (format!("parameter {name}"), it.clone()));
    let changes = trace.config_changes().map(|(name, before, after)| {
        (format!("configuration {name}"), format!("{before} before, {after} after"))
    });
    let instruments = trace.instruments.iter().map(|it| (it.role.clone(), instrument(it)));
    let doubts = trace.uncertainty.iter().flat_map(uncertainty);
    let doubts = doubts.map(|(name, it)| (format!("uncertainty of {}", name.to_lowercase()), it));
    let files = trace.inputs.iter().chain(&trace.recording);
    let files = files.map(|it| (format!("SHA-256 of {}", it.file), it.sha256.clone()));
    single.chain(params).chain(instruments).chain(doubts).chain(changes).chain(files).collect()
}

pub fn pack(trace: &Trace) -> Option<String> {
    Some(format!("{}, {} in series", AmpHours::from_milli(trace.capacity_mah?), trace.cells?))
}

/// Only a rig says what it is.
pub fn sense_resistor(trace: &Trace) -> Option<String> {
    let sense = trace.sense_ohm.filter(|_| trace.uncertainty.is_some())?;
    Some(format!("{sense} ± {}", trace.sense_tolerance_pct?))
}

/// Of each quantity that the bench measures.
pub fn uncertainty(bench: &Uncertainty) -> impl Iterator<Item = (&'static str, String)> + use<> {
    let Uncertainty { voltage, charge_current: charge, discharge_current: load, temperature } =
        bench;
    let of_reading = |gain: Percent, offset: f64, unit: Unit| {
        let parts = [Unit::PERCENT.show(gain.0, 4), unit.show(offset / unit.scale, 3)];
        (gain.0 > 0.0 || offset > 0.0).then(|| format!("± ({})", parts.join(" + ")))
    };
    let all = [
        ("Voltage", of_reading(voltage.gain, voltage.offset.0, Unit::MILLIVOLT)),
        ("Charge current", of_reading(charge.gain, charge.offset.0, Unit::MILLIAMP)),
        ("Discharge current", of_reading(load.gain, load.offset.0, Unit::MILLIAMP)),
        ("Temperature", (temperature.0 > 0.0).then(|| format!("± {temperature}"))),
    ];
    all.into_iter().filter_map(|(name, it)| Some((name, it?)))
}

fn instrument(instrument: &Instrument) -> String {
    let name = instrument.identity.clone().or(instrument.model.clone());
    let calibration = instrument.calibration.clone().unwrap_or_default();
    let parts = [
        name,
        calibration.date.map(|date| format!("calibrated {date}")),
        calibration.due.map(|due| format!("due {due}")),
        instrument.overdue.then(|| "OVERDUE".to_owned()),
        calibration.certificate.map(|number| format!("certificate {number}")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
}
