//! The jobs and the rigs.

mod admission;
mod ending;
mod orders;
mod schedule;
mod securing;
mod store;
mod views;
mod work;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::Thread;
use std::time::{Duration, Instant};

use tokio::sync::{Semaphore, broadcast};

pub use admission::Vetted;
use securing::Retry;
use store::{Record, Store};
use work::{Run, Task};

use crate::documents::{JobId, JobState, Rig};
use crate::guardian::Rescue;
use crate::home::Home;
use crate::refused::{Refused, Result};
use crate::settings::{RigEntry, Settings, Size};
use crate::webhook::Webhook;

/// A subscriber that falls this many changes behind is dropped.
const CHANGES_KEPT: usize = 1024;
const SUBMISSIONS_AT_ONCE: usize = 2;
/// With no tick for this long, the daemon is not healthy.
const STALE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug)]
pub enum Change {
    Job(JobId),
    /// By its place in the settings.
    Rig(usize),
}

/// Its methods block, unless they are `async`.
pub struct Queue {
    pub settings: Settings,
    pub home: Home,
    pub changes: broadcast::Sender<Change>,
    books: Mutex<Books>,
    webhook: Webhook,
    scheduler: Thread,
    stopping: AtomicBool,
    /// When a tick last did all its work.
    ticked: Mutex<Instant>,
    vetting: Semaphore,
}

struct Books {
    store: Store,
    /// The queued and the running jobs, as the store has them.
    open: BTreeMap<JobId, Record>,
    closed_bytes: u64,
    slots: Vec<Slot>,
}

/// A rig, and what it is doing.
struct Slot {
    entry: RigEntry,
    run: Option<Run>,
    securing: Option<Task<Rescue>>,
    /// Someone asked, and it will be done once the run has ended.
    to_secure: bool,
    retry: Option<Retry>,
    out_of_service: Option<String>,
    /// Whether the store has yet to learn of `out_of_service`.
    unsaved: bool,
    /// Who had it, and when we last tried.
    held: Option<(String, Instant)>,
    safe: Option<bool>,
    /// What subscribers were last told.
    published: Option<Rig>,
}

impl Queue {
    /// The calling thread is the one that must [`Self::tick`].
    pub fn open(
        settings: Settings,
        home: Home,
        webhook: Webhook,
    ) -> std::result::Result<Self, String> {
        // Before anything that can fail.
        let recoveries: Vec<_> = settings.rigs.iter().map(work::recover).collect();
        let store = Store::open(&home.queue())?;
        let unreadable = |error| format!("cannot read {}: {error}", home.queue().display());
        let mut slots = Vec::new();
        for (entry, recovery) in settings.rigs.iter().zip(recoveries) {
            slots.push(Slot {
                entry: entry.clone(),
                run: None,
                securing: Some(recovery),
                to_secure: false,
                retry: None,
                out_of_service: store.out_of_service(&entry.name).map_err(unreadable)?,
                unsaved: false,
                held: None,
                safe: None,
                published: None,
            });
        }
        let open = store.open_jobs().map_err(unreadable)?;
        let open = open.into_iter().map(|record| (record.job.id, record)).collect();
        let closed_bytes = store.closed_bytes().map_err(unreadable)?;
        Ok(Self {
            settings,
            home,
            changes: broadcast::channel(CHANGES_KEPT).0,
            books: Mutex::new(Books { store, open, closed_bytes, slots }),
            webhook,
            scheduler: std::thread::current(),
            stopping: AtomicBool::new(false),
            ticked: Mutex::new(Instant::now()),
            vetting: Semaphore::new(SUBMISSIONS_AT_ONCE),
        })
    }

    /// Never blocks.
    pub fn stop(&self) {
        self.stopping.store(true, Ordering::Relaxed);
        self.scheduler.unpark();
    }

    pub fn is_stopping(&self) -> bool {
        self.stopping.load(Ordering::Relaxed)
    }

