//! Plays a run's recording through the diff once more, to restore the model and the counters.

use std::path::Path;

use gaugerig_models::gauge::{Config, Gauge};
use gaugerig_models::units::{AmpHours, Amps, Percent, Seconds};

use super::Recorder;
use super::eeprom::EepromPast;
use crate::diff::{self, Diff, Role, RunResult};
use crate::input::InputError;
use crate::recording::bookmark::Bookmark;
use crate::recording::{
    Ending, Event, EventKind, EventReader, Header, Sample, SampleReader, Writer,
};
use crate::rig::Rig;
use crate::sequence::{Doubt, Latches, Program};
use crate::trace::Digest;

/// Where a run stood when it was cut short.
#[derive(Default)]
pub struct Past {
    pub bookmark: Option<Bookmark>,
    pub last: Sample,
    /// The last with a voltage and a current, which a lost link may have kept from later ones.
    pub last_whole: Sample,
    pub state_of_charge: Option<Percent>,
    /// The last current that was not zero.
    pub last_flow: Option<(Seconds, Amps)>,
    pub charge: AmpHours,
    pub charge_doubt: Doubt,
    pub steps_begun: u64,
    pub latches: Latches,
    pub gauge: Option<GaugePast>,
    /// Since when the step's time stood still, if it did after the bookmark.
    pub held_since: Option<Seconds>,
    /// Whether the run itself switched off, right after its last sample.
    pub stopped_safe: bool,
    pub repeat_write: bool,
}

pub struct GaugePast {
    pub identity: String,
    pub found: Config,
    /// If it is not the rig's.
    pub in_force: Option<Config>,
    /// Whether `found` is what the run has burned, and takes the place of the rig's.
    pub programmed: bool,
    /// If the run set out to burn it.
    pub eeprom: Option<EepromPast>,
}

impl GaugePast {
    /// Whether it was cut short between the first look at the EEPROM and the verification.
    pub fn is_half_programmed(&self) -> bool {
        self.eeprom.as_ref().is_some_and(|eeprom| eeprom.unfinished)
    }

    fn follow_burning(&mut self, kind: &EventKind, part: Option<&'static dyn Gauge>) {
        match kind {
            EventKind::Programming { held, .. } => {
                self.eeprom = part.and_then(|it| it.eeprom()).map(|it| EepromPast::new(it, held));
            }
            EventKind::Programmed { config } => {
                (self.found, self.in_force, self.programmed) = (config.clone(), None, true);
            }
            _ => self.eeprom.iter_mut().for_each(|eeprom| eeprom.event(kind)),
        }
    }
}

pub struct Recovered {
    header: Header,
    diff: Diff,
    part: Option<&'static dyn Gauge>,
    at: Seconds,
    ending: Option<Ending>,
    past: Past,
}

impl Recovered {
    pub fn read(folder: &Path, program: &Program, rig: &Rig) -> Result<Self, InputError> {
        let (header, mut events) = EventReader::open(folder)?;
        let part = rig.gauge.as_ref().filter(|_| program.uses_gauge).map(|it| it.part);
        let mut diff = Diff::new(&header, part.map(|part| (part, Role::Follows)), diff::RUN_REST);
        diff.plot();
        let latches = part.map(|it| Latches::new(it.description())).unwrap_or_default();
        let started = Event { at: Seconds::ZERO, kind: EventKind::Started(header.clone().into()) };
        let past = Past { latches, ..Past::default() };
        let mut run = Self { header, diff, part, at: Seconds::ZERO, ending: None, past };
        run.event(started);
        let registers = part.map_or(0, |it| it.description().registers.len());
        let mut samples = SampleReader::open(folder, registers)?;
        loop {
            let next = samples.next()?;
            let until = next.as_ref().map_or(Seconds(f64::INFINITY), |(sample, _)| sample.at);
            while let Some(event) = events.next_before(until)? {
                run.event(event);
            }
            match next {
                Some((sample, charge)) => run.sample(sample, charge),
                None => return Ok(run),
            }
        }
    }

