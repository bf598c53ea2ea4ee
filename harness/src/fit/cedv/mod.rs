//! The EDV coefficients of a bq34210-Q1 or bq2063.

pub mod config;
mod outcome;
pub mod report;
pub mod screen;

use std::ops::RangeInclusive;

use gaugerig_models::units::Percent;

pub use self::outcome::{Outcome, Part};

/// What both parts have by default.
pub const BATTERY_LOW: Percent = Percent(7.0);
/// Above EDV1, and as high as TI's note allows.
pub const BATTERY_LOWS: RangeInclusive<Percent> = Percent(4.0)..=Percent(18.0);
