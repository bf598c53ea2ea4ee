//! `run` as the guardian of its worker, which does the printing too.

use std::cell::RefCell;
use std::convert::Infallible;
use std::os::fd::AsFd;
use std::time::Duration;

use gaugerig_daemon::guardian::{End, Launch, Remote, Report, Work, Worker};

use super::{Exit, Failure, Flags};
use crate::diff::burns::Burns;
use crate::input::InputError;
use crate::report::keyboard::Enter;
use crate::report::stderr;
use crate::rig::Kind;
use crate::runner::Answer;

const KEYBOARD_POLL: Duration = Duration::from_millis(50);

pub fn watch(work: &Work, flags: &Flags) -> Result<Exit, Failure> {
    let (mut folder, prompt) = (None, RefCell::new(None));
    let end = super::rig::block_on(Kind::Real, async {
        let interrupt = super::signals::first().map_err(Failure::cannot_start)?;
        let log = flags.all_to_stderr.then(|| std::io::stderr().as_fd().try_clone_to_owned());
        let log = log.transpose().map_err(Failure::cannot_start)?.map(Into::into);
        let launch = Launch { flags: flags.passed_on(), log, ..Launch::default() };
        let worker = Worker::spawn(work, launch).map_err(Failure::cannot_start)?;
        let remote = worker.remote();
        let supervised = worker.supervise(|report| match report {
            Report::Started { folder: path, .. } => folder = Some(path),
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
    let (cause, rescue) = match end {
        End::Ended(outcome) => return Ok(Exit::of_code(outcome.exit)),
        End::Lost { cause, rescue } => (cause, rescue),
    };
    let mut why = format!("{cause}. {}", rescue.message);
    why.extend(folder.as_deref().and_then(Burns::account_of).map(|it| format!(". {it}")));
    let mut error = InputError::new(&why);
    if let Some(folder) = &folder {
        error =
            error.remedy(format!("`gaugerig resume {}` goes on with the run", folder.display()));
    }
    stderr::line(error.render());
    folder.iter().for_each(|folder| super::report::of_lost_run(folder, &why, rescue.safe));
    if flags.json {
        super::print_json(&serde_json::json!({
            "format": 1, "verdict": "error", "safe": rescue.safe, "error": error.to_json(),
        }));
    }
    Ok(Exit::BenchError)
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
