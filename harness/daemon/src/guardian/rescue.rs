//! Makes a bench safe that its run has left, in a process of its own: `gaugerig rescue`.

use std::io;
use std::process::Stdio;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::child;
use super::protocol::FrozenRig;

/// An instrument that takes one client at a time may need a moment to see that the last is gone.
const ATTEMPTS: u32 = 3;
const PAUSE: Duration = Duration::from_millis(500);
const LONGEST: Duration = Duration::from_secs(60);

/// What `gaugerig rescue` reads.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RescueOrder {
    pub rig: FrozenRig,
    /// The worker that was lost. Without one, a rig whose last run ended is left alone.
    pub worker: Option<u32>,
}

/// What it answers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rescue {
    /// False if an output may be on with no run to watch it.
    pub safe: bool,
    /// Whether there was anything to do.
    pub needed: bool,
    pub message: String,
}

impl Rescue {
    pub(crate) fn unconfirmed(why: String) -> Self {
        Self { safe: false, needed: true, message: format!("The outputs MAY STILL BE ON: {why}") }
    }
}

/// For start-up: makes a rig safe if its last run did not end, and opens no instrument otherwise.
/// `rig` is a path or a built-in name.
pub async fn recover(rig: &str) -> Rescue {
    let rig = FrozenRig { name: rig.to_owned(), ..FrozenRig::default() };
    rescue(&RescueOrder { rig, worker: None }).await
}

pub(super) async fn rescue(order: &RescueOrder) -> Rescue {
    let mut attempts = 0;
    loop {
        let mut errand = child::errand();
        let attempt = child::ask(errand.arg("rescue").stderr(Stdio::null()), order);
        let outcome = tokio::time::timeout(LONGEST, attempt).await;
        let rescue = outcome.map_err(io::Error::from).flatten().unwrap_or_else(|error| {
            Rescue::unconfirmed(format!("switching them off failed: {error}"))
        });
        attempts += 1;
        if rescue.safe || attempts == ATTEMPTS {
            return rescue;
        }
        tokio::time::sleep(PAUSE).await;
    }
}