    fn sample(&mut self, sample: Sample, charge: AmpHours) {
        self.diff.sample(&sample);
        let past = &mut self.past;
        if let Some((bench, current)) = self.header.uncertainty.zip(sample.current) {
            let hours = (sample.at - past.last.at) / Seconds::HOUR;
            past.charge_doubt = past.charge_doubt + Doubt::of_current(&bench, current) * hours;
        }
        past.latches.push(&sample.gauge);
        let reported = self.part.and_then(|it| it.measured(&sample.gauge).state_of_charge);
        past.state_of_charge = reported.or(past.state_of_charge);
        if let Some((_, current)) = sample.voltage.zip(sample.current) {
            past.last_whole.clone_from(&sample);
            past.last_flow =
                (current != Amps::ZERO).then_some((sample.at, current)).or(past.last_flow);
        }
        (self.at, past.charge, past.last) = (sample.at, charge, sample);
    }

    fn event(&mut self, event: Event) {
        self.diff.event(&event);
        self.at = self.at.max(event.at);
        let past = &mut self.past;
        if let Some(gauge) = &mut past.gauge {
            gauge.follow_burning(&event.kind, self.part);
        }
        let mut put_in_force = |config| {
            if let Some(gauge) = &mut past.gauge {
                gauge.in_force = config;
            }
        };
        match event.kind {
            EventKind::Bookmark(bookmark) => {
                // The run has stopped for an obstacle by now, if it met one.
                self.diff.take_obstacle();
                past.latches.restore(&bookmark.latches);
                (past.bookmark, past.held_since) = (Some(*bookmark), None);
            }
            EventKind::Step { .. } => past.steps_begun += 1,
            EventKind::Identified { identity, config, .. } => {
                past.gauge = Some(GaugePast {
                    identity,
                    found: config,
                    in_force: None,
                    programmed: false,
                    eeprom: None,
                });
            }
            EventKind::Configured { config } => put_in_force(Some(config)),
            EventKind::Sent { command, .. } => {
                let command = self.part.and_then(|it| it.description().command(&command));
                if command.is_some_and(|it| it.reloads_config) {
                    put_in_force(None);
                }
            }
            // The reset that follows clears it.
            EventKind::Programmed { .. } => past.state_of_charge = None,
            EventKind::Lost { .. } => _ = past.held_since.get_or_insert(event.at),
            EventKind::Resumed { .. } => past.held_since = None,
            EventKind::Restarted { disturbed, .. } => {
                (self.ending, past.stopped_safe) = (None, false);
                past.held_since = past.held_since.or(disturbed.then_some(event.at));
            }
            EventKind::Ended { ending, safe, .. } => {
                // A later attempt that found the outputs off does not know since when they are.
                past.stopped_safe |= safe && self.ending.is_none() && ending != Ending::NotResumed;
                self.ending = Some(ending);
            }
            _ => {}
        }
    }

    /// How the run ended, if it may not go on. `asked` says whether a person wants it to.
    pub fn final_ending(&self, asked: bool) -> Option<Ending> {
        self.ending.filter(|ending| match ending {
            Ending::Completed | Ending::Failed | Ending::Tripped => true,
            Ending::Error | Ending::Interrupted | Ending::NotResumed => !asked,
            Ending::Suspended => false,
        })
    }

    /// Whether it got as far as its first step.
    pub fn has_begun(&self) -> bool {
        self.past.bookmark.is_some()
    }

    pub fn result(self, folder: &Path) -> RunResult {
        let mut result = self.diff.finish();
        result.trace.recording = Digest::of_recording(folder).unwrap_or_default();
        result
    }

    pub fn go_on(self, writer: Writer, repeat_write: bool) -> Recorder {
        let past = Past { repeat_write, ..self.past };
        Recorder::resumed((self.header, self.diff), writer, self.at, past)
    }
}
