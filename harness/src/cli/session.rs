//! What `run` and `check` share: from the arguments to a finished run.

use clap::Args;

use super::Failure;
use crate::bench::{self, Simulation};
use crate::diff::RunResult;
use crate::input::InputError;
use crate::recording::Writer;
use crate::rig::{self, Kind, Rig};
use crate::runner::{self, Job, Recorder, Watcher};
use crate::sequence::{self, Program};

#[derive(Args)]
pub struct Setup {
    /// A rig file, or a built-in rig's name
    #[arg(long, default_value = "sim")]
    rig: String,
    /// Set a parameter of the sequence
    #[arg(long = "set", value_name = "NAME=VALUE")]
    sets: Vec<String>,
    /// Inject a fault into a simulated rig (`list` names them)
    #[arg(long = "fault", value_name = "NAME")]
    faults: Vec<String>,
    /// Pick a simulated rig's noise and tolerances [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The serial number of the unit under test [default: the gauge's own, if it has one]
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    serial: Option<String>,
}

/// A sequence that was checked against its rig. No instrument has been opened.
pub struct Prepared {
    pub program: Program,
    pub rig: Rig,
    simulation: Simulation,
}

impl Setup {
    /// A `rehearsal` is checked against the rig as it is, and then runs on its twin.
    pub fn prepare(&self, sequence: &str, rehearsal: bool) -> Result<Prepared, InputError> {
        let sequence = sequence::load(sequence)?;
        let rig = Rig { serial: self.serial.clone(), ..rig::load(&self.rig, sequence.gauge())? };
        rig.refuse_overdue()?;
        let voltmeter = rig.meter(rig::MeterRole::Voltmeter);
        if rig.charger.is_none() && rig.load.is_none() && voltmeter.is_none() {
            let cause = format!("nothing on the rig `{}` measures the cell's voltage", rig.name);
            return Err(InputError::new(cause).remedy(
                "the interlock needs a charger, a load or a voltmeter; `gauge read` does not",
            ));
        }
        let program = sequence.compile(&rig, &self.sets)?;
        let rig = if rehearsal { rig.twin() } else { rig };
        if rig.kind != Kind::InProcess && (self.seed.is_some() || !self.faults.is_empty()) {
            let cause = format!(
                "--fault and --seed need a rig simulated in this process, and `{}` is not",
                rig.name
            );
            return Err(
                InputError::new(cause).remedy("leave them out, or give them to `sim serve`")
            );
        }
        let simulation = Simulation { seed: self.seed.unwrap_or(1), faults: self.faults.clone() };
        simulation.check(&rig)?;
        Ok(Prepared { program, rig, simulation })
    }
}

impl Prepared {
    pub fn run(
        &self,
        writer: Option<Writer>,
        watcher: &mut dyn Watcher,
    ) -> Result<RunResult, Failure> {
        let Self { program, rig, simulation } = self;
        let in_process = rig.kind == Kind::InProcess;
        let host = |error: std::io::Error| Failure::Bench(format!("cannot start: {error}"));
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        runtime.enable_all().start_paused(in_process).build().map_err(host)?.block_on(async {
            let interrupt = super::signals::first().map_err(host)?;
            let simulator = in_process.then(|| bench::simulate(rig, simulation, 1.0)).transpose();
            let simulator = simulator.map_err(|error| Failure::Bench(error.to_string()))?;
            let recorder = Recorder::new(program, rig, simulation, writer);
            let job = Job { program, rig, simulator: simulator.as_ref(), recorder, watcher };
            Ok(runner::run(job, interrupt).await)
        })
    }
}
