//! Takes a run up where it was cut short, if the gauge and the cell are as it left them.

use gaugerig_models::units::{Amps, Percent, Seconds, Volts};

use super::Halt;
use super::recovered::Past;
use super::sampler::Sampler;
use crate::bench::Drive;
use crate::diff::GAP;
use crate::recording::bookmark::{Bookmark, Climate, Place};
use crate::recording::{Ending, EventKind};
use crate::rig::{Pack, Rig};
use crate::sequence::{Action, End, Output, Program, Step, Timed};

/// How far a cell's voltage may move by itself: at rest, and back from a current that flowed within
/// `RELAXED`. After a discharge it may also climb out of the knee, to half way between empty and full.
const DRIFT: Volts = Volts(0.1);
const RECOVERY: Volts = Volts(0.4);
const RELAXED: Seconds = Seconds::HOUR;
/// A gauge may correct its state of charge by this much in a rest.
const CORRECTION: Percent = Percent(15.0);
/// A run that stops by itself has switched off within this of its last sample.
const STOPPING: Seconds = Seconds(10.0);
const READINGS: u32 = 3;

fn refusal(why: impl std::fmt::Display) -> Halt {
    Halt::new(Ending::NotResumed, format!("Not resumed: {why}"))
}

impl Sampler<'_> {
    pub(super) async fn take_up(&mut self, mut past: Past, rig: &Rig) -> Result<(), Halt> {
        let bookmark = past.bookmark.take().ok_or_else(|| refusal("it has no bookmark"))?;
        let steps = running(self.program, &bookmark)
            .ok_or_else(|| refusal("its bookmark does not fit the sequence"))?;
        let (elapsed, timed_surely) = bookmark.host.elapsed();
        let (last, period) = (past.last.at, self.program.sample_every);
        let now = bookmark.clock_s + elapsed * rig.kind.speed();
        self.clock = self.clock.set_to(now.max(last.max(bookmark.clock_s) + period));
        self.latches = std::mem::take(&mut past.latches);

        self.check_last_sample(&past, rig)?;
        self.check_gauge(&past, &bookmark).await?;
        self.check_cell(&past, &steps, &rig.pack).await?;
        let configured = self.check_writes(&past, &bookmark, &steps).await?;

        let gap = self.clock.now() - last;
        let unnoticed = timed_surely
            && gap + period <= GAP
            && past.last.current == Some(Amps::ZERO)
            && past.held_since.is_none()
            && rests_on(&steps, &bookmark, last + gap + period * 2.0);
        let step = steps.last().map_or("its end".to_owned(), |it| format!("`{}`", it.title));
        let rough = if timed_surely { "" } else { " by the wall clock" };
        let message = format!("The run was cut short, and resumed at {step} after {gap}{rough}");
        tracing::info!("{message}");
        self.recorder.event(EventKind::Restarted { gap, disturbed: !unnoticed, message })?;
        configured.into_iter().try_for_each(|event| self.recorder.event(event))?;

        let Bookmark { mut places, step_span, captures, capture_doubts, climate, .. } = bookmark;
        self.doubts.charge = past.charge_doubt;
        for (doubt, kept) in self.doubts.captures.iter_mut().zip(capture_doubts) {
            *doubt = kept.unwrap_or_default();
        }
        (self.charge, self.steps_begun) = (past.charge, past.steps_begun);
        (self.step_span, self.captures, self.climate) = (step_span, captures, climate);
        self.interlock.start_at(self.clock.now());
        self.tick().await?;
        let sets_chamber =
            steps.last().is_some_and(|it| matches!(it.action, Action::Chamber { .. }));
        if let Some(climate) = climate.filter(|_| !sets_chamber) {
            self.restore_climate(climate, gap).await?;
        }
        if !unnoticed {
            // A step's time stands still in the gap, as it does while a link is lost.
            let held = self.sample.at - past.held_since.unwrap_or(last);
            for timing in places.iter_mut().flat_map(|place| &mut place.timing) {
                timing.start.0 = (timing.start.0 + held).min(self.sample.at);
            }
        }
        places.reverse();
        self.returning = places;
        Ok(())
    }

    /// The process may have died between a trip and its record.
    fn check_last_sample(&mut self, past: &Past, rig: &Rig) -> Result<(), Halt> {
        let gauge = rig.gauge.as_ref().filter(|_| self.program.uses_gauge);
        let temperature = gauge.and_then(|it| it.part.measured(&past.last.gauge).temperature);
        self.interlock.start_at(past.last.at);
        match self.interlock.check(&past.last, temperature, None) {
            Some(cause) => Err(Halt::new(Ending::Tripped, format!("Safety trip: {cause}"))),
            None => Ok(()),
        }
    }

    async fn check_gauge(&mut self, past: &Past, bookmark: &Bookmark) -> Result<(), Halt> {
        let Some(before) = &past.gauge else { return Ok(()) };
        let mut stranger = match &before.eeprom {
            Some(eeprom) => self.recognise_eeprom(eeprom).await?,
            None => None,
        };
        if let Some(gauge) = self.gauge.as_mut().filter(|_| stranger.is_none()) {
            stranger = gauge.recognise(self.bench, before, &bookmark.changed).await?;
        }
        stranger.map_or(Ok(()), |why| Err(refusal(format!("{why}; connect the run's own gauge"))))
    }

    /// Nothing of this is recorded, as it may be of another cell.
    async fn check_cell(&mut self, past: &Past, steps: &[&Step], pack: &Pack) -> Result<(), Halt> {
        let mut voltage = None;
        for _ in 0..READINGS {
            voltage = self.bench.read().await.voltage;
            if voltage.is_some() {
                break;
            }
            self.clock.sleep(Seconds(1.0)).await;
        }
        let voltage = voltage.ok_or_else(|| refusal("the cell's voltage cannot be read"))?;
        let gap = self.clock.now() - past.last_whole.at;
        let unwatched = if past.stopped_safe { gap.min(STOPPING) } else { gap };
        let [fall, rise] = currents(steps, self.program).map(|it| it * unwatched / pack.capacity);
        if let Some(before) = past.last_whole.voltage {
            let flow = past.last_flow.filter(|(at, _)| past.last_whole.at - *at < RELAXED);
            let [lowest, highest] = plausible(before, flow.map(|it| it.1), [fall, rise], pack);
            if !(lowest..=highest).contains(&voltage) {
                return Err(refusal(format!(
                    "the cell was at {before} and is now at {voltage}, so it is another one, or \
                     was charged or discharged meanwhile"
                )));
            }
        }
        let was_reset = past.gauge.as_ref().is_some_and(|it| it.is_half_programmed());
        let reported = past.state_of_charge.filter(|_| !was_reset);
        let Some((gauge, before)) = self.gauge.as_mut().zip(reported) else {
            return Ok(());
        };
        gauge.sample(self.bench, &mut self.sample.gauge).await?;
        self.latches.push(&self.sample.gauge);
        let room = |share: f64| CORRECTION + Percent(100.0 * share);
        match gauge.part.measured(&self.sample.gauge).state_of_charge {
            Some(now) if !(before - room(fall)..=before + room(rise)).contains(&now) => {
                Err(refusal(format!(
                    "the gauge reported {before} and now reports {now}, so it is another one, or \
                     lost its power meanwhile"
                )))
            }
            _ => Ok(()),
        }
    }

    /// Gives the event of a configuration that was written again.
    async fn check_writes(
        &mut self,
        past: &Past,
        bookmark: &Bookmark,
        steps: &[&Step],
    ) -> Result<Option<EventKind>, Halt> {
        let in_doubt = steps.iter().zip(&bookmark.places).find(|(_, place)| place.writing);
        if let Some((step, _)) = in_doubt.filter(|_| !past.repeat_write) {
            return Err(refusal(format!(
                "it was cut short in `{}` ({}), which may or may not have reached the gauge; \
                 `gaugerig resume --repeat-write` does that step again",
                step.title, step.origin
            )));
        }
        let Some(gauge) = &mut self.gauge else { return Ok(None) };
        let Some(name) = gauge.lost_parameter(self.bench).await? else { return Ok(None) };
        if !gauge.changed().contains(&name) {
            return Err(refusal(format!("the gauge lost its {name}, and so its power, meanwhile")));
        }
        if !past.repeat_write {
            return Err(refusal(format!(
                "the gauge no longer has the {name} that the sequence gave it; \
                 `gaugerig resume --repeat-write` writes it again"
            )));
        }
        Ok(Some(EventKind::Configured { config: gauge.configure_again(self.bench).await? }))
    }

    /// The chamber was sent back to the room's temperature. The cell needs about as long to recover
    /// as it was away, and never more than its first soak.
    async fn restore_climate(&mut self, climate: Climate, gap: Seconds) -> Result<(), Halt> {
        self.chamber(Climate { soak: climate.soak.min(gap), ..climate }).await
    }
}

