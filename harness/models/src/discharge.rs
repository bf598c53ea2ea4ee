//! A recorded discharge that ran to empty: what the fits of gauge coefficients work on.

use crate::units::{AmpHours, Amps, Celsius, Percent, Seconds, Volts};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub at: Seconds,
    /// Of the pack.
    pub voltage: Volts,
    /// Into the cell, so negative under load.
    pub current: Amps,
    /// The cell's, or else the air's. A blank takes the reading before it.
    pub temperature: Option<Celsius>,
    /// Out of the cell since the first point, by the trapezoid rule.
    pub passed: AmpHours,
}

impl Point {
    /// `share` of the way to `later`.
    pub fn towards(&self, later: &Self, share: f64) -> Self {
        let warmed = self.temperature.zip(later.temperature).map(|(a, b)| a + (b - a) * share);
        Self {
            at: self.at + (later.at - self.at) * share,
            voltage: self.voltage + (later.voltage - self.voltage) * share,
            current: self.current + (later.current - self.current) * share,
            temperature: warmed.or(self.temperature),
            passed: self.passed + (later.passed - self.passed) * share,
        }
    }
}

/// Two or more points in order of time, from the first under load to empty. Rests may lie between.
#[derive(Clone, Debug)]
pub struct Discharge {
    pub points: Vec<Point>,
}

impl Discharge {
    pub fn end(&self) -> &Point {
        &self.points[self.points.len() - 1]
    }

    pub fn capacity(&self) -> AmpHours {
        self.end().passed
    }

    /// The true state of charge at `point`.
    pub fn state_of_charge(&self, point: &Point) -> Percent {
        Percent(100.0 * (1.0 - point.passed / self.capacity()))
    }

    /// The load as a positive figure, averaged over the charge, so that rests do not count.
    pub fn load(&self) -> Amps {
        let part = |pair: &[Point]| {
            (pair[0].current + pair[1].current).0 / -2.0 * (pair[1].passed - pair[0].passed).0
        };
        Amps(self.points.windows(2).map(part).sum::<f64>() / self.capacity().0)
    }

    /// Before the load warmed the cell.
    pub fn start_temperature(&self) -> Option<Celsius> {
        self.points.iter().find_map(|point| point.temperature)
    }

    /// The last moment with `left` of the capacity still to come.
    pub fn with_left(&self, left: Percent) -> Point {
        let passed = self.capacity() * (1.0 - left.0 / 100.0);
        let before = self.points.iter().rposition(|point| point.passed <= passed).unwrap_or(0);
        let point = &self.points[before];
        self.points.get(before + 1).map_or(*point, |later| {
            let share = (passed - point.passed) / (later.passed - point.passed);
            point.towards(later, share.max(0.0))
        })
    }

    /// The first moment at which `margin` is down to zero, and the index of the point that ends
    /// that interval.
    pub fn first_crossing(&self, margin: impl Fn(&Point) -> Volts) -> Option<(usize, Point)> {
        let index = self.points.iter().position(|point| margin(point) <= Volts::ZERO)?;
        let point = &self.points[index];
        let between = |before: &Point| {
            before.towards(point, margin(before) / (margin(before) - margin(point)))
        };
        Some((index, self.points[..index].last().map_or(*point, between)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_between_two_lies_on_their_line() {
        let point = |[at, volts, amps, celsius, passed]: [f64; 5]| Point {
            at: Seconds(at),
            voltage: Volts(volts),
            current: Amps(amps),
            temperature: Some(Celsius(celsius)),
            passed: AmpHours(passed),
        };
        let it =
            point([10.0, 4.0, -1.0, 20.0, 1.0]).towards(&point([50.0, 3.0, -3.0, 28.0, 5.0]), 0.25);
        let found = [it.at.0, it.voltage.0, it.current.0, it.temperature.unwrap().0, it.passed.0];
        assert_eq!(found, [20.0, 3.75, -1.5, 22.0, 2.0]);
    }
}
