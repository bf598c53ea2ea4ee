//! Tells another service what happened, from a thread of its own.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serde_json::json;

use crate::documents::{FORMAT, Job};
use crate::web::agent;

/// Past this many waiting calls, new ones are dropped.
const BACKLOG: usize = 1000;
const TIMEOUT: Duration = Duration::from_secs(5);
const PAUSES: [Duration; 3] = [Duration::ZERO, Duration::from_secs(1), Duration::from_secs(10)];
const LAST_CHANCE: Duration = Duration::from_secs(2);

#[derive(Clone, Default)]
pub struct Webhook(Option<SyncSender<Option<String>>>);

impl Webhook {
    pub fn start(url: String) -> std::io::Result<(Self, JoinHandle<()>)> {
        let (sender, bodies) = sync_channel::<Option<String>>(BACKLOG);
        let thread = std::thread::Builder::new().name("webhook".into()).spawn(move || {
            let agent = agent(&url, None, TIMEOUT);
            while let Ok(Some(body)) = bodies.recv() {
                if let Err(why) = deliver(&agent, &url, &body) {
                    // A webhook's address is often its only secret.
                    let why = why.replace(&url, "its URL");
                    tracing::warn!(
                        "the webhook did not take a call in {} tries: {why}",
                        PAUSES.len()
                    );
                }
            }
        })?;
        Ok((Self(Some(sender)), thread))
    }

    /// Never blocks. `text` is what chat services show.
    pub fn call(&self, event: &str, text: &str, rig: Option<&str>, job: Option<&Job>) {
        let Some(sender) = &self.0 else { return };
        let body =
            json!({ "format": FORMAT, "event": event, "text": text, "rig": rig, "job": job });
        if sender.try_send(Some(body.to_string())).is_err() {
            tracing::warn!("the webhook is {BACKLOG} calls behind, so one was dropped");
        }
    }

    /// Gives the calls that wait a moment to go out.
    pub fn finish(&self, thread: &JoinHandle<()>) {
        self.0.iter().for_each(|sender| _ = sender.try_send(None));
        let start = Instant::now();
        while !thread.is_finished() && start.elapsed() < LAST_CHANCE {
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

/// The error is the last try's.
fn deliver(agent: &ureq::Agent, url: &str, body: &str) -> Result<(), String> {
    let mut why = String::new();
    for pause in PAUSES {
        std::thread::sleep(pause);
        let call = agent.post(url).config().timeout_global(Some(TIMEOUT)).build();
        why = match call.content_type("application/json").send(body) {
            Ok(reply) if reply.status().is_success() => return Ok(()),
            Ok(reply) => format!("it answered {}", reply.status()),
            Err(error) => error.to_string(),
        };
    }
    Err(why)
}
