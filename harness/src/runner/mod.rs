//! Runs a program on a bench, and leaves the bench safe however that ends.

mod export;
mod following;
mod gauge_link;
mod interlock;
mod invariants;
mod operator;
mod outage;
mod outlook;
mod recorder;
mod sampler;
mod steps;

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::task::Poll;

use gaugerig_models::units::Seconds;

use gauge_link::GaugeLink;
pub use recorder::Recorder;
use sampler::Sampler;

use crate::bench::{Bench, BenchError};
use crate::clock::Clock;
use crate::diff::RunResult;
use crate::recording::{Ending, EventKind, Sample};
use crate::rig::Rig;
use crate::sequence::{Program, Step};

/// Is told how a run goes.
pub trait Watcher {
    fn step(&mut self, _at: Seconds, _step: &Step) {}
    fn sample(&mut self, _progress: &Progress<'_>) {}
    /// The operator is to do something. `answer` is then called at each sample.
    fn ask(&mut self, _request: &str, _timeout: Seconds) {}
    fn answer(&mut self) -> Answer {
        Answer::Nobody
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Done,
    NotYet,
    /// No answer can ever come.
    Nobody,
}

pub struct Progress<'a> {
    pub sample: &'a Sample,
    /// Counted from 1, with the number of steps in all.
    pub step: (usize, usize),
    /// A rough figure.
    pub left: Seconds,
    pub state_of_charge: Option<gaugerig_models::units::Percent>,
}

/// Why a run ends before its last step.
#[derive(Debug)]
pub struct Halt {
    ending: Ending,
    message: String,
    /// The rule that the gauge broke on the bus, if that is the reason.
    violated: Option<&'static gaugerig_models::gauge::Rule>,
}

impl Halt {
    fn new(ending: Ending, message: impl Into<String>) -> Self {
        Self { ending, message: message.into(), violated: None }
    }
}

impl From<BenchError> for Halt {
    fn from(error: BenchError) -> Self {
        Self::new(Ending::Error, error.to_string())
    }
}

/// One run.
pub struct Job<'a> {
    pub program: &'a Program,
    pub rig: &'a Rig,
    /// For a rig that is simulated in this process.
    pub simulator: Option<&'a gaugerig_sim::Bench>,
    pub recorder: Recorder,
    pub watcher: &'a mut dyn Watcher,
}

/// `interrupt` gives the name of what asked the run to stop.
pub async fn run(job: Job<'_>, interrupt: impl Future<Output = &'static str>) -> RunResult {
    let Job { program, rig, simulator, mut recorder, watcher } = job;
    let clock = Clock::start(rig.kind.speed());
    let gauge = GaugeLink::for_run(program, rig);
    // Opening switches the outputs off, so it is left to finish even if a signal comes.
    let mut bench = match Bench::open(rig, simulator, gauge.is_some(), clock).await {
        Ok(bench) => bench,
        Err(error) if error.involves_an_output() => return recorder.finish(error.into(), None),
        Err(error) => return recorder.finish(error.into(), Some(&[])),
    };
    let started = recorder.start(&bench);
    let mut sampler = Sampler::new(program, rig, &mut bench, gauge, &mut recorder, watcher);
    sampler.simulator = simulator;
    let outcome = match started {
        Err(halt) => Err(halt),
        Ok(()) => tokio::select! {
            biased;
            cause = interrupt => Err(Halt::new(Ending::Interrupted, format!("Interrupted by {cause}"))),
            outcome = without_panic(steps::run(&mut sampler)) => outcome,
        },
    };
    let mut gauge = sampler.into_gauge();
    let unsafe_because = bench.make_safe().await;
    tracing::info!(confirmed = unsafe_because.is_empty(), "switched the outputs off");
    if let Some(gauge) = &mut gauge
        && let Err(halt) = gauge.restore(&mut bench).await
    {
        let message = format!("The gauge keeps the sequence's configuration: {}", halt.message);
        // The run's own ending matters more than a failure to write this down.
        let _ = recorder.event(EventKind::Warning { message });
    }
    let halt = outcome.err().unwrap_or(Halt::new(Ending::Completed, "Every step ran"));
    // After any other ending, the gauge may be out of reach and the user in a hurry.
    let orderly =
        halt.violated.is_none() && matches!(halt.ending, Ending::Completed | Ending::Failed);
    if let Some(gauge) = gauge.as_mut().filter(|_| orderly && program.uses_gauge) {
        let _ = recorder.event(gauge.parting(&mut bench).await);
    }
    if let Some(rule) = halt.violated {
        let (rule, message) = (rule.name.to_owned(), halt.message.clone());
        if let Err(unrecorded) = recorder.event(EventKind::Violated { rule, message }) {
            return recorder.finish(unrecorded, Some(&unsafe_because));
        }
    }
    recorder.finish(halt, Some(&unsafe_because))
}

/// A bug of ours must not leave the outputs on.
async fn without_panic(work: impl Future<Output = Result<(), Halt>>) -> Result<(), Halt> {
    let mut work = pin!(work);
    poll_fn(|context| {
        catch_unwind(AssertUnwindSafe(|| work.as_mut().poll(context))).unwrap_or_else(|_| {
            Poll::Ready(Err(Halt::new(Ending::Error, "gaugerig met a bug of its own, and stopped")))
        })
    })
    .await
}

#[cfg(test)]
mod tests;
