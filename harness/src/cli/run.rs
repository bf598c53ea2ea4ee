//! `gaugerig run`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use gaugerig_daemon::guardian::Work;

use super::setup::Setup;
use super::snapshots::Flag;
use super::{Exit, Failure, Flags};
use crate::diff::RunResult;
use crate::launch::folder::{self, Opened};
use crate::launch::{Prepared, holding};
use crate::snapshot;

use crate::report::{self, progress::Screen};
use crate::rig::Kind;

#[derive(clap::Args)]
pub struct Args {
    /// A sequence or a plan: a file, or a built-in name such as bq27210/learning-cycle
    sequence: String,
    #[command(flatten)]
    setup: Setup,
    /// The folder for the recording and the result [default: a new one in runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    snapshots: Flag,
    #[command(flatten)]
    part: super::plan::Part,
}

pub fn run(args: &Args, flags: &Flags) -> Result<Exit, Failure> {
    let (out, snapshots) = (args.out.clone(), args.snapshots.snapshots.clone());
    let plan = args.part.of(&args.sequence, &args.setup.options);
    if let Some(plan) = plan.inspect_err(|_| holding::clear_up_named(&args.setup.rig))? {
        return plan.run(&args.setup.rig, out.as_deref(), snapshots.as_deref(), flags);
    }
    start(Work { out, snapshots, ..args.setup.work(&args.sequence) }, flags)
}

/// Runs in this process if the simulator does, and else in a worker that this process guards.
pub(super) fn start(mut work: Work, flags: &Flags) -> Result<Exit, Failure> {
    work.foreground = true;
    let prepared = Prepared::for_run(&work).inspect_err(|_| holding::clear_up_named(&work.rig))?;
    if prepared.rig.kind != Kind::InProcess {
        return super::worker::guard(&Work { files: prepared.frozen_files(), ..work }, flags);
    }
    let (folder, opened) = folder::open(&work, &prepared, Duration::ZERO)?;
    let mut result = match opened {
        Opened::Ready(recorder) => prepared.run(*recorder, &mut Screen::new())?,
        Opened::Over(result, _) => *result,
    };
    finish(&work, &mut result, &folder.path, flags.json)
}

/// All that follows a run, in this process or in a worker.
pub(super) fn finish(
    work: &Work,
    result: &mut RunResult,
    folder: &Path,
    json: bool,
) -> Result<Exit, Failure> {
    work.snapshots.iter().for_each(|accepted| snapshot::apply(result, accepted));
    conclude(result, Some(folder), json)
}

/// Saves and shows a result.
pub(super) fn conclude(
    result: &RunResult,
    folder: Option<&Path>,
    json: bool,
) -> Result<Exit, Failure> {
    let saved = folder.map_or(Ok(()), |folder| report::save(result, folder));
    show(result, folder, json);
    Ok(match saved {
        Ok(()) => result.verdict.into(),
        // The document on stdout must stay the only one.
        Err(error) => Failure::Bench(format!("cannot save the result: {error}")).report(false),
    })
}

pub(super) fn show(result: &RunResult, folder: Option<&Path>, json: bool) {
    report::stderr::flush();
    match json {
        true => super::print_json(result),
        false => super::print(&report::terminal::render(result, folder)),
    }
}
