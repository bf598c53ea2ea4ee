//! First guesses, read straight from the recordings.

use super::evidence::extremes;
use super::recording::{Flow, Recording};
use super::template::GRID;
use super::trace::Trace;
use crate::units::AmpHours;

/// The median ratio of voltage to current across the steps in the current. Negative if the
/// current has the wrong sign.
pub fn resistance_ohm(recordings: &[Recording]) -> Option<f64> {
    let mut ratios = Vec::new();
    for recording in recordings {
        let least_step = recording.peak_current() * 0.2;
        // Across three readings, since the voltage may step a reading before or after the current.
        for around in recording.readings.windows(3) {
            let step = around[2].current - around[0].current;
            if step.abs() > least_step {
                ratios.push(((around[2].voltage - around[0].voltage) / step).0);
            }
        }
    }
    ratios.sort_by(f64::total_cmp);
    ratios.get(ratios.len() / 2).copied().filter(|ratio| *ratio != 0.0)
}

/// On `GRID`, from a trace that spans the capacity: the voltage less the drop in the resistance,
/// midway between charge and discharge where the trace has both.
pub fn ocv_v(trace: &Trace, capacity: AmpHours, resistance_ohm: f64) -> Vec<f64> {
    let (emptiest, _) = extremes(trace.points.iter().map(|point| point.charge.0).chain([0.0]));
    let at = |soc: &f64| {
        let nearest = |flow: Flow| {
            let of_flow = trace.points.iter().filter(|point| point.flow == flow);
            of_flow
                .map(|point| {
                    let distance = (100.0 * (point.charge.0 - emptiest) / capacity.0 - soc).abs();
                    (distance, point.reading.voltage.0 - point.reading.current.0 * resistance_ohm)
                })
                .min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let candidates = [Flow::Discharge, Flow::Charge].map(nearest);
        let (closest, _) = extremes(candidates.iter().flatten().map(|(distance, _)| *distance));
        let close = candidates.iter().flatten().filter(|(distance, _)| *distance < closest + 1.0);
        let (low, high) = extremes(close.map(|(_, voltage)| *voltage));
        f64::midpoint(low, high)
    };
    GRID.iter().map(at).collect()
}
