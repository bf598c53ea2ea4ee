//! What each kind of step does.

use std::rc::Rc;

use gaugerig_models::gauge::{Basis, Identity};
use gaugerig_models::units::{Celsius, Kelvins, Seconds};

use super::Halt;
use super::following::Following;
use super::gauge_link::GaugeLink;
use super::invariants::too_near;
use super::sampler::Sampler;
use crate::bench::Drive;
use crate::diff::Verdict;
use crate::recording::{Ending, EventKind};
use crate::sequence::{Action, Condition, End, Handler, Judgement, Output, Profile, Step, Timed};

/// Instruments refresh their readings about once a second, so a step's conditions wait this long
/// after its output went on.
pub const FRESH_READINGS: Seconds = Seconds(1.5);

/// How many more samples to take for a reading that is missing.
const RETRIES: u32 = 3;

/// Less than the shortest sampling period, and more than a sample's jitter.
const JITTER: Seconds = Seconds(0.05);

pub async fn run(sampler: &mut Sampler<'_>) -> Result<(), Halt> {
    sampler.tick().await?;
    let program = sampler.program;
    if program.uses_gauge {
        sampler.load_config().await?;
        let found = linked(&mut sampler.gauge)?.identify(sampler.bench).await?;
        let Identity { text: identity, serial, firmware, config } = found;
        sampler.recorder.event(EventKind::Identified { identity, config, serial, firmware })?;
    }
    let outcome = sampler.steps(&program.steps, true).await;
    if outcome.as_ref().is_err_and(|halt| halt.ending != Ending::Failed || halt.violated.is_some())
    {
        return outcome;
    }
    // A register that has just gone astray needs more samples to count as a divergence.
    sampler.invariants.clear();
    sampler.rest().await?;
    let end = sampler.sample.at + Seconds::MINUTE;
    sampler.tick().await?;
    while sampler.recorder.diff.unsettled() && sampler.sample.at < end {
        sampler.tick().await?;
    }
    outcome
}

impl<'a> Sampler<'a> {
    async fn steps(&mut self, steps: &'a [Rc<Step>], outermost: bool) -> Result<(), Halt> {
        let mut index = 0;
        while let Some(step) = steps.get(index) {
            if outermost {
                self.outlook.begin(index, self.sample.at);
            }
            index += 1 + self.step(step).await?;
        }
        Ok(())
    }

    /// Returns the number of steps to skip.
    async fn step(&mut self, step: &'a Step) -> Result<usize, Halt> {
        if !matches!(step.action, Action::Skip { .. }) {
            self.announce(step)?;
        }
        match &step.action {
            Action::Timed(timed) => self.timed(step, timed).await?,
            Action::Chamber { to, within, soak, timeout } => {
                self.chamber(*to, *within, *soak, *timeout).await?;
            }
            Action::Expect { name, that, within, basis } => {
                let name = name.clone().unwrap_or_else(|| that.to_string());
                self.expect(step, name, that, *within, *basis).await?;
            }
            Action::Send { command, operand } => {
                let operand = match operand {
                    Some(value) => {
                        Some(self.needed(step, |it| value.evaluate(&it.signals())).await?)
                    }
                    None => None,
                };
                linked(&mut self.gauge)?.send(self.bench, command, operand).await?;
                let (command, operand) = (command.name.to_owned(), operand.map(|it| it.value));
                self.recorder.event(EventKind::Sent { command, operand })?;
                self.tick().await?;
            }
            Action::Configure(changes) => {
                let config = linked(&mut self.gauge)?.configure(self.bench, changes).await?;
                self.recorder.event(EventKind::Configured { config })?;
                self.tick().await?;
            }
            Action::Export { file, form, golden, changes } => {
                self.rest().await?;
                let gauge = linked(&mut self.gauge)?;
                super::export::run(
                    gauge,
                    self.bench,
                    self.recorder,
                    (file, *form),
                    *golden,
                    changes,
                )
                .await?;
                self.tick().await?;
            }
            Action::Capture { slot, name, value: source } => {
                let value = self.retry(|it| source.evaluate(&it.signals())).await?;
                self.doubts.captures[*slot] = source.doubt(&self.signals());
                self.captures[*slot] = value.map(|it| it.value);
                let (name, value) = (name.clone(), value.map(|it| it.to_string()));
                self.recorder.event(EventKind::Captured { name, value })?;
            }
            Action::Goal(goal) => {
                self.recorder.event(EventKind::Goal { name: goal.name.to_owned() })?;
                self.tick().await?;
            }
            Action::Operator { task, timeout } => self.operator(step, task, *timeout).await?,
            Action::Note => {}
            Action::Skip { when: None, steps } => return Ok(*steps),
            Action::Skip { when: Some(when), steps } => {
                let skip = self.needed(step, |it| when.holds(&it.signals())).await?;
                return Ok(if skip { *steps } else { 0 });
            }
        }
        Ok(0)
    }

