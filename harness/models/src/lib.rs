//! Quantities, the cell model, and each gauge's description, protocol and reference model.
//!
//! Nothing here does I/O or reads a clock. The crate serves the `gaugerig` binary alone and has
//! no stable API.

pub mod bq2063;
pub mod bq27510;
pub mod bq27x10;
pub mod bq34210;
pub mod cedv;
pub mod cell;
pub mod discharge;
pub mod gauge;
mod least_squares;
pub mod pulse;
pub mod units;

/// Every gauge that the harness knows.
pub static GAUGES: &[&dyn gauge::Gauge] = &[
    &bq2063::BQ2063,
    &bq27x10::BQ27010,
    &bq27x10::BQ27210,
    &bq27510::Bq27510G2,
    &bq34210::BQ34210,
];

/// The gauge with this part name, in any letter case.
pub fn find_gauge(part: &str) -> Option<&'static dyn gauge::Gauge> {
    GAUGES.iter().copied().find(|gauge| gauge.description().part.eq_ignore_ascii_case(part))
}
