//! What stderr shows while a job goes, and the Enter that answers its prompts.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use gaugerig_daemon::documents::{Job, JobState};
use gaugerig_models::units::Seconds;

use crate::clock::stamp;
use crate::recording::{Event, EventKind};
use crate::report::keyboard::{Enter, can_answer};
use crate::report::progress::{LOG_LINE, readings};
use crate::report::{printable, stderr};
use crate::runner::Answer;

/// GitLab may drop a job that has printed nothing for an hour.
const LONGEST_SILENCE: Duration = Duration::from_secs(600);

#[derive(Default)]
pub struct View {
    shown: Option<Job>,
    logged: Option<Instant>,
    /// It outlives a prompt that was answered elsewhere, since its read cannot be called off.
    enter: Option<Enter>,
}

impl View {
    pub fn begin(&mut self) {
        (self.shown, self.logged) = (None, Some(Instant::now()));
    }

    /// A line of `events.jsonl`.
    pub fn recorded(&self, line: &str) {
        let Ok(Event { at, kind }) = serde_json::from_str(line) else { return };
        let text = match kind {
            EventKind::Step { title, .. } => format!("  {title}"),
            EventKind::Warning { message }
            | EventKind::Lost { message }
            | EventKind::Resumed { message, .. } => message,
            _ => return,
        };
        stderr::line(format!("{:>10}  {text}", stamp(at)));
    }

    pub fn job(&mut self, job: Job) {
        let before = self.shown.take();
        if before.as_ref().is_none_or(|it| (it.state, &it.message) != (job.state, &job.message)) {
            stderr::line(headline(&job));
        }
        let asked_before = before.and_then(|before| before.prompt);
        if let Some(prompt) = job.prompt.as_ref().filter(|it| asked_before.as_ref() != Some(it)) {
            let (text, timeout, id) = (&prompt.text, Seconds(prompt.timeout_s), job.id);
            let by_enter = can_answer(prompt.in_person);
            let or_enter = if by_enter { "press Enter or " } else { "" };
            stderr::line(format!(
                "\n>>> {text}\n>>> Then {or_enter}run `gaugerig answer {id}`, within {timeout}.\n"
            ));
            let listening = self.enter.take().filter(|it| it.answer() == Answer::NotYet);
            self.enter = by_enter.then(|| listening.unwrap_or_else(Enter::wait));
        }
        if let Some(progress) = &job.progress {
            if std::io::stderr().is_terminal() {
                stderr::status(printable(&readings(progress)));
            } else if self.logged.is_none_or(|last| last.elapsed() >= LOG_LINE) {
                stderr::line(readings(progress));
                self.logged = Some(Instant::now());
            }
        }
        self.shown = Some(job);
    }

    /// Says again why a job waits, since nothing changes while it does.
    pub fn remind(&mut self) {
        let silent = self.logged.is_some_and(|last| last.elapsed() >= LONGEST_SILENCE);
        if let Some(job) = self.shown.as_ref().filter(|it| silent && it.state == JobState::Queued) {
            stderr::line(headline(job));
            self.logged = Some(Instant::now());
        }
    }

    /// The prompt for which Enter was just pressed.
    pub fn answered(&mut self) -> Option<u32> {
        let prompt = self.shown.as_ref()?.prompt.as_ref()?.id;
        self.enter.take_if(|enter| enter.answer() == Answer::Done).map(|_| prompt)
    }
}

/// What a job is doing, in a sentence.
pub fn headline(job: &Job) -> String {
    let rig = job.rig.as_ref().map(|rig| format!(" on {rig}")).unwrap_or_default();
    let state = match (job.state, &job.verdict) {
        (JobState::Finished, Some(verdict)) => format!("ended{rig}: {verdict}"),
        (JobState::Running, _) => format!("runs{rig}"),
        (state, _) => format!("is {}{rig}", state.name()),
    };
    let message = job.message.as_ref().map(|it| format!(" ({it})")).unwrap_or_default();
    printable(&format!("Job {} {state}{message}.", job.id))
}
