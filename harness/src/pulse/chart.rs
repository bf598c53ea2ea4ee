//! A pulse against its limits, for a page of HTML.

use std::ops::RangeInclusive;

use gaugerig_models::pulse::{FigureKind, Limits, Measurement, Outcome, Waveform};
use gaugerig_models::units::Seconds;
use maud::{Markup, html};

use crate::report::page::{self, Axis, Chart};

/// A longer trace is drawn as the lowest and highest sample of this many stretches.
const STRETCHES: usize = 600;

/// The whole capture, then each edge enlarged.
pub fn charts(title: &str, waveform: &Waveform, measured: &Measurement, limits: &Limits) -> Markup {
    html! {
        (whole(title, waveform, measured, limits))
        @if let Some([foot, shoulder, top_end, fall_end]) = measured.corners {
            (edge(&format!("{title}: rise"), waveform, [foot, shoulder], limits.rise, limits))
            (edge(&format!("{title}: fall"), waveform, [top_end, fall_end], limits.fall, limits))
        }
    }
}

pub fn figures_table(measurement: &Measurement) -> Markup {
    let rows = html! {
        @for figure in &measurement.figures {
            tr {
                td { (page::badge(super::verdict(figure.outcome))) }
                td { (figure.kind.name()) }
                td { (page::text(&figure.message)) }
            }
        }
    };
    page::table(&["Verdict", "Figure", "Measured"], rows)
}

fn whole(title: &str, waveform: &Waveform, measurement: &Measurement, limits: &Limits) -> Chart {
    let last = waveform.samples.len().saturating_sub(1);
    let mut chart = trace(title, waveform, 0..=last, limits);
    if let Some([_, shoulder, ..]) = measurement.corners {
        let [from, to] = limits.time_high.map(|limit| (shoulder + limit).milli());
        let shown = waveform.start.milli()..=waveform.time(last as f64).milli();
        chart = chart.band(Axis::X, from..=to, "the top must end here").range(Axis::X, shown);
    }
    for figure in &measurement.figures {
        let has_a_place =
            matches!(figure.kind, FigureKind::Pulses | FigureKind::Overshoot | FigureKind::Dip);
        let sample = waveform.samples.get(index_at(waveform, figure.at));
        if let Some(sample) = sample.filter(|_| has_a_place && figure.outcome == Outcome::Fail) {
            chart = chart.mark(figure.at.milli(), sample.0, figure.kind.name());
        }
    }
    chart
}

fn edge(
    title: &str,
    waveform: &Waveform,
    [from, to]: [Seconds; 2],
    allowed: [Seconds; 2],
    limits: &Limits,
) -> Chart {
    let length = (to - from).max(allowed[1]);
    let [first, last] = [from - length * 0.5, from + length * 2.5].map(|it| index_at(waveform, it));
    let [soonest, latest] = allowed.map(|limit| (from + limit).milli());
    let [start, end] = [from, to].map(|time| volts_at(waveform, time));
    let shares = if start < end { ["10 %", "90 %"] } else { ["90 %", "10 %"] };
    trace(title, waveform, first..=last, limits)
        .band(Axis::X, soonest..=latest, &format!("must pass {} here", shares[1]))
        .mark(from.milli(), start, shares[0])
        .mark(to.milli(), end, shares[1])
}

fn trace(title: &str, waveform: &Waveform, part: RangeInclusive<usize>, limits: &Limits) -> Chart {
    let samples = waveform.samples.get(part.clone()).unwrap_or_default();
    let length = samples.len().div_ceil(STRETCHES).max(1);
    let mut kept: Vec<usize> = Vec::new();
    for (number, stretch) in samples.chunks(length).enumerate() {
        let order = |a: &usize, b: &usize| stretch[*a].0.total_cmp(&stretch[*b].0);
        let ends = [(0..stretch.len()).min_by(order), (0..stretch.len()).max_by(order)];
        kept.extend(ends.into_iter().flatten().map(|index| number * length + index));
    }
    kept.sort_unstable();
    kept.dedup();
    let point = |index: usize| {
        let nanoseconds = (waveform.time((part.start() + index) as f64).0 * 1e9).round();
        (nanoseconds / 1e6, samples[index].0)
    };
    let [low, high] = limits.level;
    let (bottom, top) = samples
        .iter()
        .fold((0.0, high.0), |(bottom, top): (f64, f64), it| (bottom.min(it.0), top.max(it.0)));
    // Room for the labels above the upper limit.
    let margin = (top - bottom) / 20.0;
    Chart::new(title, "Time / ms", "Voltage / V")
        .range(Axis::Y, bottom - margin..=top + 3.0 * margin)
        .line("PGM", kept.into_iter().map(point))
        .limit(Axis::Y, low.0, &low.to_string())
        .limit(Axis::Y, high.0, &high.to_string())
}

/// The nearest sample.
fn index_at(waveform: &Waveform, time: Seconds) -> usize {
    let index = ((time - waveform.start) / waveform.step).round() as usize;
    index.min(waveform.samples.len().saturating_sub(1))
}

fn volts_at(waveform: &Waveform, time: Seconds) -> f64 {
    let place = (time - waveform.start) / waveform.step;
    let sample = |index: f64| waveform.samples[(index as usize).min(waveform.samples.len() - 1)].0;
    sample(place.floor()) + (sample(place.ceil()) - sample(place.floor())) * place.fract()
}
