//! The simulated bench, through raw bytes alone.

mod chamber;
mod charger;
mod load;
mod models;
mod support;
mod whole;
