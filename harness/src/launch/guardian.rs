//! A command as the guardian of its worker, to which it passes signals and the keyboard.

use std::cell::RefCell;
use std::convert::Infallible;
use std::path::PathBuf;
use std::time::Duration;

use gaugerig_daemon::guardian::{End, Launch, Remote, Report, Work, Worker};

use crate::exit::Failure;
use crate::report::keyboard::{Enter, can_answer};
use crate::rig::Kind;
use crate::runner::Answer;

const KEYBOARD_POLL: Duration = Duration::from_millis(50);

/// Returns once the worker is gone, with the run's folder if it got as far as one.
pub fn supervise(work: &Work, launch: Launch) -> Result<(End, Option<PathBuf>), Failure> {
    let (mut folder, prompt) = (None, RefCell::new(None));
    let end = super::block_on(Kind::Real, async {
        let interrupt = super::signals::first().map_err(Failure::cannot_start)?;
        let worker = Worker::spawn(work, launch).map_err(Failure::cannot_start)?;
        let remote = worker.remote();
        let supervised = worker.supervise(|report| match report {
            Report::Started { folder: path } => folder = Some(path),
            Report::Asked { prompt: number, in_person, .. } if !can_answer(in_person) => {
                remote.answer(number, false);
            }
            Report::Asked { prompt: number, .. } => {
                _ = prompt.replace(Some((number, Enter::wait())))
            }
            _ => {}
        });
        let cancel = async {
            remote.cancel(interrupt.await);
            std::future::pending().await
        };
        tokio::select! {
            end = supervised => Ok(end),
            never = cancel => never,
            never = pass_on_answers(&prompt, &remote) => match never {},
        }
    })?;
    Ok((end, folder))
}

async fn pass_on_answers(prompt: &RefCell<Option<(u64, Enter)>>, remote: &Remote) -> Infallible {
    loop {
        tokio::time::sleep(KEYBOARD_POLL).await;
        prompt.borrow_mut().take_if(|(number, enter)| {
            let answer = enter.answer();
            if answer != Answer::NotYet {
                remote.answer(*number, answer == Answer::Done);
            }
            answer != Answer::NotYet
        });
    }
}
