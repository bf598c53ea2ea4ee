//! Turns the optimiser's unknowns into a profile.
//!
//! Each unknown says how far one figure lies from a value typical of lithium cells, in units of
//! how much such cells differ. So all zeros is the first guess, and a figure on which the
//! recordings are silent stays typical.

use super::evidence::Evidence;
use crate::cell::profile::FORMAT;
use crate::cell::table::Place;
use crate::cell::{Ageing, CellProfile, Diffusion, Relaxation, Resistance, Thermal};

/// Closer near the ends, where the curves bend most.
pub const GRID: [f64; 27] = [
    0.0, 1.0, 2.0, 4.0, 6.0, 8.0, 10.0, 13.0, 16.0, 20.0, 25.0, 30.0, 35.0, 40.0, 45.0, 50.0, 55.0,
    60.0, 65.0, 70.0, 75.0, 80.0, 85.0, 90.0, 94.0, 97.0, 100.0,
];
/// The tables other than the open-circuit voltage are free only at these points.
const KNOTS: [f64; 11] = [0.0, 4.0, 8.0, 13.0, 20.0, 30.0, 45.0, 60.0, 75.0, 90.0, 100.0];
/// Keeps the open-circuit voltage rising after it is rounded.
const LEAST_RISE_V: f64 = 0.0002;
/// A fifth of the capacity and half as much resistance again, in about 500 cycles.
const AGEING: Ageing =
    Ageing { capacity_loss_percent_per_cycle: 0.04, resistance_rise_percent_per_cycle: 0.08 };

pub struct Template {
    pub nominal_ah: f64,
    pub capacity_ah: f64,
    /// A first guess, on `GRID`.
    pub ocv_v: Vec<f64>,
    /// A first guess.
    pub resistance_ohm: f64,
    pub evidence: Evidence,
}

/// Hands out the unknowns in turn, and zeros once they run out.
pub struct Unknowns<'a> {
    values: &'a [f64],
    pub taken: usize,
}

impl<'a> Unknowns<'a> {
    pub fn new(values: &'a [f64]) -> Self {
        Self { values, taken: 0 }
    }

    /// Bounded, so that no trial strays into absurd figures.
    pub fn next(&mut self) -> f64 {
        const BOUND: f64 = 8.0;
        self.taken += 1;
        self.values.get(self.taken - 1).map_or(0.0, |value| BOUND * (value / BOUND).tanh())
    }

    /// A positive figure, which commonly differs from `typical` by `factor` either way.
    fn near(&mut self, typical: f64, factor: f64) -> f64 {
        typical * factor.powf(self.next())
    }

    fn near_if(&mut self, shown: bool, typical: f64, factor: f64) -> f64 {
        if shown { self.near(typical, factor) } else { typical }
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(1.0 / (1.0 + (-self.next()).exp()))
    }

    /// A table that dies away above empty.
    fn falling_table(&mut self, typical: f64) -> Vec<f64> {
        let (at_empty, width) = (self.near(typical, 3.0), self.between(1.0, 25.0));
        const NEGLIGIBLE: f64 = 1e-6;
        GRID.iter().map(|soc| at_empty * ((-soc / width).exp() - NEGLIGIBLE).max(0.0)).collect()
    }

    /// A smooth positive table: each knot is near its neighbour on the side of the middle.
    fn table(&mut self, typical: f64) -> Vec<f64> {
        let middle = KNOTS.len() / 2;
        let mut knots = [self.near(typical, 2.0); KNOTS.len()];
        for n in (0..middle).rev() {
            knots[n] = self.near(knots[n + 1], 1.4);
        }
        for n in middle + 1..KNOTS.len() {
            knots[n] = self.near(knots[n - 1], 1.25);
        }
        let knots = knots.map(f64::ln);
        GRID.iter().map(|soc| Place::find(&KNOTS, *soc).held(&knots).exp()).collect()
    }
}

