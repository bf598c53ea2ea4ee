//! The jobs and the rigs as the API shows them.

use super::store::Record;
use super::{Books, Queue, Slot, lock};
use crate::documents::{FORMAT, Job, JobId, JobState, Rig, RigState, Samples, Status};
use crate::recording::SAMPLES;
use crate::refused::{Refused, Result};

const RECENT: u32 = 10;

impl Slot {
    pub(super) fn view(&self) -> Rig {
        let held = self.held.as_ref().map(|(holder, _)| holder.clone());
        let state = match &self.run {
            _ if self.securing.is_some() || self.to_secure => RigState::Securing,
            _ if self.out_of_service.is_some() => RigState::OutOfService,
            _ if held.is_some() => RigState::Held,
            Some(_) => RigState::Running,
            None => RigState::Idle,
        };
        let job = self.run.as_ref().filter(|_| held.is_none()).map(|run| run.job);
        let in_use = matches!(state, RigState::Securing | RigState::Held | RigState::Running);
        Rig {
            format: FORMAT,
            name: self.entry.name.clone(),
            labels: self.entry.labels.clone(),
            simulated: self.entry.simulated,
            state,
            message: self.out_of_service.clone().or(held),
            job,
            safe: self.safe.filter(|_| !in_use),
        }
    }

    /// Why a job does not get this rig now.
    fn obstacle(&self) -> String {
        let Rig { name, state, message, job, .. } = self.view();
        match (state, job) {
            (RigState::OutOfService, _) => {
                format!("{name} is out of service, until `gaugerig rig clear {name}`")
            }
            (RigState::Held, _) => message.unwrap_or_default(),
            (RigState::Securing, _) => format!("{name} is being made safe"),
            (_, Some(job)) => format!("{name} runs job {job}"),
            (_, None) => format!("{name} is about to take a job"),
        }
    }
}

impl Queue {
    pub(super) fn view(&self, books: &Books, record: &Record) -> Job {
        const MOST_REASONS: usize = 3;
        let mut job = record.job.clone();
        if let Some(run) = books.run_of(job.id) {
            let live = run.live();
            (job.bytes, job.progress) = (run.bytes, live.progress.clone());
            job.prompt = live.prompt.as_ref().map(|(prompt, _)| prompt.clone());
        }
        if job.state == JobState::Running && record.starting {
            job.state = JobState::Queued;
            job.rig = job.rig.filter(|_| job.started.is_some());
        }
        if job.state == JobState::Queued {
            let slots = || books.slots.iter().filter(|slot| record.may_use(&slot.entry.name));
            let about_to_start =
                |it: &Slot| it.view().state == RigState::Idle || it.view().job == Some(job.id);
            let reason = self.out_of_room(books).or_else(|| {
                let obstacles = slots().take(MOST_REASONS).map(Slot::obstacle);
                (!slots().any(about_to_start)).then(|| Vec::from_iter(obstacles).join("; "))
            });
            job.message = match (job.message, reason) {
                (Some(past), Some(reason)) => Some(format!("{past}, but {reason}")),
                (past, reason) => past.or(reason),
            };
        } else if record.stopping.is_some() {
            job.message = Some("It is being stopped".into());
        }
        job
    }

    pub fn job(&self, id: JobId) -> Result<Job> {
        let books = self.books();
        Ok(self.view(&books, &books.record(id)?))
    }

    pub fn jobs(&self, before: JobId, count: u32) -> Result<Vec<Job>> {
        let books = self.books();
        let current = |it: &Record| self.view(&books, books.open.get(&it.job.id).unwrap_or(it));
        Ok(books.store.page(before, count)?.iter().map(current).collect())
    }

    pub fn status(&self) -> Result<Status> {
        let books = self.books();
        let running = books.open.values().filter(|record| record.job.state == JobState::Running);
        let recent = books.store.newest_closed(RECENT)?;
        let jobs = running.chain(books.waiting()).chain(&recent);
        Ok(Status {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            rigs: books.slots.iter().map(Slot::view).collect(),
            jobs: jobs.map(|record| self.view(&books, record)).collect(),
            disk_bytes: books.disk_bytes(),
            disk_limit_bytes: self.settings.limits.disk.0,
        })
    }

    /// A rig's place in the settings.
    pub fn rig_named(&self, name: &str) -> Result<usize> {
        let names = || self.settings.rigs.iter().map(|rig| rig.name.as_str());
        names().position(|known| known == name).ok_or_else(|| {
            Refused::missing(format!("the daemon has no rig `{name}`"))
                .remedy(format!("choose from: {}", Vec::from_iter(names()).join(", ")))
        })
    }

    pub fn rig(&self, index: usize) -> Rig {
        self.books().slots[index].view()
    }

    /// How many jobs have each state and verdict.
    pub fn counts(&self) -> Result<Vec<(String, Option<String>, i64)>> {
        Ok(self.books().store.counts()?)
    }

    /// A running job's file is read once, however often this is asked.
    pub fn samples(&self, id: JobId) -> Result<Samples> {
        let history = {
            let books = self.books();
            books.record(id)?;
            books.run_of(id).map(|run| run.history.clone()).unwrap_or_default()
        };
        Ok(lock(&history).update(&self.home.run(id).join(SAMPLES))?)
    }
}