    pub(super) async fn load_config(&mut self) -> Result<(), Halt> {
        if let Some(config) = linked(&mut self.gauge)?.load(self.bench).await? {
            self.recorder.event(EventKind::Configured { config })?;
            self.tick().await?;
        }
        Ok(())
    }

    fn announce(&mut self, step: &Step) -> Result<(), Halt> {
        tracing::info!(at = self.sample.at.0, origin = step.origin, "{}", step.title);
        let pulsed = match &step.action {
            Action::Timed(timed) => matches!(timed.output, Output::Steady(Drive::Pulsed(_))),
            _ => false,
        };
        self.steps_begun += 1;
        self.watcher.step(self.sample.at, step);
        let (title, origin) = (step.title.clone(), step.origin.clone());
        self.recorder.event(EventKind::Step { title, origin, pulsed })
    }

    async fn retry<T>(&mut self, read: impl Fn(&Self) -> Option<T>) -> Result<Option<T>, Halt> {
        for _ in 0..RETRIES {
            if let Some(value) = read(self) {
                return Ok(Some(value));
            }
            self.tick().await?;
        }
        Ok(read(self))
    }

    /// A value without which the run cannot go on.
    async fn needed<T>(
        &mut self,
        step: &Step,
        read: impl Fn(&Self) -> Option<T>,
    ) -> Result<T, Halt> {
        self.retry(read).await?.ok_or_else(|| {
            let message =
                format!("{}: `{}` needs a value that is missing", step.origin, step.title);
            Halt::new(Ending::Error, message)
        })
    }

    pub(super) fn passed(&self, time: Seconds, since: Seconds) -> bool {
        self.sample.at - since >= time - JITTER
    }

    async fn timed(&mut self, step: &'a Step, timed: &'a Timed) -> Result<(), Halt> {
        let (mut start, mut held) = (self.mark(), self.outages.held);
        self.step_span = (start, None);
        let (until, longest) = match &timed.end {
            End::For(time, until) => (until.as_ref(), *time),
            End::Until(until, timeout) => (Some(until), *timeout),
        };
        let mut fired = vec![false; timed.handlers.len()];
        let (mut on_since, mut following) = (None, Following::default());
        self.begin_invariants(step, &timed.always);
        loop {
            let elapsed = self.sample.at - start.0;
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
            start.0 += self.outages.held - std::mem::replace(&mut held, self.outages.held);
            self.step_span.0 = start;
            let over = self.passed(longest, start.0);
            if !over && !self.passed(FRESH_READINGS, since) {
                continue;
            }
            let done = until.is_some_and(|until| until.holds(&self.signals()) == Some(true));
            // All are asked first: a flag that clears when read would not outlast a handler.
            let due = self.due(&timed.handlers, &mut fired);
            for handler in due {
                Box::pin(self.steps(&handler.steps, false)).await?;
                self.step_span = (start, None);
                if !done && !over {
                    self.announce(step)?;
                }
            }
            match &timed.end {
                End::Until(until, _) if !done && self.passed(longest, start.0) => {
                    let signals = until.witness(&self.signals());
                    let what = format!("did not come true within {longest}; {signals}");
                    return self.fail(step, until, &what);
                }
                _ if done || self.passed(longest, start.0) => break,
                _ => {}
            }
        }
        self.step_span.1 = Some(self.mark());
        self.end_invariants(timed.always.len())?;
        self.rest().await
    }

