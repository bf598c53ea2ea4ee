//! A charge, a discharge or a rest, with its handlers.

use gaugerig_models::units::Seconds;

use super::Halt;
use super::following::Following;
use super::sampler::Sampler;
use super::steps::{FRESH_READINGS, JITTER};
use crate::bench::Drive;
use crate::recording::bookmark::Timing;
use crate::sequence::{End, Handler, Output, Profile, Step, Timed};

impl<'a> Sampler<'a> {
    pub(super) async fn timed(&mut self, step: &'a Step, timed: &'a Timed) -> Result<(), Halt> {
        let (until, longest) = match &timed.end {
            End::For(time, until) => (until.as_ref(), *time),
            End::Until(until, timeout) => (Some(until), *timeout),
        };
        let resumed = self.places.last_mut().and_then(|place| place.timing.take());
        let mut timing = resumed.unwrap_or_else(|| Timing {
            start: self.mark(),
            fired: vec![false; timed.handlers.len()],
            ..Timing::default()
        });
        self.keep_timing(&timing)?;
        let (mut held, mut on_since, mut following) =
            (self.outages.held, None, Following::default());
        self.begin_invariants(step, &timed.always, timing.start);
        let mut over = self.sample.at - timing.start.0 >= longest;
        loop {
            // Only a resumed step comes here with any of these.
            if timing.due.is_empty() && !timing.done && !over {
                let elapsed = self.sample.at - timing.start.0;
                let drive = match &timed.output {
                    Output::Steady(drive) => *drive,
                    Output::Profile(profile) => load_at(profile, elapsed),
                    Output::Following { current, voltage } => {
                        following.drive(current, voltage, self)?
                    }
                };
                let changed = self.drive(drive, longest - elapsed).await?;
                if changed && matches!(timed.output, Output::Steady(_)) {
                    on_since = None;
                }
                let since = *on_since.get_or_insert(self.sample.at);
                self.tick().await?;
                // The step's time stands still while a lost link keeps its output off.
                if self.outages.held != held {
                    timing.start.0 +=
                        self.outages.held - std::mem::replace(&mut held, self.outages.held);
                    self.keep_timing(&timing)?;
                }
                over = self.passed(longest, timing.start.0);
                if !over && !self.passed(FRESH_READINGS, since) {
                    continue;
                }
                timing.done = until.is_some_and(|it| it.holds(&self.signals()) == Some(true));
                // All are asked first: a flag that clears when read would not outlast a handler.
                timing.due = self.due(&timed.handlers, &mut timing.fired);
                if !timing.due.is_empty() {
                    self.keep_timing(&timing)?;
                }
            }
            while let Some(handler) = timing.due.first() {
                Box::pin(self.steps(&timed.handlers[*handler].steps, false)).await?;
                timing.due.remove(0);
                self.keep_timing(&timing)?;
                if !timing.done && !over {
                    self.announce(step)?;
                }
            }
            let out_of_time = self.passed(longest, timing.start.0);
            match &timed.end {
                End::Until(until, _) if !timing.done && out_of_time => {
                    let signals = until.witness(&self.signals());
                    let what = format!("did not come true within {longest}; {signals}");
                    return self.fail(step, until, &what);
                }
                _ if timing.done || out_of_time => break,
                _ => {}
            }
        }
        self.step_span.1 = Some(self.mark());
        self.end_invariants(timed.always.len())?;
        self.rest().await
    }

    fn keep_timing(&mut self, timing: &Timing) -> Result<(), Halt> {
        self.step_span = (timing.start, None);
        if let Some(place) = self.places.last_mut() {
            place.timing = Some(timing.clone());
        }
        self.bookmark()
    }

    /// The handlers whose condition has turned true. `held` is how each stood before.
    fn due(&self, handlers: &[Handler], held: &mut [bool]) -> Vec<usize> {
        let signals = self.signals();
        let turned =
            handlers.iter().zip(held).enumerate().filter_map(|(index, (handler, held))| {
                let holds = handler.when.holds(&signals)?;
                let before = std::mem::replace(held, holds);
                (holds && (!before || handler.when.sees_event(&signals))).then_some(index)
            });
        turned.collect()
    }
}

fn load_at(profile: &Profile, elapsed: Seconds) -> Drive {
    let into = Seconds((elapsed + JITTER).0 % profile.length.0);
    let next = profile.points.partition_point(|(from, _)| *from <= into);
    Drive::Current(profile.points[next.saturating_sub(1)].1)
}
