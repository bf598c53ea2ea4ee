//! The tables of a cell that some gauges hold, and that their maker does not publish.

use serde::{Deserialize, Serialize};

use crate::cell::{CellProfile, Place};
use crate::units::{AmpHours, Amps, Celsius, Ohms, Percent, Volts};

/// The least fall from one entry of the voltage table to the next, which keeps it invertible.
const LEAST_FALL_V: f64 = 1e-5;

/// Near empty, a profile's settled resistance soars, above all in the cold, to values that no
/// discharge lasts long enough to meet. A gauge's compressed table would lose all else to them.
const MOST_OVER_MIDDLE: f64 = 3.0;
const STEEPEST_PER_K: f64 = -0.04;

/// Each table has a value for each depth of discharge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Tables", into = "Tables")]
pub struct Chemistry(Tables);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Tables {
    dod_percent: Vec<f64>,
    ocv_v: Vec<f64>,
    /// At 0 °C and C/5, times the capacity.
    resistance_ohm_ah: Vec<f64>,
    /// Of the resistance's logarithm.
    slope_per_k: Vec<f64>,
}

impl TryFrom<Tables> for Chemistry {
    type Error = &'static str;

    fn try_from(tables: Tables) -> Result<Self, Self::Error> {
        let Tables { dod_percent, ocv_v, resistance_ohm_ah, slope_per_k } = &tables;
        let whole = [ocv_v, resistance_ohm_ah, slope_per_k].map(Vec::len) == [dod_percent.len(); 3];
        let ordered = dod_percent.is_sorted_by(|a, b| a < b) && ocv_v.is_sorted_by(|a, b| a > b);
        match whole && ordered && dod_percent.len() >= 2 {
            true => Ok(Self(tables)),
            false => Err("the chemistry's tables are out of order, or differ in length"),
        }
    }
}

impl From<Chemistry> for Tables {
    fn from(chemistry: Chemistry) -> Self {
        chemistry.0
    }
}

/// A straight line from 4.2 V to 3.0 V, for a cell of which nothing is known.
impl Default for Chemistry {
    fn default() -> Self {
        Self(Tables {
            dod_percent: vec![0.0, 100.0],
            ocv_v: vec![4.2, 3.0],
            resistance_ohm_ah: vec![0.2; 2],
            slope_per_k: vec![-0.02; 2],
        })
    }
}

impl Chemistry {
    /// As a chemistry test finds it, from rests in a discharge. The profile must be valid.
    pub fn of(profile: &CellProfile) -> Self {
        const WARM: Celsius = Celsius(25.0);
        let rounded = |value: f64| (value * 1e6).round() / 1e6;
        let load = Amps(profile.capacity().0 / 5.0);
        let resistance = |soc: &f64, at| profile.settled_resistance(Percent(*soc), at, load);
        let slope = |soc: &f64| {
            let warming = resistance(soc, WARM) / resistance(soc, Celsius::ZERO);
            (warming.ln() / WARM.0).max(STEEPEST_PER_K)
        };
        let table = |value: &dyn Fn(&f64) -> f64| -> Vec<f64> {
            profile.soc_percent.iter().rev().map(value).collect()
        };
        let rested = profile.ocv_v.iter().zip(&profile.hysteresis_v).rev();
        let falling = rested.scan(f64::INFINITY, |last: &mut f64, (middle, half_gap)| {
            *last = rounded((middle - half_gap).min(*last - LEAST_FALL_V));
            Some(*last)
        });
        Self(Tables {
            dod_percent: table(&|soc| 100.0 - soc),
            ocv_v: falling.collect(),
            resistance_ohm_ah: table(&|soc| {
                let warm = resistance(soc, WARM).min(resistance(&50.0, WARM) * MOST_OVER_MIDDLE);
                rounded(warm.0 / (slope(soc) * WARM.0).exp() * profile.capacity().0)
            }),
            slope_per_k: table(&|soc| rounded(slope(soc))),
        })
    }

    pub fn open_circuit_voltage(&self, dod: Percent) -> Volts {
        Volts(Place::find(&self.0.dod_percent, dod.0).extended(&self.0.ocv_v))
    }

    /// From 0 to 100 %.
    pub fn depth_at(&self, rested: Volts) -> Percent {
        let Tables { dod_percent, ocv_v, .. } = &self.0;
        let next = ocv_v.partition_point(|it| *it > rested.0).clamp(1, ocv_v.len() - 1);
        let share = (ocv_v[next - 1] - rested.0) / (ocv_v[next - 1] - ocv_v[next]);
        let width = dod_percent[next] - dod_percent[next - 1];
        Percent(dod_percent[next - 1] + width * share.clamp(0.0, 1.0))
    }

    /// At 0 °C.
    pub fn resistance(&self, dod: Percent, capacity: AmpHours) -> Ohms {
        Ohms(Place::find(&self.0.dod_percent, dod.0).held(&self.0.resistance_ohm_ah) / capacity.0)
    }

    /// The resistance at this temperature over that at 0 °C.
    pub fn warming(&self, dod: Percent, temperature: Celsius) -> f64 {
        (Place::find(&self.0.dod_percent, dod.0).held(&self.0.slope_per_k) * temperature.0).exp()
    }
}
