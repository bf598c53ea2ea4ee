//! What the daemon's crate leaves to the binary, as it knows neither YAML nor reports.

pub mod bundle;
pub mod config;
mod page;
