//! What JUnit and Markdown both say about a run.

use gaugerig_models::units::{AmpHours, Percent, Unit};

use crate::bench::Uncertainty;
use crate::diff::{Kind, RunResult};
use crate::trace::{Instrument, Trace};

pub const SIMULATED: &str =
    "This run was simulated: it tests the sequence and the harness, not a real gauge.";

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
