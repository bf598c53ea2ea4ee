//! What a part tells the shared algorithm: its settings, and the rules under which it is judged.

use super::Coefficients;
use crate::gauge::Rule;
use crate::units::{AmpHours, Amps, Celsius, Percent, Seconds, Volts};

/// An end-of-discharge threshold. As an index it is its number, so arrays hold EDV0 first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edv {
    Zero,
    One,
    Two,
}

impl Edv {
    /// In the order in which a discharge meets them.
    pub const FALLING: [Self; 3] = [Self::Two, Self::One, Self::Zero];
}

impl std::fmt::Display for Edv {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "EDV{}", *self as usize)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Thresholds {
    /// EDV0 first.
    Fixed([Volts; 3]),
    Compensated {
        coefficients: Coefficients,
        age_factor: u8,
        /// Takes EDV0's place, and is a floor for the other two.
        fixed_edv0: Option<Volts>,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub design_capacity: AmpHours,
    pub thresholds: Thresholds,
    /// How long the voltage must stay at or under each threshold, EDV0 first.
    pub hold: [Seconds; 3],
    /// The most that a threshold rises in a second, when the load falls.
    pub rise_limit: Option<Volts>,
    /// What EDV2 stands for. Zero turns the corrections at EDV1 and EDV0 off.
    pub battery_low: Percent,
    /// What EDV1 stands for.
    pub edv1_level: Percent,
    pub near_full: AmpHours,
    /// A discharge begins with a load over this.
    pub discharge_threshold: Amps,
    /// Colder than this, nothing is learned.
    pub low_temperature: Celsius,
    pub overload: Amps,
    /// FCC never learns a value over the design capacity.
    pub fcc_limit: bool,
    /// A learning discharge starts its count FCC/128 lower.
    pub independent_charger: bool,
    pub charge_efficiency: Percent,
    /// In a day, from 20 to 30 °C.
    pub self_discharge: Percent,
    /// Counted while no current is measured.
    pub electronics_load: Amps,
    /// The discharge that makes a cycle. Zero counts none.
    pub cycle_threshold: AmpHours,
}

impl Settings {
    /// The share of FCC that a threshold stands for.
    pub fn share(&self, edv: Edv) -> f64 {
        [Percent::ZERO, self.edv1_level, self.battery_low][edv as usize].0 / 100.0
    }

    /// The threshold that a steady `load`, without sign, comes to.
    pub fn threshold(&self, edv: Edv, load: Amps, temperature: Celsius, cycles: u16) -> Volts {
        match self.thresholds {
            Thresholds::Fixed(voltages) => voltages[edv as usize],
            Thresholds::Compensated { fixed_edv0: Some(fixed), .. } if edv == Edv::Zero => fixed,
            Thresholds::Compensated { coefficients, age_factor, fixed_edv0 } => {
                let level = (self.share(edv) * 256.0).round() as u8;
                let wear = u32::from(age_factor) * u32::from(cycles);
                let voltage = coefficients.threshold(level, load, temperature, wear);
                voltage.max(fixed_edv0.unwrap_or_default())
            }
        }
    }

    /// Whether RC is corrected to, and held at, this threshold's level.
    pub fn corrects(&self, edv: Edv) -> bool {
        edv == Edv::Two || self.battery_low > Percent::ZERO
    }
}

/// The part's rule for each thing that the algorithm does. One rule may serve several, and what is
/// documented for one part may be assumed for another.
#[derive(Debug)]
pub struct Rules {
    /// RC follows the charge, less self-discharge and the electronics' load.
    pub counting: &'static Rule,
    /// A flag sets at a fixed threshold.
    pub fixed_edv: &'static Rule,
    /// A flag sets at a threshold that the equation gives.
    pub compensated_edv: &'static Rule,
    /// The same, with an age factor at work.
    pub aged_edv: &'static Rule,
    /// A flag sets as soon as its hold time is over.
    pub edv_delay: &'static Rule,
    /// No threshold is detected under C/32 or in an overload.
    pub edv_current: &'static Rule,
    /// A charge clears the flags.
    pub edv_release: &'static Rule,
    /// RC falls to a threshold's level.
    pub correction: &'static Rule,
    /// RC waits at a threshold's level while VDQ is set.
    pub hold: &'static Rule,
    /// VDQ is set through a discharge from nearly full.
    pub valid_discharge: &'static Rule,
    /// The new FCC.
    pub learning: &'static Rule,
    /// FCC falls by at most 256 mAh, rises by at most 512 mAh, and keeps to its limit.
    pub fcc_clamp: &'static Rule,
    /// FCC changes only by learning.
    pub fcc_holds: &'static Rule,
    pub spoiled_charge: &'static Rule,
    pub spoiled_self_discharge: &'static Rule,
    pub spoiled_cold: &'static Rule,
    pub spoiled_fast_drop: &'static Rule,
    pub spoiled_light_load: &'static Rule,
    pub spoiled_overload: &'static Rule,
    pub cycles: &'static Rule,
}
