//! Starts this program again, for one of its hidden commands.

use std::io;
use std::path::PathBuf;
use std::process::Stdio;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::AsyncWriteExt;
use tokio::process::Command;

use super::protocol::line;

/// This program, even after an upgrade has replaced its file.
pub fn own_program() -> PathBuf {
    let named = std::env::current_exe().ok().filter(|path| path.exists());
    named.unwrap_or_else(|| "/proc/self/exe".into())
}

/// Without the variables that are for the daemon alone.
pub fn command(program: PathBuf) -> Command {
    let mut command = Command::new(program);
    command.env_remove("GAUGERIG_TOKEN").env_remove("NOTIFY_SOCKET");
    command
}

/// For a short task. It ends with its future, and is out of the reach of Ctrl-C.
pub fn errand() -> Command {
    let mut command = command(own_program());
    command.process_group(0).kill_on_drop(true).stdin(Stdio::null());
    command
}

/// Gives an errand one JSON document, and reads the one that it prints.
pub async fn ask<T: DeserializeOwned>(
    errand: &mut Command,
    question: &impl Serialize,
) -> io::Result<T> {
    let mut child = errand.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    if let Some(mut stdin) = child.stdin.take() {
        stdin.write_all(&line(question)?).await?;
    }
    Ok(serde_json::from_slice(&child.wait_with_output().await?.stdout)?)
}
