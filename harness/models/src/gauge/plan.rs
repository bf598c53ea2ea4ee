//! What a run is going to do, for a gauge to warn of.

use std::ops::RangeInclusive;

use crate::units::{AmpHours, Amps, Celsius, Volts};

#[derive(Clone, Debug)]
pub struct Plan {
    /// The cell's, by the rig.
    pub capacity: AmpHours,
    /// The limits in force.
    pub voltage: RangeInclusive<Volts>,
    /// The highest that the first charge goes to.
    pub charge_voltage: Option<Volts>,
    /// Whether a step sets a goal. The lists below are of the steps after it.
    pub has_goal: bool,
    /// The steady currents, positive into the cell.
    pub currents: Vec<Amps>,
    /// The chamber's set points.
    pub temperatures: Vec<Celsius>,
}

/// Something that a gauge does over many steps, and that its model can see fail early.
#[derive(Debug)]
pub struct Goal {
    pub name: &'static str,
    pub summary: &'static str,
}

/// Why a goal can no longer be reached.
#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    /// Stable, as a rule's name is.
    pub name: &'static str,
    pub cause: String,
    pub remedy: String,
    /// A limit lay within a healthy gauge's error, so the miss says nothing against this one.
    pub marginal: bool,
}
