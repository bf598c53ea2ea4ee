//! The hidden commands that a guardian runs, `worker` and `rescue`, and how a command runs a worker.

use std::os::fd::AsFd;
use std::time::Duration;

use gaugerig_daemon::guardian::{End, Guardian, Launch, Outcome, Report, Stop, Work};

use super::{Exit, Failure, Flags, print_json};
use crate::diff::burns::Burns;
use crate::diff::{RunResult, Verdict};
use crate::input::InputError;
use crate::launch::folder::{self, Opened};
use crate::launch::worker::{Watch, hold};
use crate::launch::{self, Prepared, guardian, holding, signals};
use crate::recording::Ending;
use crate::report::stderr;
use crate::runner::Halt;

/// For the worker that had the run before, which may still be switching off.
const HANDOVER: Duration = Duration::from_secs(5);

pub fn run(json: bool) -> Result<Exit, Failure> {
    let (guardian, work) = Guardian::attach()
        .map_err(|_| Failure::Bench("this command is for a guardian; use `run`".to_owned()))?;
    let mut outcome = Outcome { safe: true, ..Outcome::default() };
    let exit = carry_out(&guardian, &work, json, &mut outcome).unwrap_or_else(|failure| {
        (outcome.message, outcome.busy) =
            (failure.to_string(), matches!(failure, Failure::Busy(_)));
        stderr::flush();
        failure.report(json)
    });
    stderr::flush();
    (outcome.exit, outcome.verdict) = (exit as u8, exit.verdict().to_owned());
    guardian.report(Report::Ended(outcome));
    guardian.flush();
    Ok(exit)
}

fn carry_out(
    guardian: &Guardian,
    work: &Work,
    json: bool,
    outcome: &mut Outcome,
) -> Result<Exit, Failure> {
    if work.live_probe {
        return super::rig::probe_guarded(guardian, work, json);
    }
    let prepared = Prepared::for_run(work)?;
    let rig = &prepared.rig;
    let patience = if work.resume.is_some() { HANDOVER } else { Duration::ZERO };
    let lock = hold(guardian, work, rig, patience)?;
    outcome.safe = lock.unfinished().is_none();

    let (folder, opened) = folder::open(work, &prepared, patience)?;
    let (mut result, ending) = match opened {
        Opened::Over(result, ending) => {
            drop(lock);
            (*result, ending)
        }
        Opened::Ready(recorder) => {
            guardian.report(Report::Started { folder: folder.path.clone() });
            guardian.flush();
            let sample_every = prepared.program.sample_every;
            let watched =
                Watch { guardian, work, rig, lock, sample_every }.over(async |watcher, stop| {
                    prepared.run_until(*recorder, watcher, async { halt(stop.await) }).await
                });
            let (result, ending) = launch::block_on(rig.kind, watched)?;
            let result = result?;
            outcome.safe = result.safe == Some(true);
            (result, ending)
        }
    };
    outcome.tripped = ending == Ending::Tripped;
    outcome.suspended = ending == Ending::Suspended && outcome.safe;
    let exit = super::run::finish(work, &mut result, &folder.path, json);
    outcome.message = match exit {
        Ok(exit) if exit != result.verdict.into() => {
            format!("Its reports could not be saved. The run itself: {}", result.message)
        }
        _ => result.message,
    };
    exit
}

fn halt(stop: Stop) -> Halt {
    match stop {
        Stop::Cancel(cause) => Halt::from(&*cause),
        Stop::Suspend(cause) => Halt::suspended(&cause),
    }
}

/// `gaugerig rescue`. It reads its order from stdin.
pub fn rescue() -> Result<Exit, Failure> {
    signals::ignore()?;
    let order = serde_json::from_reader(std::io::stdin().lock())
        .map_err(|_| Failure::Bench("this command is for a guardian; use `rig safe`".to_owned()))?;
    let rescue = holding::rescue(order);
    print_json(&rescue);
    Ok(if rescue.safe { Exit::Pass } else { Exit::BenchError })
}

/// Has a worker do `work` and the printing, and says what became of it if it is lost.
pub fn guard(work: &Work, flags: &Flags) -> Result<Exit, Failure> {
    let log = flags.all_to_stderr.then(|| std::io::stderr().as_fd().try_clone_to_owned());
    let log = log.transpose().map_err(Failure::cannot_start)?.map(Into::into);
    let launch = Launch { flags: flags.passed_on(), log, ..Launch::default() };
    let (end, folder) = guardian::supervise(work, launch)?;
    let (cause, tripped, rescue) = match end {
        End::Ended(outcome) => return Ok(Exit::of_code(outcome.exit)),
        End::Lost { cause, tripped, rescue } => (cause, tripped, rescue),
    };
    let mut why = format!("{cause}. {}", rescue.message);
    why.extend(folder.as_deref().and_then(Burns::account_of).map(|it| format!(". {it}")));
    let mut error = InputError::new(&why);
    if let Some(folder) = folder.as_ref().filter(|_| !tripped) {
        error =
            error.remedy(format!("`gaugerig resume {}` goes on with the run", folder.display()));
    }
    stderr::line(error.render());
    if let Some(folder) = &folder {
        let ended = RunResult::unrecorded(&work.sequence, Verdict::Error, &why, rescue.safe);
        super::report::of_unfinished_run(folder, ended);
    }
    if flags.json {
        print_json(&serde_json::json!({
            "format": 1, "verdict": "error", "safe": rescue.safe, "error": error.to_json(),
        }));
    }
    Ok(Exit::BenchError)
}
