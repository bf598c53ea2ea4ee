//! The instruments of a rig, driven as one bench.

mod drive;

pub use drive::{Drive, Pulse};
