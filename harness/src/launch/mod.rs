//! All that surrounds the runner: checking a run, its folder, its hold on the rig, and the two
//! processes that watch each other.

pub mod folder;
pub mod guardian;
pub mod holding;
mod prepared;
pub mod signals;
pub mod worker;

pub use prepared::Prepared;

use crate::bench::{self, Simulation};
use crate::exit::Failure;
use crate::rig::{Kind, Rig};

pub const DEFAULT_SEED: u64 = 1;

/// On the paused clock, if the rig is simulated in this process.
pub fn block_on<T>(
    kind: Kind,
    work: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime
        .enable_all()
        .start_paused(kind == Kind::InProcess)
        .build()
        .map_err(Failure::cannot_start)?
        .block_on(work)
}

/// The bench of a rig that is simulated in this process. Needs the runtime of [`block_on`].
pub fn simulator(
    rig: &Rig,
    simulation: &Simulation,
) -> Result<Option<gaugerig_sim::Bench>, Failure> {
    let simulator = (rig.kind == Kind::InProcess).then(|| bench::simulate(rig, simulation, 1.0));
    simulator.transpose().map_err(|error| Failure::Bench(error.to_string()))
}

/// The same for a command that takes neither `--seed` nor `--fault`.
pub fn sound_simulator(rig: &Rig) -> Result<Option<gaugerig_sim::Bench>, Failure> {
    simulator(rig, &Simulation { seed: DEFAULT_SEED, faults: Vec::new() })
}
