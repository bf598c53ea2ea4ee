//! Finds the coefficients that put the thresholds where they belong on recorded discharges.

mod baseline;
mod coverage;
mod curve;
mod search;
mod table;
#[cfg(test)]
mod tests;

pub use coverage::{Gap, OTHER_RATE, OTHER_TEMPERATURE};
pub use table::{Rested, RestedBy, room_capacity};

use super::{Coefficients, Edv};
use crate::discharge::{Discharge, Point};
use crate::units::{Amps, Celsius, Percent, Volts};
use coverage::Coverage;
use curve::Curve;

/// Stands for the temperature of a discharge that has none.
pub const ROOM: Celsius = Celsius(25.0);

/// The largest values in table 1 of TI's note. The equation is documented no further.
const MOST: Coefficients =
    Coefficients { emf: u16::MAX, c0: 2047, c1: 31, r0: 16000, r1: 2000, t0: 7000, tc: 15 };

/// What the fit must know of the gauge.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// What EDV2 stands for.
    pub battery_low: Percent,
    /// What EDV1 stands for.
    pub edv1_level: Percent,
    pub most_r0: u16,
}

#[derive(Clone, Debug)]
pub struct Fit {
    /// Those that a gap leaves open are zero, which takes their term out of the equation.
    pub coefficients: Coefficients,
    /// By the procedure in TI's note.
    pub baseline: Coefficients,
    pub gap: Option<Gap>,
    /// Tadj is at its limit in every cold discharge, so that a larger TC would fit as well.
    pub tc_is_least: bool,
}

/// Where a discharge meets a threshold.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub voltage: Volts,
    /// What the gauge reports there, less the truth. Negative if the threshold comes early.
    pub error: Percent,
    /// The threshold lies past empty, and the curve's last slope was continued to it.
    pub extrapolated: bool,
}

impl Target {
    pub fn bq34210(battery_low: Percent) -> Self {
        Self { battery_low, edv1_level: Percent(3.0), most_r0: u16::MAX }
    }

    pub fn bq2063(battery_low: Percent) -> Self {
        let battery_low = Percent((battery_low.0 * 2.56).round() / 2.56);
        Self { battery_low, edv1_level: Percent(3.125), most_r0: MOST.r0 }
    }

    /// What a threshold stands for.
    pub fn share(&self, edv: Edv) -> Percent {
        [Percent::ZERO, self.edv1_level, self.battery_low][edv as usize]
    }

    /// The same in 256ths.
    pub fn level(&self, edv: Edv) -> u8 {
        (self.share(edv).0 * 2.56).round() as u8
    }

    /// The first moment at which the gauge would detect `edv`.
    pub fn crossing(
        &self,
        coefficients: &Coefficients,
        edv: Edv,
        discharge: &Discharge,
    ) -> Crossing {
        let threshold = |point: &Point| coefficients.under(self.level(edv), point);
        let least_load = Amps(discharge.capacity().0 / 32.0).min(discharge.load() / 2.0);
        let margin = |point: &Point| match -point.current >= least_load {
            true => point.voltage - threshold(point),
            false => point.voltage,
        };
        let found = discharge.first_crossing(margin).map(|(_, point)| point);
        let voltage = threshold(found.as_ref().unwrap_or(discharge.end()));
        let left = match &found {
            Some(point) => discharge.state_of_charge(point),
            None => Percent(Curve::of(discharge).left_at(voltage.milli()).min(0.0)),
        };
        Crossing { voltage, error: self.share(edv) - left, extrapolated: found.is_none() }
    }
}

impl Coefficients {
    /// The threshold with `level` 256ths left, at the load and temperature of `point`.
    pub fn under(&self, level: u8, point: &Point) -> Volts {
        self.threshold(level, -point.current, point.temperature.unwrap_or(ROOM), 0)
    }
}

/// There must be a discharge. Its voltage is the one that the gauge compares with its thresholds.
pub fn fit(discharges: &[Discharge], target: Target) -> Fit {
    let curves: Vec<Curve> = discharges.iter().map(Curve::of).collect();
    let coverage = Coverage::of(discharges);
    let gap = coverage.gap();
    let coefficients = search::best(&curves, target, gap);
    let larger = Coefficients { tc: MOST.tc, ..coefficients };
    let is_same = |discharge: &Discharge| {
        let (level, point) = (target.level(Edv::Two), discharge.with_left(target.battery_low));
        let is_cold = start_temperature(discharge).0 <= coverage::COLD;
        !is_cold || larger.under(level, &point) == coefficients.under(level, &point)
    };
    let tc_is_least = (1..MOST.tc).contains(&coefficients.tc) && discharges.iter().all(is_same);
    Fit { coefficients, baseline: baseline::derive(&curves, target, gap), gap, tc_is_least }
}

/// The load and temperature that a threshold follows, and the voltage, in the gauge's units.
#[derive(Clone, Copy, Debug)]
struct Spot {
    millivolts: f64,
    milliamps: f64,
    decikelvins: f64,
}

/// The scale of C0 and T0.
const SCALE: f64 = (1 << 24) as f64;

fn start_temperature(discharge: &Discharge) -> Celsius {
    discharge.start_temperature().unwrap_or(ROOM)
}

/// From 256ths.
fn percent(level: u8) -> f64 {
    f64::from(level) / 2.56
}

fn decikelvins(temperature: Celsius) -> f64 {
    (temperature - Celsius::ABSOLUTE_ZERO).0 * 10.0
}

/// The nearest value that a register with this largest value holds.
fn register(value: f64, most: u16) -> u16 {
    (value.round() as u16).min(most)
}
