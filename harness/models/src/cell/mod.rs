//! An equivalent-circuit model of a lithium cell, and its fit to recordings.

pub mod fit;
mod profile;
mod state;
mod table;
#[cfg(test)]
mod tests;

pub use profile::{Ageing, CellProfile, Diffusion, Relaxation, Resistance, Thermal};
pub use state::{Cell, PackShape};
pub(crate) use table::Place;
