//! Compensated end-of-discharge voltage (CEDV) gauging, which several parts share.
//!
//! A part decodes its configuration into [`Settings`], and names its own [`Rules`]. [`State`] holds
//! what each event does. [`Firmware`] decides by itself when events come, and [`Follower`] takes
//! their timing from a gauge. Charge termination and status bits differ, and are left to the part.

mod equation;
mod firmware;
pub mod fit;
mod follower;
mod learning;
mod near_misses;
mod settings;
mod state;
mod taper;

pub use equation::{Arrangement, Coefficients, Logarithm};
pub use firmware::{Firmware, Ticker};
pub use follower::{Follower, Signals, Tolerances};
pub use learning::{Discharge, Learning, Spoiler};
pub use settings::{Edv, Rules, Settings, Thresholds};
pub use state::State;
pub use taper::Taper;

#[cfg(test)]
mod tests;
