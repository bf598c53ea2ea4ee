//! Judges a recording, as a stream.

pub mod phases;
pub mod soc_error;
