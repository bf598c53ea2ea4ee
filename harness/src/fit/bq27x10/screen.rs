//! The fit for the terminal, and as JSON.

use gaugerig_models::bq27x10::fit::Use;
use serde_json::{Value, json};

use super::outcome::{Log, Outcome};
use crate::fit::wording::{remarks, rounded};
use crate::report::table::Table;

pub const ERRORS_MEAN: &str = "Each error is the gauge's figure less the truth, in points: of the \
    state of charge at EDV1, and of FCAC. A negative error at EDV1 is an early threshold.";

pub fn coefficients(outcome: &Outcome) -> Table {
    let settings = outcome.fit.coefficients;
    let meanings = [
        format!("{:.0} mV at no load", settings.edv1().milli()),
        format!("EDV1 falls {:.0} mV at 1C", settings.edv1_drop().milli()),
        format!("and {:.1} % more for each kelvin of cold", code(outcome, "EDVT") / 1.28),
        format!("{:.1} % of the capacity is lost for each 1C", code(outcome, "DCGN") / 2.56),
        format!("above {}C", code(outcome, "DCOFF") / 8.0),
        format!("and {:.1} % more for each kelvin of cold", code(outcome, "TCGN") / 0.32),
        format!("cold is under {}", settings.cold_threshold()),
    ];
    let rows = outcome.fit.fields().into_iter().zip(meanings).map(|((name, value), meaning)| {
        let open = if outcome.is_open(name) { " (not determined)" } else { "" };
        [name.to_owned(), value.to_string(), meaning + open]
    });
    Table::new(&["Field", "Value>", "Meaning"], rows)
}

fn code(outcome: &Outcome, name: &str) -> f64 {
    outcome.fit.fields().iter().find(|it| it.0 == name).map_or(0.0, |it| it.1.into())
}

pub fn bytes(outcome: &Outcome) -> Table {
    let row = |((name, byte), address): ((&str, u8), u8)| {
        [format!("0x{address:02X}"), name.to_owned(), format!("0x{byte:02X}")]
    };
    Table::new(&["Address", "Byte", "Value"], outcome.bytes().zip(0x76..).map(row))
}

pub fn errors(outcome: &Outcome) -> Table {
    let row = |Log { picked, used, score }: &Log| {
        let seen = score.observation;
        [
            format!("{:.1}", seen.start_temperature.0),
            format!("{:.1}", seen.temperature.0),
            format!("{:.2}", seen.load.0),
            format!("{:.0}", seen.edv1.milli()),
            format!("{:.0}", score.threshold.milli()),
            format!("{:+.2}", score.soc_error.0),
            format!("{:.0}", seen.capacity.milli()),
            format!("{:.0}", score.capacity.milli()),
            format!("{:+.2}", score.capacity_error.0),
            match used {
                Some(Use::Room) => "room",
                Some(Use::Cold) => "cold",
                Some(Use::Unused) => "not used",
                None => "unseen",
            }
            .to_owned(),
            picked.name.clone(),
        ]
    };
    const HEADINGS: [&str; 11] = [
        "°C>",
        "at EDV1>",
        "A>",
        "ideal mV>",
        "EDV1>",
        "error>",
        "mAh>",
        "FCAC>",
        "error>",
        "use",
        "log",
    ];
    Table::new(&HEADINGS, outcome.logs.iter().map(row))
}

pub fn lines(outcome: &Outcome) -> Vec<String> {
    let parts = [
        vec![outcome.scope()],
        coefficients(outcome).lines(),
        bytes(outcome).lines(),
        vec![ERRORS_MEAN.replace(". ", ".\n")],
        errors(outcome).lines(),
        remarks(&outcome.notes, &outcome.undetermined),
    ];
    parts.join(&String::new())
}

pub fn document(outcome: &Outcome) -> Value {
    let entry = |log: &Log| {
        let (score, seen) = (log.score, log.score.observation);
        json!({
            "file": log.picked.file.display().to_string(),
            "start_s": rounded(log.picked.discharge.points[0].at.0),
            "fitted": log.is_fitted(),
            "temperature_c": log.picked.discharge.start_temperature().map(|it| rounded(it.0)),
            "load_a": rounded(seen.load.0),
            "capacity_mah": rounded(seen.capacity.milli()),
            "ideal_edv1_v": rounded(seen.edv1.0),
            "edv1_v": rounded(score.threshold.0),
            "soc_error_edv1_pct": rounded(score.soc_error.0),
            "capacity_error_pct": rounded(score.capacity_error.0),
        })
    };
    let settings = outcome.fit.coefficients;
    let known =
        |(name, value): (&'static str, u8)| (name, (!outcome.is_open(name)).then_some(value));
    let mut coefficients: Value = outcome.fit.fields().into_iter().map(known).collect();
    coefficients["EDV1"] = (settings.edv1().milli().round() as u16).into();
    for (name, byte) in outcome.bytes().filter(|it| ["DCOMP", "TCOMP"].contains(&it.0)) {
        coefficients[name] = byte.into();
    }
    json!({
        "gauge": "bq27210",
        "cells": 1,
        "empty_v": outcome.empty,
        "sense_ohm": settings.sense,
        "capacity_mah": rounded(settings.design_capacity().milli()),
        "coefficients": coefficients,
        "bytes": outcome.bytes().collect::<Value>(),
        "logs": outcome.logs.iter().map(entry).collect::<Vec<_>>(),
    })
}