    /// Never blocks.
    pub fn is_healthy(&self) -> bool {
        !self.is_stopping() && lock(&self.ticked).elapsed() < STALE
    }

    /// Runs `work` where it may block.
    pub async fn off_thread<T: Send + 'static>(
        self: &std::sync::Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let queue = self.clone();
        let done = tokio::task::spawn_blocking(move || work(&queue)).await;
        done.unwrap_or_else(|_| Err(Refused::internal("the daemon met a bug of its own")))
    }

    fn books(&self) -> MutexGuard<'_, Books> {
        lock(&self.books)
    }

    /// Nothing has changed unless it succeeds.
    fn save(&self, books: &mut Books, record: Record) -> Result<()> {
        self.write(|| books.store.save(&record))?;
        let (id, open) = (record.job.id, record.job.state.is_open());
        let was_open = match open {
            true => books.open.insert(id, record).is_some(),
            false => books.open.remove(&id).is_some(),
        };
        if !(open && was_open) {
            books.closed_bytes = books.store.closed_bytes().unwrap_or(books.closed_bytes);
        }
        let _ = self.changes.send(Change::Job(id));
        Ok(())
    }

    fn write(&self, write: impl Fn() -> rusqlite::Result<()>) -> Result<()> {
        Ok(write().or_else(|error| if self.home.spend_reserve() { write() } else { Err(error) })?)
    }

    /// Why no job may be taken or started, if the disk is the reason.
    fn out_of_room(&self, books: &Books) -> Option<String> {
        let (limits, used) = (&self.settings.limits, Size(books.disk_bytes()));
        if used.0 >= limits.disk.0 {
            return Some(format!("the jobs take {used}, and `limits.disk` is {}", limits.disk));
        }
        let free = Size(self.home.free_bytes().ok().filter(|free| *free < limits.free.0)?);
        Some(format!("the disk has {free} free, and `limits.free` is {}", limits.free))
    }
}

impl Books {
    fn record(&self, id: JobId) -> Result<Record> {
        match self.open.get(&id) {
            Some(record) => Ok(record.clone()),
            None => self.store.get(id)?.ok_or_else(|| {
                Refused::missing(format!("there is no job {id}"))
                    .remedy("`gaugerig status` lists the jobs")
            }),
        }
    }

    fn run_of(&self, id: JobId) -> Option<&Run> {
        self.slots.iter().filter_map(|slot| slot.run.as_ref()).find(|run| run.job == id)
    }

    /// In the order in which they get a rig. One that has begun goes first: its cell is waiting.
    fn waiting(&self) -> Vec<&Record> {
        let mut waiting: Vec<_> =
            self.open.values().filter(|record| record.job.state == JobState::Queued).collect();
        waiting.sort_by_key(|it| (it.job.rig.is_none(), std::cmp::Reverse(it.job.priority)));
        waiting
    }

    fn disk_bytes(&self) -> u64 {
        let bytes =
            |record: &Record| self.run_of(record.job.id).map_or(record.job.bytes, |it| it.bytes);
        self.closed_bytes + self.open.values().map(bytes).sum::<u64>()
    }
}

impl Record {
    fn may_use(&self, rig: &str) -> bool {
        match &self.job.rig {
            Some(own) => own == rig,
            None => self.job.rigs.iter().any(|it| it == rig),
        }
    }

    fn close(&mut self, state: JobState, verdict: &str, exit_code: u8, message: String) {
        let job = &mut self.job;
        (job.state, job.verdict, job.exit_code) = (state, Some(verdict.into()), Some(exit_code));
        (job.message, job.ended) = (Some(message), Some(now()));
        self.stopping = None;
    }
}

/// As `gaugerig run` has them.
const BENCH_ERROR: u8 = 3;
const ABORTED: u8 = 130;

fn now() -> String {
    format!("{:.3}", jiff::Timestamp::now())
}

/// A request that panicked must not take the scheduler with it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
