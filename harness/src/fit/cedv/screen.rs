//! The fit for the terminal, and as JSON.

use gaugerig_models::cedv::Coefficients;
use gaugerig_models::cedv::fit::Crossing;
use serde_json::{Value, json};

use super::outcome::{Log, NAMES, Outcome};
use crate::fit::wording::{remarks, rounded};

pub const ERRORS_MEAN: &str = "The state of charge that the gauge reports at each threshold, less \
    the truth, in points. A negative error is an early threshold.";
pub const EXTRAPOLATED: &str = "~ marks a threshold past empty, where the curve is continued.";

pub fn error(crossing: &Crossing) -> String {
    format!("{}{:+.2}", if crossing.extrapolated { "~" } else { "" }, crossing.error.0)
}

pub fn coefficients(outcome: &Outcome, set: &Coefficients) -> [String; 7] {
    outcome.known(set).map(|value| value.map_or("-".to_owned(), |value| value.to_string()))
}

/// The worst errors, in a sentence for the fitted logs and one for the others.
pub fn summary(outcome: &Outcome) -> Vec<String> {
    let sentence = |(fitted, which): (bool, &str)| {
        let worst = |of: fn(&Log) -> Crossing| {
            let logs = outcome.logs.iter().filter(|log| log.fitted == fitted);
            logs.map(|log| of(log).error.0.abs()).reduce(f64::max)
        };
        let (own, baseline) = (worst(|log| log.crossings[0])?, worst(|log| log.baseline[0])?);
        Some(format!(
            "On the {which} logs EDV2 is at most {own:.2} points off, and {baseline:.2} by TI's procedure."
        ))
    };
    [(true, "fitted"), (false, "unseen")].into_iter().filter_map(sentence).collect()
}

pub fn lines(outcome: &Outcome) -> Vec<String> {
    let row = |label: &str, cells: [String; 7]| {
        format!("{label:<15}{}", cells.map(|cell| format!("{cell:>7}")).concat())
    };
    let mut lines = vec![
        outcome.scope(),
        String::new(),
        row("", NAMES.map(String::from)),
        row("This fit", coefficients(outcome, &outcome.fit.coefficients)),
        row("TI's procedure", coefficients(outcome, &outcome.fit.baseline)),
        String::new(),
        ERRORS_MEAN.replace(". ", ".\n"),
        String::new(),
        format!("{:20}{:^21}  {:^21}", "", "This fit", "TI's procedure").trim_end().to_owned(),
        format!("{:>6}{:>7}{:>7}{EDVS}  {EDVS}  log", "°C", "A", "mAh"),
    ];
    const EDVS: &str = "   EDV2   EDV1   EDV0";
    for log in &outcome.logs {
        let [own, baseline] = [log.crossings, log.baseline]
            .map(|all| all.map(|it| format!(" {:>6}", error(&it))).concat());
        lines.push(format!(
            "{:>6.1}{:>7.2}{:>7.0}{own}  {baseline}  {}{}",
            log.temperature().0,
            log.discharge.load().0,
            log.discharge.capacity().milli(),
            log.name,
            if log.fitted { "" } else { " (unseen)" },
        ));
    }
    let mut crossings =
        outcome.logs.iter().flat_map(|log| log.crossings.iter().chain(&log.baseline));
    lines.extend(crossings.any(|it| it.extrapolated).then(|| EXTRAPOLATED.to_owned()));
    lines.push(String::new());
    lines.extend(remarks(&outcome.notes, &outcome.undetermined));
    lines.extend(summary(outcome));
    lines
}

pub fn document(outcome: &Outcome) -> Value {
    let set = |set: &Coefficients| NAMES.into_iter().zip(outcome.known(set)).collect::<Value>();
    let errors = |crossings: &[Crossing; 3]| {
        let named = || ["edv2", "edv1", "edv0"].into_iter().zip(crossings);
        let past_empty = named().filter(|(_, it)| it.extrapolated).map(|it| it.0.to_uppercase());
        let mut entry = json!({ "extrapolated": past_empty.collect::<Vec<_>>() });
        for (edv, crossing) in named() {
            entry[format!("soc_error_{edv}_pct")] = rounded(crossing.error.0).into();
            entry[format!("{edv}_v")] = rounded(crossing.voltage.0).into();
        }
        entry
    };
    let entry = |log: &Log| {
        let mut entry = errors(&log.crossings);
        entry["file"] = log.file.display().to_string().into();
        entry["start_s"] = rounded(log.discharge.points[0].at.0).into();
        entry["fitted"] = log.fitted.into();
        entry["temperature_c"] = log.discharge.start_temperature().map(|it| rounded(it.0)).into();
        entry["load_a"] = rounded(log.discharge.load().0).into();
        entry["capacity_mah"] = rounded(log.discharge.capacity().milli()).into();
        entry["baseline"] = errors(&log.baseline);
        entry
    };
    json!({
        "gauge": outcome.part.name(),
        "cells": outcome.cells,
        "empty_v": outcome.empty,
        "battery_low_pct": outcome.target.battery_low,
        "capacity_mah": rounded(outcome.capacity.milli()),
        "coefficients": set(&outcome.fit.coefficients),
        "baseline": set(&outcome.fit.baseline),
        "voltage_table_mv": outcome.table.map(|it| it.voltages.map(|it| it.milli().round() as u16)),
        "logs": outcome.logs.iter().map(entry).collect::<Vec<_>>(),
    })
}
