//! The parameters of one kind of cell, as a file in `rigs/cells/` holds them.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::table::Place;
use crate::units::{AmpHours, Amps, Celsius, Ohms, Percent, Volts};

pub(super) const FORMAT: u32 = 1;
/// The most relaxation terms, and the most diffusion terms.
pub(super) const MAX_TERMS: usize = 4;
const MAX_POINTS: usize = 1001;
const REFERENCE: Celsius = Celsius(25.0);
/// Volts for each squared percent beyond an end of the table. Assumed: recordings stop there.
const FALL_BEYOND_EMPTY: f64 = 0.01;
const RISE_BEYOND_FULL: f64 = 0.002;

/// One cell at 25 °C. Every table has a value for each entry of `soc_percent`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CellProfile {
    pub format: u32,
    pub name: String,
    /// Where the figures come from.
    #[serde(default)]
    pub credit: String,
    /// Which figures are not measured.
    #[serde(default)]
    pub assumptions: Vec<String>,
    pub nominal_capacity_ah: f64,
    /// The charge between 0 % and 100 % when new.
    pub capacity_ah: f64,
    pub soc_percent: Vec<f64>,
    /// Midway between the rested voltages after a charge and after a discharge.
    pub ocv_v: Vec<f64>,
    /// Half the gap between those two.
    pub hysteresis_v: Vec<f64>,
    /// The charge that takes the hysteresis 63 % of the way to its other side.
    pub hysteresis_swing_percent: f64,
    pub resistance: Resistance,
    pub relaxation: Vec<Relaxation>,
    pub diffusion: Vec<Diffusion>,
    pub thermal: Thermal,
    pub ageing: Ageing,
}

/// The part of the voltage drop that follows the current at once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Resistance {
    /// Activation energy over the gas constant.
    pub activation_k: f64,
    pub ohm: Vec<f64>,
}

/// A resistor and capacitor in parallel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Relaxation {
    pub time_constant_s: f64,
    pub activation_k: f64,
    /// The resistance is divided by √(1 + current / knee), as electrode kinetics ease under load.
    pub knee_a: f64,
    pub ohm: Vec<f64>,
}

/// How far the electrodes' surface runs ahead of the cell's mean state of charge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Diffusion {
    pub time_constant_s: f64,
    pub activation_k: f64,
    /// As for [`Relaxation::knee_a`].
    pub knee_a: f64,
    pub percent_per_a: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Thermal {
    pub time_constant_s: f64,
    /// The settled rise above the air.
    pub rise_k_per_w: f64,
}

/// A cycle is twice the capacity passed, in either direction.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ageing {
    pub capacity_loss_percent_per_cycle: f64,
    pub resistance_rise_percent_per_cycle: f64,
}

impl CellProfile {
    /// The nominal capacity of one cell.
    pub fn capacity(&self) -> AmpHours {
        AmpHours(self.nominal_capacity_ah)
    }

    /// Of one cell, midway through its hysteresis. Steepens beyond empty and full.
    pub fn open_circuit_voltage(&self, soc: Percent) -> Volts {
        Volts(self.ocv_at(Place::find(&self.soc_percent, soc.0), soc.0))
    }

    /// The inverse of [`Self::open_circuit_voltage`], so it may lie outside 0 to 100 %.
    pub fn state_of_charge_at(&self, rested: Volts) -> Percent {
        let (mut low, mut high) = (-50.0, 150.0);
        for _ in 0..50 {
            let middle = f64::midpoint(low, high);
            if self.open_circuit_voltage(Percent(middle)) < rested {
                low = middle;
            } else {
                high = middle;
            }
        }
        Percent(low)
    }

    pub(super) fn ocv_at(&self, place: Place, soc: f64) -> f64 {
        let (under, over) = (soc.min(0.0), (soc - 100.0).max(0.0));
        let beyond = RISE_BEYOND_FULL * over * over - FALL_BEYOND_EMPTY * under * under;
        (place.extended(&self.ocv_v) + beyond).max(0.0)
    }

