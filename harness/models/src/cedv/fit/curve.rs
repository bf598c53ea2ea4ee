//! A discharge as a falling curve, in which the charge left at a voltage is quick to find.

use super::{ROOM, Spot, decikelvins, start_temperature};
use crate::discharge::{Discharge, Point};
use crate::units::{Amps, Celsius, Percent};

/// Points whose load is off the final one by more than this share are rests or other steps.
const SAME_LOAD: f64 = 0.25;
/// The end of the curve, which gives its final load and the slope past empty.
const LAST_STRETCH: Percent = Percent(0.5);
/// In mV a point: the slope before the start, and the least one past empty.
const LEAST_SLOPE: f64 = 5.0;

pub(super) struct Curve {
    pub load: Amps,
    pub start_temperature: Celsius,
    /// The points at the load that takes the cell to empty.
    loaded: Discharge,
    /// Each new lowest voltage in mV, with the percent left.
    falls: Vec<(f64, f64)>,
    last_slope: f64,
}

impl Curve {
    pub fn of(discharge: &Discharge) -> Self {
        let ending = discharge.points.iter().rev();
        let ending = ending.take_while(|point| discharge.state_of_charge(point) <= LAST_STRETCH);
        let load = ending.map(|point| -point.current).fold(Amps::ZERO, Amps::max);
        let (end, earlier) = discharge.points.split_last().expect("a discharge has points");
        let is_loaded = |point: &&Point| (point.current + load).abs() <= load * SAME_LOAD;
        let points = earlier.iter().filter(is_loaded).chain([end]).copied().collect();
        let loaded = Discharge { points };

        let place = |point: &Point| (point.voltage.milli(), loaded.state_of_charge(point).0);
        let mut falls: Vec<_> = loaded.points.iter().map(place).collect();
        falls.dedup_by(|next, lowest| {
            // The equation is level in the last 256th, where a step would mislead the search.
            if next.0 == lowest.0 && lowest.1 <= LAST_STRETCH.0 {
                lowest.1 = next.1;
            }
            next.0 >= lowest.0
        });
        let last_fall = (loaded.with_left(LAST_STRETCH).voltage - end.voltage).milli();
        Self {
            load: discharge.load(),
            start_temperature: start_temperature(discharge),
            last_slope: (last_fall / LAST_STRETCH.0).max(LEAST_SLOPE),
            loaded,
            falls,
        }
    }

    /// With `left` percent of the charge to come.
    pub fn spot(&self, left: f64) -> Spot {
        let point = self.loaded.with_left(Percent(left));
        Spot {
            millivolts: point.voltage.milli(),
            milliamps: -point.current.milli(),
            decikelvins: decikelvins(point.temperature.unwrap_or(ROOM)),
        }
    }

    /// The mean fall in mV a point, between two percentages left.
    pub fn slope(&self, from: f64, to: f64) -> f64 {
        ((self.spot(from).millivolts - self.spot(to).millivolts) / (from - to)).max(LEAST_SLOPE)
    }

    /// The percent left when the voltage first falls to `millivolts`. Beyond the curve it goes on
    /// in a straight line, so that a search is always led back.
    pub fn left_at(&self, millivolts: f64) -> f64 {
        let index = self.falls.partition_point(|fall| fall.0 > millivolts);
        let along = |from: &(f64, f64), slope: f64| from.1 + (millivolts - from.0) / slope;
        match (self.falls[..index].last(), self.falls.get(index)) {
            (Some(above), Some(below)) => along(below, (above.0 - below.0) / (above.1 - below.1)),
            (Some(last), None) => along(last, self.last_slope),
            (None, _) => along(&self.falls[0], LEAST_SLOPE),
        }
    }
}
