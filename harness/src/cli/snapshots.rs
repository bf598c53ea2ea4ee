//! `--snapshots`, `gaugerig review` and `gaugerig accept`.

use std::io::{BufRead, Write};
use std::path::PathBuf;

use serde::Serialize;

use super::{Exit, Failure};
use crate::diff::RunResult;
use crate::input::InputError;
use crate::report::printable;
use crate::sequence;
use crate::snapshot::{self, Pending};

#[derive(Clone, Default, clap::Args)]
#[group(id = "snapshot-flag")]
pub struct Flag {
    /// Compare the run with its accepted snapshot in this folder
    #[arg(long, value_name = "DIR")]
    pub snapshots: Option<PathBuf>,
}

impl Flag {
    /// Before a job, so that a damaged snapshot does not cost one.
    pub fn prepare_job(&self, sequence: &str, sets: &[String]) -> Result<(), InputError> {
        let Some(folder) = &self.snapshots else { return Ok(()) };
        let sequence = sequence::load(sequence)?;
        let part = sequence.gauge().map(|it| it.description().part);
        let stem = sequence.source().path().file_stem().unwrap_or_default().to_string_lossy();
        snapshot::prepare(folder, &snapshot::name(part, &stem, &sequence::written_sets(sets)?))
    }

    /// For a run that is over.
    pub fn compare(&self, result: &mut RunResult) -> Result<(), InputError> {
        let Some(folder) = &self.snapshots else { return Ok(()) };
        snapshot::prepare(folder, &snapshot::name_of(result))?;
        snapshot::apply(result, folder);
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Args {
    /// Snapshots, or folders to search for .snap.new files
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum State {
    Pending,
    Accepted,
    Rejected,
    Refused,
}

#[derive(Serialize)]
struct Handled {
    file: String,
    state: State,
    diff: String,
}

pub fn accept(args: &Args, json: bool) -> Result<Exit, Failure> {
    handle(args, json, |_, _| State::Accepted)
}

/// With `--json` it only lists.
pub fn review(args: &Args, json: bool) -> Result<Exit, Failure> {
    handle(args, json, |file, diff| if json { State::Pending } else { ask(file, diff) })
}

fn ask(file: &str, diff: &str) -> State {
    super::print(&printable(&format!("\n{file}\n{diff}")));
    let mut answers = std::io::stdin().lock().lines();
    loop {
        let _ = write!(std::io::stderr(), "Accept, reject or skip? [a/r/s] ");
        let answer = answers.next().and_then(Result::ok).unwrap_or_default();
        match &*answer.trim().to_lowercase() {
            "a" | "accept" => return State::Accepted,
            "r" | "reject" => return State::Rejected,
            "s" | "skip" | "" => return State::Pending,
            _ => {}
        }
    }
}

fn handle(args: &Args, json: bool, decide: impl Fn(&str, &str) -> State) -> Result<Exit, Failure> {
    // Every file is read before any is changed.
    let mut all: Vec<(Pending, String)> = Vec::new();
    for path in &args.paths {
        for pending in Pending::find(path)? {
            let place = pending.path.canonicalize().ok();
            if all.iter().all(|(known, _)| known.path.canonicalize().ok() != place) {
                let diff = pending.diff()?;
                all.push((pending, diff));
            }
        }
    }
    let mut handled = Vec::new();
    for (pending, diff) in all {
        let file = pending.accepted_path().display().to_string();
        let (state, what) = match decide(&file, &diff) {
            State::Accepted if pending.is_of_a_failed_run() => {
                (State::Refused, "Refused, since a failed run cannot be accepted")
            }
            State::Accepted => pending.accept().map(|()| (State::Accepted, "Accepted"))?,
            State::Rejected => pending.reject().map(|()| (State::Rejected, "Rejected"))?,
            _ => (State::Pending, "Left for later"),
        };
        if !json {
            super::print(&printable(&format!("{what}: {file}")));
        }
        handled.push(Handled { file, state, diff });
    }
    if json {
        super::print_json(&serde_json::json!({ "format": 1, "snapshots": handled }));
    } else if handled.is_empty() {
        super::print("No snapshot waits for review. A run that failed leaves none.");
    }
    let refused = handled.iter().any(|it| it.state == State::Refused);
    Ok(if refused { Exit::Fail } else { Exit::Pass })
}
