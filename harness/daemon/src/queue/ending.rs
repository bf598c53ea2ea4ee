//! Follows a job's run to its end, and decides what becomes of the job and of its rig.

use std::time::Instant;

use super::securing::Retry;
use super::store::{Record, Stopping};
use super::{ABORTED, BENCH_ERROR, Books, Queue, now};
use crate::documents::JobState;
use crate::guardian::{End, Outcome, Rescue, Resume};
use crate::home;
use crate::refused::Result;

impl Queue {
    pub(super) fn follow_run(&self, books: &mut Books, index: usize) -> Result<()> {
        let Some(run) = &books.slots[index].run else { return Ok(()) };
        let (id, end) = (run.job, run.task.outcome());
        let started = run.live().started;
        let trip = run.live().trip.take();
        // At once, as neither the worker nor the daemon may live to see the run's end.
        if let Some(message) = trip {
            self.withdraw(books, index, format!("Job {id} tripped: {message}"));
        }
        let mut record = books.record(id)?;
        let rig = &books.slots[index].entry.name;
        if started && record.starting {
            let again = record.job.started.is_some();
            tracing::info!("job {id} {} on {rig}", if again { "resumes" } else { "starts" });
            record.job.resumes += u32::from(again);
            record.job.started.get_or_insert_with(now);
            // What a person allowed holds for one worker.
            (record.starting, record.resume, record.job.message) = (false, Resume::default(), None);
            books.slots[index].held = None;
            self.save(books, record.clone())?;
        }
        let Some(end) = end else { return Ok(()) };
        let end = end.unwrap_or_else(|cause| End::Lost {
            rescue: Rescue::unconfirmed(cause.clone()),
            tripped: false,
            cause,
        });
        let (safe, tripped, message) = match &end {
            End::Ended(outcome) => (outcome.safe, outcome.tripped, outcome.message.clone()),
            End::Lost { cause, tripped, rescue } => {
                (rescue.safe, *tripped, format!("{cause}. {}", rescue.message))
            }
        };
        let busy = matches!(end, End::Ended(Outcome { busy: true, .. }));
        // As by `gaugerig rig safe`, after which the next job must not switch on again.
        let stopped_at_bench = record.stopping.is_none()
            && matches!(end, End::Ended(Outcome { exit: ABORTED, suspended: false, .. }));
        let fault = [
            (tripped, "tripped"),
            (!safe && !busy, "left the bench not confirmed safe"),
            (stopped_at_bench, "was stopped at the bench"),
        ];
        if let Some((_, what)) = fault.iter().find(|(found, _)| *found) {
            self.withdraw_durably(books, index, format!("Job {id} {what}: {message}"))?;
        }
        let slot = &mut books.slots[index];
        slot.held = busy.then(|| (message.clone(), Instant::now()));
        slot.safe = if started || !busy && !safe { Some(safe) } else { slot.safe };
        if !busy && !safe {
            slot.retry.get_or_insert_with(Retry::later);
        }
        self.settle(&mut record, end);
        let closed = self.conclude(books, record)?;
        books.slots[index].run = None;
        if tripped {
            let text = format!("Job {id} tripped: {}", closed.job.message.as_deref().unwrap_or(""));
            self.webhook.call("tripped", &text, closed.job.rig.as_deref(), Some(&closed.job));
        }
        Ok(())
    }

    /// Decides what becomes of a job whose worker is gone.
    fn settle(&self, record: &mut Record, end: End) {
        match end {
            End::Ended(outcome) if outcome.busy => {
                if record.job.started.is_none() && record.crashes == 0 {
                    record.job.rig = None;
                }
                let earlier = record.job.message.clone();
                self.cut_off(record, "It was waiting for its rig".into(), false);
                if record.job.state.is_open() {
                    record.job.message = earlier;
                }
            }
            End::Ended(outcome) if outcome.suspended => {
                self.cut_off(record, outcome.message, !self.is_stopping());
            }
            End::Ended(Outcome { exit, verdict, message, .. }) => match record.stopping {
                Some(Stopping::TooLarge) if exit == ABORTED => {
                    record.close(JobState::Finished, "error", BENCH_ERROR, message);
                }
                _ if exit == ABORTED => record.close(JobState::Cancelled, &verdict, exit, message),
                _ => record.close(JobState::Finished, &verdict, exit, message),
            },
            End::Lost { cause, tripped, rescue } => {
                let why = format!("{cause}. {}", rescue.message);
                match tripped {
                    true => record.close(JobState::Finished, "error", BENCH_ERROR, why),
                    false => self.cut_off(record, why, true),
                }
            }
        }
    }

    /// The run did not reach its end.
    pub(super) fn cut_off(&self, record: &mut Record, why: String, crashed: bool) {
        record.crashes += u32::from(crashed);
        let (id, most) = (record.job.id, self.settings.limits.resumes);
        let why = why.trim_end_matches('.');
        if record.stopping.is_some() {
            record.close(JobState::Cancelled, "aborted", ABORTED, format!("Cancelled. {why}"));
        } else if record.crashes > most {
            let message = format!(
                "{why}. It has used up `limits.resumes` ({most}); `gaugerig resume {id}` goes on"
            );
            record.close(JobState::Interrupted, "error", BENCH_ERROR, message);
        } else {
            if crashed {
                tracing::warn!("job {id}: {why}");
            }
            record.job.state = JobState::Queued;
            record.job.message = Some(format!("{why}. It will resume"));
        }
    }

    /// Saves a job that has no worker, and tells the world if it has ended.
    pub(super) fn conclude(&self, books: &mut Books, mut record: Record) -> Result<Record> {
        if matches!(record.job.state, JobState::Cancelled | JobState::Interrupted) {
            self.heed_recorded_trip(books, &record.job)?;
        }
        record.job.bytes = home::size(&self.home.job(record.job.id));
        self.save(books, record.clone())?;
        let job = &record.job;
        if let (Some(verdict), Some(message)) = (&job.verdict, &job.message) {
            let text = format!("Job {} ({}) ended: {verdict}. {message}", job.id, job.name);
            tracing::info!("{text}");
            self.webhook.call("ended", &text, job.rig.as_deref(), Some(job));
        }
        Ok(record)
    }
}
