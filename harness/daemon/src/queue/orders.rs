//! What people tell a job or a rig to do.

use super::store::Stopping;
use super::{ABORTED, Books, Change, Queue};
use crate::documents::{Job, JobId, JobState, Rig};
use crate::guardian::Resume;
use crate::home;
use crate::recording::{FinalEnd, RESULT};
use crate::refused::{Refused, Result};

impl Queue {
    /// A job that has ended stays as it is.
    pub fn cancel(&self, id: JobId) -> Result<Job> {
        self.cancel_in(&mut self.books(), id)?;
        self.job(id)
    }

    fn cancel_in(&self, books: &mut Books, id: JobId) -> Result<()> {
        let mut record = books.record(id)?;
        self.scheduler.unpark();
        match record.job.state {
            JobState::Running => {
                record.stopping = Some(Stopping::Cancelled);
                // A run stops even if the disk cannot note that it should.
                books.open.insert(id, record.clone());
                let _ = self.save(books, record);
            }
            JobState::Queued | JobState::Interrupted => {
                let when = if record.job.started.is_some() { "resumed" } else { "started" };
                let message = format!("Cancelled before it {when}");
                record.close(JobState::Cancelled, "aborted", ABORTED, message);
                self.conclude(books, record)?;
            }
            JobState::Finished | JobState::Cancelled => {}
        }
        Ok(())
    }

    /// A job that is queued or running stays as it is.
    pub fn resume(&self, id: JobId, repeat_write: bool) -> Result<Job> {
        // One whose result the disk had no room for goes on to write that.
        let folder = self.home.run(id);
        let over = folder.join(RESULT).exists() && FinalEnd::of(&folder)?.is_some();
        let books = &mut *self.books();
        let mut record = books.record(id)?;
        if over && record.job.state == JobState::Finished {
            let how = record.job.message.unwrap_or_default();
            return Err(Refused::conflict(format!("job {id} is over: {how}"))
                .remedy("submit the sequence again to run it anew"));
        }
        if !record.job.state.is_open() {
            self.check_room(books)?;
            let job = &mut record.job;
            (job.verdict, job.exit_code, job.ended, job.message) = (None, None, None, None);
            job.state = JobState::Queued;
            (record.crashes, record.resume) = (0, Resume { asked: true, repeat_write });
            self.save(books, record.clone())?;
            self.scheduler.unpark();
        }
        Ok(self.view(books, &record))
    }

    pub fn answer(&self, id: JobId, prompt: u32) -> Result<Job> {
        let books = self.books();
        let record = books.record(id)?;
        if !books.run_of(id).is_some_and(|run| run.answer(prompt)) {
            return Err(Refused::conflict(format!("job {id} does not wait for this answer")));
        }
        tracing::info!("job {id} got its answer");
        self.scheduler.unpark();
        Ok(self.view(&books, &record))
    }

    /// Gives the job as it was.
    pub fn remove(&self, id: JobId) -> Result<Job> {
        let books = &mut *self.books();
        let job = books.record(id)?.job;
        if job.state.is_open() {
            return Err(Refused::conflict(format!("job {id} is {}", job.state.name()))
                .remedy("cancel it first"));
        }
        // The files go first, as a full disk has no room to note anything.
        home::remove(&self.home.job(id))?;
        books.store.remove(id)?;
        books.closed_bytes = books.store.closed_bytes()?;
        tracing::info!("job {id} was removed");
        let _ = self.changes.send(Change::Job(id));
        Ok(job)
    }

    pub fn clear(&self, index: usize) -> Result<Rig> {
        let books = &mut *self.books();
        let slot = &mut books.slots[index];
        if slot.out_of_service.is_some() {
            if slot.to_secure || slot.securing.is_some() {
                return Err(Refused::conflict(format!("{} is being made safe", slot.entry.name))
                    .remedy("try again in a moment"));
            }
            self.write(|| books.store.set_out_of_service(&slot.entry.name, None))?;
            (slot.out_of_service, slot.unsaved) = (None, false);
            slot.safe = slot.safe.filter(|safe| *safe);
            tracing::info!("the rig {} is back in service", slot.entry.name);
            self.scheduler.unpark();
        }
        Ok(slot.view())
    }

    /// Begins to make a rig safe. It goes out of service, or the next job would switch it on again.
    pub fn secure(&self, index: usize) -> Result<()> {
        let books = &mut *self.books();
        books.slots[index].to_secure = true;
        if books.slots[index].out_of_service.is_none() {
            self.withdraw(books, index, "Someone asked for it to be made safe".into());
        }
        self.scheduler.unpark();
        let running = books.slots[index].run.as_ref().map(|run| run.job);
        running.map_or(Ok(()), |id| self.cancel_in(books, id))
    }
}
