//! Makes a bench safe that its run has left, in a process of its own: `gaugerig rescue`.

use std::io;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;
use tokio::process::Command;

use super::protocol::{FrozenRig, line};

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

/// For start-up: makes a rig safe if its last run did not end, and opens no instrument otherwise.
/// `rig` is a path or a built-in name.
pub async fn recover(program: &Path, rig: &str) -> Rescue {
    let rig = FrozenRig { name: rig.to_owned(), ..FrozenRig::default() };
    rescue(program, &RescueOrder { rig, worker: None }).await
}

pub(super) async fn rescue(program: &Path, order: &RescueOrder) -> Rescue {
    let mut attempts = 0;
    loop {
        let outcome = tokio::time::timeout(LONGEST, attempt(program, order)).await;
        let rescue = outcome.map_err(io::Error::from).flatten().unwrap_or_else(|error| Rescue {
            safe: false,
            needed: true,
            message: format!("The outputs MAY STILL BE ON, as switching them off failed: {error}"),
        });
        attempts += 1;
        if rescue.safe || attempts == ATTEMPTS {
            return rescue;
        }
        tokio::time::sleep(PAUSE).await;
    }
}

async fn attempt(program: &Path, order: &RescueOrder) -> io::Result<Rescue> {
    let mut command = Command::new(program);
    // In a group of its own, it is out of the reach of Ctrl-C.
    command.arg("rescue").process_group(0).kill_on_drop(true);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    if let Some(mut stdin) = child.stdin.take() {
        stdin.write_all(&line(order)?).await?;
    }
    Ok(serde_json::from_slice(&child.wait_with_output().await?.stdout)?)
}
