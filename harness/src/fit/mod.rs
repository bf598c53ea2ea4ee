//! Parameters from recordings: what goes into each fit of `gaugerig_models`, and what is shown of it.

pub mod bq27x10;
pub mod cedv;
pub mod cell;
mod charts;
pub mod eos;
pub mod inputs;
pub mod wording;
