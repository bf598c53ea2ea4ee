//! A pack of identical cells as time passes.

use std::sync::Arc;

use super::profile::{CellProfile, MAX_TERMS, coldness, easing};
use super::table::Place;
use crate::units::{AmpHours, Amps, Celsius, Kelvins, Ohms, Percent, Seconds, Volts};

/// Under current, a long step is cut up so that the tables and the temperature keep pace.
const LONGEST_STEP: Seconds = Seconds(120.0);
const LARGEST_STEP: Percent = Percent(1.0);
const MOST_STEPS: f64 = 1000.0;
/// An electrode has side reactions long before this, so the tables say nothing beyond it.
const LARGEST_RELAXATION_V: f64 = 1.0;
/// However old the cell, this share of its capacity remains.
const LEAST_HEALTH: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PackShape {
    /// Nominal, of the whole pack.
    pub capacity: AmpHours,
    pub series: u32,
    /// Identical cells share the current equally, so `capacity` alone decides the behaviour.
    pub parallel: u32,
}

impl PackShape {
    /// The one cell that the profile describes.
    pub fn single(profile: &CellProfile) -> Self {
        Self { capacity: profile.capacity(), series: 1, parallel: 1 }
    }
}

/// The state is that of one cell of the profile's own size, at the pack's C-rate.
#[derive(Clone, Debug)]
pub struct Cell {
    profile: Arc<CellProfile>,
    /// The pack's current over that one cell's.
    size: f64,
    series: f64,
    soc: f64,
    /// From −1 after a discharge to 1 after a charge.
    hysteresis: f64,
    relaxation_v: [f64; MAX_TERMS],
    diffusion_percent: [f64; MAX_TERMS],
    temperature: Celsius,
    capacity_factor: f64,
    resistance_factor: f64,
    /// The Thévenin equivalent of the state above.
    source_v: f64,
    resistance_ohm: f64,
    settling: Settling,
}

/// The share of the way to its target that each lag covers in one step. Kept, because most steps
/// are as long as the last.
#[derive(Clone, Debug, Default)]
struct Settling {
    step: Seconds,
    relaxation: [f64; MAX_TERMS],
    diffusion: [f64; MAX_TERMS],
    thermal: f64,
}

impl Settling {
    fn over(step: Seconds, profile: &CellProfile) -> Self {
        let share = |time_constant: f64| 1.0 - (-step.0 / time_constant).exp();
        let thermal = share(profile.thermal.time_constant_s);
        let mut settling = Self { step, thermal, ..Self::default() };
        for (slot, term) in settling.relaxation.iter_mut().zip(&profile.relaxation) {
            *slot = share(term.time_constant_s);
        }
        for (slot, term) in settling.diffusion.iter_mut().zip(&profile.diffusion) {
            *slot = share(term.time_constant_s);
        }
        settling
    }
}

impl Cell {
    /// A new, fully rested pack, midway through its hysteresis. The profile must be valid.
    pub fn new(
        profile: &CellProfile,
        shape: PackShape,
        soc: Percent,
        temperature: Celsius,
    ) -> Self {
        let mut cell = Self {
            profile: Arc::new(profile.clone()),
            size: shape.capacity / profile.capacity(),
            series: f64::from(shape.series),
            soc: soc.0,
            hysteresis: 0.0,
            relaxation_v: [0.0; MAX_TERMS],
            diffusion_percent: [0.0; MAX_TERMS],
            temperature,
            capacity_factor: 1.0,
            resistance_factor: 1.0,
            source_v: 0.0,
            resistance_ohm: 0.0,
            settling: Settling::default(),
        };
        cell.step(Seconds::ZERO, 0.0, temperature);
        cell
    }

    /// Passes a steady current, positive into the pack, for any length of time.
    pub fn advance(&mut self, time: Seconds, current: Amps, ambient: Celsius) {
        if time <= Seconds::ZERO {
            return;
        }
        let moved = 100.0 * ((current * time).abs() / self.capacity());
        let steps = (time / LONGEST_STEP).max(moved / LARGEST_STEP.0).clamp(1.0, MOST_STEPS).ceil();
        for _ in 0..steps as u32 {
            self.step(time / steps, current.0 / self.size, ambient);
        }
    }

