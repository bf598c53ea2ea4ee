//! The fit for the terminal, as JSON, and as a page of HTML.

use gaugerig_models::units::{Celsius, Ohms};
use maud::html;
use serde_json::{Value, json};

use super::phases::Phase;
use super::{NAMES, Outcome};
use crate::fit::wording::{self, rounded};
use crate::report::page::{Axis, Chart, Page};
use crate::report::table::Table;

pub const FORMULA: &str = "TI gives no formula, so this one is assumed: Rcell is the voltage's \
    recovery after the pulse over its load, and R(T) = R(target) × (1 − k × (T − target)), with the \
    high coefficient as k above the target and the low one under it.";

const MOST_CURVES: usize = 6;
const MOST_POINTS: usize = 1000;

pub fn scope(outcome: &Outcome) -> String {
    let (count, fit) = (outcome.phases.len(), outcome.fit);
    format!(
        "Fitted for the bq34210-q1 to {count} learn phases. Rcell is {:.1} mΩ at the target, {}.",
        fit.at_target.milli(),
        fit.target
    )
}

fn normalised(outcome: &Outcome, phase: &Phase) -> Ohms {
    phase.learn.rcell / outcome.fit.factor(phase.temperature)
}

fn error_percent(outcome: &Outcome, phase: &Phase) -> f64 {
    rounded(100.0 * (normalised(outcome, phase) / outcome.fit.at_target - 1.0))
}

fn coefficients(outcome: &Outcome) -> Table {
    let rows = NAMES.into_iter().zip([outcome.fit.high, outcome.fit.low]).map(|(name, value)| {
        [name.to_owned(), value.map_or("-".to_owned(), |it| format!("{:.3}", it.0))]
    });
    Table::new(&["Coefficient", "% a kelvin>"], rows)
}

fn errors(outcome: &Outcome) -> Table {
    let row = |phase: &Phase| {
        [
            format!("{:.1}", phase.temperature.0),
            format!("{:.3}", phase.learn.load.0),
            format!("{:.0}", phase.learn.length.0),
            format!("{:.3}", phase.learn.rested.0),
            format!("{:.1}", phase.learn.rcell.milli()),
            format!("{:.1}", normalised(outcome, phase).milli()),
            format!("{:+.2}", (error_percent(outcome, phase) * 100.0).round() / 100.0 + 0.0),
            format!("{} at {}", phase.file.display(), crate::clock::stamp(phase.learn.start)),
        ]
    };
    const HEADINGS: [&str; 8] =
        ["°C>", "A>", "s>", "from V>", "Rcell mΩ>", "normalised>", "error %>", "log"];
    Table::new(&HEADINGS, outcome.phases.iter().map(row))
}

pub fn lines(outcome: &Outcome) -> Vec<String> {
    let parts = [
        vec![scope(outcome), textwrap::fill(FORMULA, 100)],
        coefficients(outcome).lines(),
        errors(outcome).lines(),
        wording::remarks(&outcome.notes, &outcome.undetermined),
    ];
    parts.join(&String::new())
}

pub fn document(outcome: &Outcome) -> Value {
    let entry = |phase: &Phase| {
        json!({
            "file": phase.file.display().to_string(),
            "start_s": rounded(phase.learn.start.0),
            "fitted": true,
            "temperature_c": rounded(phase.temperature.0),
            "load_a": rounded(phase.learn.load.0),
            "rcell_mohm": rounded(phase.learn.rcell.milli()),
            "rcell_error_pct": error_percent(outcome, phase),
        })
    };
    let values = [outcome.fit.high, outcome.fit.low].map(|it| it.map(|it| rounded(it.0)));
    json!({
        "gauge": "bq34210-q1",
        "formula": FORMULA,
        "target_c": outcome.fit.target,
        "rcell_mohm": rounded(outcome.fit.at_target.milli()),
        "coefficients": NAMES.into_iter().zip(values).collect::<Value>(),
        "logs": outcome.phases.iter().map(entry).collect::<Vec<_>>(),
    })
}

pub fn page(outcome: &Outcome, config: &str, simulated: bool) -> String {
    let title = "Rcell temperature coefficients for the bq34210-q1";
    let residuals = outcome.phases.iter().map(|it| (it.temperature.0, error_percent(outcome, it)));
    Page::new(title).simulated(simulated).render(html! {
        (wording::opening(title, &scope(outcome), &outcome.undetermined))
        p { (FORMULA) }
        h2 { "Coefficients" }
        (coefficients(outcome))
        h2 { "Error for each learn phase" }
        p { "One learn phase on each side is met exactly, whether or not the formula holds. \
             More temperatures test it." }
        (errors(outcome))
        (resistance(outcome))
        (Chart::new("Residuals: normalised Rcell against that at the target", "Temperature / °C", "Error / %")
            .points("", residuals)
            .limit(Axis::Y, 0.0, ""))
        (pulses(outcome))
        (wording::closing(&outcome.notes, "Configuration", config))
    })
}

fn resistance(Outcome { fit, phases, .. }: &Outcome) -> Chart {
    let end = |pick| phases.iter().map(|it| it.temperature).fold(fit.target, pick);
    let corners = [end(Celsius::min as fn(_, _) -> _), fit.target, end(Celsius::max)];
    Chart::new("Rcell against temperature", "Temperature / °C", "Rcell / mΩ")
        .points("Measured", phases.iter().map(|it| (it.temperature.0, it.learn.rcell.milli())))
        .line("Formula", corners.map(|it| (it.0, fit.at_target.milli() * fit.factor(it))))
}

fn pulses(outcome: &Outcome) -> Chart {
    let chart = Chart::new("The pulse and the recovery", "Time / s", "Change of voltage / mV");
    let some = outcome.phases.iter().step_by(outcome.phases.len().div_ceil(MOST_CURVES));
    some.fold(chart, |chart, Phase { learn, temperature, .. }| {
        let readings = learn.trace.iter().step_by(learn.trace.len().div_ceil(MOST_POINTS));
        let points =
            readings.map(|it| ((it.at - learn.start).0, (it.voltage - learn.rested).milli()));
        chart.line(&format!("{:.0} °C", temperature.0), points)
    })
}
