//! How well a profile reproduces a recording, at every reading.

use super::recording::{Flow, Recording};
use crate::cell::Cell;
use crate::units::{AmpHours, Amps, Celsius, Seconds, Volts};

/// Errors are counted above this voltage: below it the curve is so steep that they say more about
/// the capacity than about the voltage.
pub const FLOOR: Volts = Volts(3.0);

/// Each RMS error is weighted by time, and is `None` if the recording has no such phase.
#[derive(Clone, Debug)]
pub struct Score {
    pub temperature: Celsius,
    /// The largest, as a positive figure.
    pub discharge_current: Amps,
    pub discharge_rms: Option<Volts>,
    pub charge_rms: Option<Volts>,
    pub rest_rms: Option<Volts>,
    /// The charge delivered from the fullest point until a long discharge first reaches `FLOOR`.
    pub recorded_capacity: Option<AmpHours>,
    pub simulated_capacity: Option<AmpHours>,
    /// Thinned for a plot.
    pub curve: Vec<Compared>,
}

#[derive(Clone, Copy, Debug)]
pub struct Compared {
    pub at: Seconds,
    pub recorded: Volts,
    pub simulated: Volts,
}

/// A curve has a point for each such change of voltage or share of its time, up to a limit.
const CURVE_STEP: Volts = Volts(0.01);
const CURVE_SHARE: f64 = 0.002;
const MOST_CURVE_POINTS: usize = 4000;
/// A discharge is over once this share of the capacity has gone back in.
const RECHARGED: f64 = 0.1;

pub(super) fn score(recording: &Recording, mut cell: Cell) -> Score {
    let (capacity, temperature) = (cell.capacity(), cell.temperature());
    let (charges, steady) = (recording.charges(), recording.steady());
    let [mut discharge, mut charge, mut rest] = [MeanSquare::default(); 3];
    let [mut recorded, mut simulated] = [Delivery::default(); 2];
    let (mut emptiest, mut is_over) = (AmpHours::ZERO, false);
    let span = recording.readings[recording.readings.len() - 1].at - recording.readings[0].at;
    let mut curve: Vec<Compared> = Vec::new();
    for (n, pair) in recording.readings.windows(2).enumerate() {
        let (interval, reading) = (pair[1].at - pair[0].at, pair[1]);
        let mean_current = (pair[0].current + reading.current) / 2.0;
        cell.advance(interval, mean_current, reading.ambient.unwrap_or(temperature));
        let voltage = cell.voltage(reading.current);
        let flow = Flow::of(reading.current, capacity);
        if steady[n + 1] && reading.voltage > FLOOR {
            let errors = match flow {
                Flow::Discharge => &mut discharge,
                Flow::Charge => &mut charge,
                Flow::Rest => &mut rest,
            };
            errors.add(voltage - reading.voltage, interval);
        }
        let has_moved = |last: &Compared| {
            (reading.voltage - last.recorded).abs() > CURVE_STEP
                || reading.at - last.at > span * CURVE_SHARE
        };
        if steady[n + 1] && curve.last().is_none_or(has_moved) {
            curve.push(Compared { at: reading.at, recorded: reading.voltage, simulated: voltage });
        }
        emptiest = emptiest.min(charges[n + 1]);
        // Both capacities must be of the same discharge.
        if charges[n + 1] - emptiest > capacity * RECHARGED {
            is_over |= recorded.to_floor.is_some();
            simulated.to_floor = simulated.to_floor.filter(|_| is_over);
            emptiest = charges[n + 1];
        }
        if flow == Flow::Discharge && !is_over {
            recorded.observe(charges[n + 1], reading.voltage);
            simulated.observe(charges[n + 1], voltage);
        }
    }
    let recorded_capacity = recorded.to_floor.filter(|delivered| *delivered > capacity * 0.3);
    Score {
        temperature,
        discharge_current: (recording.readings.iter())
            .fold(Amps::ZERO, |peak, reading| peak.max(Amps::ZERO - reading.current)),
        discharge_rms: discharge.root(),
        charge_rms: charge.root(),
        rest_rms: rest.root(),
        recorded_capacity,
        simulated_capacity: recorded_capacity.and(simulated.to_floor),
        curve: curve.iter().copied().step_by(curve.len() / MOST_CURVE_POINTS + 1).collect(),
    }
}

#[derive(Clone, Copy, Default)]
struct MeanSquare {
    sum: f64,
    time: Seconds,
}

impl MeanSquare {
    fn add(&mut self, error: Volts, time: Seconds) {
        self.sum += error.0 * error.0 * time.0;
        self.time += time;
    }

    fn root(self) -> Option<Volts> {
        (self.time > Seconds::ZERO).then(|| Volts((self.sum / self.time.0).sqrt()))
    }
}

#[derive(Clone, Copy, Default)]
struct Delivery {
    fullest: AmpHours,
    last: Option<(AmpHours, Volts)>,
    to_floor: Option<AmpHours>,
}

impl Delivery {
    fn observe(&mut self, charge: AmpHours, voltage: Volts) {
        self.fullest = self.fullest.max(charge);
        if let Some((last_charge, last_voltage)) = self.last.replace((charge, voltage))
            && last_voltage > FLOOR
            && voltage <= FLOOR
        {
            let share = (last_voltage - FLOOR) / (last_voltage - voltage);
            let crossing = last_charge + (charge - last_charge) * share;
            self.to_floor.get_or_insert(self.fullest - crossing);
        }
    }
}
