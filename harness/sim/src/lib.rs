//! The simulated bench: a cell, instruments, an adapter and gauges, each behind its wire protocol.
//!
//! The crate serves the `gaugerig` binary alone and has no stable API.

pub mod gauge;
