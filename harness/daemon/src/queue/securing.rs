//! Makes rigs safe, and takes them out of service.

use std::time::{Duration, Instant};

use super::work::{self, Task};
use super::{Books, Queue, Slot};
use crate::documents::Job;
use crate::guardian::Rescue;
use crate::recording::{Ending, FinalEnd};
use crate::refused::Result;

const RETRY_AFTER: Duration = Duration::from_secs(5);

/// For outputs that were not confirmed off. Their link may come back, as after a power cut from
/// which the host is up before the network.
pub enum Retry {
    At(Instant),
    Going(Task<Rescue>),
}

impl Retry {
    pub fn later() -> Self {
        Self::At(Instant::now() + RETRY_AFTER)
    }
}

impl Queue {
    pub(super) fn follow_securing(&self, books: &mut Books, index: usize) {
        let slot = &mut books.slots[index];
        if let Some(outcome) = slot.securing.as_ref().and_then(Task::outcome) {
            slot.securing = None;
            let rescue = outcome.unwrap_or_else(Rescue::unconfirmed);
            if rescue.needed {
                tracing::info!("rig {}: {}", slot.entry.name, rescue.message);
                slot.safe = Some(rescue.safe);
            }
            if !rescue.safe {
                slot.retry.get_or_insert_with(Retry::later);
                self.withdraw(books, index, rescue.message);
            }
        }
        let slot = &mut books.slots[index];
        let idle = slot.run.as_ref().is_none_or(|run| run.task.outcome().is_some());
        if idle && slot.securing.is_none() && std::mem::take(&mut slot.to_secure) {
            slot.securing = Some(work::secure(&slot.entry));
        }
    }

    /// Takes a rig out of service.
    pub(super) fn withdraw(&self, books: &mut Books, index: usize, reason: String) {
        let slot = &mut books.slots[index];
        if slot.out_of_service.as_ref() != Some(&reason) {
            let text = format!("The rig {} is out of service. {reason}", slot.entry.name);
            tracing::warn!("{text}");
            self.webhook.call("out-of-service", &text, Some(&slot.entry.name), None);
            (slot.out_of_service, slot.unsaved) = (Some(reason), true);
        }
    }

    /// Comes before a job is saved as ended, so that no crash can leave its rig in service.
    pub(super) fn withdraw_durably(
        &self,
        books: &mut Books,
        index: usize,
        reason: String,
    ) -> Result<()> {
        let rig = &books.slots[index].entry.name;
        let saved = self.write(|| books.store.set_out_of_service(rig, Some(&reason)));
        self.withdraw(books, index, reason);
        saved
    }

    /// For a job that ends without a worker's word: it may have tripped while no daemon listened.
    pub(super) fn heed_recorded_trip(&self, books: &mut Books, job: &Job) -> Result<()> {
        let in_service =
            |it: &Slot| job.rig.as_ref() == Some(&it.entry.name) && it.out_of_service.is_none();
        let Some(index) = books.slots.iter().position(in_service) else { return Ok(()) };
        match FinalEnd::of(&self.home.run(job.id)) {
            Ok(Some(FinalEnd { ending: Ending::Tripped, message })) => {
                self.withdraw_durably(books, index, format!("Job {} tripped: {message}", job.id))
            }
            // A recording that cannot be read must not keep a job from being cancelled.
            _ => Ok(()),
        }
    }

    /// It goes on after `rig clear`, and leaves alone a rig that another run has taken since.
    pub(super) fn follow_retry(&self, books: &mut Books, index: usize) {
        let slot = &mut books.slots[index];
        let idle = slot.run.is_none() && slot.securing.is_none() && !self.is_stopping();
        let rescue = match &slot.retry {
            Some(Retry::At(time)) if idle && *time <= Instant::now() => {
                slot.retry = Some(Retry::Going(work::recover(&slot.entry)));
                return;
            }
            Some(Retry::Going(task)) => task.outcome(),
            _ => None,
        };
        let Some(rescue) = rescue.map(|it| it.unwrap_or_else(Rescue::unconfirmed)) else { return };
        slot.retry = (!rescue.safe).then(Retry::later);
        if rescue.safe && rescue.needed {
            tracing::info!("rig {}: {}", slot.entry.name, rescue.message);
            slot.safe = Some(true);
            if let Some(earlier) = &slot.out_of_service {
                let reason = format!("{}, at a later try. Before: {earlier}", rescue.message);
                self.withdraw(books, index, reason);
            }
        }
    }
}
