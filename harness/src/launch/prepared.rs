//! From the names of a sequence and a rig to a finished run.

use gaugerig_daemon::guardian::{Files, Work};
use gaugerig_models::gauge::Description;

use crate::bench::Simulation;
use crate::diff::RunResult;
use crate::exit::Failure;
use crate::input::{InputError, files};
use crate::recording::Writer;
use crate::rig::{self, Kind, Rig};
use crate::runner::{self, Halt, Job, Recorder, Watcher};
use crate::sequence::{self, Program};
use crate::snapshot;

/// A sequence that was checked against its rig. No instrument has been opened.
pub struct Prepared {
    pub program: Program,
    pub rig: Rig,
    simulation: Simulation,
}

impl Prepared {
    /// All that can be refused before a run, so that a damaged snapshot does not cost one.
    pub fn for_run(work: &Work) -> Result<Self, InputError> {
        let prepared = Self::new(work, false)?;
        if let Some(folder) = &work.snapshots {
            let (part, program) = (prepared.gauge().map(|it| it.part), &prepared.program);
            snapshot::prepare(folder, &snapshot::name(part, &program.stem(), &program.sets))?;
        }
        Ok(prepared)
    }

    /// It is checked against the rig as it is, and then runs on its twin.
    pub fn for_rehearsal(work: &Work) -> Result<Self, InputError> {
        Self::new(work, true)
    }

    fn new(work: &Work, rehearsal: bool) -> Result<Self, InputError> {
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
        let simulation = Simulation {
            seed: work.seed.unwrap_or(super::DEFAULT_SEED),
            faults: work.faults.clone(),
        };
        simulation.check(&rig)?;
        Ok(Self { program, rig, simulation })
    }

    /// The gauge whose registers are recorded.
    pub fn gauge(&self) -> Option<&'static Description> {
        self.rig.gauge.as_ref().filter(|_| self.program.uses_gauge).map(|it| it.part.description())
    }

    /// Its files as they are now, for a worker: a pipe cannot be read twice, and files get edited.
    pub fn frozen_files(&self) -> Files {
        files::freeze(&[&self.program.sources[..], &self.rig.sources].concat())
    }

    pub fn recorder(&self, writer: Option<Writer>) -> Recorder {
        Recorder::new(&self.program, &self.rig, &self.simulation, writer)
    }

    /// Until the run ends, or a signal comes.
    pub fn run(&self, recorder: Recorder, watcher: &mut dyn Watcher) -> Result<RunResult, Failure> {
        super::block_on(self.rig.kind, async {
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
        let simulator = super::simulator(rig, simulation)?;
        // Such a sequence is meant for a part that is yet to be programmed.
        simulator.iter().filter(|_| program.judging.as_found).for_each(|it| it.fit_new_part());
        let job = Job { program, rig, simulator: simulator.as_ref(), recorder, watcher };
        Ok(runner::run(job, stop).await)
    }
}
