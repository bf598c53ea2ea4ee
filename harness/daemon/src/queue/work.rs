//! The processes that touch a bench, each watched from a thread of its own.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::store::Record;
use super::{Queue, lock};
use crate::documents::{JobId, Progress, Prompt};
use crate::guardian::{self, End, Launch, Outcome, Remote, Report, Rescue, Work, Worker, child};
use crate::history::History;
use crate::settings::RigEntry;

const LONGEST_SECURING: Duration = Duration::from_secs(40);

/// Work on another thread, which wakes this one when it is done. Dropping it waits for that.
pub struct Task<T> {
    outcome: Arc<Mutex<Option<io::Result<T>>>>,
    thread: Option<JoinHandle<()>>,
}

impl<T: Clone + Send + 'static> Task<T> {
    fn start(work: impl Future<Output = io::Result<T>> + Send + 'static) -> Self {
        let (outcome, waiting) = (Arc::new(Mutex::new(None)), std::thread::current());
        let place = outcome.clone();
        let thread = std::thread::Builder::new().spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            let outcome = runtime.and_then(|runtime| runtime.block_on(work));
            *lock(&place) = Some(outcome);
            waiting.unpark();
        });
        let thread = thread.map_err(|error| *lock(&outcome) = Some(Err(error))).ok();
        Self { outcome, thread }
    }

    /// `None` while it goes on.
    pub fn outcome(&self) -> Option<Result<T, String>> {
        let over = self.thread.as_ref().is_none_or(JoinHandle::is_finished);
        match &*lock(&self.outcome) {
            Some(outcome) => Some(outcome.as_ref().cloned().map_err(io::Error::to_string)),
            None => over.then(|| Err("the daemon met a bug of its own".into())),
        }
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.thread.take().map(JoinHandle::join);
    }
}

/// Makes a rig safe if its last run did not end.
pub fn recover(rig: &RigEntry) -> Task<Rescue> {
    let source = rig.source.clone();
    Task::start(async move { Ok(guardian::recover(&source).await) })
}

/// Makes a rig safe, whatever its past.
pub fn secure(rig: &RigEntry) -> Task<Rescue> {
    let source = rig.source.clone();
    Task::start(async move {
        let output = child::errand().args(["rig", "safe", "--json", "--", &source]).output();
        let output = tokio::time::timeout(LONGEST_SECURING, output).await??;
        let document: Value = serde_json::from_slice(&output.stdout)?;
        let instruments = document["instruments"].as_array().into_iter().flatten();
        let errors = instruments.map(|it| &it["error"]).chain([&document["error"]["message"]]);
        let errors: Vec<_> = errors.filter_map(Value::as_str).collect();
        Ok(match document["safe"] == true {
            true => Rescue { safe: true, needed: true, message: "The outputs are off".to_owned() },
            false => Rescue::unconfirmed(errors.join("; ")),
        })
    })
}

/// What a worker has said so far.
#[derive(Default)]
pub struct Live {
    /// Whether it got the rig.
    pub started: bool,
    pub progress: Option<Progress>,
    /// With the worker's own number for it.
    pub prompt: Option<(Prompt, u64)>,
    /// The message of a trip, until the scheduler has taken it.
    pub trip: Option<String>,
    remote: Option<Remote>,
}

impl Live {
    /// Whether the scheduler should hear of it at once.
    fn hear(&mut self, report: Report) -> bool {
        let urgent = !matches!(report, Report::Sample(_));
        match report {
            Report::Holding { .. } | Report::Started { .. } => self.started = true,
            Report::Sample(progress) => self.progress = Some(progress),
            Report::Asked { prompt, text, timeout_s, in_person } => {
                // Each worker counts from the start, and an answer may outlive a worker.
                let id = jiff::Timestamp::now().as_microsecond() as u32;
                self.prompt = Some((Prompt { id, text, timeout_s, in_person }, prompt));
            }
            Report::Tripped { message } => self.trip = Some(message),
            Report::Answered | Report::Released { .. } => self.prompt = None,
            _ => {}
        }
        urgent
    }
}

/// A job's worker.
pub struct Run {
    pub job: JobId,
    pub task: Task<End>,
    live: Arc<Mutex<Live>>,
    pub history: Arc<Mutex<History>>,
    /// Of the job's files, and when they were measured.
    pub bytes: u64,
    pub measured: Instant,
    /// The prompt that subscribers know of.
    pub published_prompt: Option<u32>,
    told_to_stop: bool,
}

impl Run {
    pub fn start(queue: &Queue, record: &Record, rig: &RigEntry) -> Self {
        let id = record.job.id;
        let work = Work {
            sequence: record.job.sequence.clone(),
            rig: rig.source.clone(),
            sets: record.job.sets.clone(),
            config: record.config.clone(),
            seed: record.seed,
            faults: record.faults.clone(),
            serial: record.job.serial.clone(),
            out: Some(queue.home.run(id)),
            bundle: Some(queue.home.bundle(id)),
            resume: Some(record.resume),
            holder: Some(format!("job {id} of the daemon")),
            ..Work::default()
        };
        // Where the daemon itself was started by CI, its variables are not the job's.
        let carried = queue.settings.carried_variables.iter();
        let environment = carried.map(|&it| (it.to_owned(), record.environment.get(it).cloned()));
        // Nor is a repository that it happens to run in.
        let environment = environment.chain([("GIT_DIR".to_owned(), Some("/dev/null".to_owned()))]);
        let (environment, log) = (environment.collect(), queue.home.job(id).join("worker.log"));
        let (live, scheduler) = (Arc::new(Mutex::new(Live::default())), queue.scheduler.clone());
        let heard = live.clone();
        let task = Task::start(async move {
            let worker = File::options().create(true).append(true).open(log).and_then(|log| {
                Worker::spawn(&work, Launch { log: Some(log), environment, ..Launch::default() })
            });
            let worker = match worker {
                Ok(worker) => worker,
                Err(error) => return Ok(unstarted(&error)),
            };
            lock(&heard).remote = Some(worker.remote());
            let hear = |report| {
                if lock(&heard).hear(report) {
                    scheduler.unpark();
                }
            };
            Ok(worker.supervise(hear).await)
        });
        Self {
            job: id,
            task,
            live,
            history: Arc::default(),
            bytes: record.job.bytes,
            measured: Instant::now(),
            published_prompt: None,
            told_to_stop: false,
        }
    }

    /// The worker's thread waits while this is held.
    pub fn live(&self) -> MutexGuard<'_, Live> {
        lock(&self.live)
    }

    /// Only the first order to stop is sent. One that comes before the worker is there must be
    /// given again.
    pub fn stop(&mut self, order: impl FnOnce(&Remote)) {
        let remote = self.live().remote.clone();
        if let Some(remote) = remote.filter(|_| !self.told_to_stop) {
            order(&remote);
            self.told_to_stop = true;
        }
    }

    /// Whether that prompt was waiting.
    pub fn answer(&self, id: u32) -> bool {
        let mut live = self.live();
        let asked = live.prompt.take_if(|(prompt, _)| prompt.id == id);
        asked.zip(live.remote.as_ref()).map(|((_, it), remote)| remote.answer(it, true)).is_some()
    }
}

fn unstarted(error: &io::Error) -> End {
    End::Ended(Outcome {
        exit: super::BENCH_ERROR,
        verdict: "error".into(),
        message: format!("The daemon could not start a worker: {error}"),
        safe: true,
        ..Outcome::default()
    })
}
