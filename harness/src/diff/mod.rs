//! Judges a recording, as a stream. A live run, a rehearsal and a replay all come through here.

mod accuracy;
mod bands;
pub mod burns;
mod configuration;
mod conformance;
mod events;
mod findings;
mod gaps;
mod measurement;
pub mod phases;
pub mod plots;
mod resets;
mod result;
pub mod soc_error;
mod stand_in;
#[cfg(test)]
mod tests;
mod verdict;
mod worst;

use gaugerig_models::gauge::{Config, Gauge, Readings};
use gaugerig_models::units::{Amps, Percent, Seconds, Volts};

use burns::Burns;
use conformance::Conformance;
pub use findings::Finding;
use findings::Findings;
pub use gaps::GAP;
use gaps::Gaps;
use measurement::Measurement;
use phases::Phases;
use plots::Plotter;
use resets::{Resets, UNASKED_RESET};
pub use result::{
    Check, FORMAT as RESULT_FORMAT, Kind, RunResult, SnapshotOutcome, SnapshotState, Verdict,
};
use stand_in::StandIn;
pub use worst::{Bound, Worst, figure};

use crate::recording::{Ending, Header, Sample};
use crate::trace::Trace;

/// The largest state-of-charge error that passes, unless the user says otherwise.
pub const SOC_ERROR: Percent = Percent(3.0);

/// In our own runs, the current at rest is exactly zero.
pub const RUN_REST: Amps = Amps::ZERO;

const BENCH_COLUMNS: [&str; 2] = ["the bench's voltage", "the bench's current"];

pub static NO_READINGS: Readings = Readings(Vec::new());

/// A discharge that the gauge ends at its own threshold has reached empty.
pub fn empty_voltage(gauge: &dyn Gauge, config: &Config) -> Volts {
    gauge.empty_voltage(config) + gauge.description().accuracy.voltage
}

/// What the model does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The recording has the gauge's registers.
    Follows,
    /// It has none, so the model's own state of charge is judged.
    StandsIn,
    /// It has only a state of charge, which is judged. The model adds its findings.
    Comments,
    /// As `StandsIn`, but the configuration is our guess: the error is measured, and not failed.
    Guesses,
}

enum Model {
    None,
    Beside {
        gauge: &'static dyn Gauge,
        conformance: Box<Conformance>,
        measurement: Option<Box<Measurement>>,
    },
    Alone {
        gauge: &'static dyn Gauge,
        stand_in: Box<StandIn>,
        role: Role,
    },
}

pub struct Diff {
    header: Header,
    trace: Trace,
    model: Model,
    /// Only our own runs record all that the host sent.
    resets: Option<Resets>,
    phases: Phases,
    plotter: Option<Box<Plotter>>,
    /// In the bench's voltage and current, if there is a bench.
    bench_gaps: Option<Gaps>,
    /// Those that events bring.
    checks: Vec<Check>,
    findings: Findings,
    burns: Burns,
    last: Seconds,
    /// Whether the recording is a run's, and so must say how it ended.
    is_run: bool,
    /// When a lost link first kept the run from following its sequence.
    disturbed: Option<Seconds>,
    /// When a gap before a resumption first did.
    restarted: Option<Seconds>,
    /// Whether the sequence has set a goal that is still within reach.
    pursuing: bool,
    obstacle: Option<String>,
    ended: Option<(Ending, String, bool)>,
}

