//! What `run` and `check` share: from the arguments to a finished run.

use clap::Args;
use gaugerig_daemon::guardian::{Files, Work};
use gaugerig_models::gauge::Description;

use super::Failure;
use crate::bench::{self, Simulation};
use crate::diff::RunResult;
use crate::input::{InputError, files};
use crate::recording::Writer;
use crate::rig::{self, Kind, Rig};
use crate::runner::{self, Halt, Job, Recorder, Watcher};
use crate::sequence::{self, Program};

#[derive(Args)]
pub struct Setup {
    /// A rig file, or a built-in rig's name
    #[arg(long, default_value = "sim")]
    pub rig: String,
    #[command(flatten)]
    pub options: Options,
}

/// What `submit` takes too.
#[derive(Args, Clone, Default)]
pub struct Options {
    /// What the gauge should hold, in place of the rig's configuration
    #[arg(long, value_name = "FILE")]
    pub config: Option<String>,
    /// Set a parameter of the sequence
    #[arg(long = "set", value_name = "NAME=VALUE")]
    pub sets: Vec<String>,
    /// Inject a fault into a simulated rig (`list` names them)
    #[arg(long = "fault", value_name = "NAME")]
    pub faults: Vec<String>,
    /// Pick a simulated rig's noise and tolerances [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The serial number of the unit under test [default: the gauge's own, if it has one]
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub serial: Option<String>,
}

/// A sequence that was checked against its rig. No instrument has been opened.
pub struct Prepared {
    pub program: Program,
    pub rig: Rig,
    simulation: Simulation,
}

impl Options {
    pub fn work(self, sequence: &str, rig: &str) -> Work {
        let Self { config, sets, faults, seed, serial } = self;
        let (sequence, rig) = (sequence.to_owned(), rig.to_owned());
        Work { sequence, rig, config, sets, faults, seed, serial, ..Work::default() }
    }
}

impl Setup {
    pub fn work(&self, sequence: &str) -> Work {
        self.options.clone().work(sequence, &self.rig)
    }
}

impl Prepared {
    /// A `rehearsal` is checked against the rig as it is, and then runs on its twin.
    pub fn of(work: &Work, rehearsal: bool) -> Result<Self, InputError> {
        let (frozen, bundle) = (&work.files, work.bundle.as_deref());
        let sequence = files::within(frozen, bundle, || sequence::load(&work.sequence))?;
        // No file of a job may stand in for one of its rig's.
        let of_rig = if bundle.is_some() { &Files::new() } else { frozen };
        let rig = files::within(of_rig, None, || rig::load(&work.rig, sequence.gauge()))?;
        let mut rig = Rig { serial: work.serial.clone(), ..rig };
        if let Some(name) = &work.config {
            rig.intend(files::within(frozen, bundle, || rig::find_config(name, None))?)?;
        }
        let voltmeter = rig.meter(rig::MeterRole::Voltmeter);
        if rig.charger.is_none() && rig.load.is_none() && voltmeter.is_none() {
            let cause = format!("nothing on the rig `{}` measures the cell's voltage", rig.name);
            return Err(InputError::new(cause).remedy(
                "the interlock needs a charger, a load or a voltmeter; `gauge read` does not",
            ));
        }
        let program = files::within(frozen, bundle, || sequence.compile(&rig, &work.sets))?;
        rig.calibrations.retain(|role, _| program.uses(role));
        rig.refuse_overdue()?;
        let rig = if rehearsal { rig.twin() } else { rig };
        if rig.kind != Kind::InProcess && (work.seed.is_some() || !work.faults.is_empty()) {
            let cause = format!(
                "--fault and --seed need a rig simulated in this process, and `{}` is not",
                rig.name
            );
            return Err(
                InputError::new(cause).remedy("leave them out, or give them to `sim serve`")
            );
        }
        let simulation = Simulation { seed: work.seed.unwrap_or(1), faults: work.faults.clone() };
        simulation.check(&rig)?;
        Ok(Self { program, rig, simulation })
    }

    /// The gauge whose registers are recorded.
    pub fn gauge(&self) -> Option<&'static Description> {
        self.rig.gauge.as_ref().filter(|_| self.program.uses_gauge).map(|it| it.part.description())
    }

    pub fn recorder(&self, writer: Option<Writer>) -> Recorder {
        Recorder::new(&self.program, &self.rig, &self.simulation, writer)
    }

    /// Until the run ends, or a signal comes.
    pub fn run(&self, recorder: Recorder, watcher: &mut dyn Watcher) -> Result<RunResult, Failure> {
        super::rig::block_on(self.rig.kind, async {
            let interrupt = super::signals::first().map_err(Failure::cannot_start)?;
            self.run_until(recorder, watcher, interrupt).await
        })
    }

    pub async fn run_until(
        &self,
        recorder: Recorder,
        watcher: &mut dyn Watcher,
        stop: impl Future<Output = impl Into<Halt>>,
    ) -> Result<RunResult, Failure> {
        let Self { program, rig, simulation } = self;
        let in_process = rig.kind == Kind::InProcess;
        let simulator = in_process.then(|| bench::simulate(rig, simulation, 1.0)).transpose();
        let simulator = simulator.map_err(|error| Failure::Bench(error.to_string()))?;
        // Such a sequence is meant for a part that is yet to be programmed.
        simulator.iter().filter(|_| program.judging.as_found).for_each(|it| it.fit_new_part());
        let job = Job { program, rig, simulator: simulator.as_ref(), recorder, watcher };
        Ok(runner::run(job, stop).await)
    }
}
