//! What happened, as samples and events: written during a run, and read back from any log.

pub mod import;
mod sample;

pub use sample::Sample;
