//! The simulated bench, through raw bytes alone.

mod chamber;
mod charger;
mod load;
mod support;
mod whole;