/// The steps that the bookmark names, or `None` if it cannot be of this program.
fn running<'p>(program: &'p Program, bookmark: &Bookmark) -> Option<Vec<&'p Step>> {
    let (mut list, mut steps) = (Some(&program.steps), Vec::new());
    for Place { step, timing, .. } in &bookmark.places {
        let Some(step) = list.take()?.get(*step) else { continue };
        steps.push(&**step);
        match (&step.action, timing) {
            (_, None) => {}
            (Action::Timed(Timed { handlers, .. }), Some(timing))
                if timing.due.iter().all(|due| *due < handlers.len()) =>
            {
                list = timing.due.first().map(|due| &handlers[*due].steps);
            }
            _ => return None,
        }
    }
    (bookmark.captures.len() == program.captures).then_some(steps)
}

/// Whether the run is in a plain rest at room temperature, which lasts beyond `at`.
fn rests_on(steps: &[&Step], bookmark: &Bookmark, at: Seconds) -> bool {
    let ([step], [Place { timing: Some(timing), .. }]) = (steps, &bookmark.places[..]) else {
        return false;
    };
    let Action::Timed(timed) = &step.action else { return false };
    matches!(timed.output, Output::Steady(Drive::Rest))
        && matches!(timed.end, End::For(time, None) if timing.start.0 + time > at)
        && timed.handlers.is_empty()
        && bookmark.climate.is_none()
}

