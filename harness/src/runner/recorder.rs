//! Hands each sample and event to the run's folder and to the diff.

use std::io;

use gaugerig_models::gauge::{Gauge, Readings};
use gaugerig_models::units::{AmpHours, Seconds};

use super::Halt;
use super::recovered::Past;
use crate::bench::{Bench, BenchError, Simulation};
use crate::diff::{self, Diff, Role, RunResult};
use crate::recording::{self, Ending, Event, EventKind, GaugeHeader, Header, Sample, Writer};
use crate::rig::{Kind, Rig};
use crate::sequence::Program;
use crate::trace::{Digest, Provenance};

pub struct Recorder {
    header: Header,
    gauge: Option<&'static dyn Gauge>,
    /// `None` in a rehearsal.
    writer: Option<Writer>,
    /// On a real clock, each sample goes to the file at once.
    unbuffered: bool,
    /// Made at its first use, by when the bench has had its say in the header.
    diff: Option<Diff>,
    /// Of the last sample.
    at: Seconds,
    started: bool,
    /// Of a run that is resumed, until the runner takes it up.
    pub(super) past: Option<Box<Past>>,
}

impl Recorder {
    pub fn new(
        program: &Program,
        rig: &Rig,
        simulation: &Simulation,
        writer: Option<Writer>,
    ) -> Self {
        let setup = rig.gauge.as_ref().filter(|_| program.uses_gauge);
        let gauge_empty = setup.map(|setup| diff::empty_voltage(setup.part, &setup.config));
        let header = Header {
            format: recording::FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            date: format!("{:.0}", jiff::Timestamp::now()),
            name: program.name.clone(),
            rig: Some(rig.name.clone()),
            simulated: rig.kind != Kind::Real,
            seed: (rig.kind == Kind::InProcess).then_some(simulation.seed),
            faults: simulation.faults.clone(),
            params: program.params.iter().cloned().collect(),
            instruments: Default::default(),
            uncertainty: None,
            as_found: program.judging.as_found,
            cells: rig.pack.series,
            full: Some(rig.pack.full),
            empty: program.judging.empty.or(gauge_empty).or(Some(rig.pack.empty)),
            soc_error: program.judging.soc_error.unwrap_or(diff::SOC_ERROR),
            gauge: setup.map(|setup| GaugeHeader {
                part: setup.part.description().part.to_owned(),
                config: setup.config.clone(),
                sense_tolerance: setup.sense_tolerance,
            }),
            provenance: Provenance::of(program, rig),
        };
        let gauge = setup.map(|setup| setup.part);
        Self {
            diff: None,
            header,
            gauge,
            writer,
            unbuffered: rig.kind != Kind::InProcess,
            at: Seconds::ZERO,
            started: false,
            past: None,
        }
    }

    /// `diff` has seen the recording up to `at`.
    pub(super) fn resumed(
        (header, diff): (Header, Diff),
        writer: Writer,
        at: Seconds,
        past: Past,
    ) -> Self {
        let (writer, diff, past) = (Some(writer), Some(diff), Some(past.into()));
        Self { header, gauge: None, writer, unbuffered: true, diff, at, started: true, past }
    }

    pub(super) fn diff(&mut self) -> &mut Diff {
        match self.diff {
            Some(ref mut diff) => diff,
            None => self.diff.insert(self.new_diff()),
        }
    }

    fn new_diff(&self) -> Diff {
        let gauge = self.gauge.map(|gauge| (gauge, Role::Follows));
        let mut diff = Diff::new(&self.header, gauge, diff::RUN_REST);
        if self.writer.is_some() {
            diff.plot();
        }
        diff
    }

    pub(super) fn model(&self) -> &Readings {
        self.diff.as_ref().map_or(&diff::NO_READINGS, Diff::model)
    }

    pub fn is_resumed(&self) -> bool {
        self.past.is_some()
    }

    /// The writer of a run that could be resumed: one whose bench outlives this process.
    pub(super) fn resumable(&self) -> Option<&Writer> {
        self.writer.as_ref().filter(|_| self.unbuffered)
    }

