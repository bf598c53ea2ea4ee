//! What the fit is given.

use crate::units::{AmpHours, Amps, Celsius, Percent, Seconds, Volts};

/// Current and voltage are not read at quite the same instant, so readings this near a step in
/// the current may pair one from before it with one from after.
const STEP_GUARD: Seconds = Seconds(0.25);
/// A step is a change of this share of the recording's largest current.
const STEP_SHARE: f64 = 0.2;
const ROOM: Celsius = Celsius(25.0);

/// Of one cell, or of one parallel group.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub at: Seconds,
    pub voltage: Volts,
    pub current: Amps,
    pub temperature: Option<Celsius>,
    pub ambient: Option<Celsius>,
}

/// Two or more finite readings, in order of time.
#[derive(Clone, Debug)]
pub struct Recording {
    pub name: String,
    pub readings: Vec<Reading>,
}

/// A row of a table of open-circuit voltage.
#[derive(Clone, Copy, Debug)]
pub struct OcvPoint {
    pub soc: Percent,
    pub voltage: Volts,
    /// Half the gap between the charge and discharge curves.
    pub hysteresis: Option<Volts>,
}

impl Recording {
    /// The charge that has gone in by each reading, by the trapezoid rule.
    pub(super) fn charges(&self) -> Vec<AmpHours> {
        let mut charges = vec![AmpHours::ZERO];
        let mut total = AmpHours::ZERO;
        for pair in self.readings.windows(2) {
            total += (pair[0].current + pair[1].current) / 2.0 * (pair[1].at - pair[0].at);
            charges.push(total);
        }
        charges
    }

    pub(super) fn peak_current(&self) -> Amps {
        self.readings.iter().fold(Amps::ZERO, |peak, reading| peak.max(reading.current.abs()))
    }

    pub(super) fn first_temperature(&self) -> Option<Celsius> {
        self.readings.iter().find_map(|reading| reading.temperature.or(reading.ambient))
    }

    /// Also stands for the air's temperature, where that is not recorded.
    pub(super) fn start_temperature(&self) -> Celsius {
        self.first_temperature().unwrap_or(ROOM)
    }

    /// For each reading, whether it is clear of every step in the current.
    pub(super) fn steady(&self) -> Vec<bool> {
        let least_step = self.peak_current() * STEP_SHARE;
        let steps: Vec<Seconds> = (self.readings.windows(2))
            .filter(|pair| (pair[1].current - pair[0].current).abs() > least_step)
            .filter(|pair| pair[1].at - pair[0].at < STEP_GUARD)
            .map(|pair| pair[1].at)
            .collect();
        let is_steady = |reading: &Reading| {
            let next = steps.partition_point(|step| *step < reading.at - STEP_GUARD);
            steps.get(next).is_none_or(|step| *step > reading.at + STEP_GUARD)
        };
        self.readings.iter().map(is_steady).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flow {
    Discharge,
    Rest,
    Charge,
}

impl Flow {
    pub fn of(current: Amps, capacity: AmpHours) -> Self {
        const REST_C_RATE: f64 = 0.004;
        match current.0 / capacity.0 {
            rate if rate < -REST_C_RATE => Self::Discharge,
            rate if rate > REST_C_RATE => Self::Charge,
            _ => Self::Rest,
        }
    }
}
