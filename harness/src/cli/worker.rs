//! `gaugerig worker`: one run, under the eyes of `run` or of the daemon.

use std::cell::Cell;
use std::future::poll_fn;
use std::task::Poll;
use std::time::{Duration, Instant};

use gaugerig_daemon::guardian::{BEAT, FrozenRig, Guardian, Outcome, Reading, Report, Stop, Work};
use gaugerig_models::units::Seconds;

use super::run::{finish, prepare};
use super::run_folder::{self, Opened};
use super::session::Prepared;
use super::{Exit, Failure, holding};
use crate::diff::RunResult;
use crate::input::files;
use crate::recording::Ending;
use crate::report::progress::Screen;
use crate::report::stderr;
use crate::rig::Kind;
use crate::rig::lock::Lock;
use crate::runner::{Answer, Halt, Progress, Watcher};
use crate::sequence::Step;

/// Every exchange with an instrument has a timeout, so a loop that takes no sample for this long
/// beyond its period is stuck.
const STUCK: Duration = Duration::from_secs(60);
const REPORT_EVERY: Duration = Duration::from_millis(200);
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
    let prepared = prepare(work)?;
    let rig = &prepared.rig;
    let what = work.holder.clone().unwrap_or_else(|| format!("a run of {}", work.sequence));
    let patience = if work.resume.is_some() { HANDOVER } else { Duration::ZERO };
    let mut lock = holding::whole(rig, &what, patience)?;
    if rig.kind != Kind::InProcess {
        let files = files::freeze(&rig.sources);
        guardian.report(Report::Holding { rig: FrozenRig { name: work.rig.clone(), files } });
        guardian.flush();
    }
    holding::make_safe_if_left(rig, &mut lock);
    outcome.safe = lock.unfinished().is_none();

    let (folder, opened) = run_folder::open(work, &prepared, patience)?;
    let (mut result, ending) = match opened {
        Opened::Over(result, ending) => {
            drop(lock);
            (*result, ending)
        }
        Opened::Ready(recorder) => {
            let (name, resumed) = (prepared.program.name.clone(), recorder.is_resumed());
            guardian.report(Report::Started { name, folder: folder.path.clone(), resumed });
            guardian.flush();
            lock.begin().map_err(|error| holding::cannot_lock(&error))?;
            let (result, ending) = run_watched(guardian, work, &prepared, *recorder, lock)?;
            outcome.safe = result.safe == Some(true);
            (result, ending)
        }
    };
    outcome.tripped = ending == Ending::Tripped;
    outcome.suspended = ending == Ending::Suspended && outcome.safe;
    let exit = finish(work, &mut result, &folder.path, json);
    outcome.message = match exit {
        Ok(exit) if exit != result.verdict.into() => {
            format!("Its reports could not be saved. The run itself: {}", result.message)
        }
        _ => result.message,
    };
    exit
}

fn run_watched(
    guardian: &Guardian,
    work: &Work,
    prepared: &Prepared,
    recorder: crate::runner::Recorder,
    lock: Lock,
) -> Result<(RunResult, Ending), Failure> {
    let real_clock = prepared.rig.kind != Kind::InProcess;
    let stop_requested = lock.stop_requests();
    let sampled = Cell::new(Instant::now());
    let mut relay = Relay {
        guardian,
        screen: Screen::new(),
        foreground: work.foreground,
        sampled: &sampled,
        reported: None,
        prompts: 0,
        waiting: false,
        lock: Some(lock),
        ending: Ending::Error,
    };
    let period = prepared.program.sample_every / prepared.rig.kind.speed();
    let result = super::rig::block_on(prepared.rig.kind, async {
        let signal = super::signals::first().map_err(Failure::cannot_start)?;
        // It is asked first whenever the run wakes, so a worker that was stopped does no more.
        let orphaned = poll_fn(|_| match real_clock.then(|| guardian.orphaned()).flatten() {
            Some(stop) => Poll::Ready(stop),
            None => Poll::Pending,
        });
        let rig_safe = async {
            while !stop_requested() {
                tokio::time::sleep(BEAT / 2).await;
            }
        };
        let stop = async {
            let stop = tokio::select! {
                biased;
                stop = orphaned => stop,
                stop = guardian.stopped() => stop,
                () = rig_safe, if real_clock => Stop::Cancel("`gaugerig rig safe`".to_owned()),
                name = signal => match work.foreground {
                    true => Stop::Cancel(name.to_owned()),
                    // The host is shutting down.
                    false => Stop::Suspend(name.to_owned()),
                },
            };
            sampled.set(Instant::now());
            match stop {
                Stop::Cancel(cause) => Halt::from(&*cause),
                Stop::Suspend(cause) => Halt::suspended(&cause),
            }
        };
        // It shares the sampling loop's task, so it stops when that blocks.
        let vouch = async {
            loop {
                if sampled.get().elapsed() < STUCK + Duration::from_secs_f64(period.0) {
                    guardian.vouch();
                }
                tokio::time::sleep(BEAT / 2).await;
            }
        };
        guardian.set_strict(true);
        tokio::select! {
            biased;
            result = prepared.run_until(recorder, &mut relay, stop) => result,
            never = vouch, if real_clock => never,
        }
    });
    guardian.set_strict(false);
    Ok((result?, relay.ending))
}

