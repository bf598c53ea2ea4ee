//! How a log was read.

use std::borrow::Cow;

use gaugerig_models::units::Seconds;
use serde::{Deserialize, Serialize};

use super::role::Role;

/// The counts are of what has been read so far.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LogSummary {
    pub format: Cow<'static, str>,
    /// The rows that became samples.
    pub rows: u64,
    /// Rows with no usable time or the wrong number of fields. Empty rows are not counted.
    pub rows_skipped: u64,
    /// Over all columns in use.
    pub blank_readings: u64,
    pub corrupt_readings: u64,
    pub cells: u32,
    /// `option`, `cell voltages` or `voltage`.
    pub cells_from: Cow<'static, str>,
    pub columns: Vec<ColumnSummary>,
    /// What was inferred or mended.
    pub notes: Vec<String>,
    /// The first of the readings that were taken for corrupt only because they leap away and back.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub leaps: Vec<Leap>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Leap {
    pub role: Role,
    pub at_s: Seconds,
    /// In V, A or °C.
    pub value: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ColumnSummary {
    pub role: Role,
    pub name: String,
    pub unit: Cow<'static, str>,
    pub blank: u64,
    pub corrupt: u64,
    pub first_corrupt_line: Option<u64>,
}
