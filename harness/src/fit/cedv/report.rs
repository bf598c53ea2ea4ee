//! The fit as a page of HTML.

use gaugerig_models::cedv::fit::Crossing;
use gaugerig_models::cedv::{Coefficients, Edv};
use gaugerig_models::units::Percent;
use maud::{Markup, html};

use super::outcome::{Log, NAMES, Outcome};
use super::screen;
use crate::fit::charts::{self, LOGS_A_CHART};
use crate::fit::wording;
use crate::report::page::{self, Axis, Chart, Page, Style, text};

const LEFT: &str = "True state of charge / %";
/// In 256ths: how far above EDV2 the equation is drawn.
const ABOVE_EDV2: u8 = 14;

pub fn page(outcome: &Outcome, config: &str, simulated: bool) -> String {
    let title = format!("CEDV fit for the {}", outcome.part.name());
    let (fitted, unseen): (Vec<&Log>, Vec<&Log>) = outcome.logs.iter().partition(|log| log.fitted);
    let sets = [("This fit", outcome.fit.coefficients), ("TI's procedure", outcome.fit.baseline)];
    let headings = NAMES.map(|name| format!("{name}>"));
    let headings: Vec<&str> = [""].into_iter().chain(headings.iter().map(String::as_str)).collect();
    Page::new(&title).simulated(simulated).render(html! {
        (wording::opening(&title, &outcome.scope(), &outcome.undetermined))
        @for sentence in screen::summary(outcome) { p { b { (sentence) } } }
        h2 { "Coefficients" }
        (page::table(&headings, html! {
            @for (name, set) in &sets {
                tr { td { (name) } @for value in screen::coefficients(outcome, set) { td.number { (value) } } }
            }
        }))
        h2 { "Error for each log" }
        p { (screen::ERRORS_MEAN) " " (screen::EXTRAPOLATED) }
        (errors(outcome))
        (error_chart(outcome))
        @for (heading, logs) in [("Fitted discharges", &fitted), ("Unseen discharges", &unseen)] {
            @if !logs.is_empty() { h2 { (heading) } }
            @for logs in logs.chunks(LOGS_A_CHART) {
                (near_empty(outcome, logs))
                (residuals(outcome, logs))
                (whole(outcome, logs))
            }
        }
        (wording::closing(&outcome.notes, "Configuration", config))
    })
}

fn errors(outcome: &Outcome) -> Markup {
    let headings = [
        "Log",
        "Use",
        "°C>",
        "A>",
        "mAh>",
        "EDV2 / V>",
        "EDV2>",
        "EDV1>",
        "EDV0>",
        "TI: EDV2>",
        "TI: EDV1>",
        "TI: EDV0>",
    ];
    let rows = html! {
        @for log in &outcome.logs {
            tr {
                td { (text(&log.name)) }
                td { (if log.fitted { "fitted" } else { "unseen" }) }
                td.number { (format!("{:.1}", log.temperature().0)) }
                td.number { (format!("{:.2}", log.discharge.load().0)) }
                td.number { (format!("{:.0}", log.discharge.capacity().milli())) }
                td.number { (format!("{:.3}", log.crossings[0].voltage.0)) }
                @for crossing in &log.crossings { td.number { (screen::error(crossing)) } }
                @for crossing in &log.baseline { td.number.dim { (screen::error(crossing)) } }
            }
        }
    };
    page::table(&headings, rows)
}

fn error_chart(outcome: &Outcome) -> Chart {
    let points = |of: fn(&Log) -> Crossing| {
        charts::placed(outcome.logs.iter().map(move |log| of(log).error.0))
    };
    charts::by_discharge(
        "Error at EDV2",
        "Error / points",
        outcome.logs.iter().map(Log::conditions),
    )
    .points("This fit", points(|log| log.crossings[0]))
    .points("TI's procedure", points(|log| log.baseline[0]))
}

/// At each level near empty: the percent left, the voltage and the equation's, in V.
fn tail(outcome: &Outcome, set: &Coefficients, log: &Log) -> Vec<(f64, f64, f64)> {
    let at = |level: u8| {
        let left = f64::from(level) / 2.56;
        let point = log.discharge.with_left(Percent(left));
        (left, point.voltage.0, set.under(level, &point).0)
    };
    (0..=outcome.target.level(Edv::Two) + ABOVE_EDV2).map(at).collect()
}

fn with_thresholds(outcome: &Outcome, chart: Chart) -> Chart {
    let mark =
        |chart: Chart, edv| chart.limit(Axis::X, outcome.target.share(edv).0, &format!("{edv}"));
    Edv::FALLING.into_iter().fold(chart, mark)
}

fn near_empty(outcome: &Outcome, logs: &[&Log]) -> Chart {
    let mut chart =
        Chart::new("Near empty: recorded, and the equation dashed", LEFT, "Voltage / V");
    for (colour, log) in logs.iter().enumerate() {
        let tail = tail(outcome, &outcome.fit.coefficients, log);
        chart = (chart.line(&log.conditions(), tail.iter().map(|it| (it.0, it.1))).colour(colour))
            .series("", Style::Dashed, tail.iter().map(|it| (it.0, it.2)))
            .colour(colour);
    }
    with_thresholds(outcome, chart)
}

fn residuals(outcome: &Outcome, logs: &[&Log]) -> Chart {
    let mut chart = Chart::new("Residuals: the equation less the recording", LEFT, "Residual / mV");
    for log in logs {
        let tail = tail(outcome, &outcome.fit.coefficients, log);
        chart = chart.line(&log.conditions(), tail.iter().map(|it| (it.0, 1e3 * (it.2 - it.1))));
    }
    with_thresholds(outcome, chart)
}

fn whole(outcome: &Outcome, logs: &[&Log]) -> Chart {
    let mut chart = Chart::new("From full to empty", LEFT, "Voltage / V");
    for log in logs {
        let at = |left: f64| (left, log.discharge.with_left(Percent(left)).voltage.0);
        chart = chart.line(&log.conditions(), (0..=200).map(|half| at(f64::from(half) / 2.0)));
    }
    let Some(table) = &outcome.table else { return chart };
    let rested = table.voltages.iter().map(|voltage| voltage.0 * f64::from(outcome.series));
    chart.points("Voltage table", (0..=10).rev().map(|tenth| f64::from(tenth) * 10.0).zip(rested))
}