impl Diff {
    /// `gauge` is the header's. A current of at most `rest_below` is a rest.
    pub fn new(
        header: &Header,
        gauge: Option<(&'static dyn Gauge, Role)>,
        rest_below: Amps,
    ) -> Self {
        let (cells, empty, full) = (header.cells, header.empty, header.full);
        let model = match gauge.zip(header.gauge.as_ref()) {
            None => Model::None,
            Some(((gauge, Role::Follows), setup)) => Model::Beside {
                gauge,
                conformance: Box::new(Conformance::new(
                    gauge,
                    &setup.config,
                    header.uncertainty.is_some(),
                )),
                measurement: header.uncertainty.map(|bench| {
                    let accuracy = &gauge.description().accuracy;
                    Box::new(Measurement::new(
                        accuracy,
                        bench,
                        setup.config.sense,
                        setup.sense_tolerance,
                        gauge.description().settling,
                    ))
                }),
            },
            Some(((gauge, role), setup)) => {
                let series = f64::from(cells);
                let nearly_full = full.unwrap_or(Volts(4.2) * series) - Volts(0.1) * series;
                let stand_in = Box::new(StandIn::new(gauge, &setup.config, nearly_full, cells));
                Model::Alone { gauge, stand_in, role }
            }
        };
        let resets = match &model {
            Model::Beside { gauge, measurement: Some(_), .. } => Some(Resets::new(*gauge)),
            _ => None,
        };
        Self {
            resets,
            header: header.clone(),
            trace: Trace::new(header),
            model,
            phases: Phases::new(phases::Settings { rest_below, cells, empty, full }),
            plotter: None,
            bench_gaps: header.uncertainty.map(|_| Gaps::new(Kind::Measurement, BENCH_COLUMNS)),
            checks: Vec::new(),
            findings: Findings::default(),
            burns: Burns::default(),
            last: Seconds::ZERO,
            is_run: false,
            disturbed: None,
            restarted: None,
            pursuing: false,
            obstacle: None,
            ended: None,
        }
    }

    /// From here on, gathers what a report plots.
    pub fn plot(&mut self) {
        self.plotter = Some(Box::new(match &self.model {
            Model::None => Plotter::new(None, false),
            Model::Beside { gauge, .. } => Plotter::new(Some(gauge.description()), false),
            Model::Alone { role, .. } => Plotter::new(None, *role != Role::Comments),
        }));
    }

    /// Counts the truth back from where each discharge first falls to empty, not from its end.
    pub fn stop_at_empty(&mut self) {
        self.phases.stop_at_empty();
    }

    /// The model's own registers.
    pub fn model(&self) -> &Readings {
        match &self.model {
            Model::Beside { conformance, .. } => conformance.model(),
            _ => &NO_READINGS,
        }
    }

    /// Why the sequence's goal has just gone out of reach.
    pub fn take_obstacle(&mut self) -> Option<String> {
        self.obstacle.take()
    }

    /// Says what the model takes for granted.
    pub fn assume(&mut self, message: String) {
        self.findings.push("model", Seconds::ZERO, message);
    }

    /// Whether more samples would confirm or clear a divergence.
    pub fn unsettled(&self) -> bool {
        matches!(&self.model, Model::Beside { conformance, .. } if conformance.unsettled())
    }

    /// Whether a check has failed so far. The state of charge is judged only at the end.
    pub fn has_failed(&self) -> bool {
        let failed = |check: &Check| check.verdict == Verdict::Fail;
        let by_model = match &self.model {
            Model::Beside { conformance, measurement, .. } => {
                conformance.checks().any(failed)
                    || measurement.iter().any(|it| it.checks().any(failed))
            }
            _ => false,
        };
        by_model || self.checks.iter().any(failed)
    }

    pub fn sample(&mut self, sample: &Sample) {
        self.last = sample.at;
        if let Some(gaps) = &mut self.bench_gaps {
            let read = [sample.voltage.is_some(), sample.current.is_some()];
            for (column, read) in read.into_iter().enumerate() {
                if read { gaps.read(column, sample.at) } else { gaps.require(column, sample.at) }
            }
        }
        let (mut soc, mut learned, mut blocked) = (sample.state_of_charge, None, None);
        match &mut self.model {
            Model::None => {}
            Model::Beside { gauge, conformance, measurement } => {
                if let Some(message) =
                    self.resets.as_mut().and_then(|it| it.push(sample.at, &sample.gauge))
                {
                    conformance.diverge(&UNASKED_RESET, sample.at, message);
                    conformance.restart();
                    measurement.iter_mut().for_each(|it| it.restart(sample.at));
                }
                let measured = gauge.measured(&sample.gauge);
                measurement.iter_mut().for_each(|it| it.push(sample, &measured));
                conformance.push(sample.at, &sample.gauge, &mut self.findings);
                if let Some(plotter) = &mut self.plotter {
                    plotter.gauge(sample, &measured, conformance.expected());
                }
                if let Some(obstacle) = conformance.obstacle().filter(|_| self.pursuing) {
                    let message = format!("{}. Remedy: {}", obstacle.cause, obstacle.remedy);
                    (self.pursuing, self.obstacle) = (false, Some(message.clone()));
                    let verdict =
                        if obstacle.marginal { Verdict::Inconclusive } else { Verdict::Fail };
                    blocked =
                        Some(Check::new(Kind::Expect, obstacle.name, verdict, sample.at, message));
                }
                (soc, learned) = (measured.state_of_charge.or(soc), measured.learned);
            }
            Model::Alone { gauge, stand_in, role } => {
                stand_in.push(sample, &mut self.findings);
                if *role != Role::Comments {
                    // It is the configuration that is on trial, so not having learned is no excuse.
                    soc = stand_in.model().and_then(|it| gauge.measured(it).state_of_charge);
                    learned = (*role == Role::Guesses).then_some(false);
                }
            }
        }
        if let Some(check) = blocked {
            self.expected(check);
        }
        self.phases.push(sample.at, sample.voltage, sample.current, soc, learned);
        if matches!(self.model, Model::Alone { .. }) {
            self.findings.came_at(self.phases.charge());
        }
        if let Some(plotter) = &mut self.plotter {
            plotter.sample(sample, soc, self.phases.charge());
        }
    }
}
