//! A worker runs one sequence, and its guardian watches it. When one dies or hangs, the other ends
//! it and makes the bench safe.
//!
//! The guardian is `gaugerig run` or the daemon, and holds a [`Worker`]. The worker is the hidden
//! command `gaugerig worker`, and holds a [`Guardian`].

pub(crate) mod child;
mod protocol;
mod rescue;
mod supervisor;
#[cfg(test)]
mod tests;
mod worker_side;

use std::time::Duration;

pub use protocol::{Files, FrozenRig, Outcome, Report, Resume, Work};
pub use rescue::{Rescue, RescueOrder, recover};
pub use supervisor::{End, Launch, Remote, Worker};
pub use worker_side::{Guardian, Stop};

/// How often each side sends a heartbeat.
pub const BEAT: Duration = Duration::from_millis(500);

/// A side that misses this many has hung. They are counted and not timed, so that a side that was
/// itself held up does not blame the other.
const MOST_MISSED: u32 = 10;
