//! The guardian's side: starts a worker and watches it.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::UnixStream;
use tokio::net::unix::{ReadHalf, WriteHalf};
use tokio::process::Child;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::{MissedTickBehavior, interval, timeout};

use super::protocol::{FrozenRig, Order, Outcome, Report, Work, line};
use super::rescue::{Rescue, RescueOrder, rescue};
use super::{BEAT, MOST_MISSED, child};

/// A killed process runs no more of its code, even if the kernel takes longer than this to end it.
const REAPING: Duration = Duration::from_millis(500);

/// For how many heartbeats a worker may go on after it was told to stop.
const MOST_BEATS_TO_STOP: u32 = 240;

#[derive(Default)]
pub struct Launch {
    /// The `gaugerig` binary, for a test that is not that itself.
    pub program: Option<PathBuf>,
    /// Global flags, such as `--json`.
    pub flags: Vec<OsString>,
    /// Takes what `run` would print. Without it, the worker shares this process's stdout and stderr.
    pub log: Option<File>,
    /// Variables to set, or with `None` to take away.
    pub environment: Vec<(String, Option<String>)>,
}

/// If it is dropped, the worker makes the bench safe and suspends its run.
pub struct Worker {
    child: Child,
    pid: u32,
    socket: UnixStream,
    work: Vec<u8>,
    remote: Remote,
    orders: UnboundedReceiver<Order>,
}

/// Gives a worker orders. No call waits, and one that comes too late does nothing.
#[derive(Clone, Debug)]
pub struct Remote(UnboundedSender<Order>);

#[derive(Clone, Debug)]
pub enum End {
    Ended(Outcome),
    /// The worker died or hung, and is gone. Its run can be resumed, unless it had `tripped`.
    Lost {
        cause: String,
        tripped: bool,
        rescue: Rescue,
    },
}

impl Remote {
    /// The result will say "Interrupted by {cause}".
    pub fn cancel(&self, cause: &str) {
        let _ = self.0.send(Order::Cancel { cause: cause.to_owned() });
    }

    /// Stops the run so that it can be resumed, as for a restart of the daemon.
    pub(crate) fn suspend(&self, cause: &str) {
        let _ = self.0.send(Order::Suspend { cause: cause.to_owned() });
    }

    /// Without `done`, the run is told that nobody will answer, and ends with an error.
    pub fn answer(&self, prompt: u64, done: bool) {
        let _ = self.0.send(Order::Answer { prompt, done });
    }
}

/// What the guardian has heard.
#[derive(Default)]
struct Heard {
    /// While an output may be on.
    holding: Option<FrozenRig>,
    trip: Option<String>,
    outcome: Option<Outcome>,
}

impl Worker {
    /// Needs a tokio runtime with a real clock. The worker waits for [`Self::supervise`].
    pub fn spawn(work: &Work, launch: Launch) -> io::Result<Self> {
        let work = line(work)?;
        let (ours, theirs) = std::os::unix::net::UnixStream::pair()?;
        ours.set_nonblocking(true)?;
        let mut command = child::command(launch.program.unwrap_or_else(child::own_program));
        command.arg("worker").args(&launch.flags).stdin(OwnedFd::from(theirs));
        for (name, value) in &launch.environment {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        if let Some(log) = launch.log {
            command.stdout(log.try_clone()?).stderr(log);
        }
        let child = command.spawn()?;
        let (remote, orders) = unbounded_channel();
        Ok(Self {
            pid: child.id().unwrap_or_default(),
            child,
            socket: UnixStream::from_std(ours)?,
            work,
            remote: Remote(remote),
            orders,
        })
    }

    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// Returns once the worker is gone and the bench is as safe as it can be made.
    ///
    /// This future sends the heartbeats, so neither `on_report` nor anything else may block its
    /// thread: after 5 s of silence the worker suspends its run and kills this process.
    pub async fn supervise(mut self, on_report: impl FnMut(Report)) -> End {
        let mut heard = Heard::default();
        let (reader, writer) = self.socket.split();
        let hung = tokio::select! {
            hung = listen(reader, &mut heard, on_report) => hung,
            hung = speak(writer, &self.work, &mut self.orders) => Some(hung),
        };
        if heard.outcome.is_some() {
            let _ = timeout(BEAT * MOST_MISSED, self.child.wait()).await;
        }
        // The pid stays the child's until it is reaped, and tokio sends nothing after that.
        let _ = self.child.start_kill();
        let status = timeout(REAPING, self.child.wait()).await;
        if let Some(outcome) = heard.outcome {
            return End::Ended(outcome);
        }
        let cause = match (hung, status) {
            (Some(how), _) => format!("The worker {how}, and was killed"),
            (None, Ok(Ok(status))) => format!("The worker died ({status})"),
            (None, _) => "The worker died".to_owned(),
        };
        let rescue = match heard.holding {
            Some(rig) => rescue(&RescueOrder { rig, worker: Some(self.pid) }).await,
            None => Rescue { safe: true, needed: false, message: "It had no output on".to_owned() },
        };
        let tripped = heard.trip.is_some();
        let cause = heard.trip.map(|trip| format!("{trip}. ")).unwrap_or_default() + &cause;
        End::Lost { cause, tripped, rescue }
    }
}

/// Returns when the worker has no more to say, with how it hung if it did.
async fn listen(
    reader: ReadHalf<'_>,
    heard: &mut Heard,
    mut on_report: impl FnMut(Report),
) -> Option<&'static str> {
    let mut lines = BufReader::new(reader).lines();
    let mut missed = 0;
    while missed < MOST_MISSED {
        let Ok(line) = timeout(BEAT, lines.next_line()).await else {
            missed += 1;
            continue;
        };
        let Ok(report) = serde_json::from_str(&line.ok()??) else { continue };
        missed = 0;
        match &report {
            Report::Heartbeat => continue,
            Report::Holding { rig } => heard.holding = Some(rig.clone()),
            Report::Tripped { message } => heard.trip = Some(message.clone()),
            Report::Released { safe: true } => heard.holding = None,
            Report::Ended(outcome) => heard.outcome = Some(outcome.clone()),
            _ => {}
        }
        on_report(report);
        if heard.outcome.is_some() {
            return None;
        }
    }
    Some("hung")
}

/// Returns only if the worker does not stop when told to.
async fn speak(
    mut writer: WriteHalf<'_>,
    work: &[u8],
    orders: &mut UnboundedReceiver<Order>,
) -> &'static str {
    // A worker that cannot be written to is for the listener to judge.
    let _ = writer.write_all(work).await;
    let mut beats = interval(BEAT);
    beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut since_stop = None;
    while since_stop < Some(MOST_BEATS_TO_STOP) {
        let order = tokio::select! {
            Some(order) = orders.recv() => order,
            _ = beats.tick() => Order::Heartbeat,
        };
        match order {
            Order::Cancel { .. } | Order::Suspend { .. } => _ = since_stop.get_or_insert(0),
            Order::Heartbeat => since_stop = since_stop.map(|beats| beats + 1),
            Order::Answer { .. } => {}
        }
        let _ = writer.write_all(&line(&order).unwrap_or_default()).await;
    }
    "did not stop when told to"
}
