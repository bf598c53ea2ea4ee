//! Burns the bytes of the gauge's EEPROM that differ, and verifies it.

mod past;

use gaugerig_models::gauge::{Config, Eeprom, Parameter, Programming};
use gaugerig_models::units::{Quantity, Seconds, Volts};

pub use self::past::EepromPast;
use super::gauge_link::{GaugeLink, bus};
use super::sampler::Sampler;
use super::steps::linked;
use super::{Halt, Recorder};
use crate::bench::Bench;
use crate::diff::Verdict;
use crate::recording::{ByteChange, Ending, EventKind};
use crate::sequence::{EepromStep, Step, Value};

impl Sampler<'_> {
    pub(super) async fn eeprom_step(&mut self, step: &Step, what: &EepromStep) -> Result<(), Halt> {
        self.rest().await?;
        let eeprom = linked(&mut self.gauge)?.part.eeprom();
        let eeprom = eeprom.ok_or_else(|| Halt::new(Ending::Error, "the step needs an EEPROM"));
        match what {
            EepromStep::Prove { times, timeout } => {
                let proved = self.prove_pulse(step, eeprom?.programming(), *times, *timeout).await;
                self.wind_up(proved).await?;
            }
            EepromStep::Program { set, timeout } => {
                let config = self.wanted(step, set).await?;
                self.program_eeprom(step, eeprom?, config, *timeout).await?;
                self.bookmark_written()?;
            }
            EepromStep::Verify => self.verify(eeprom?).await?,
            EepromStep::Calibrate { how, times, apply, capture } => {
                self.calibrate(how, *times, *apply, capture.as_ref()).await?;
            }
        }
        self.tick().await
    }

    /// What a `configure` step was trying is left out.
    async fn wanted(&mut self, step: &Step, set: &[(&Parameter, Value)]) -> Result<Config, Halt> {
        let gauge = linked(&mut self.gauge)?;
        let (part, mut config) = (gauge.part, gauge.intended().clone());
        let refuse = |why: String| {
            Halt::new(Ending::Error, format!("{}: nothing was burned, as {why}", step.origin))
        };
        for (Parameter { name, dimension, .. }, value) in set {
            let value = self.needed(step, |it| value.evaluate(&it.signals())).await?;
            let value = Quantity::new(value.value, *dimension);
            let stored = part.set(&mut config, name, value);
            stored.map_err(|range| refuse(format!("`{name}` cannot be {value}: {range}")))?;
        }
        let flaw = part.unusable(&config).or_else(|| part.eeprom()?.not_worth_burning(&config));
        flaw.map_or(Ok(config), |why| Err(refuse(why)))
    }

    async fn program_eeprom(
        &mut self,
        step: &Step,
        eeprom: &dyn Eeprom,
        config: Config,
        timeout: Seconds,
    ) -> Result<(), Halt> {
        let (facts, wanted) = (eeprom.programming(), eeprom.image(&config));
        let held = eeprom.read(bus(self.bench)?).await?;
        let bytes = (facts.first_address..).zip(facts.bytes).zip(held.iter().zip(&wanted));
        let bytes = Vec::from_iter(bytes.filter(|(_, (from, to))| from != to).map(
            |((address, name), (&from, &to))| ByteChange {
                name: (*name).into(),
                address,
                from,
                to,
            },
        ));
        self.recorder.event(EventKind::Programming { bytes: bytes.clone(), held })?;
        if !bytes.is_empty() {
            let burned = self.burn(step, eeprom, &bytes, timeout).await;
            self.wind_up(burned).await?;
            let held = eeprom.read(bus(self.bench)?).await?;
            if held != wanted {
                // Half a configuration is not put in force.
                return self.compare("EEPROM", facts, &held, &wanted);
            }
        }
        let working = eeprom.read_working_copy(bus(self.bench)?).await?;
        let gauge = linked(&mut self.gauge)?;
        gauge.programmed(config.clone());
        // The reset costs what the gauge has learned, so one that needs none is spared it.
        let stale = !bytes.is_empty() || working != eeprom.working_image(&config);
        let reload = gauge.part.description().command(facts.reload).filter(|_| stale);
        self.recorder.event(EventKind::Programmed { config })?;
        if let Some(command) = reload {
            linked(&mut self.gauge)?.send(self.bench, command, None).await?;
            self.recorder.event(EventKind::Sent { command: command.name.into(), operand: None })?;
        }
        self.verify(eeprom).await
    }

    /// It leaves the fixture on, and the gauge in programming mode.
    async fn burn(
        &mut self,
        step: &Step,
        eeprom: &dyn Eeprom,
        bytes: &[ByteChange],
        timeout: Seconds,
    ) -> Result<(), Halt> {
        let facts = eeprom.programming();
        self.tick().await?;
        self.check_conditions(facts, true)?;
        self.prove_pulse(step, facts, 1, timeout).await?;
        self.connect_part(step, timeout).await?;
        self.watch_bench().await?;
        self.check_conditions(facts, false)?;
        self.bench.pgm_ready().await?;

        self.recorder.event_on_disk(EventKind::EepromOpened)?;
        // Any read could change the byte that a pulse burns, and the gauge measures nothing now.
        (linked(&mut self.gauge)?.eeprom_open, self.gauge_unpowered) = (true, true);
        eeprom.open(bus(self.bench)?).await?;
        for ByteChange { name, address, to, .. } in bytes {
            self.watch_bench().await?;
            self.check_conditions(facts, false)?;
            self.bench.pgm_ready().await?;
            eeprom.stage(bus(self.bench)?, (address - facts.first_address).into(), *to).await?;
            self.recorder.event_on_disk(EventKind::Pulsing { byte: name.clone() })?;
            self.fire(facts, Some(name)).await?;
        }
        Ok(())
    }

    /// Puts PGM at 0 V and ends programming mode, whatever `outcome` is. A gauge that is out of
    /// reach is waited for as long as any instrument would be.
    async fn wind_up(&mut self, outcome: Result<(), Halt>) -> Result<(), Halt> {
        if let Err(halt) = &outcome {
            halt.announce_if_tripped(self.watcher);
        }
        let off = self.bench.pgm_off().await.map_err(Halt::from);
        let deadline = self.clock.now() + self.outages.longest;
        let closed = loop {
            match close(linked(&mut self.gauge)?, self.bench, self.recorder).await {
                Err(_) if off.is_ok() && self.clock.now() < deadline => {
                    if let Err(halt) = self.take_sample().await {
                        break Err(halt);
                    }
                }
                closed => break closed,
            }
        };
        self.gauge_unpowered = false;
        match outcome {
            // Trouble with the bench outweighs a bad pulse, whose checks stand in any case.
            Err(halt) if halt.ending != Ending::Failed => Err(halt),
            outcome => off.and(closed).and(outcome),
        }
    }

    /// The supply and the temperature must be surely in range, by every instrument that reads them.
    fn check_conditions(&mut self, facts: &Programming, record_a_pass: bool) -> Result<(), Halt> {
        let part = linked(&mut self.gauge)?.part;
        let (own, accuracy) = (part.measured(&self.sample.gauge), &part.description().accuracy);
        let bench = self.bench.uncertainty();
        let supplies = [
            ("the gauge", own.voltage.map(|it| (it, accuracy.voltage))),
            ("the bench", self.sample.voltage.map(|it| (it, bench.voltage.at(it)))),
        ];
        let room = |(volts, doubt): (Volts, Volts)| ((volts - facts.least_supply).0, doubt.0);
        let supplies =
            supplies.map(|(who, it)| it.map(|it| (format!("{} by {who}", it.0), room(it))));
        let (coldest, hottest) = (*facts.temperature.start(), *facts.temperature.end());
        let temperatures = [
            ("the gauge", own.temperature, accuracy.temperature),
            ("the bench", self.sample.temperature.or(self.sample.ambient), bench.temperature),
        ];
        let temperatures = temperatures.map(|(who, reading, doubt)| {
            reading
                .map(|it| (format!("{it} by {who}"), ((it - coldest).min(hottest - it).0, doubt.0)))
        });
        for (name, needs, readings) in [
            ("VCC", format!("{} or more", facts.least_supply), supplies),
            ("temperature", format!("{coldest} to {hottest}"), temperatures),
        ] {
            let (shown, rooms): (Vec<_>, Vec<_>) = readings.into_iter().flatten().unzip();
            let verdicts = rooms.into_iter().map(|(room, doubt)| match room {
                _ if room >= doubt => Verdict::Pass,
                _ if room >= -doubt => Verdict::Inconclusive,
                _ => Verdict::Fail,
            });
            // A gauge that is its own thermometer gives no reading in programming mode.
            let Some(verdict) = verdicts.max().or(record_a_pass.then_some(Verdict::Inconclusive))
            else {
                continue;
            };
            let near =
                if verdict == Verdict::Inconclusive { ", which is not sure to hold" } else { "" };
            let shown = if shown.is_empty() { "no reading".to_owned() } else { shown.join(", ") };
            let message = format!("{shown}; programming needs {needs} ({}){near}", facts.source);
            if record_a_pass || verdict != Verdict::Pass {
                self.require(&format!("{name} for programming"), verdict, message)?;
            }
        }
        Ok(())
    }

    async fn verify(&mut self, eeprom: &dyn Eeprom) -> Result<(), Halt> {
        let (facts, gauge) = (eeprom.programming(), linked(&mut self.gauge)?);
        let wanted = [eeprom.image(gauge.intended()), eeprom.working_image(gauge.in_force())];
        let held = eeprom.read(bus(self.bench)?).await?;
        let working = eeprom.read_working_copy(bus(self.bench)?).await?;
        let stored = self.compare("EEPROM", facts, &held, &wanted[0]);
        stored.and(self.compare("working copy", facts, &working, &wanted[1]))
    }

    fn compare(
        &mut self,
        what: &str,
        facts: &Programming,
        held: &[u8],
        wanted: &[u8],
    ) -> Result<(), Halt> {
        let bytes = facts.bytes.iter().zip(held.iter().zip(wanted));
        let wrong = Vec::from_iter(
            bytes
                .filter(|(_, (held, wanted))| held != wanted)
                .map(|(name, (held, wanted))| format!("{name} is {held:#04x}, not {wanted:#04x}")),
        );
        let (verdict, message) = match wrong.is_empty() {
            true => (Verdict::Pass, format!("it reads {held:02X?}")),
            false => (Verdict::Fail, wrong.join("; ")),
        };
        self.require(&format!("The {what} holds the configuration"), verdict, message)
    }

    /// Records a check without whose pass the run cannot go on.
    pub(super) fn require(
        &mut self,
        name: &str,
        verdict: Verdict,
        message: String,
    ) -> Result<(), Halt> {
        let halt = Halt::new(Ending::Failed, format!("{name}: {message}"));
        let name = name.to_owned();
        self.recorder.event(EventKind::Expected { name, verdict, message, worst: None })?;
        if verdict == Verdict::Pass { Ok(()) } else { Err(halt) }
    }
}

/// The last chance to end programming mode, once the bench is safe.
pub async fn close_at_the_end(gauge: &mut GaugeLink, bench: &mut Bench, recorder: &mut Recorder) {
    if close(gauge, bench, recorder).await.is_err() {
        // The result says so if this fails too.
        let _ = close(gauge, bench, recorder).await;
    }
}

/// Ends programming mode if this run may have begun it, and records what the EEPROM then holds.
async fn close(
    gauge: &mut GaugeLink,
    bench: &mut Bench,
    recorder: &mut Recorder,
) -> Result<(), Halt> {
    let Some(eeprom) = gauge.part.eeprom().filter(|_| gauge.eeprom_open) else { return Ok(()) };
    eeprom.close(bus(bench)?).await?;
    let found = eeprom.read(bus(bench)?).await.ok();
    gauge.eeprom_open = false;
    let found = (eeprom.programming().bytes.iter().map(|it| (*it).to_owned()))
        .zip(found.unwrap_or_default());
    recorder.event(EventKind::EepromClosed { found: found.collect() })
}

#[cfg(test)]
mod tests;