    /// The handlers whose condition has turned true. `held` is how each stood before.
    fn due<'h>(&self, handlers: &'h [Handler], held: &mut [bool]) -> Vec<&'h Handler> {
        let signals = self.signals();
        let turned = handlers.iter().zip(held).filter_map(|(handler, held)| {
            let holds = handler.when.holds(&signals)?;
            let before = std::mem::replace(held, holds);
            (holds && (!before || handler.when.sees_event(&signals))).then_some(handler)
        });
        turned.collect()
    }

    /// The steps after this one count on it, so the run stops.
    pub fn fail(&mut self, step: &Step, condition: &Condition, what: &str) -> Result<(), Halt> {
        let message = format!("{}: `{condition}` {what}", step.origin);
        let (name, verdict) = (step.title.clone(), Verdict::Fail);
        let worst = condition.judge(&self.signals()).worst;
        self.recorder.event(EventKind::Expected {
            name,
            verdict,
            message: message.clone(),
            worst,
        })?;
        Err(Halt::new(Ending::Failed, message))
    }

    async fn expect(
        &mut self,
        step: &Step,
        name: String,
        that: &Condition,
        within: Seconds,
        basis: Basis,
    ) -> Result<(), Halt> {
        let start = self.sample.at;
        // The figure of a sample at which it may have held.
        let mut doubtful = None;
        loop {
            let judged = that.judge(&self.signals());
            if judged.surely.is_none() && that.holds(&self.signals()).is_some() {
                doubtful = Some(judged.worst);
            }
            if judged.surely == Some(true) || self.passed(within, start) {
                break;
            }
            self.rest().await?;
            self.tick().await?;
        }
        let waited =
            if within > Seconds::ZERO { format!(" within {within}") } else { String::new() };
        let known = self.retry(|it| that.holds(&it.signals())).await?.is_some();
        let Judgement { surely, mut worst } = that.judge(&self.signals());
        let (verdict, what) = match (surely, basis) {
            (Some(true), _) => (Verdict::Pass, "held".to_owned()),
            _ if doubtful.is_some() || known && surely.is_none() => {
                worst = doubtful.unwrap_or(worst);
                (Verdict::Inconclusive, too_near(worst.as_ref()))
            }
            (Some(false), Basis::Documented) => (Verdict::Fail, format!("did not hold{waited}")),
            (Some(false), Basis::Assumed) => {
                (Verdict::Inconclusive, format!("did not hold{waited}, but rests on an assumption"))
            }
            (None, _) => (Verdict::Inconclusive, "lacks a reading".to_owned()),
        };
        let message =
            format!("{}: `{that}` {what}; {}", step.origin, that.witness(&self.signals()));
        self.recorder.event(EventKind::Expected { name, verdict, message, worst })
    }

    async fn chamber(
        &mut self,
        to: Celsius,
        within: Kelvins,
        soak: Seconds,
        timeout: Seconds,
    ) -> Result<(), Halt> {
        self.rest().await?;
        while let Err(error) = self.bench.set_chamber(to).await {
            self.outlast_error(error, Drive::Rest).await?;
        }
        let (start, mut there_since) = (self.sample.at, None);
        loop {
            self.tick().await?;
            let Some(air) = self.sample.ambient else { continue };
            if (air - to).abs() <= within {
                let since = *there_since.get_or_insert(self.sample.at);
                if self.passed(soak, since) {
                    return Ok(());
                }
            } else if self.passed(timeout, start) {
                let message =
                    format!("The chamber is at {air}, not within {within} of {to} after {timeout}");
                return Err(Halt::new(Ending::Error, message));
            } else {
                there_since = None;
            }
        }
    }
}

fn linked(gauge: &mut Option<GaugeLink>) -> Result<&mut GaugeLink, Halt> {
    gauge.as_mut().ok_or_else(|| Halt::new(Ending::Error, "the step needs a gauge"))
}

fn load_at(profile: &Profile, elapsed: Seconds) -> Drive {
    let into = Seconds((elapsed + JITTER).0 % profile.length.0);
    let next = profile.points.partition_point(|(from, _)| *from <= into);
    Drive::Current(profile.points[next.saturating_sub(1)].1)
}
