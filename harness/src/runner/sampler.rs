//! Reads the bench and the gauge at a fixed rate, and holds the outputs as the steps want them.

use gaugerig_models::gauge::{BusError, Readings, Register};
use gaugerig_models::units::{AmpHours, Amps, Celsius, Seconds};

use super::gauge_link::GaugeLink;
use super::interlock::Interlock;
use super::invariants::Invariant;
use super::outage::Outages;
use super::outlook::Outlook;
use super::{Halt, Progress, Recorder, Watcher};
use crate::bench::{Bench, Drive, Guard, Uncertainty};
use crate::clock::Clock;
use crate::recording::bookmark::{Climate, Mark, Place};
use crate::recording::{self, Ending, EventKind, Sample};
use crate::rig::Rig;
use crate::sequence::{Doubt, Doubts, Latches, Program, Signals};

pub struct Sampler<'a> {
    pub program: &'a Program,
    pub bench: &'a mut Bench,
    pub gauge: Option<GaugeLink>,
    pub recorder: &'a mut Recorder,
    pub watcher: &'a mut dyn Watcher,
    pub outlook: Outlook,
    pub sample: Sample,
    pub captures: Vec<Option<f64>>,
    pub doubts: Doubts,
    /// The time and the net charge at which the latest timed step began, and at which it ended.
    pub step_span: (Mark, Option<Mark>),
    pub steps_begun: u64,
    pub invariants: Vec<Invariant<'a>>,
    pub interlock: Interlock,
    pub outages: Outages,
    pub clock: Clock,
    /// What the step wants, and until when at the latest.
    pub drive: Drive,
    pub driven_until: Seconds,
    /// Whether any sample has had all its readings.
    pub ever_whole: bool,
    /// Whether an instrument failed in the last sample.
    pub bench_failing: bool,
    /// It stands in for the operator.
    pub simulator: Option<&'a gaugerig_sim::Bench>,
    /// While the operator has taken the gauge's power, or it is being programmed, it is not read.
    pub gauge_unpowered: bool,
    /// The step that runs, and the step of its handler that runs, and so on.
    pub places: Vec<Place>,
    /// Those that a resumed run has yet to enter again, outermost last.
    pub returning: Vec<Place>,
    /// What the latest chamber step asked for.
    pub climate: Option<Climate>,
    gauge_temperature: Option<Celsius>,
    pub latches: Latches,
    next_tick: u64,
    pub charge: AmpHours,
    last_current: Option<(Seconds, Amps)>,
    registers: &'static [Register],
    /// Where the readings go of a gauge that is only a thermometer.
    unrecorded: Readings,
    failing: bool,
}

impl<'a> Sampler<'a> {
    pub fn new(
        program: &'a Program,
        rig: &Rig,
        bench: &'a mut Bench,
        gauge: Option<GaugeLink>,
        recorder: &'a mut Recorder,
        watcher: &'a mut dyn Watcher,
    ) -> Self {
        let registers = gauge.as_ref().map_or(&[][..], |it| it.part.description().registers);
        let mut readings = [Readings(vec![None; registers.len()]), Readings::default()];
        if !program.uses_gauge {
            readings.reverse();
        }
        let [recorded, unrecorded] = readings;
        Self {
            program,
            simulator: None,
            gauge_unpowered: false,
            places: Vec::new(),
            returning: Vec::new(),
            climate: None,
            gauge_temperature: None,
            latches: gauge
                .as_ref()
                .map(|it| Latches::new(it.part.description()))
                .unwrap_or_default(),
            interlock: Interlock::new(&program.limits, &Uncertainty::of_set_points(rig)),
            bench,
            gauge,
            recorder,
            watcher,
            outlook: Outlook::new(program, rig),
            sample: Sample { gauge: recorded, ..Sample::default() },
            captures: vec![None; program.captures],
            doubts: Doubts {
                bench: Uncertainty::of(rig),
                charge: Doubt::default(),
                captures: vec![Doubt::default(); program.captures],
            },
            step_span: Default::default(),
            steps_begun: 0,
            invariants: Vec::new(),
            clock: Clock::start(rig.kind.speed()),
            next_tick: 0,
            outages: Outages::new(rig.reconnect_for),
            drive: Drive::Rest,
            driven_until: Seconds::ZERO,
            ever_whole: false,
            bench_failing: false,
            charge: AmpHours::ZERO,
            last_current: None,
            registers,
            unrecorded,
            failing: false,
        }
    }

    pub fn into_gauge(self) -> Option<GaugeLink> {
        self.gauge
    }

    pub fn mark(&self) -> Mark {
        (self.sample.at, self.charge)
    }

