//! The worker's side. Two threads do the talking, so that a guardian that is slow or stopped never
//! holds up the sampling.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use rustix::io::Errno;
use rustix::process::{self, Pid, PidfdFlags, Signal};
use tokio::sync::Notify;

use super::protocol::{Order, Report, Work, line};
use super::{BEAT, MOST_MISSED};

/// Past this many waiting reports, samples are dropped.
const BACKLOG: usize = 256;

/// Why a run is to stop.
#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    Cancel(String),
    Suspend(String),
}

/// A worker's link to its guardian. Cheap to clone.
#[derive(Clone)]
pub struct Guardian(Arc<Shared>);

struct Shared {
    pid: Option<Pid>,
    state: Mutex<State>,
    queue_changed: Condvar,
    stopped: Notify,
}

#[derive(Default)]
struct State {
    queue: VecDeque<Report>,
    /// Whether no more can be sent.
    closed: bool,
    /// Whether each heartbeat must be earned with [`Guardian::vouch`].
    strict: bool,
    vouched: bool,
    /// Heartbeats of the guardian's, in a row.
    missed: u32,
    stop: Option<Stop>,
    answer: Option<(u64, bool)>,
}

impl Guardian {
    /// For a process that a [`super::Worker`] has started.
    pub fn attach() -> io::Result<(Self, Work)> {
        // What a shell or a CI runner does to the guardian's group must leave one of the two alive.
        let _ = process::setsid();
        // A stopped worker whose guardian dies is the only one left to switch off.
        let _ = process::set_parent_process_death_signal(Some(Signal::CONT));
        Self::over(io::stdin().as_fd().try_clone_to_owned()?.into(), process::getppid())
    }

    pub(super) fn over(socket: UnixStream, pid: Option<Pid>) -> io::Result<(Self, Work)> {
        // This also refuses a stdin that is no socket.
        socket.set_read_timeout(None)?;
        let (mut reader, mut first) = (BufReader::new(socket.try_clone()?), String::new());
        reader.read_line(&mut first)?;
        let work = serde_json::from_str(&first)?;
        socket.set_read_timeout(Some(BEAT))?;
        let (state, queue_changed, stopped) = Default::default();
        let guardian = Self(Arc::new(Shared { pid, state, queue_changed, stopped }));
        let (listener, speaker) = (guardian.clone(), guardian.clone());
        std::thread::Builder::new().spawn(move || listener.listen(reader))?;
        std::thread::Builder::new().spawn(move || speaker.speak(socket))?;
        Ok((guardian, work))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Never waits.
    pub fn report(&self, report: Report) {
        let mut state = self.state();
        let dispensable = matches!(report, Report::Sample(_));
        if !dispensable || state.queue.len() < BACKLOG {
            state.queue.push_back(report);
            self.0.queue_changed.notify_all();
        }
    }

    /// Waits until the reports so far are on their way. Only for when no output is on.
    pub fn flush(&self) {
        let waiting = |state: &mut State| !state.queue.is_empty() && !state.closed;
        drop(self.0.queue_changed.wait_timeout_while(self.state(), BEAT * MOST_MISSED, waiting));
    }

    /// While this is set, a heartbeat goes out only after [`Self::vouch`].
    pub fn set_strict(&self, strict: bool) {
        self.state().strict = strict;
    }

    /// The sampling loop runs.
    pub fn vouch(&self) {
        self.state().vouched = true;
    }

    /// Whether the operator has done it, once the guardian has said so.
    pub fn answer(&self, prompt: u64) -> Option<bool> {
        self.state().answer.filter(|(to, _)| *to == prompt).map(|(_, done)| done)
    }

    pub async fn stopped(&self) -> Stop {
        loop {
            if let Some(stop) = self.state().stop.clone() {
                return stop;
            }
            self.0.stopped.notified().await;
        }
    }

    /// The same as [`Self::stopped`] gives for a dead guardian, but with no thread to wait for.
    pub fn orphaned(&self) -> Option<Stop> {
        (process::getppid() != self.0.pid).then(death)
    }

    /// Kills a guardian that is still silent. Gives whether it did.
    pub fn end_if_hung(&self) -> bool {
        let Some(pid) = self.0.pid.filter(|_| self.state().missed >= MOST_MISSED) else {
            return false;
        };
        // If it is still the parent once the handle is open, the handle is of no other process.
        match process::pidfd_open(pid, PidfdFlags::empty()) {
            _ if self.orphaned().is_some() => false,
            Ok(handle) => process::pidfd_send_signal(handle, Signal::KILL).is_ok(),
            Err(Errno::NOSYS | Errno::PERM) => process::kill_process(pid, Signal::KILL).is_ok(),
            Err(_) => false,
        }
    }

    fn stop(&self, stop: Stop) {
        self.state().stop.get_or_insert(stop);
        self.0.stopped.notify_one();
    }

    fn listen(&self, mut reader: BufReader<UnixStream>) {
        let mut line = Vec::new();
        loop {
            match reader.read_until(b'\n', &mut line) {
                Ok(1..) => self.state().missed = 0,
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    self.state().missed += 1;
                    if self.state().missed == MOST_MISSED {
                        self.stop(Stop::Suspend("its guardian's silence".to_owned()));
                    }
                    continue;
                }
                _ => return self.stop(death()),
            }
            match serde_json::from_slice(&std::mem::take(&mut line)) {
                Ok(Order::Cancel { cause }) => self.stop(Stop::Cancel(cause)),
                Ok(Order::Suspend { cause }) => self.stop(Stop::Suspend(cause)),
                Ok(Order::Answer { prompt, done }) => self.state().answer = Some((prompt, done)),
                Ok(Order::Heartbeat) | Err(_) => {}
            }
        }
    }

    fn speak(&self, mut socket: UnixStream) {
        let mut next_beat = Instant::now();
        loop {
            let wait = next_beat.saturating_duration_since(Instant::now());
            let idle = |state: &mut State| state.queue.is_empty();
            let waited = self.0.queue_changed.wait_timeout_while(self.state(), wait, idle);
            let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
            if Instant::now() >= next_beat {
                next_beat = Instant::now() + BEAT;
                if std::mem::take(&mut state.vouched) || !state.strict {
                    state.queue.push_back(Report::Heartbeat);
                }
            }
            let Some(report) = state.queue.front().map(line) else { continue };
            drop(state);
            let sent = socket.write_all(&report.unwrap_or_default());
            let mut state = self.state();
            state.queue.pop_front();
            state.closed = sent.is_err();
            self.0.queue_changed.notify_all();
            if state.closed {
                return;
            }
        }
    }
}

fn death() -> Stop {
    Stop::Suspend("its guardian's death".to_owned())
}
