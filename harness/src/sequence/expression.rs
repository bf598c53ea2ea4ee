//! Expressions over signals, checked by dimension.

use gaugerig_models::gauge::Readings;
use gaugerig_models::units::{AmpHours, Amps, Celsius, Quantity, Seconds, Volts};

/// What an expression can read, at one sample.
pub struct Signals<'a> {
    pub voltage: Option<Volts>,
    pub current: Option<Amps>,
    pub temperature: Option<Celsius>,
    /// Into the cell since the run began.
    pub charge: AmpHours,
    /// Since the run began.
    pub time: Seconds,
    /// Into the cell during the timed step that is running, or else the last one.
    pub step_charge: AmpHours,
    pub step_time: Seconds,
    pub gauge: &'a Readings,
    pub model: &'a Readings,
    /// One for each of the program's captures, in its dimension's base unit.
    pub captures: &'a [Option<f64>],
}

/// An expression that is true or false. It shows as it was written, with parameters filled in.
#[derive(Clone, Debug)]
pub struct Condition;

impl Condition {
    /// `None` if a missing reading leaves it open.
    pub fn holds(&self, _signals: &Signals<'_>) -> Option<bool> {
        None
    }

    /// The signals that it reads: "gauge.EDV1 = clear, bench.voltage = 3.412 V".
    pub fn witness(&self, _signals: &Signals<'_>) -> String {
        String::new()
    }
}

impl std::fmt::Display for Condition {
    fn fmt(&self, _: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Ok(())
    }
}

/// An expression that gives a quantity.
#[derive(Clone, Debug)]
pub struct Value;

impl Value {
    pub fn evaluate(&self, _signals: &Signals<'_>) -> Option<Quantity> {
        None
    }
}
