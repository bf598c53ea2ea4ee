//! First guesses, read straight from the recordings.

use super::evidence::extremes;
use super::recording::{Flow, Recording};
use super::template::GRID;
use super::trace::{Point, Trace};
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
    let cycle = deepest_cycle(&trace.points, capacity);
    let at = |soc: &f64| {
        let nearest = |flow: Flow| {
            let of_flow = cycle.iter().filter(|point| point.flow == flow);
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

/// The discharge to the emptiest point, and the charge after it. Other cycles have other rates and
/// temperatures, and points from several would make a jagged curve that the search cannot undo.
fn deepest_cycle(points: &[Point], capacity: AmpHours) -> &[Point] {
    let charge = |n: usize| points[n].charge;
    let Some(emptiest) = (0..points.len()).min_by(|a, b| charge(*a).0.total_cmp(&charge(*b).0))
    else {
        return points;
    };
    let turn = |outwards: &mut dyn Iterator<Item = usize>| {
        let mut fullest = emptiest;
        for n in outwards {
            if charge(n) > charge(fullest) {
                fullest = n;
            } else if charge(fullest) - charge(n) > capacity * 0.25 {
                return Some(fullest);
            }
        }
        None
    };
    let first = turn(&mut (0..emptiest).rev()).unwrap_or(0);
    &points[first..=turn(&mut (emptiest..points.len())).unwrap_or(points.len() - 1)]
}
