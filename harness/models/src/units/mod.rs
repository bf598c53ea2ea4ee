//! Physical quantities: a type for each, and [`Quantity`] for those whose kind a user's file decides.

mod quantity;
mod typed;

pub use quantity::{Dimension, Quantity, Unit};
pub use typed::{
    AmpHours, Amps, Celsius, Farads, Kelvins, Ohms, Percent, Seconds, Typed, Volts, Watts,
};
