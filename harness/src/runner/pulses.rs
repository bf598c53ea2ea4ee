//! Pulses on PGM: to the dummy load or to the part, each captured, saved and judged.

use gaugerig_models::gauge::Programming;
use gaugerig_models::pulse::{FigureKind, Measurement, Outcome, measure};
use gaugerig_models::units::Seconds;

use super::Halt;
use super::sampler::Sampler;
use crate::diff::{Check, Kind};
use crate::pulse;
use crate::recording::{Ending, EventKind};
use crate::sequence::Step;

impl Sampler<'_> {
    /// Leaves the fixture on, and on the dummy load. It stops the run at a pulse that is not good.
    pub(super) async fn prove_pulse(
        &mut self,
        step: &Step,
        facts: &Programming,
        times: u32,
        timeout: Seconds,
    ) -> Result<(), Halt> {
        self.rest().await?;
        self.turn_switch(step, false, timeout).await?;
        self.bench.pgm_on().await?;
        for _ in 0..times {
            self.watch_bench().await?;
            self.bench.pgm_ready().await?;
            self.fire(facts, None).await?;
        }
        Ok(())
    }

    /// After [`Self::prove_pulse`].
    pub(super) async fn connect_part(&mut self, step: &Step, timeout: Seconds) -> Result<(), Halt> {
        if self.bench.has_pgm_relay() {
            return Ok(self.bench.pgm_to_part().await?);
        }
        self.bench.pgm_off().await?;
        self.turn_switch(step, true, timeout).await?;
        Ok(self.bench.pgm_on().await?)
    }

    async fn turn_switch(
        &mut self,
        step: &Step,
        to_part: bool,
        timeout: Seconds,
    ) -> Result<(), Halt> {
        if self.bench.has_pgm_relay() {
            return Ok(());
        }
        self.simulator.iter().for_each(|simulator| simulator.turn_pgm_switch(to_part));
        let request = match to_part {
            true => "Turn the PGM switch to the PART. The next pulses burn its EEPROM.",
            false => "Turn the PGM switch to the DUMMY LOAD.",
        };
        self.prompt_in_person(step, request, timeout).await
    }

    /// One sample. While the fixture is on, a lost link ends the run and is not waited for.
    pub(super) async fn watch_bench(&mut self) -> Result<(), Halt> {
        let mut silence = self.take_sample().await?;
        while silence.is_none() && !self.interlock.is_whole() {
            silence = self.take_sample().await?;
        }
        match silence {
            Some(cause) => Err(Halt::new(Ending::Tripped, format!("Safety trip: {cause}"))),
            None => self.check_invariants(),
        }
    }

    /// `byte` is the one that this pulse burns, or `None` for the dummy load.
    pub(super) async fn fire(
        &mut self,
        facts: &Programming,
        byte: Option<&str>,
    ) -> Result<(), Halt> {
        let waveform = self.bench.pgm_fire().await?;
        let measurement = measure(&waveform, &facts.pulse);
        let place = byte.map_or("on the dummy load".to_owned(), |byte| format!("for {byte}"));
        let mut checks = pulse::checks(&measurement, &facts.pulse, Some(self.sample.at));
        // The result names the first that fails, and ringing fails the count too.
        checks.rotate_left(1);
        let checks = checks.into_iter().map(|check| Check {
            kind: Kind::Expect,
            name: format!("PGM {}", check.name),
            message: format!("{place}, {}", check.message),
            ..check
        });
        // What is known of the byte must be recorded even if its capture cannot be.
        let saved = self.recorder.keep_capture(|| pulse::to_csv(&waveform));
        self.recorder.event(EventKind::Pulsed {
            byte: byte.map(str::to_owned),
            file: saved.as_ref().ok().cloned().flatten(),
            message: format!("PGM pulse {place}: {}", summary(&measurement)),
            checks: checks.collect(),
        })?;
        saved?;
        if measurement.outcome() == Outcome::Pass {
            return Ok(self.bench.pgm_watch().await?);
        }
        // A trigger that was lost with its link, or a supply that tripped, is the bench's error.
        self.bench.pgm_confirm().await?;
        let message = format!("The PGM pulse {place} is not good: {}", measurement.message());
        Err(Halt::new(Ending::Failed, message))
    }
}

fn summary(measurement: &Measurement) -> String {
    if measurement.outcome() != Outcome::Pass {
        return measurement.message();
    }
    let kinds = [FigureKind::Level, FigureKind::TimeHigh, FigureKind::Rise, FigureKind::Fall];
    let shown = kinds.into_iter().filter_map(|kind| {
        Some(format!("{} {}", kind.name(), measurement.figure(kind).reading?.show(kind.unit())))
    });
    Vec::from_iter(shown).join(", ")
}
