//! The named ways in which a real unit goes wrong, as data: docs/faults.md explains them.
//!
//! A fault's size and its rule come from the manuals. If no sequence fails on it with that rule,
//! improve the sequence or the diff, and leave the fault as it is.

pub mod bq2063;
pub mod bq27210;
pub mod bq27510;
pub mod bq34210;

use gaugerig_models::units::{Dimension, Quantity};

use super::Defect;

/// A way in which a simulated unit can be bad.
#[derive(Debug)]
pub struct GaugeFault {
    pub name: &'static str,
    pub summary: &'static str,
    pub defect: Defect,
    /// The check that the result names. It is empty if no check should.
    pub rule: &'static str,
    /// The shipped sequences that fail on it, the quickest first. There is none for a fault that
    /// must not fail a gauge, as no source forbids it.
    pub caught_by: &'static [&'static str],
}

/// A row is: name, defect => rule, the part's sequences that catch it, summary.
macro_rules! catalogue {
    ($part:literal: $($name:literal $defect:expr => $rule:literal [$($sequence:literal)*]
        $summary:literal;)*) => {
        pub static FAULTS: &[$crate::gauge::GaugeFault] = &[$($crate::gauge::GaugeFault {
            name: $name,
            summary: $summary,
            defect: $defect,
            rule: $rule,
            caught_by: &[$(concat!($part, "/", $sequence)),*],
        }),*];
    };
}
use catalogue;

const fn number(value: f64) -> Quantity {
    Quantity::new(value, Dimension::Number)
}

const fn percent(value: f64) -> Quantity {
    Quantity::new(value, Dimension::Ratio)
}

const fn millivolts(value: f64) -> Quantity {
    Quantity::new(value / 1000.0, Dimension::Voltage)
}

const fn milliamps(value: f64) -> Quantity {
    Quantity::new(value / 1000.0, Dimension::Current)
}

const fn milliamp_hours(value: f64) -> Quantity {
    Quantity::new(value / 1000.0, Dimension::Charge)
}

const fn milliohms(value: f64) -> Quantity {
    Quantity::new(value / 1000.0, Dimension::Resistance)
}

const fn celsius(value: f64) -> Quantity {
    Quantity::new(value, Dimension::Temperature)
}

const fn kelvins(value: f64) -> Quantity {
    Quantity::new(value, Dimension::TemperatureDifference)
}
