//! The fit for the terminal, and as JSON.

use gaugerig_models::cell::fit::{FLOOR, Score};
use gaugerig_models::gauge::Chemistry;
use gaugerig_models::units::{AmpHours, Volts};
use serde_json::{Value, json};

use super::Outcome;
use crate::fit::wording::{remarks, rounded};
use crate::report::table::Table;

pub fn scope(Outcome { fit, logs, .. }: &Outcome) -> String {
    let ocv = &fit.profile.ocv_v;
    format!(
        "Fitted to {} log{}. The cell holds {:.0} mAh between {:.2} V and {:.2} V at rest.",
        logs.len(),
        if logs.len() == 1 { "" } else { "s" },
        fit.profile.capacity().milli(),
        ocv[ocv.len() - 1],
        ocv[0],
    )
}

pub fn errors_mean() -> String {
    format!("RMS error in mV above {FLOOR}, and the capacity to that voltage with its error in %.")
}

fn capacity_error_percent(score: &Score) -> Option<f64> {
    Some(100.0 * (score.simulated_capacity? / score.recorded_capacity? - 1.0))
}

pub fn errors(outcome: &Outcome) -> Table {
    let profile = &outcome.fit.profile;
    let dash = || "-".to_owned();
    let rms = |error: Option<Volts>| error.map_or_else(dash, |e| format!("{:.1}", e.milli()));
    let row = |(file, score): (&String, &Score)| {
        [
            format!("{:.1}", score.temperature.0),
            format!("{:.2}", score.discharge_current.0 / profile.nominal_capacity_ah),
            rms(score.discharge_rms),
            rms(score.charge_rms),
            rms(score.rest_rms),
            score.recorded_capacity.map_or_else(dash, |charge| format!("{:.0}", charge.milli())),
            capacity_error_percent(score).map_or_else(dash, |error| format!("{error:+.1}")),
            file.clone(),
        ]
    };
    const HEADINGS: [&str; 8] =
        ["°C>", "C>", "discharge>", "charge>", "rest>", "mAh>", "error>", "file"];
    Table::new(&HEADINGS, outcome.scores().map(row))
}

pub fn lines(outcome: &Outcome) -> Vec<String> {
    let parts = [
        vec![scope(outcome), errors_mean()],
        errors(outcome).lines(),
        remarks(&outcome.notes, &outcome.undetermined),
    ];
    parts.join(&String::new())
}

pub fn document(outcome: &Outcome) -> Value {
    let milliamp_hours = |charge: AmpHours| rounded(charge.milli());
    let entry = |(file, score): (&String, &Score)| {
        json!({
            "file": file,
            "temperature_c": rounded(score.temperature.0),
            "load_a": rounded(score.discharge_current.0),
            "discharge_rms_v": score.discharge_rms,
            "charge_rms_v": score.charge_rms,
            "rest_rms_v": score.rest_rms,
            "capacity_mah": score.recorded_capacity.map(milliamp_hours),
            "capacity_error_pct": capacity_error_percent(score).map(rounded),
        })
    };
    let profile = &outcome.fit.profile;
    json!({
        "capacity_mah": milliamp_hours(profile.capacity()),
        "chemistry": Chemistry::of(profile),
        "logs": Vec::from_iter(outcome.scores().map(entry)),
    })
}
