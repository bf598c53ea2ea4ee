//! An equivalent-circuit model of a lithium cell, and its fit to recordings.

mod profile;
mod state;
mod table;

pub use profile::{Ageing, CellProfile, Diffusion, Relaxation, Resistance, Thermal};
pub use state::{Cell, PackShape};
