//! A recording thinned to the few hundred points that show its shape, each with a weight.

use super::recording::{Flow, Reading, Recording};
use super::score::FLOOR;
use crate::cell::{Cell, CellProfile, PackShape};
use crate::units::{AmpHours, Amps, Celsius, Percent, Seconds, Volts};

/// A phase shorter than this counts for less, so that many pulses do not outvote a discharge.
const FULL_PHASE: Seconds = Seconds(1800.0);
/// A rest this long ends near the open-circuit voltage.
const LONG_REST: Seconds = Seconds(1200.0);
/// The last of a discharge is so steep that it mostly shows how specimens differ.
const BELOW_FLOOR_WEIGHT: f64 = 0.3;

pub struct Point {
    /// Since the last point.
    pub interval: Seconds,
    pub mean_current: Amps,
    pub reading: Reading,
    /// Gone in since the start.
    pub charge: AmpHours,
    pub flow: Flow,
    /// Multiplies the error. Zero for a reading that is not to be trusted.
    pub weight: f64,
    /// Where a long discharge passes `FLOOR`, turns an error in volts into one in percent of the
    /// capacity.
    pub percent_per_volt: Option<f64>,
}

pub struct Trace {
    pub points: Vec<Point>,
    pub temperature: Celsius,
    /// The reading whose voltage gives the state of charge, and the charge gone in by then.
    anchor: (Reading, AmpHours),
}

impl Trace {
    /// Doubling `coarseness`, from 1, roughly halves the number of points.
    pub fn new(recording: &Recording, capacity: AmpHours, coarseness: f64) -> Self {
        let (readings, charges) = (&recording.readings, recording.charges());
        let steady = recording.steady();
        let current_step = Amps(0.02 * capacity.0 * coarseness);
        let mut points = Vec::new();
        let (mut last, mut last_step) = (0, readings[0].at);
        for (n, reading) in readings.iter().enumerate().skip(1) {
            let interval = reading.at - readings[last].at;
            let moved = charges[n] - charges[last];
            let next = readings.get(n + 1);
            let steps_next =
                next.is_none_or(|next| (next.current - reading.current).abs() > current_step);
            let stepped = (reading.current - readings[last].current).abs() > current_step;
            let wanted = (steps_next || stepped)
                || (reading.voltage - readings[last].voltage).abs() > Volts(0.025 * coarseness)
                || moved.abs() > capacity * (0.008 * coarseness)
                || interval > (reading.at - last_step).max(Seconds(1.0)) * (0.4 * coarseness);
            if wanted && interval > Seconds::ZERO {
                points.push(Point {
                    interval,
                    mean_current: moved / interval,
                    reading: *reading,
                    charge: charges[n],
                    flow: Flow::of(reading.current, capacity),
                    weight: f64::from(steady[n]),
                    percent_per_volt: None,
                });
                last = n;
            }
            if steps_next {
                last_step = reading.at;
            }
        }
        for phase in points.chunk_by_mut(|a, b| a.flow == b.flow) {
            weigh(phase, capacity);
            mark_floor(phase, capacity);
        }
        let anchor = (readings[0], AmpHours::ZERO);
        Self { points, temperature: recording.start_temperature(), anchor }
    }

    /// Counts back from a closing rest, if that gainsays a first reading which may not have been
    /// taken at rest. Says whether it did.
    pub fn anchor_at_end_if_needed(&mut self, rough: &CellProfile) -> bool {
        const DISAGREEMENT: Percent = Percent(8.0);
        let resting = |point: &&Point| point.flow == Flow::Rest;
        let opening = duration(self.points.iter().take_while(resting));
        let closing = duration(self.points.iter().rev().take_while(resting));
        let Some(last) = self.points.last() else { return false };
        let end = (last.reading, last.charge);
        let gap = start_from(end, rough, self.temperature) - self.start(rough);
        let needed = opening < Seconds::MINUTE && closing > LONG_REST && gap.abs() > DISAGREEMENT;
        if needed {
            self.anchor = end;
        }
        needed
    }

    pub fn start(&self, profile: &CellProfile) -> Percent {
        start_from(self.anchor, profile, self.temperature)
    }

    /// The cell as the recording found it.
    pub fn cell(&self, profile: &CellProfile) -> Cell {
        Cell::new(profile, PackShape::single(profile), self.start(profile), self.temperature)
    }
}

fn start_from(anchor: (Reading, AmpHours), profile: &CellProfile, at: Celsius) -> Percent {
    let (reading, charge) = anchor;
    let drop = reading.current * profile.settled_resistance(Percent(50.0), at, reading.current);
    profile.state_of_charge_at(reading.voltage - drop)
        - Percent(100.0 * charge.0 / profile.capacity_ah)
}

fn duration<'a>(points: impl IntoIterator<Item = &'a Point>) -> Seconds {
    Seconds(points.into_iter().map(|point| point.interval.0).sum())
}

fn mark_floor(phase: &mut [Point], capacity: AmpHours) {
    /// The slope is taken over this many points, to see past the noise.
    const BASE: usize = 3;
    let Some(n) = phase.iter().position(|point| point.reading.voltage <= FLOOR) else { return };
    if n < BASE || phase[0].charge - phase[n].charge < capacity * 0.3 {
        return;
    }
    let (before, at) = (&phase[n - BASE], &phase[n]);
    let percent = 100.0 * ((before.charge - at.charge) / capacity);
    let volts = (before.reading.voltage - at.reading.voltage).max(Volts(0.01));
    phase[n].percent_per_volt = Some(percent / volts.0 * rate_weight(at, capacity));
}

/// A gauge is mostly judged at 1C or less, and faster currents bring larger errors.
fn rate_weight(point: &Point, capacity: AmpHours) -> f64 {
    (point.reading.current.0 / capacity.0).abs().max(1.0).powi(-2)
}

/// Shares a phase's weight among its points: mostly by time and partly evenly, which favours the
/// knee. At rest all evenly, as the points are spaced by the logarithm of time.
fn weigh(phase: &mut [Point], capacity: AmpHours) {
    let (time, count, flow) = (duration(&*phase), phase.len() as f64, phase[0].flow);
    // A gauge is judged on discharges.
    let importance = match flow {
        Flow::Discharge => 1.0,
        Flow::Charge => 0.4,
        Flow::Rest => 0.15,
    };
    let importance = importance * (time / FULL_PHASE).min(1.0).sqrt();
    for point in phase {
        let share = if flow == Flow::Rest {
            1.0 / count
        } else {
            0.75 * (point.interval / time) + 0.25 / count
        };
        point.weight *= (importance * share).sqrt() * rate_weight(point, capacity);
        if flow == Flow::Discharge && point.reading.voltage < FLOOR {
            point.weight *= BELOW_FLOOR_WEIGHT;
        }
    }
}