    pub(super) fn start(&mut self, bench: &Bench) -> Result<(), Halt> {
        if self.unbuffered {
            self.writer.iter_mut().try_for_each(Writer::make_durable)?;
        }
        let mut identities = bench.identities().into_iter();
        if self.started {
            return identities.try_for_each(|(role, now)| self.note_if_replaced(role, &now));
        }
        self.header.instruments = identities.map(|(role, text)| (role.to_string(), text)).collect();
        self.header.uncertainty = Some(bench.uncertainty());
        self.write_header()
    }

    /// The header of a resumed run names the instruments that it began with.
    fn note_if_replaced(&mut self, role: &str, now: &str) -> Result<(), Halt> {
        let Some(was) = self.header.instruments.get(role).filter(|was| *was != now) else {
            return Ok(());
        };
        let message = format!("The {role} was `{was}`, and is `{now}` since the run was resumed");
        self.event(EventKind::Warning { message })
    }

    fn write_header(&mut self) -> Result<(), Halt> {
        self.started = true;
        self.event(EventKind::Started(Box::new(self.header.clone())))
    }

    pub(super) fn sample(
        &mut self,
        sample: &Sample,
        charge: AmpHours,
        step: u64,
    ) -> Result<(), Halt> {
        self.at = sample.at;
        self.diff().sample(sample);
        if let Some(writer) = &mut self.writer {
            writer.sample(sample, charge, step)?;
            if self.unbuffered {
                writer.flush()?;
            }
        }
        Ok(())
    }

    pub(super) fn event(&mut self, kind: EventKind) -> Result<(), Halt> {
        let event = Event { at: self.at, kind };
        tracing::debug!(at = event.at.0, event = ?event.kind);
        self.diff().event(&event);
        Ok(self.writer.iter_mut().try_for_each(|writer| writer.event(&event))?)
    }

    /// For what not even a power cut may hide.
    pub(super) fn event_on_disk(&mut self, kind: EventKind) -> Result<(), Halt> {
        self.event(kind)?;
        Ok(self.writer.iter_mut().filter(|_| self.unbuffered).try_for_each(Writer::sync)?)
    }

    /// As [`Writer::capture`], unless this is a rehearsal.
    pub(super) fn keep_capture(&self, text: impl FnOnce() -> String) -> io::Result<Option<String>> {
        self.writer.as_ref().map(|writer| writer.capture(&text())).transpose()
    }

    pub(super) fn is_simulated(&self) -> bool {
        self.header.simulated
    }

    /// Saves a file as [`Writer::export`] does, unless this is a rehearsal.
    pub(super) fn export(&self, name: &str, text: &str) -> io::Result<Option<String>> {
        self.writer.as_ref().map_or(Ok(None), |writer| writer.export(name, text))
    }

    /// `unsafe_because` is `None` if an output never opened.
    pub(super) fn finish(mut self, halt: Halt, unsafe_because: Option<&[BenchError]>) -> RunResult {
        let Halt { mut ending, mut message, .. } = halt;
        let problems = unsafe_because.unwrap_or_default();
        for problem in problems {
            ending = if ending == Ending::Tripped { ending } else { Ending::Error };
            message += &format!(". Check the bench by hand: {problem}");
        }
        let safe = unsafe_because.is_some_and(<[_]>::is_empty);
        let header = if self.started { Ok(()) } else { self.write_header() };
        let ended = self.event(EventKind::Ended { ending, message: message.clone(), safe });
        let synced = self.writer.iter_mut().try_for_each(Writer::sync).map_err(Halt::from);
        if let Err(halt) = header.and(ended).and(synced) {
            let message = format!("{message}. Then: {}", halt.message);
            let kind = EventKind::Ended { ending: Ending::Error, message, safe };
            let at = self.at;
            self.diff().event(&Event { at, kind });
        }
        let mut result = self.diff.take().unwrap_or_else(|| self.new_diff()).finish();
        match self.writer.map(|writer| Digest::of_recording(writer.folder())).transpose() {
            Ok(digests) => result.trace.recording = digests.unwrap_or_default(),
            Err(error) => result.trace.warnings.push(format!("The recording has no hash: {error}")),
        }
        result
    }
}