    pub fn signals(&self) -> Signals<'_> {
        self.signals_of_step(self.step_span)
    }

    pub fn signals_of_step(&self, (start, end): (Mark, Option<Mark>)) -> Signals<'_> {
        let end = end.unwrap_or(self.mark());
        Signals {
            voltage: self.sample.voltage,
            current: self.sample.current,
            temperature: self.sample.temperature.or(self.sample.ambient),
            charge: self.charge,
            time: self.sample.at,
            step_charge: end.1 - start.1,
            step_time: end.0 - start.0,
            gauge: &self.sample.gauge,
            latches: &self.latches,
            model: self.recorder.model(),
            captures: &self.captures,
            doubts: &self.doubts,
        }
    }

    /// Returns whether anything changed. `longest` arms the instrument's own timer.
    pub async fn drive(&mut self, drive: Drive, longest: Seconds) -> Result<bool, Halt> {
        if drive == self.drive {
            return Ok(false);
        }
        tracing::debug!(?drive, "setting the outputs");
        let guard = Guard { limits: &self.program.limits, longest };
        let mut driven = self.bench.drive(drive, &guard).await;
        // Every setting is absolute, so it is safe to send them all again.
        if driven.as_ref().is_err_and(|error| !error.is_fatal()) {
            driven = self.bench.drive(drive, &guard).await;
        }
        let before = std::mem::replace(&mut self.drive, drive);
        self.driven_until = self.clock.now() + longest;
        if let Err(error) = driven {
            self.outlast_error(error, before).await?;
        }
        Ok(true)
    }

    pub async fn rest(&mut self) -> Result<(), Halt> {
        self.drive(Drive::Rest, Seconds::ZERO).await.map(drop)
    }

    /// Waits for the next sample, takes it, records it and checks it.
    pub async fn tick(&mut self) -> Result<(), Halt> {
        if let Some(cause) = self.take_sample().await? {
            Box::pin(self.outlast(cause, self.drive)).await?;
        }
        self.check_invariants()
    }

    /// Gives the cause if readings have stayed away for too long.
    pub async fn take_sample(&mut self) -> Result<Option<String>, Halt> {
        // Samples keep to one grid. After a delay, the ones that are past are left out.
        let period = self.program.sample_every;
        let tick = self.next_tick.max((self.clock.now() / period).round() as u64);
        self.next_tick = tick + 1;
        self.clock.sleep_until(period * tick as f64).await;
        self.sample.at = self.clock.now();

        let reading = self.bench.read().await;
        let fatal = reading.errors.iter().find(|error| error.is_fatal());
        let mut failure = fatal.or(reading.errors.first()).map(ToString::to_string);
        self.bench_failing = failure.is_some();
        let (mut measured, mut violation) = (Default::default(), None);
        if self.gauge_unpowered {
            self.sample.gauge.0.fill(None);
        } else if let Some(gauge) = &mut self.gauge {
            let into =
                if self.program.uses_gauge { &mut self.sample.gauge } else { &mut self.unrecorded };
            if let Err(error) = gauge.sample(self.bench, into).await {
                failure.get_or_insert(format!("gauge: {error}"));
                violation = matches!(error, BusError::Violation { .. }).then_some(error);
            }
            measured = gauge.part.measured(into);
            self.gauge_temperature = measured.temperature;
        }
        let sample = &mut self.sample;
        // Whatever reads the cell is still there, so what is out of reach is an idle output.
        let all_off = self.outages.all_off && reading.voltage.is_some();
        let current = reading.current.or(all_off.then_some(Amps::ZERO));
        (sample.voltage, sample.current) = (reading.voltage, current);
        (sample.temperature, sample.ambient) = (reading.temperature, reading.ambient);
        recording::round(sample, self.registers);
        self.latches.push(&sample.gauge);
        if let Some(current) = sample.current
            && let Some((since, before)) = self.last_current.replace((sample.at, current))
        {
            self.charge += (current + before) / 2.0 * (sample.at - since);
            let doubt = Doubt::of_current(&self.doubts.bench, current);
            self.doubts.charge = self.doubts.charge + doubt * ((sample.at - since) / Seconds::HOUR);
        }

        let trip = self.interlock.check(sample, self.gauge_temperature, failure.as_deref());
        let recorded = self.recorder.sample(sample, self.charge, self.steps_begun);
        let (trip, silence) = if self.interlock.is_whole() { (trip, None) } else { (None, trip) };
        self.ever_whole |= self.interlock.is_whole();
        if let Some(cause) = trip.or(fatal.map(ToString::to_string)) {
            return Err(Halt::new(Ending::Tripped, format!("Safety trip: {cause}")));
        }
        recorded?;
        if let Some(violation) = violation.filter(|_| self.program.uses_gauge) {
            return Err(violation.into());
        }
        let (step, left) = self.outlook.at(sample.at);
        let state_of_charge = measured.state_of_charge;
        self.watcher.sample(&Progress { sample, step, left, state_of_charge });
        let was_failing = std::mem::replace(&mut self.failing, failure.is_some());
        if let Some(message) = failure.filter(|_| !was_failing) {
            tracing::warn!("{message}");
            self.recorder.event(EventKind::Warning { message })?;
        }
        if let Some(message) = self.recorder.diff().take_obstacle() {
            return Err(Halt::new(Ending::Failed, message));
        }
        if self.program.judging.fail_fast && self.recorder.diff().has_failed() {
            return Err(Halt::new(Ending::Failed, "Stopped at the first failure"));
        }
        Ok(silence)
    }
}