/// The most that can have flowed out of the cell and into it, with nobody watching.
fn currents(steps: &[&Step], program: &Program) -> [Amps; 2] {
    let mut most = [Amps::ZERO; 2];
    for step in steps {
        let Action::Timed(timed) = &step.action else { continue };
        match timed.output {
            Output::Steady(Drive::Rest) => {}
            Output::Steady(Drive::Charge { .. }) | Output::Following { .. } => {
                most[1] = program.limits.charge;
            }
            _ => most[0] = program.limits.discharge,
        }
    }
    most
}

/// Where the voltage can be now. `flow` is a recent current, and `fall` and `rise` are the shares
/// of the capacity that may have gone out and in since.
fn plausible(before: Volts, flow: Option<Amps>, [fall, rise]: [f64; 2], pack: &Pack) -> [Volts; 2] {
    let (cells, span) = (f64::from(pack.series), pack.full - pack.empty);
    // Near empty, a tenth of the capacity is most of the span.
    let moved = |share: f64| DRIFT * cells + span * (10.0 * share);
    let [lowest, highest] = [before - moved(fall), before + moved(rise)];
    match flow {
        None => [lowest, highest],
        Some(Amps(0.0..)) => [lowest - RECOVERY * cells, highest],
        Some(_) => [lowest, (highest + RECOVERY * cells).max(pack.empty + span / 2.0)],
    }
}
