//! What each kind of step does.

use std::rc::Rc;

use gaugerig_models::gauge::{Basis, Identity};
use gaugerig_models::units::Seconds;

use super::Halt;
use super::gauge_link::GaugeLink;
use super::invariants::too_near;
use super::sampler::Sampler;
use crate::bench::Drive;
use crate::diff::Verdict;
use crate::recording::bookmark::{Climate, Place};
use crate::recording::{Ending, EventKind};
use crate::rig::Rig;
use crate::sequence::{Action, Condition, Judgement, Output, Step};

/// Instruments refresh their readings about once a second, so a step's conditions wait this long
/// after its output went on.
pub const FRESH_READINGS: Seconds = Seconds(1.5);

/// How many more samples to take for a reading that is missing.
const RETRIES: u32 = 3;

/// Less than the shortest sampling period, and more than a sample's jitter.
pub const JITTER: Seconds = Seconds(0.05);

pub async fn run(sampler: &mut Sampler<'_>, rig: &Rig) -> Result<(), Halt> {
    let program = sampler.program;
    match sampler.recorder.past.take() {
        Some(past) => sampler.take_up(*past, rig).await?,
        None => sampler.begin().await?,
    }
    let outcome = sampler.steps(&program.steps, true).await;
    if outcome.as_ref().is_err_and(|halt| halt.ending != Ending::Failed || halt.violated.is_some())
    {
        return outcome;
    }
    sampler.places = vec![Place::at(program.steps.len())];
    sampler.bookmark()?;
    // A register that has just gone astray needs more samples to count as a divergence.
    sampler.invariants.clear();
    sampler.rest().await?;
    let end = sampler.sample.at + Seconds::MINUTE;
    sampler.tick().await?;
    while sampler.recorder.diff().unsettled() && sampler.sample.at < end {
        sampler.tick().await?;
    }
    outcome
}

impl<'a> Sampler<'a> {
    async fn begin(&mut self) -> Result<(), Halt> {
        self.tick().await?;
        if !self.program.uses_gauge {
            return Ok(());
        }
        self.load_config().await?;
        let found = linked(&mut self.gauge)?.identify(self.bench).await?;
        let Identity { text: identity, serial, firmware, config } = found;
        self.recorder.event(EventKind::Identified { identity, config, serial, firmware })
    }

    pub(super) async fn steps(
        &mut self,
        steps: &'a [Rc<Step>],
        outermost: bool,
    ) -> Result<(), Halt> {
        let mut place = self.returning.pop().unwrap_or_default();
        while let Some(step) = steps.get(place.step) {
            let index = place.step;
            if outermost {
                let since = place.timing.as_ref().map_or(self.sample.at, |it| it.start.0);
                self.outlook.begin(index, since);
            }
            self.places.push(place);
            self.bookmark_before(step).await?;
            place = Place::at(index + 1 + self.step(step).await?);
            self.places.pop();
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
                let climate = Climate { to: *to, within: *within, soak: *soak, timeout: *timeout };
                self.chamber(climate).await?;
                self.climate = Some(climate);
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
                self.bookmark_written()?;
                self.tick().await?;
            }
            Action::Configure(changes) => {
                let config = linked(&mut self.gauge)?.configure(self.bench, changes).await?;
                self.recorder.event(EventKind::Configured { config })?;
                self.bookmark_written()?;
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
            Action::Eeprom(what) => Box::pin(self.eeprom_step(step, what)).await?,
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

    pub(super) fn announce(&mut self, step: &Step) -> Result<(), Halt> {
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
    pub(super) async fn needed<T>(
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

    pub(super) async fn chamber(&mut self, climate: Climate) -> Result<(), Halt> {
        let Climate { to, within, soak, timeout } = climate;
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

pub(super) fn linked(gauge: &mut Option<GaugeLink>) -> Result<&mut GaugeLink, Halt> {
    gauge.as_mut().ok_or_else(|| Halt::new(Ending::Error, "the step needs a gauge"))
}
