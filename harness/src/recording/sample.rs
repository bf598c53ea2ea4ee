//! One row of a recording.

use gaugerig_models::gauge::Readings;
use gaugerig_models::units::{Amps, Celsius, Percent, Seconds, Volts};

/// A reading that is missing is `None`, never zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sample {
    /// Never less than the last sample's.
    pub at: Seconds,
    pub voltage: Option<Volts>,
    pub current: Option<Amps>,
    /// On the cell.
    pub temperature: Option<Celsius>,
    /// Of the air round the cell.
    pub ambient: Option<Celsius>,
    /// As the log of some gauge reports it.
    pub state_of_charge: Option<Percent>,
    /// The registers of a gauge that we have a description of. Empty without one.
    pub gauge: Readings,
}
