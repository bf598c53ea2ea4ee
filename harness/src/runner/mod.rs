//! Runs a program on a bench, and leaves the bench safe however that ends.

mod bookmarks;
mod eeprom;
mod export;
mod following;
mod gauge_link;
mod halt;
mod interlock;
mod invariants;
mod offset;
mod operator;
mod outage;
mod outlook;
mod pulses;
mod recorder;
mod recovered;
mod resuming;
mod sampler;
mod steps;
mod timed;
mod watcher;

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::task::Poll;

use gauge_link::GaugeLink;
pub use halt::Halt;
pub use recorder::Recorder;
pub use recovered::Recovered;
use sampler::Sampler;
pub use watcher::{Answer, Progress, Request, Watcher};

use crate::bench::{Bench, BenchError};
use crate::clock::Clock;
use crate::diff::RunResult;
use crate::recording::{Ending, EventKind};
use crate::rig::Rig;
use crate::sequence::Program;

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
