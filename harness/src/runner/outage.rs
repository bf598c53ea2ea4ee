//! Outlasts a lost link: outputs off, reconnect, verify, and on with the step.

use gaugerig_models::units::Seconds;

use super::Halt;
use super::sampler::Sampler;
use super::steps::FRESH_READINGS;
use crate::bench::{BenchError, Drive, Guard};
use crate::recording::{Ending, EventKind};

const RECONNECT_EVERY: Seconds = Seconds(5.0);
const ALARM_EVERY: Seconds = Seconds::MINUTE;

/// Trouble that is back this soon, this often, is no passing matter.
const RELAPSE_WITHIN: Seconds = Seconds::MINUTE;
const MOST_RELAPSES: u32 = 2;

/// The least that an instrument's own timer is armed for when a step goes on.
const SHORTEST_REMAINDER: Seconds = Seconds(10.0);

pub struct Outages {
    /// How long one may last.
    pub longest: Seconds,
    last_ended: Option<Seconds>,
    relapses: u32,
    /// For how long in all an output was off that a step wanted on.
    pub held: Seconds,
    /// Whether all that is out of reach was off before, so that no current can flow.
    pub all_off: bool,
}

impl Outages {
    pub fn new(longest: Seconds) -> Self {
        Self { longest, last_ended: None, relapses: 0, held: Seconds::ZERO, all_off: false }
    }
}

fn give_up(cause: &str, why: &str) -> Halt {
    Halt::new(Ending::Tripped, format!("Safety trip: {cause}{why}"))
}

impl Sampler<'_> {
    /// Returns once the bench is as the step wants it, and has given fresh readings of that.
    /// The interlock's limits hold meanwhile, for whatever can still be read.
    /// `running` is what the outputs were last known to do.
    pub async fn outlast(&mut self, mut cause: String, mut running: Drive) -> Result<(), Halt> {
        // A bench that has never given a whole sample is miswired, and waiting will not cure that.
        if self.outages.longest <= Seconds::ZERO || !self.ever_whole {
            return Err(give_up(&cause, ""));
        }
        loop {
            let (began, outages) = (self.clock.now(), &mut self.outages);
            let relapsed = outages.last_ended.is_some_and(|at| began - at < RELAPSE_WITHIN);
            outages.relapses = if relapsed { outages.relapses + 1 } else { 0 };
            if outages.relapses > MOST_RELAPSES {
                return Err(give_up(&cause, ". It came back after each reconnection"));
            }
            let off_since = self.reconnect(&cause, running).await?;
            self.outages.all_off = false;
            let now = self.clock.now();
            if self.drive != Drive::Rest {
                self.outages.held += now - off_since;
                self.driven_until += now - off_since;
            }
            self.outages.last_ended = Some(now);
            match self.resume(began).await? {
                Some(again) => (cause, running) = (again, self.drive),
                None => return Ok(()),
            }
        }
    }

    /// The same after an error, if it is of a kind that may pass.
    pub async fn outlast_error(&mut self, error: BenchError, running: Drive) -> Result<(), Halt> {
        if !error.may_pass() {
            return Err(error.into());
        }
        Box::pin(self.outlast(error.to_string(), running)).await
    }

    /// Gives the time since which the outputs are known to be off.
    async fn reconnect(&mut self, cause: &str, running: Drive) -> Result<Seconds, Halt> {
        let (began, longest) = (self.clock.now(), self.outages.longest);
        let mut live = self.bench.switch_off([running, self.drive], &self.program.limits).await?;
        let mut off_since = self.clock.now();
        self.outages.all_off = live.is_none();
        let message = match &live {
            Some(error) => format!("{cause}. {error}. Trying to reach it for {longest}"),
            None => format!("{cause}. The outputs are off. Trying to reconnect for {longest}"),
        };
        match live {
            Some(_) => tracing::error!("{message}"),
            None => tracing::warn!("{message}"),
        }
        self.recorder.event(EventKind::Lost { message })?;

        let (mut next_try, mut next_alarm, mut opened) = (began, began + ALARM_EVERY, false);
        loop {
            if !opened && self.clock.now() >= next_try {
                // Opening switches each output off, and confirms that.
                match self.bench.reopen().await {
                    Ok(()) => opened = true,
                    Err(error) if error.may_pass() => {}
                    Err(error) => return Err(error.into()),
                }
                next_try = self.clock.now() + RECONNECT_EVERY;
                if opened && live.take().is_some() {
                    off_since = self.clock.now();
                }
            }
            self.take_sample().await?;
            if opened && self.interlock.is_whole() {
                return Ok(off_since);
            }
            opened &= !self.bench_failing;
            let now = self.clock.now();
            if now - began >= longest {
                return Err(give_up(cause, &format!(". It was not back within {longest}")));
            }
            if let Some(error) = live.as_ref().filter(|_| now >= next_alarm) {
                tracing::error!("{error}");
                next_alarm = now + ALARM_EVERY;
            }
        }
    }

    /// Gives the cause if the bench is lost again.
    async fn resume(&mut self, began: Seconds) -> Result<Option<String>, Halt> {
        if let Some(gauge) = &mut self.gauge {
            gauge.check_configuration_kept(self.bench).await?;
        }
        let now = self.clock.now();
        let message = format!("Reconnected after {}, and set the bench up again", now - began);
        tracing::warn!("{message}");
        self.recorder.event(EventKind::Resumed { message })?;
        self.lapse_invariants();
        if self.drive == Drive::Rest {
            return Ok(None);
        }
        let longest = (self.driven_until - now).max(SHORTEST_REMAINDER);
        match self.bench.drive(self.drive, &Guard { limits: &self.program.limits, longest }).await {
            Ok(()) => {}
            Err(error) if error.may_pass() => return Ok(Some(error.to_string())),
            Err(error) => return Err(error.into()),
        }
        let fresh = self.clock.now() + FRESH_READINGS;
        while self.sample.at < fresh {
            if let Some(cause) = self.take_sample().await? {
                return Ok(Some(cause));
            }
        }
        Ok(None)
    }
}
