//! `gaugerig resume`.

use std::path::{Path, PathBuf};

use gaugerig_daemon::documents::JobId;
use gaugerig_daemon::guardian::{Resume, Work};

use super::daemon::State;
use super::submit::Waiting;
use super::{Exit, Failure, Flags, jobs};
use crate::input::InputError;
use crate::launch::folder::Start;

#[derive(clap::Args)]
pub struct Args {
    /// A run's folder, or the number of one of the daemon's jobs
    #[arg(value_name = "RUN|JOB")]
    run: PathBuf,
    /// The rig file, if it has moved [default: the one that the run began with]
    #[arg(long, conflicts_with_all = ["wait", "state"])]
    rig: Option<PathBuf>,
    /// Allow a write to the gauge that may have been done already
    #[arg(long)]
    repeat_write: bool,
    #[command(flatten)]
    waiting: Waiting,
    #[command(flatten)]
    state: State,
}

impl Args {
    /// A number is a job, unless a run's folder has that name and no flag speaks of the daemon.
    fn job(&self) -> Result<Option<JobId>, InputError> {
        let for_a_job = self.waiting.wait || self.state.is_given();
        match self.run.to_str().and_then(|text| text.parse().ok()) {
            Some(_) if !for_a_job && (self.rig.is_some() || self.run.is_dir()) => Ok(None),
            None if for_a_job => Err(InputError::new("--wait and --state are for a job")
                .remedy("give the job's number, or leave them out for a run's folder")),
            job => Ok(job),
        }
    }
}

pub fn run(args: &Args, flags: &Flags) -> Result<Exit, Failure> {
    if let Some(job) = args.job()? {
        return jobs::resume(job, args.repeat_write, &args.waiting, &args.state, flags.json);
    }
    let Start { directory, work, .. } = Start::read(&args.run)?;
    let moves = std::env::current_dir().is_ok_and(|here| here != Path::new(&directory));
    let placed = |path: &Path| match moves {
        true => std::path::absolute(path).map_err(|error| InputError::io(path, &error)),
        false => Ok(path.to_owned()),
    };
    let rig = args.rig.as_deref().map(placed).transpose()?;
    let work = Work {
        out: Some(placed(&args.run)?),
        rig: rig.map_or(work.rig, |rig| rig.to_string_lossy().into_owned()),
        resume: Some(Resume { asked: true, repeat_write: args.repeat_write }),
        holder: None,
        ..work
    };
    // If it is gone, so is a rig file in it, and the error then names that.
    let _ = std::env::set_current_dir(directory);
    super::run::start(work, flags)
}
