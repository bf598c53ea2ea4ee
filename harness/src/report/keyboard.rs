//! Waits for Enter, without holding up the run.

use std::io::IsTerminal;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::runner::Answer;

/// A line that a terminal gives sooner than this was typed before the question.
const REACTION: Duration = Duration::from_millis(250);

/// The latest question, while a thread reads for it. A read cannot be called off, so the next
/// question takes over the thread of one that got no answer.
static QUESTION: Mutex<Option<(Instant, Sender<()>)>> = Mutex::new(None);

fn question() -> MutexGuard<'static, Option<(Instant, Sender<()>)>> {
    QUESTION.lock().unwrap_or_else(PoisonError::into_inner)
}

fn read_answer() {
    let stdin = std::io::stdin();
    while stdin.read_line(&mut String::new()).is_ok_and(|length| length > 0) {
        let answered =
            question().take_if(|(asked, _)| !stdin.is_terminal() || asked.elapsed() >= REACTION);
        if let Some((_, pressed)) = answered {
            let _ = pressed.send(());
            return;
        }
    }
    *question() = None;
}

/// Whether a line on stdin counts as the answer to a prompt.
pub fn can_answer(in_person: bool) -> bool {
    !in_person || std::io::stdin().is_terminal()
}

pub struct Enter(Receiver<()>);

impl Enter {
    pub fn wait() -> Self {
        let (pressed, receiver) = channel();
        let is_read = question().replace((Instant::now(), pressed)).is_some();
        if !is_read && std::thread::Builder::new().spawn(read_answer).is_err() {
            *question() = None;
        }
        Self(receiver)
    }

    pub fn answer(&self) -> Answer {
        match self.0.try_recv() {
            Ok(()) => Answer::Done,
            Err(TryRecvError::Empty) => Answer::NotYet,
            Err(TryRecvError::Disconnected) => Answer::Nobody,
        }
    }
}
