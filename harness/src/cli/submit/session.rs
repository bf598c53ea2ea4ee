//! Submits jobs, waits for them and downloads them. One session serves any number.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::{Duration, Instant};

use gaugerig_daemon::client::{Client, Error, Event};
use gaugerig_daemon::documents::{Job, JobId, JobState};

use super::connection::failure;
use super::order::Order;
use super::view::View;
use crate::cli::snapshots::Flag;
use crate::cli::{Exit, Failure};
use crate::diff::{RunResult, Verdict};
use crate::launch::{self, signals};
use crate::recording::{self, RESULT};
use crate::report::{self, stderr};

const POLL: Duration = Duration::from_millis(50);
const RECONNECT: Duration = Duration::from_millis(250);
/// Long enough for the daemon's host to reboot.
const LONG_OUTAGE: Duration = Duration::from_secs(30 * 60);
/// Long enough for the daemon to restart.
const SHORT_OUTAGE: Duration = Duration::from_secs(20);
const BACKLOG: usize = 256;

/// A job that has ended, and whose files are in `folder`.
pub struct Collected {
    pub job: Job,
    pub folder: PathBuf,
    /// `None` if the run did not get as far as this ending's result.
    pub result: Option<RunResult>,
}

pub struct Session {
    client: Client,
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

    /// Shows the job until it ends, and downloads it into `out`, or else a new folder in `runs/`.
    /// `None` if a signal ended the waiting first. Snapshots are the client's, so they are compared here.
    pub fn collect(
        &mut self,
        job: &Job,
        out: Option<&Path>,
        snapshots: &Flag,
    ) -> Result<Option<Collected>, Failure> {
        let Some(job) = self.wait(job)? else { return Ok(None) };
        let folder = out.map_or_else(|| launch::folder::create_default(&job.sequence), Into::into);
        recording::claim(&folder)?;
        let mut files = self.patiently(LONG_OUTAGE, |client| client.files(job.id))?;
        // A folder that has its result is whole.
        files.sort_by_key(|file| file.name == RESULT);
        for file in &files {
            self.download(job.id, &file.name, &folder)?;
        }
        let has = |name| files.iter().any(|it| it.name == name);
        let result = has(RESULT).then(|| report::load(&folder));
        // One from before a resume says nothing of how the job ended.
        let agrees = |it: &RunResult| Some(Exit::from(it.verdict) as u8) == job.exit_code;
        let mut result = result.transpose()?.filter(agrees);
        if let Some(result) = result.as_mut().filter(|_| snapshots.snapshots.is_some()) {
            *result = crate::cli::report::whole_result(&folder)?;
            snapshots.compare(result)?;
            report::save(result, &folder)
                .map_err(|error| Failure::Bench(format!("cannot save the result: {error}")))?;
        }
        if !has(RESULT) {
            crate::cli::report::of_unfinished_run(&folder, self.ending_of(&job));
        }
        Ok(Some(Collected { job, folder, result }))
    }

    /// All that the daemon knows of a job's end.
    fn ending_of(&self, job: &Job) -> RunResult {
        let verdict =
            if job.state == JobState::Cancelled { Verdict::Aborted } else { Verdict::Error };
        let why = job.message.as_deref().unwrap_or_default();
        let safe = job.started.is_none() || self.is_safe(job);
        let mut ended = RunResult::unrecorded(&job.name, verdict, why, safe);
        (ended.rig, ended.simulated) = (job.rig.clone(), job.simulated);
        ended.trace.serial.clone_from(&job.serial);
        ended
    }

    /// Whether the outputs were confirmed off after the job. A job that has its rig now saw to that.
    fn is_safe(&self, job: &Job) -> bool {
        let rigs = self.client.status().map(|it| it.rigs).unwrap_or_default();
        let rig = rigs.iter().find(|rig| Some(&rig.name) == job.rig.as_ref());
        rig.is_some_and(|rig| rig.safe == Some(true) || rig.job.is_some())
    }

    fn wait(&mut self, job: &Job) -> Result<Option<Job>, Failure> {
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

    fn patiently<T>(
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

    /// Whole or not at all, and never over a file of the user's. Reports are replaced, as by `run`.
    fn download(&self, id: JobId, name: &str, folder: &Path) -> Result<(), Error> {
        let wanted = folder.join(name);
        let local =
            |error: io::Error| Error::Local(format!("cannot save {}: {error}", wanted.display()));
        let own_name = wanted.file_name().unwrap_or_default().to_string_lossy();
        let numbered = (2..u32::MAX).map(|it| wanted.with_file_name(format!("{it}-{own_name}")));
        let mut paths = std::iter::once(wanted.clone()).chain(numbered);
        let is_free =
            |path: &PathBuf| report::FILES.contains(&name) || path.symlink_metadata().is_err();
        let path = paths.find(is_free).unwrap_or_default();
        let partial = path.with_added_extension("partial");
        path.parent().map_or(Ok(()), fs::create_dir_all).map_err(local)?;
        self.patiently(LONG_OUTAGE, |it| {
            it.download(id, name, &mut File::create(&partial).map_err(local)?)
        })
        .and_then(|()| fs::rename(&partial, &path).map_err(local))
        .inspect_err(|_| _ = fs::remove_file(&partial))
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
