//! `gaugerig replay`.

mod judge;
mod model;

use std::path::{Path, PathBuf};

use self::judge::judge;
use super::{Exit, Failure};
use crate::diff::RunResult;
use crate::input::InputError;
use crate::recording::import::{Log, Options};
use crate::recording::replayed::{self, Replayed};
use crate::recording::{self, Sample};
use crate::trace;

#[derive(Clone, Default, clap::Args)]
pub struct Args {
    /// A run's folder, or another tool's log
    log: PathBuf,
    /// Run this gauge's model too
    #[arg(long, value_name = "PART")]
    gauge: Option<String>,
    /// The gauge's configuration: a file, or a built-in name
    #[arg(long, value_name = "FILE")]
    config: Option<String>,
    /// The cell's profile from `fit cell`, for a model that needs its voltage and resistance tables
    #[arg(long, value_name = "FILE")]
    cell_model: Option<String>,
    /// The cells in series [default: from the voltage]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=400))]
    cells: Option<u32>,
    /// The pack voltage under which a discharge has reached empty [default: 3.3 V a cell]
    #[arg(long, value_name = "VOLTAGE")]
    empty: Option<String>,
    /// The pack's charge voltage, near which a discharge starts from full [default: 4.2 V a cell]
    #[arg(long, value_name = "VOLTAGE")]
    full: Option<String>,
    /// Count the true state of charge to where a discharge first falls to --empty, as the fits do
    #[arg(long, requires = "empty")]
    stop_at_empty: bool,
    /// Say which column is which, as in voltage=Vbat or current=I:mA
    #[arg(long = "column", value_name = "ROLE=NAME[:UNIT]")]
    columns: Vec<String>,
    /// Set the limit of the state-of-charge error, as in soc_error=5%
    #[arg(long = "set", value_name = "NAME=VALUE")]
    sets: Vec<String>,
    /// Save the result and its report in this folder, with the log in Battery Data Format
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    snapshots: super::snapshots::Flag,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let args = &with_package(args)?;
    let earlier = Replayed::open(&args.log)?;
    let source = earlier.as_ref().map_or(&args.log, |(folder, _)| folder);
    let (mut result, replayed, log) =
        judge(args, source, earlier.as_ref().map(|it| &it.1), args.out.is_some())?;
    if let Some(folder) = recording::run_folder(source) {
        trace::warn_if_altered(&mut result, folder);
    }
    args.snapshots.compare(&mut result)?;
    if let Some(out) = &args.out {
        replayed::save(source, &log, &replayed, out)?;
    }
    super::run::conclude(&result, args.out.as_deref(), json)
}

/// A log of a GPCCEDV package is read as `fit` reads it, and opens full.
fn with_package(args: &Args) -> Result<Args, InputError> {
    let mut args = args.clone();
    let Some(settings) = crate::fit::inputs::package::settings_beside(&args.log)? else {
        return Ok(args);
    };
    args.cells = args.cells.or(settings.cells);
    if let (None, Some(empty)) = (&args.empty, settings.empty()) {
        (args.empty, args.stop_at_empty) = (Some(empty.to_string()), true);
    }
    args.columns.splice(..0, settings.columns);
    let options = Options { columns: args.columns.clone(), cells: args.cells, gauge: None };
    let mut first = Sample::default();
    Log::open(&args.log, &options)?.next_sample(&mut first)?;
    args.full = args.full.or(first.voltage.map(|it| it.to_string()));
    Ok(args)
}

/// The folder of a run or of a replay, judged as it was then.
pub(super) fn with_plots(folder: &Path) -> Result<RunResult, InputError> {
    let earlier = Replayed::open(folder)?;
    Ok(judge(&Args::default(), folder, earlier.as_ref().map(|it| &it.1), true)?.0)
}
