//! A worker's side of a run: it tells its guardian how things go, and stops when told to.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::Poll;
use std::time::{Duration, Instant};

use gaugerig_daemon::guardian::{BEAT, FrozenRig, Guardian, Report, Stop, Work};
use gaugerig_models::units::Seconds;

use super::holding;
use crate::exit::Failure;
use crate::input::files;
use crate::recording::Ending;
use crate::report::progress::Screen;
use crate::report::stderr;
use crate::rig::lock::Lock;
use crate::rig::{Kind, Rig};
use crate::runner::{Answer, Progress, Request, Watcher};
use crate::sequence::Step;

/// Every exchange with an instrument has a timeout, so a loop that takes no sample for this long
/// beyond its period is stuck.
const STUCK: Duration = Duration::from_secs(60);
const REPORT_EVERY: Duration = Duration::from_millis(200);

/// Takes the rig, and makes it safe if its last run did not. From here on, the guardian switches
/// it off if this process is lost.
pub fn hold(
    guardian: &Guardian,
    work: &Work,
    rig: &Rig,
    patience: Duration,
) -> Result<Lock, Failure> {
    let what = work.holder.clone().unwrap_or_else(|| format!("a run of {}", work.sequence));
    let mut lock = holding::whole(rig, &what, patience)?;
    if rig.kind != Kind::InProcess {
        let files = files::freeze(&rig.sources);
        guardian.report(Report::Holding { rig: FrozenRig { name: work.rig.clone(), files } });
        guardian.flush();
    }
    holding::make_safe_if_left(rig, &mut lock);
    Ok(lock)
}

/// A worker that has its rig, and is about to drive it.
pub struct Watch<'a> {
    pub guardian: &'a Guardian,
    pub work: &'a Work,
    pub rig: &'a Rig,
    pub lock: Lock,
    pub sample_every: Seconds,
}

impl Watch<'_> {
    /// `run` must give the watcher to the runner, and end the run once the future is ready.
    pub async fn over<T>(
        self,
        run: impl AsyncFnOnce(&mut dyn Watcher, Pin<&mut dyn Future<Output = Stop>>) -> T,
    ) -> Result<(T, Ending), Failure> {
        let Self { guardian, work, rig, mut lock, sample_every } = self;
        let signal = super::signals::first().map_err(Failure::cannot_start)?;
        // The mark overwrites a request that came before it.
        let stopped_early = lock.stop_requests()();
        lock.begin().map_err(|error| holding::cannot_lock(&error))?;
        let real_clock = rig.kind != Kind::InProcess;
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
        let period = sample_every / rig.kind.speed();
        // It is asked first whenever the run wakes, so a worker that was stopped does no more.
        let orphaned = poll_fn(|_| match real_clock.then(|| guardian.orphaned()).flatten() {
            Some(stop) => Poll::Ready(stop),
            None => Poll::Pending,
        });
        let rig_safe = async {
            while !stopped_early && !stop_requested() {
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
            stop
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
        let stop = pin!(stop);
        let outcome = tokio::select! {
            biased;
            outcome = run(&mut relay, stop) => outcome,
            never = vouch, if real_clock => never,
        };
        guardian.set_strict(false);
        Ok((outcome, relay.ending))
    }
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
    fn close_prompt(&mut self) {
        if std::mem::take(&mut self.waiting) {
            self.guardian.report(Report::Answered);
        }
    }
}

impl Watcher for Relay<'_> {
    fn step(&mut self, at: Seconds, step: &Step) {
        self.screen.step(at, step);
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
        self.guardian.report(Report::Sample(self.screen.figures(progress)));
    }

    fn ask(&mut self, &Request { text, timeout, in_person }: &Request<'_>) {
        stderr::line(match self.foreground {
            true => format!("\n>>> {text}\n>>> Then press Enter, within {timeout}.\n"),
            false => format!(">>> {text}"),
        });
        (self.prompts, self.waiting) = (self.prompts + 1, true);
        let (prompt, text) = (self.prompts, text.to_owned());
        self.guardian.report(Report::Asked { prompt, text, timeout_s: timeout.0, in_person });
    }

    fn answer(&mut self) -> Answer {
        let Some(done) = self.guardian.answer(self.prompts) else { return Answer::NotYet };
        self.close_prompt();
        if done { Answer::Done } else { Answer::Nobody }
    }

    fn tripped(&mut self, message: &str) {
        self.guardian.report(Report::Tripped { message: message.to_owned() });
    }

    /// Linux's driver can take many seconds to take a USB adapter back, and that is no hang.
    fn closing(&mut self) {
        self.guardian.set_strict(false);
    }

    fn released(&mut self, ending: Ending, safe: bool) {
        self.ending = ending;
        self.close_prompt();
        self.guardian.set_strict(false);
        self.guardian.report(Report::Released { safe });
        self.lock.take().filter(|_| safe).iter_mut().for_each(Lock::left_safe);
        if self.guardian.end_if_hung() {
            stderr::line("The guardian hung, and was killed.");
        }
    }
}