    /// Each lag is solved exactly for a steady target, which keeps any step stable.
    fn step(&mut self, time: Seconds, amps: f64, ambient: Celsius) {
        let profile = &*self.profile;
        if time != self.settling.step {
            self.settling = Settling::over(time, profile);
        }
        let cold = coldness(self.temperature);
        let slowing = |activation: f64| self.resistance_factor * (activation * cold).exp();
        let drive = |activation: f64, knee: f64| amps * slowing(activation) / easing(amps, knee);

        let moved = 100.0 * (Amps(amps) * time).0 / (profile.capacity_ah * self.capacity_factor);
        self.soc += moved;
        let swing = 1.0 - (-moved.abs() / profile.hysteresis_swing_percent).exp();
        self.hysteresis += (amps.signum() - self.hysteresis) * swing;

        let mut surface = self.soc;
        for (n, term) in profile.diffusion.iter().enumerate() {
            let lead = &mut self.diffusion_percent[n];
            let target = drive(term.activation_k, term.knee_a) * term.percent_per_a;
            *lead = approach(*lead, target, self.settling.diffusion[n]);
            surface += *lead;
        }

        let place = Place::find(&profile.soc_percent, surface);
        let mut source =
            profile.ocv_at(place, surface) + self.hysteresis * place.held(&profile.hysteresis_v);
        for (n, term) in profile.relaxation.iter().enumerate() {
            let drop = &mut self.relaxation_v[n];
            let target = drive(term.activation_k, term.knee_a) * place.held(&term.ohm);
            let target = target.clamp(-LARGEST_RELAXATION_V, LARGEST_RELAXATION_V);
            *drop = approach(*drop, target, self.settling.relaxation[n]);
            source += *drop;
        }
        self.source_v = source.max(0.0);
        self.resistance_ohm =
            place.held(&profile.resistance.ohm) * slowing(profile.resistance.activation_k);

        let terminal = (self.source_v + amps * self.resistance_ohm).max(0.0);
        let heat = (amps * (terminal - profile.open_circuit_voltage(Percent(self.soc)).0)).max(0.0);
        let settled = ambient + Kelvins(heat * profile.thermal.rise_k_per_w);
        self.temperature = Celsius(approach(self.temperature.0, settled.0, self.settling.thermal));

        let cycles = moved.abs() / 200.0;
        let loss = Percent(cycles * profile.ageing.capacity_loss_percent_per_cycle);
        let rise = Percent(cycles * profile.ageing.resistance_rise_percent_per_cycle);
        self.wear(loss, rise);
    }

    /// At the pack's terminals, if this current flowed now.
    pub fn voltage(&self, current: Amps) -> Volts {
        let (source, resistance) = self.thevenin();
        (source + current * resistance).max(Volts::ZERO)
    }

    /// The pack as a source behind a resistance. A current solved from these may be held for a
    /// second or so.
    pub fn thevenin(&self) -> (Volts, Ohms) {
        (Volts(self.source_v * self.series), Ohms(self.resistance_ohm * self.series / self.size))
    }

    pub fn temperature(&self) -> Celsius {
        self.temperature
    }

    /// Of the present capacity. Below 0 when over-discharged, and above 100 when overcharged.
    pub fn state_of_charge(&self) -> Percent {
        Percent(self.soc)
    }

    /// The charge between 0 % and 100 % today.
    pub fn capacity(&self) -> AmpHours {
        AmpHours(self.profile.capacity_ah * self.capacity_factor * self.size)
    }

    /// Ages the pack at once, by shares of its present figures. The state of charge stays.
    pub fn age(&mut self, capacity_loss: Percent, resistance_rise: Percent) {
        self.wear(capacity_loss, resistance_rise);
        self.step(Seconds::ZERO, 0.0, self.temperature);
    }

    fn wear(&mut self, capacity_loss: Percent, resistance_rise: Percent) {
        let remaining = self.capacity_factor * (1.0 - capacity_loss.0 / 100.0);
        self.capacity_factor = remaining.max(LEAST_HEALTH);
        self.resistance_factor *= 1.0 + resistance_rise.0 / 100.0;
    }
}

fn approach(value: f64, target: f64, share: f64) -> f64 {
    let gap = (value - target) * (1.0 - share);
    // A lag left to decay for days would reach subnormal numbers, which are very slow.
    if gap.abs() < 1e-30 { target } else { target + gap }
}
