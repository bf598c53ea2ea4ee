//! Submits jobs and waits for them, through outages and signals. One session serves any number.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::{Duration, Instant};

use gaugerig_daemon::client::{Client, Error, Event};
use gaugerig_daemon::documents::{Job, JobId};

use super::connection::failure;
use super::order::Order;
use super::view::View;
use crate::cli::Failure;
use crate::launch::signals;
use crate::report::stderr;

const POLL: Duration = Duration::from_millis(50);
const RECONNECT: Duration = Duration::from_millis(250);
/// Long enough for the daemon's host to reboot.
pub(super) const LONG_OUTAGE: Duration = Duration::from_secs(30 * 60);
/// Long enough for the daemon to restart.
const SHORT_OUTAGE: Duration = Duration::from_secs(20);
const BACKLOG: usize = 256;

pub struct Session {
    pub(super) client: Client,
    /// How many have come.
    signals: Arc<AtomicU32>,
    /// The jobs that a signal is to cancel.
    owned: Vec<JobId>,
    detached: bool,
    view: View,
}

impl Session {
    /// Takes over the signals. The first cancels all its jobs, unless it is `detached`.
    pub fn open(client: Client, detached: bool) -> Result<Self, Failure> {
        let signals = signals::count().map_err(Failure::cannot_start)?;
        Ok(Self { client, signals, owned: Vec::new(), detached, view: View::default() })
    }

    pub fn is_interrupted(&self) -> bool {
        self.signals.load(Ordering::Relaxed) > 0
    }

    pub fn submit(&mut self, order: &Order) -> Result<Job, Failure> {
        // Without a key, a second try could make a second job.
        let longest = if order.submission.key.is_some() { SHORT_OUTAGE } else { Duration::ZERO };
        let submitted = self.patiently(longest, |client| client.submit(&order.submission));
        let (job, new) = submitted.map_err(|error| failure(error, &order.sources))?;
        let how = if new { "Submitted" } else { "The key belongs to" };
        stderr::line(format!("{how} job {}: {}", job.id, job.name));
        self.own(&job);
        Ok(job)
    }

    pub fn own(&mut self, job: &Job) {
        self.owned.extend((!self.detached).then_some(job.id));
    }

    pub(super) fn wait(&mut self, job: &Job) -> Result<Option<Job>, Failure> {
        let (events, mut lost) = (follow(self.client.clone(), job.id), None);
        self.view.begin();
        loop {
            let signals = self.signals.load(Ordering::Relaxed);
            if signals > 0 {
                self.cancel_all()?;
                if signals > 1 || self.detached {
                    return Ok(None);
                }
            }
            self.view.remind();
            if let Some(prompt) = self.view.answered() {
                match self.client.answer(job.id, prompt) {
                    // It was answered elsewhere, or has timed out.
                    Ok(_) | Err(Error::Refused { status: 409, .. }) => {}
                    Err(error) => stderr::line(format!("The answer did not arrive: {error}")),
                }
            }
            let event = match events.recv_timeout(POLL) {
                Ok(Ok(event)) => event,
                Ok(Err(error)) => {
                    self.bear(error, LONG_OUTAGE, &mut lost)
                        .map_err(|it| still_there(it, job.id))?;
                    continue;
                }
                Err(_) => continue,
            };
            if lost.take().is_some() {
                stderr::line("The daemon is back.");
            }
            match (&*event.name, serde_json::from_str::<Job>(&event.data)) {
                ("job", Ok(now)) if now.submitted != job.submitted => {
                    return Err(Failure::Bench(format!("job {} is now another job", job.id)));
                }
                ("job", Ok(now)) if !now.state.is_open() => {
                    self.owned.retain(|id| *id != job.id);
                    return Ok(Some(now));
                }
                ("job", Ok(now)) => self.view.job(now),
                ("job", Err(error)) => {
                    return Err(Failure::Bench(format!("cannot understand the daemon: {error}")));
                }
                _ => self.view.recorded(&event.data),
            }
        }
    }

    /// The newest first, so that none starts because the one before it stopped.
    pub fn cancel_all(&mut self) -> Result<(), Failure> {
        while let Some(id) = self.owned.pop() {
            stderr::line(format!("Cancelling job {id}."));
            self.patiently(SHORT_OUTAGE, |client| client.cancel(id))
                .map_err(|it| still_there(it, id))?;
        }
        Ok(())
    }

    /// Gives the error back, unless it is an outage that may yet end.
    fn bear(
        &self,
        error: Error,
        longest: Duration,
        since: &mut Option<Instant>,
    ) -> Result<(), Error> {
        let longest = match self.signals.load(Ordering::Relaxed) {
            0 => longest,
            1 => longest.min(SHORT_OUTAGE),
            _ => Duration::ZERO,
        };
        let lasted = since.map_or(Duration::ZERO, |since| since.elapsed());
        if !matches!(error, Error::Unreachable(_)) || lasted >= longest {
            return Err(error);
        }
        since.get_or_insert_with(|| {
            stderr::line(format!("Waiting for the daemon, as {error}"));
            Instant::now()
        });
        Ok(())
    }

    pub(super) fn patiently<T>(
        &self,
        longest: Duration,
        mut call: impl FnMut(&Client) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut lost = None;
        loop {
            match call(&self.client) {
                Ok(value) => return Ok(value),
                Err(error) => self.bear(error, longest, &mut lost)?,
            }
            std::thread::sleep(RECONNECT);
        }
    }
}

fn still_there(error: Error, id: JobId) -> Failure {
    match error {
        Error::Unreachable(why) => Failure::Bench(format!(
            "{why}; job {id} goes on when it is back, and `gaugerig status {id} --wait` follows it"
        )),
        other => other.into(),
    }
}

/// A job's events, across any number of connections, until the receiver is dropped.
fn follow(client: Client, id: JobId) -> Receiver<Result<Event, Error>> {
    let (sender, events) = sync_channel(BACKLOG);
    std::thread::spawn(move || {
        let (mut last, mut wanted) = ("0".to_owned(), true);
        while wanted {
            let ended = client.follow(id, &last.clone(), |event| {
                event.id.iter().for_each(|id| last.clone_from(id));
                wanted = sender.send(Ok(event)).is_ok();
            });
            wanted &= ended.map_or_else(|error| sender.send(Err(error)).is_ok(), |()| true);
            std::thread::sleep(RECONNECT);
        }
    });
    events
}
