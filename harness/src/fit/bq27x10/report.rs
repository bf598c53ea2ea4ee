//! The fit as a page of HTML.

use gaugerig_models::bq27x10::fit::Score;
use gaugerig_models::units::Percent;
use maud::html;

use super::outcome::{Log, Outcome};
use super::screen;
use crate::fit::charts::{self, LOGS_A_CHART};
use crate::fit::wording;
use crate::report::page::{Axis, Chart, Page, Style};

pub fn page(outcome: &Outcome, config: &str, simulated: bool) -> String {
    let title = "Compensation fit for the bq27010 and bq27210";
    let voltages = |it: &Score| (it.threshold - it.observation.edv1).milli();
    Page::new(title).simulated(simulated).render(html! {
        (wording::opening(title, &outcome.scope(), &outcome.undetermined))
        h2 { "Coefficients" }
        (screen::coefficients(outcome))
        h2 { "EEPROM" }
        (screen::bytes(outcome))
        h2 { "Error for each log" }
        p { (screen::ERRORS_MEAN) }
        (screen::errors(outcome))
        (by_log(outcome, "Errors", "Error / points")
            .points("At EDV1", each(outcome, |it| it.soc_error.0))
            .points("Of FCAC", each(outcome, |it| it.capacity_error.0)))
        (by_log(outcome, "Residuals: EDV1 less the ideal threshold", "Residual / mV")
            .points("", each(outcome, voltages)))
        h2 { "Discharges" }
        @for logs in outcome.logs.chunks(LOGS_A_CHART) { (near_empty(outcome, logs)) (whole(logs)) }
        (wording::closing(&outcome.notes, "Configuration", config))
    })
}

fn each(outcome: &Outcome, value: fn(&Score) -> f64) -> impl Iterator<Item = (f64, f64)> {
    charts::placed(outcome.logs.iter().map(move |log| value(&log.score)))
}

fn by_log(outcome: &Outcome, title: &str, y: &str) -> Chart {
    charts::by_discharge(title, y, outcome.logs.iter().map(Log::conditions))
}

fn near_empty(outcome: &Outcome, logs: &[Log]) -> Chart {
    let title = "Near empty, with a dot where the gauge detects EDV1";
    let mut chart = Chart::new(title, "Charge left / mAh", "Voltage / V");
    for (colour, log) in logs.iter().enumerate() {
        let (discharge, crossing) = (&log.picked.discharge, log.score.crossing);
        let points = (0..=100).map(|step| discharge.with_left(Percent(f64::from(step) / 5.0)));
        let left = |passed| (discharge.capacity() - passed).milli();
        chart = (chart.line(&log.conditions(), points.map(|it| (left(it.passed), it.voltage.0))))
            .colour(colour)
            .series("", Style::Points, [(left(crossing.passed), crossing.voltage.0)])
            .colour(colour);
    }
    let reserve = outcome.fit.coefficients.design_capacity() / 16.0;
    chart.limit(Axis::X, reserve.milli(), "Ideal EDV1")
}

fn whole(logs: &[Log]) -> Chart {
    let chart = Chart::new("From full to empty", "Charge delivered / mAh", "Voltage / V");
    logs.iter().fold(chart, |chart, log| {
        let at = |half: i32| log.picked.discharge.with_left(Percent(f64::from(half) / 2.0));
        let points = (0..=200).rev().map(at).map(|it| (it.passed.milli(), it.voltage.0));
        chart.line(&log.conditions(), points)
    })
}
