//! What a set of recordings can and cannot show.

use super::recording::Flow;
use super::trace::{Point, Trace};
use crate::units::AmpHours;

pub struct Evidence {
    pub temperature_dependence: bool,
    pub self_heating: bool,
    pub hysteresis: bool,
    pub slow_relaxation: bool,
    pub several_rates: bool,
}

impl Evidence {
    pub fn of(traces: &[Trace], capacity: AmpHours) -> Self {
        let phases = || traces.iter().flat_map(|t| t.points.chunk_by(|a, b| a.flow == b.flow));
        let seconds = |phase: &[Point]| phase.iter().map(|point| point.interval.0).sum::<f64>();
        let charge = |phase: &[Point]| {
            phase.iter().map(|point| (point.mean_current * point.interval).0).sum::<f64>()
        };
        let deep = |phase: &&[Point]| charge(phase).abs() > 0.3 * capacity.0;
        let has_deep = |flow| phases().filter(deep).any(|phase| phase[0].flow == flow);
        let log_rates = phases().filter(deep).map(|p| (charge(p) / seconds(p)).abs().ln());
        let airs = traces.iter().flat_map(|trace| {
            trace.points.iter().map(|point| point.reading.ambient.unwrap_or(trace.temperature).0)
        });
        let warms = |trace: &Trace| {
            trace.points.iter().any(|Point { reading, .. }| {
                let air = reading.ambient.unwrap_or(trace.temperature);
                reading.temperature.is_some_and(|cell| (cell - air).0 > 1.0)
            })
        };
        Self {
            temperature_dependence: spread(airs) > 8.0,
            self_heating: traces.iter().any(warms),
            hysteresis: has_deep(Flow::Charge) && has_deep(Flow::Discharge),
            slow_relaxation: phases().any(|p| p[0].flow == Flow::Rest && seconds(p) > 1200.0),
            several_rates: spread(log_rates) > 1.5_f64.ln(),
        }
    }

    /// Each key of a profile that the recordings do not show, with a sentence on it.
    pub fn undetermined(&self) -> Vec<(&'static str, &'static str)> {
        [
            (
                self.temperature_dependence,
                "activation_k",
                "Temperature dependence is assumed: record at temperatures 10 K or more apart.",
            ),
            (
                self.self_heating,
                "thermal",
                "Self-heating is assumed: no recording shows the cell 1 K warmer than the air.",
            ),
            (
                self.hysteresis,
                "hysteresis_v",
                "Hysteresis is taken as zero: record both a charge and a discharge.",
            ),
            (
                self.slow_relaxation,
                "relaxation",
                "Slow relaxation is uncertain: record a rest of an hour.",
            ),
            (
                self.several_rates,
                "resistance",
                "Resistance and open-circuit voltage are hard to tell apart: record a second rate.",
            ),
            (false, "ageing", "Ageing is assumed, not fitted."),
        ]
        .into_iter()
        .filter(|(shown, ..)| !shown)
        .map(|(_, key, sentence)| (key, sentence))
        .collect()
    }
}

pub fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let none = (f64::INFINITY, f64::NEG_INFINITY);
    values.into_iter().fold(none, |(low, high), value| (low.min(value), high.max(value)))
}

pub fn spread(values: impl IntoIterator<Item = f64>) -> f64 {
    let (low, high) = extremes(values);
    high - low
}