impl Template {
    pub fn profile(&self, unknowns: &mut Unknowns) -> CellProfile {
        let Self { nominal_ah, capacity_ah, resistance_ohm, ref evidence, .. } = *self;
        let activation = |unknowns: &mut Unknowns, high: f64| {
            let low = high / 16.0;
            if evidence.temperature_dependence { unknowns.between(low, high) } else { high / 4.0 }
        };
        let knee = |unknowns: &mut Unknowns| {
            capacity_ah * if evidence.several_rates { unknowns.between(0.02, 50.0) } else { 1.0 }
        };
        // With a quicker lag, a charger that sets its current once a second would oscillate.
        let relaxation =
            [(8.0, 60.0), (60.0, 900.0), (900.0, 6000.0)].map(|(low, high)| Relaxation {
                time_constant_s: unknowns.between(low, high),
                activation_k: activation(unknowns, 12_000.0),
                knee_a: knee(unknowns),
                ohm: unknowns.table(0.2 * resistance_ohm),
            });
        // Near empty the kinetics fail, and far sooner in the cold.
        let depletion = Relaxation {
            time_constant_s: unknowns.between(20.0, 900.0),
            activation_k: activation(unknowns, 20_000.0),
            knee_a: knee(unknowns),
            ohm: unknowns.falling_table(2.0 * resistance_ohm),
        };
        let diffusion =
            [(8.0, 100.0), (60.0, 900.0), (900.0, 6000.0)].map(|(low, high)| Diffusion {
                time_constant_s: unknowns.between(low, high),
                activation_k: activation(unknowns, 12_000.0),
                knee_a: knee(unknowns),
                percent_per_a: unknowns.near(0.7 / capacity_ah, 2.0),
            });
        CellProfile {
            format: FORMAT,
            name: String::new(),
            credit: String::new(),
            assumptions: Vec::new(),
            nominal_capacity_ah: nominal_ah,
            capacity_ah,
            soc_percent: GRID.to_vec(),
            ocv_v: self.ocv(unknowns),
            hysteresis_v: match evidence.hysteresis {
                true => unknowns.table(0.006),
                false => vec![0.0; GRID.len()],
            },
            hysteresis_swing_percent: unknowns.near_if(evidence.hysteresis, 3.0, 1.5),
            resistance: Resistance {
                activation_k: activation(unknowns, 6000.0),
                ohm: unknowns.table(resistance_ohm),
            },
            relaxation: relaxation.into_iter().chain([depletion]).collect(),
            diffusion: diffusion.into(),
            thermal: Thermal {
                time_constant_s: unknowns.near_if(evidence.self_heating, 500.0, 2.0),
                rise_k_per_w: unknowns.near_if(evidence.self_heating, 25.0 / capacity_ah, 2.0),
            },
            ageing: AGEING,
        }
    }

    fn ocv(&self, unknowns: &mut Unknowns) -> Vec<f64> {
        let mut ocv = self.ocv_v.clone();
        ocv[GRID.len() - 1] += 0.02 * unknowns.next();
        for n in (0..GRID.len() - 1).rev() {
            let guess = (self.ocv_v[n + 1] - self.ocv_v[n]).max(0.001 * (GRID[n + 1] - GRID[n]));
            ocv[n] = ocv[n + 1] - LEAST_RISE_V - unknowns.near(guess, 1.5);
        }
        ocv
    }
}

/// Drops the digits that mean nothing, so that the file can be read.
pub fn round(profile: &mut CellProfile) {
    let to = |digits: usize, value: &mut f64| {
        *value = format!("{value:.*e}", digits - 1).parse().unwrap_or(*value);
    };
    profile.ocv_v.iter_mut().for_each(|value| to(5, value));
    let Thermal { time_constant_s, rise_k_per_w } = &mut profile.thermal;
    let mut figures = vec![time_constant_s, rise_k_per_w, &mut profile.hysteresis_swing_percent];
    figures.extend([&mut profile.nominal_capacity_ah, &mut profile.capacity_ah]);
    figures.push(&mut profile.resistance.activation_k);
    figures.extend(profile.hysteresis_v.iter_mut().chain(&mut profile.resistance.ohm));
    for Relaxation { time_constant_s, activation_k, knee_a, ohm } in &mut profile.relaxation {
        figures.extend([time_constant_s, activation_k, knee_a].into_iter().chain(ohm));
    }
    for Diffusion { time_constant_s, activation_k, knee_a, percent_per_a } in &mut profile.diffusion
    {
        figures.extend([time_constant_s, activation_k, knee_a, percent_per_a]);
    }
    figures.into_iter().for_each(|value| to(4, value));
}
