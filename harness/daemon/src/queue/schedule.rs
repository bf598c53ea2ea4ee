//! The supervising loop: takes in what has ended, and gives each free rig its next job.
//!
//! What cannot be saved is left as it is, so the next tick tries again.

use std::time::{Duration, Instant};

use super::store::{Record, Stopping};
use super::work::Run;
use super::{BENCH_ERROR, Books, Change, Queue, lock};
use crate::documents::JobState;
use crate::home;
use crate::refused::Result;

/// How often a run's progress is published and its files are measured.
const REFRESH: Duration = Duration::from_secs(1);
/// How often a rig that another process holds is tried again.
const RETRY: Duration = Duration::from_secs(2);

impl Queue {
    /// False once the daemon may exit.
    pub fn tick(&self) -> bool {
        let books = &mut *self.books();
        let mut outcome = self.adopt_orphans(books);
        for index in 0..books.slots.len() {
            self.steer(books, index);
            outcome = outcome.and(self.tend(books, index));
        }
        self.publish_rigs(books);
        let mut ticked = lock(&self.ticked);
        match outcome {
            Ok(()) => *ticked = Instant::now(),
            Err(refused) if ticked.elapsed() < REFRESH => {
                tracing::error!("{}; trying again", refused.problem.message);
            }
            Err(_) => {}
        }
        let busy = |slot: &super::Slot| {
            slot.run.as_ref().is_some_and(|run| run.task.outcome().is_none())
                || slot.securing.is_some()
                || slot.to_secure
        };
        // A run that ended during this tick is saved by the next, if the disk allows.
        let unsettled = books.slots.iter().any(|it| it.run.is_some()) && ticked.elapsed() < REFRESH;
        !self.is_stopping() || unsettled || books.slots.iter().any(busy)
    }

    /// The jobs that an earlier daemon left, which may have had other rigs.
    fn adopt_orphans(&self, books: &mut Books) -> Result<()> {
        let rigless = |it: &Record| !books.slots.iter().any(|slot| it.may_use(&slot.entry.name));
        let orphans = books.open.values().filter(|record| match record.job.state {
            JobState::Running => books.run_of(record.job.id).is_none(),
            _ => rigless(record),
        });
        for mut record in orphans.cloned().collect::<Vec<_>>() {
            if record.job.state == JobState::Running {
                self.cut_off(&mut record, "The daemon died".into(), true);
            } else {
                let message = "Its rig is no longer in the daemon's configuration".into();
                record.close(JobState::Interrupted, "error", BENCH_ERROR, message);
            }
            self.conclude(books, record)?;
        }
        Ok(())
    }

    /// What a running job needs. None of it waits for the store.
    fn steer(&self, books: &mut Books, index: usize) {
        let slot = &mut books.slots[index];
        let Some(run) = &mut slot.run else { return };
        let Some(record) = books.open.get_mut(&run.job) else { return };
        let prompt = run.live().prompt.as_ref().map(|(prompt, _)| prompt.clone());
        let prompt_id = prompt.as_ref().map(|prompt| prompt.id);
        let prompted = std::mem::replace(&mut run.published_prompt, prompt_id) != prompt_id;
        if prompted || run.measured.elapsed() >= REFRESH {
            (run.bytes, run.measured) = (home::size(&self.home.job(run.job)), Instant::now());
            let _ = self.changes.send(Change::Job(run.job));
        }
        let limit = self.settings.limits.job;
        if run.bytes > limit.0 {
            record.stopping.get_or_insert(Stopping::TooLarge);
        }
        match record.stopping {
            Some(Stopping::Cancelled) => run.stop(|worker| worker.cancel("a request to cancel")),
            Some(Stopping::TooLarge) => run.stop(|worker| {
                worker.cancel(&format!("the daemon, as its files passed `limits.job`, {limit}"));
            }),
            None if self.is_stopping() => run.stop(|it| it.suspend("the daemon's shutdown")),
            None => {}
        }
        if let Some(prompt) = prompt.filter(|_| prompted) {
            let record = record.clone();
            let text = format!("Job {} waits for an operator: {}", record.job.id, prompt.text);
            let rig = &books.slots[index].entry.name;
            tracing::info!("{text}");
            self.webhook.call("waiting", &text, Some(rig), Some(&self.view(books, &record)));
        }
    }

    fn tend(&self, books: &mut Books, index: usize) -> Result<()> {
        let ran = self.follow_run(books, index);
        self.follow_securing(books, index);
        self.follow_retry(books, index);
        let slot = &mut books.slots[index];
        if slot.unsaved {
            let reason = slot.out_of_service.as_deref();
            self.write(|| books.store.set_out_of_service(&slot.entry.name, reason))?;
            slot.unsaved = false;
        }
        ran.and_then(|()| self.start_next(books, index))
    }

    fn start_next(&self, books: &mut Books, index: usize) -> Result<()> {
        let slot = &books.slots[index];
        let occupied = slot.run.is_some() || slot.securing.is_some() || slot.to_secure;
        let held = slot.held.as_ref().is_some_and(|(_, tried)| tried.elapsed() < RETRY);
        if occupied || held || slot.out_of_service.is_some() || self.is_stopping() {
            return Ok(());
        }
        let next = books.waiting().into_iter().find(|record| record.may_use(&slot.entry.name));
        let Some(mut record) = next.filter(|_| self.out_of_room(books).is_none()).cloned() else {
            books.slots[index].held = None;
            return Ok(());
        };
        let entry = slot.entry.clone();
        self.home.keep_reserve();
        (record.job.state, record.starting) = (JobState::Running, true);
        (record.job.rig, record.job.simulated) = (Some(entry.name.clone()), entry.simulated);
        self.save(books, record.clone())?;
        books.slots[index].run = Some(Run::start(self, &record, &entry));
        Ok(())
    }

    fn publish_rigs(&self, books: &mut Books) {
        for (index, slot) in books.slots.iter_mut().enumerate() {
            let view = Some(slot.view());
            if slot.published != view {
                slot.published = view;
                let _ = self.changes.send(Change::Rig(index));
            }
        }
    }
}
