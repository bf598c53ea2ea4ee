//! Runs a program on a bench, and leaves the bench safe however that ends.

mod bookmarks;
mod eeprom;
mod export;
mod following;
mod gauge_link;
mod interlock;
mod invariants;
mod offset;
mod operator;
mod outage;
mod outlook;
mod pulses;
mod recorder;
mod replayed;
mod resuming;
mod sampler;
mod steps;
mod timed;

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::task::Poll;

use gaugerig_models::units::Seconds;

use gauge_link::GaugeLink;
pub use recorder::Recorder;
pub use replayed::Replayed;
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
    fn ask(&mut self, _request: &Request<'_>) {}
    fn answer(&mut self) -> Answer {
        Answer::Nobody
    }
    /// Comes before the switching off, which takes time that the process may not have.
    fn tripped(&mut self, _message: &str) {}
    /// The outputs are confirmed off, and the links are about to close, which may block.
    fn closing(&mut self) {}

    /// The run is done with the bench. `safe` says whether the outputs are confirmed off.
    fn released(&mut self, _ending: Ending, _safe: bool) {}
}

pub struct Request<'a> {
    pub text: &'a str,
    pub timeout: Seconds,
    /// A false answer could ruin a real part, so piped input must not give one.
    pub in_person: bool,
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

    fn announce_if_tripped(&self, watcher: &mut dyn Watcher) {
        if self.ending == Ending::Tripped {
            watcher.tripped(&self.message);
        }
    }

    pub fn suspended(cause: &str) -> Self {
        Self::new(Ending::Suspended, format!("Suspended by {cause}; `gaugerig resume` goes on"))
    }
}

/// From the name of what asked the run to stop.
impl From<&str> for Halt {
    fn from(cause: &str) -> Self {
        Self::new(Ending::Interrupted, format!("Interrupted by {cause}"))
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

pub async fn run(mut job: Job<'_>, interrupt: impl Future<Output = impl Into<Halt>>) -> RunResult {
    let (halt, unsafe_because) = use_bench(&mut job, interrupt).await;
    job.watcher.released(halt.ending, unsafe_because.as_ref().is_some_and(Vec::is_empty));
    job.recorder.finish(halt, unsafe_because.as_deref())
}

/// Also gives what could not be confirmed off, or `None` if an output never opened.
async fn use_bench(
    job: &mut Job<'_>,
    interrupt: impl Future<Output = impl Into<Halt>>,
) -> (Halt, Option<Vec<BenchError>>) {
    let Job { program, rig, simulator, ref mut recorder, ref mut watcher } = *job;
    let clock = Clock::start(rig.kind.speed());
    let gauge = GaugeLink::for_run(program, rig);
    let needed = &Rig { pgm: rig.pgm.clone().filter(|_| program.pulses), ..rig.clone() };
    // Opening switches the outputs off, so it is left to finish even if a signal comes.
    let mut bench = match Bench::open(needed, simulator, gauge.is_some(), clock).await {
        Ok(bench) => bench,
        Err(error) if error.involves_an_output() => return (error.into(), None),
        Err(error) => return (error.into(), Some(Vec::new())),
    };
    let started = recorder.start(&bench);
    let mut sampler = Sampler::new(program, rig, &mut bench, gauge, recorder, *watcher);
    sampler.simulator = simulator;
    let outcome = match started {
        Err(halt) => Err(halt),
        Ok(()) => tokio::select! {
            biased;
            cause = interrupt => Err(cause.into()),
            outcome = without_panic(steps::run(&mut sampler, rig)) => outcome,
        },
    };
    let mut gauge = sampler.into_gauge();
    if let Err(halt) = &outcome {
        halt.announce_if_tripped(*watcher);
    }
    let unsafe_because = bench.make_safe().await;
    tracing::info!(confirmed = unsafe_because.is_empty(), "switched the outputs off");
    if let Some(gauge) = &mut gauge {
        eeprom::close_at_the_end(gauge, &mut bench, recorder).await;
    }
    let halt = outcome.err().unwrap_or(Halt::new(Ending::Completed, "Every step ran"));
    // A run that is to go on needs its configuration, and may not write it a second time.
    if let Some(gauge) = &mut gauge
        && !matches!(halt.ending, Ending::Suspended | Ending::NotResumed)
        && let Err(halt) = gauge.restore(&mut bench).await
    {
        let message = format!("The gauge keeps the sequence's configuration: {}", halt.message);
        // The run's own ending matters more than a failure to write this down.
        let _ = recorder.event(EventKind::Warning { message });
    }
    // After any other ending, the gauge may be out of reach and the user in a hurry.
    let orderly =
        halt.violated.is_none() && matches!(halt.ending, Ending::Completed | Ending::Failed);
    if let Some(gauge) = gauge.as_mut().filter(|_| orderly && program.uses_gauge) {
        let _ = recorder.event(gauge.parting(&mut bench).await);
    }
    if unsafe_because.is_empty() {
        watcher.closing();
    }
    if let Some(rule) = halt.violated {
        let (rule, message) = (rule.name.to_owned(), halt.message.clone());
        if let Err(unrecorded) = recorder.event(EventKind::Violated { rule, message }) {
            return (unrecorded, Some(unsafe_because));
        }
    }
    (halt, Some(unsafe_because))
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
