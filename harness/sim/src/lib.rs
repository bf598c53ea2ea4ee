//! The simulated bench: a cell, instruments, an adapter and gauges, each behind its wire protocol.
//!
//! `physics` holds what a supply, a load or a chamber does, whatever its make. `devices` gives each
//! model its commands, as messages in and replies out. `link` carries those on a byte stream.
//!
//! The crate serves the `gaugerig` binary alone and has no stable API.

mod bench;
mod devices;
mod faults;
mod fixture;
pub mod gauge;
mod link;
mod physics;
mod setup;
pub mod usbtmc;
mod world;

pub use bench::Bench;
pub use faults::{bench_faults, usb_quirk};
pub use link::Carrier;
use physics::pgm::Waveform;
pub use setup::{DeviceSetup, FixtureSetup, GaugeSetup, Leads, Setup};
pub use world::{Switched, Truth};
