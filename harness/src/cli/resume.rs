//! `gaugerig resume`.

use std::path::{Path, PathBuf};

use gaugerig_daemon::guardian::{Resume, Work};

use super::run_folder::Origin;
use super::{Exit, Failure, Flags};
use crate::input::InputError;

#[derive(clap::Args)]
pub struct Args {
    /// The run's folder
    run: PathBuf,
    /// The rig file, if it has moved [default: the one that the run began with]
    #[arg(long)]
    rig: Option<PathBuf>,
    /// Allow a write to the gauge that may have been done already
    #[arg(long)]
    repeat_write: bool,
}

pub fn run(args: &Args, flags: &Flags) -> Result<Exit, Failure> {
    let Origin { directory, work, .. } = Origin::read(&args.run)?;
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