/// Shows the run, and tells the guardian of it.
struct Relay<'a> {
    guardian: &'a Guardian,
    screen: Screen,
    foreground: bool,
    sampled: &'a Cell<Instant>,
    reported: Option<Instant>,
    prompts: u64,
    /// For an answer to the latest prompt.
    waiting: bool,
    lock: Option<Lock>,
    ending: Ending,
}

impl Relay<'_> {
    fn close_prompt(&mut self, done: bool) {
        if std::mem::take(&mut self.waiting) {
            self.guardian.report(Report::Answered { prompt: self.prompts, done });
        }
    }
}

impl Watcher for Relay<'_> {
    fn step(&mut self, at: Seconds, step: &Step) {
        self.screen.step(at, step);
        self.guardian.report(Report::Step { at_s: at.0, title: step.title.clone() });
    }

    fn sample(&mut self, progress: &Progress<'_>) {
        self.screen.sample(progress);
        let now = Instant::now();
        self.sampled.set(now);
        if self.reported.is_some_and(|last| now - last < REPORT_EVERY) {
            return;
        }
        self.reported = Some(now);
        self.guardian.vouch();
        let sample = progress.sample;
        self.guardian.report(Report::Sample(Reading {
            at_s: sample.at.0,
            voltage_v: sample.voltage.map(|it| it.0),
            current_a: sample.current.map(|it| it.0),
            temperature_c: sample.temperature.or(sample.ambient).map(|it| it.0),
            state_of_charge_pct: progress.state_of_charge.map(|it| it.0),
            step: progress.step.0,
            steps: progress.step.1,
            left_s: progress.left.0,
        }));
    }

    fn ask(&mut self, request: &str, timeout: Seconds) {
        match self.foreground {
            true => Screen::show_prompt(request, timeout),
            false => stderr::line(format!(">>> {request}")),
        }
        (self.prompts, self.waiting) = (self.prompts + 1, true);
        let (prompt, text) = (self.prompts, request.to_owned());
        self.guardian.report(Report::Asked { prompt, text, timeout_s: timeout.0 });
    }

    fn answer(&mut self) -> Answer {
        let Some(done) = self.guardian.answer(self.prompts) else { return Answer::NotYet };
        self.close_prompt(done);
        if done { Answer::Done } else { Answer::Nobody }
    }

    /// Linux's driver can take many seconds to take a USB adapter back, and that is no hang.
    fn closing(&mut self) {
        self.guardian.set_strict(false);
    }

    fn released(&mut self, ending: Ending, safe: bool) {
        self.ending = ending;
        self.close_prompt(false);
        self.guardian.set_strict(false);
        self.guardian.report(Report::Released { safe });
        self.lock.take().filter(|_| safe).iter_mut().for_each(Lock::left_safe);
        if self.guardian.end_if_hung() {
            stderr::line("The guardian hung, and was killed.");
        }
    }
}
