//! What a cell must never see.

use std::ops::RangeInclusive;

use gaugerig_models::units::{Amps, Celsius, Volts};

#[derive(Clone, Debug, PartialEq)]
pub struct Limits {
    pub voltage: RangeInclusive<Volts>,
    pub charge: Amps,
    /// Without sign.
    pub discharge: Amps,
    /// `None` if the rig says `unmonitored`.
    pub temperature: Option<RangeInclusive<Celsius>>,
}
