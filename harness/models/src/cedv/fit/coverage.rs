//! Which coefficients the discharges' rates and temperatures can tell apart.

use super::start_temperature;
use crate::discharge::Discharge;

/// Loads count as two rates from this ratio up.
pub const OTHER_RATE: f64 = 1.5;
/// Temperatures count as two from this many kelvins apart.
pub const OTHER_TEMPERATURE: f64 = 8.0;
/// TC bends the resistance's line at 23 °C. To show, it needs a discharge clear of that on each side.
pub(super) const COLD: f64 = 15.0;
const WARM: f64 = 30.0;

/// What the discharges lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    OneRate,
    OneTemperature,
    /// Two discharges, which differ in both.
    RateGoesWithTemperature,
    NoCold,
    /// There is a cold discharge, but too little else to tell TC from T0.
    NoBend,
}

impl Gap {
    /// The coefficients that it leaves open, under the bq34210-Q1's names.
    pub fn coefficients(self) -> &'static [&'static str] {
        match self {
            Self::OneRate => &["R0", "R1", "T0", "TC"],
            Self::OneTemperature | Self::RateGoesWithTemperature => &["T0", "TC"],
            Self::NoCold | Self::NoBend => &["TC"],
        }
    }

    pub(super) fn hides(gap: Option<Self>, coefficient: &str) -> bool {
        gap.is_some_and(|gap| gap.coefficients().contains(&coefficient))
    }
}

/// For each discharge, the logarithm of its load, and its temperature in °C.
pub(super) struct Coverage(Vec<[f64; 2]>);

impl Coverage {
    pub fn of(discharges: &[Discharge]) -> Self {
        Self(discharges.iter().map(|it| [it.load().0.ln(), start_temperature(it).0]).collect())
    }

    pub fn gap(&self) -> Option<Gap> {
        let rates = groups(self.0.iter().map(|it| it[0]), OTHER_RATE.ln());
        let temperatures = groups(self.0.iter().map(|it| it[1]), OTHER_TEMPERATURE);
        let group = |starts: &[f64], value: f64| starts.partition_point(|start| *start <= value);
        let conditions: std::collections::BTreeSet<_> =
            self.0.iter().map(|it| (group(&rates, it[0]), group(&temperatures, it[1]))).collect();
        if rates.len() < 2 {
            Some(Gap::OneRate)
        } else if temperatures.len() < 2 {
            Some(Gap::OneTemperature)
        } else if conditions.len() < 3 {
            Some(Gap::RateGoesWithTemperature)
        } else if temperatures[0] > COLD {
            Some(Gap::NoCold)
        } else {
            let has_warm = self.0.iter().any(|it| it[1] >= WARM);
            (temperatures.len() < 3 || conditions.len() < 4 || !has_warm).then_some(Gap::NoBend)
        }
    }
}

/// The lowest value of each group, where a group is under `width` wide.
fn groups(values: impl Iterator<Item = f64>, width: f64) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup_by(|value, start| *value - *start < width);
    values
}