    /// Says what is wrong, and under which key. A [`super::Cell`] needs a profile that passes.
    pub fn validate(&self) -> Result<(), String> {
        if self.format != FORMAT {
            return Err(format!("`format` is {}, but this version reads {FORMAT}", self.format));
        }
        let grid = &self.soc_percent;
        if grid.first() != Some(&0.0) || grid.last() != Some(&100.0) || !rises(grid) {
            return Err("`soc_percent` must rise from 0 to 100".into());
        }
        if grid.len() > MAX_POINTS {
            return Err(format!("`soc_percent` may have at most {MAX_POINTS} values"));
        }
        if self.relaxation.len().max(self.diffusion.len()) > MAX_TERMS {
            return Err(format!("`relaxation` and `diffusion` may have {MAX_TERMS} terms each"));
        }
        within("nominal_capacity_ah", self.nominal_capacity_ah, 1e-6..=1e5)?;
        within("capacity_ah", self.capacity_ah, 1e-6..=1e5)?;
        self.table("ocv_v", &self.ocv_v, 0.1..=6.0)?;
        if !rises(&self.ocv_v) {
            return Err("`ocv_v` must rise with the state of charge".into());
        }
        self.table("hysteresis_v", &self.hysteresis_v, 0.0..=0.5)?;
        within("hysteresis_swing_percent", self.hysteresis_swing_percent, 0.001..=1000.0)?;
        self.table("resistance.ohm", &self.resistance.ohm, 1e-7..=1e6)?;
        within("resistance.activation_k", self.resistance.activation_k, ACTIVATION)?;
        for term in &self.relaxation {
            within("relaxation.time_constant_s", term.time_constant_s, TIME_CONSTANT)?;
            within("relaxation.activation_k", term.activation_k, ACTIVATION)?;
            within("relaxation.knee_a", term.knee_a, 1e-9..=1e9)?;
            self.table("relaxation.ohm", &term.ohm, 0.0..=1e6)?;
        }
        for term in &self.diffusion {
            within("diffusion.time_constant_s", term.time_constant_s, TIME_CONSTANT)?;
            within("diffusion.activation_k", term.activation_k, ACTIVATION)?;
            within("diffusion.knee_a", term.knee_a, 1e-9..=1e9)?;
            within("diffusion.percent_per_a", term.percent_per_a, 0.0..=1e9)?;
        }
        within("thermal.time_constant_s", self.thermal.time_constant_s, TIME_CONSTANT)?;
        within("thermal.rise_k_per_w", self.thermal.rise_k_per_w, 0.0..=1e9)?;
        let Ageing { capacity_loss_percent_per_cycle, resistance_rise_percent_per_cycle } =
            self.ageing;
        within("capacity_loss_percent_per_cycle", capacity_loss_percent_per_cycle, 0.0..=50.0)?;
        within("resistance_rise_percent_per_cycle", resistance_rise_percent_per_cycle, 0.0..=50.0)
    }

    /// Of one new cell under this current, once every relaxation term has settled.
    pub fn settled_resistance(&self, soc: Percent, temperature: Celsius, current: Amps) -> Ohms {
        let (place, cold) = (Place::find(&self.soc_percent, soc.0), coldness(temperature));
        let part = |ohm: &[f64], activation: f64| place.held(ohm) * (activation * cold).exp();
        let slow: f64 = self
            .relaxation
            .iter()
            .map(|term| part(&term.ohm, term.activation_k) / easing(current.0, term.knee_a))
            .sum();
        Ohms(part(&self.resistance.ohm, self.resistance.activation_k) + slow)
    }

    fn table(&self, key: &str, values: &[f64], range: RangeInclusive<f64>) -> Result<(), String> {
        let (found, wanted) = (values.len(), self.soc_percent.len());
        if found != wanted {
            return Err(format!("`{key}` has {found} values, but `soc_percent` has {wanted}"));
        }
        values.iter().try_for_each(|value| within(key, *value, range.clone()))
    }
}

const ACTIVATION: RangeInclusive<f64> = 0.0..=20_000.0;
const TIME_CONSTANT: RangeInclusive<f64> = 1.0..=1e7;

/// What an activation temperature is multiplied by in the Arrhenius law. Held beyond the range in
/// which a lithium cell works at all.
pub(super) fn coldness(temperature: Celsius) -> f64 {
    let inverse = |temperature: Celsius| 1.0 / (temperature - Celsius::ABSOLUTE_ZERO).0;
    inverse(Celsius(temperature.0.clamp(-40.0, 85.0))) - inverse(REFERENCE)
}

pub(super) fn easing(amps: f64, knee_a: f64) -> f64 {
    (1.0 + amps.abs() / knee_a).sqrt()
}

fn rises(values: &[f64]) -> bool {
    values.windows(2).all(|pair| pair[0] < pair[1])
}

fn within(key: &str, value: f64, range: RangeInclusive<f64>) -> Result<(), String> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(format!("`{key}` has {value}, but must lie from {} to {}", range.start(), range.end()))
}
