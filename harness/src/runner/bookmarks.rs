//! Notes in the recording where the run stands.

use std::time::Duration;

use super::Halt;
use super::sampler::Sampler;
use crate::recording::EventKind;
use crate::recording::bookmark::{Bookmark, HostTime, Place};
use crate::sequence::{Action, EepromStep, Step};

/// While the disk takes longer than this, the samples go on.
const SLOW_DISK: Duration = Duration::from_secs(1);

/// A step that is not named here is taken to write to the gauge.
fn may_repeat(action: &Action) -> bool {
    matches!(
        action,
        Action::Timed(_)
            | Action::Chamber { .. }
            | Action::Expect { .. }
            | Action::Export { .. }
            | Action::Capture { .. }
            | Action::Goal(_)
            | Action::Operator { .. }
            | Action::Eeprom(
                EepromStep::Prove { .. }
                    | EepromStep::Verify
                    | EepromStep::Calibrate { apply: false, .. }
            )
            | Action::Note
            | Action::Skip { .. }
    )
}

impl Sampler<'_> {
    pub(super) fn bookmark(&mut self) -> Result<(), Halt> {
        // On the way back into a handler, the last bookmark says more than this one could.
        if self.recorder.resumable().is_none() || !self.returning.is_empty() {
            return Ok(());
        }
        let changed = self.gauge.iter().flat_map(|gauge| gauge.changed());
        self.recorder.event(EventKind::Bookmark(Box::new(Bookmark {
            places: self.places.clone(),
            step_span: self.step_span,
            captures: self.captures.clone(),
            capture_doubts: self
                .doubts
                .captures
                .iter()
                .map(|it| it.size().is_finite().then_some(*it))
                .collect(),
            latches: self.latches.unread(),
            changed: changed.map(|name| (*name).to_owned()).collect(),
            climate: self.climate,
            clock_s: self.clock.now(),
            host: HostTime::now(),
        })))
    }

    /// A write to the gauge waits until the disk has its bookmark, so that no power cut hides it.
    pub(super) async fn bookmark_before(&mut self, step: &Step) -> Result<(), Halt> {
        // It makes its own, with its timing.
        if matches!(step.action, Action::Timed(_)) {
            return Ok(());
        }
        let writing = !may_repeat(&step.action);
        self.places.last_mut().into_iter().for_each(|place| place.writing = writing);
        self.bookmark()?;
        let Some(writer) = self.recorder.resumable().filter(|_| writing) else { return Ok(()) };
        let mut synced = tokio::task::spawn_blocking(writer.barrier());
        loop {
            match tokio::time::timeout(SLOW_DISK, &mut synced).await {
                Ok(synced) => return Ok(synced.map_err(std::io::Error::from)??),
                Err(_) => self.tick().await?,
            }
        }
    }

    /// The step's write is done, so a resumed run goes on after it.
    pub(super) fn bookmark_written(&mut self) -> Result<(), Halt> {
        self.places.last_mut().into_iter().for_each(|place| *place = Place::at(place.step + 1));
        self.bookmark()
    }
}
