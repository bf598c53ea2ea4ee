//! Waits for Enter, without holding up the run.

use std::io::IsTerminal;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

use crate::runner::Answer;

/// A line that a terminal gives sooner than this was typed before the question.
const REACTION: Duration = Duration::from_millis(250);

pub struct Enter(Receiver<()>);

impl Enter {
    pub fn wait() -> Self {
        let (pressed, receiver) = channel();
        let asked = Instant::now();
        // If the thread cannot start, the sender is dropped, as it is at the end of the input.
        let _ = std::thread::Builder::new().spawn(move || {
            let stdin = std::io::stdin();
            while stdin.read_line(&mut String::new()).is_ok_and(|length| length > 0) {
                if !stdin.is_terminal() || asked.elapsed() >= REACTION {
                    let _ = pressed.send(());
                    return;
                }
            }
        });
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
