//! What the charts of discharges share.

use crate::report::page::{Axis, Chart};

/// A chart has this many colours, so more logs get more charts.
pub const LOGS_A_CHART: usize = 6;

/// With a place for each discharge, counted from 0, and a line at no error.
pub fn by_discharge(title: &str, y: &str, names: impl Iterator<Item = String>) -> Chart {
    let names: Vec<String> = names.collect();
    Chart::new(title, "Discharge", y)
        .limit(Axis::Y, 0.0, "")
        .names(Axis::X, names.iter().map(String::as_str))
        .range(Axis::X, -0.5..=names.len() as f64 - 0.5)
}

/// The points of such a chart.
pub fn placed(values: impl Iterator<Item = f64>) -> impl Iterator<Item = (f64, f64)> {
    (0..).map(f64::from).zip(values)
}
