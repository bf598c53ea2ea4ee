//! `gaugerig fit cedv`.

mod config;
mod outcome;
mod report;
mod screen;

use std::ops::RangeInclusive;
use std::path::PathBuf;

use gaugerig_models::units::Percent;

use self::outcome::{Outcome, Part};
use super::discharges::DischargeArgs;
use super::output::OutputArgs;
use super::package::{self, Inputs};
use crate::cli::{Exit, Failure, print, print_json};
use crate::input::quantity;
use crate::report::printable;

/// What both parts have by default.
const BATTERY_LOW: Percent = Percent(7.0);
/// Above EDV1, and as high as TI's note allows.
pub(super) const BATTERY_LOWS: RangeInclusive<Percent> = Percent(4.0)..=Percent(18.0);

#[derive(clap::Args)]
pub struct Args {
    /// Logs, run folders, and GPCCEDV packages (a folder or a zip)
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Give the error on these too, without fitting to them
    #[arg(long, value_name = "LOG", num_args = 1..)]
    verify: Vec<PathBuf>,
    #[command(flatten)]
    discharges: DischargeArgs,
    /// The gauge [default: bq2063 for 3 or 4 cells, or else bq34210-q1]
    #[arg(long, value_name = "PART", ignore_case = true)]
    gauge: Option<Part>,
    /// The state of charge that EDV2 stands for [default: a package's, or 7%]
    #[arg(long, value_name = "PERCENT", value_parser = battery_low)]
    battery_low: Option<Percent>,
    #[command(flatten)]
    output: OutputArgs,
    /// Also write six of the discharges as a GPCCEDV package: a new .zip file or folder
    #[arg(long, value_name = "PATH")]
    package: Option<PathBuf>,
}

fn battery_low(text: &str) -> Result<Percent, String> {
    let level: Percent = quantity::typed(text).map_err(|error| error.to_string())?;
    let refusal = || format!("it must be from {} to {}", BATTERY_LOWS.start(), BATTERY_LOWS.end());
    Some(level).filter(|it| BATTERY_LOWS.contains(it)).ok_or_else(refusal)
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    args.output.check()?;
    args.package.as_deref().map(package::check_destination).transpose()?;
    let inputs = Inputs::find(&args.inputs)?;
    let mut how = args.discharges.clone();
    how.logs.cells = inputs.cells(how.logs.cells)?;
    if how.empty.is_none() {
        how.empty = inputs.empty()?;
    }
    let battery_low = match args.battery_low {
        Some(level) => level,
        None => inputs.battery_low()?.unwrap_or(BATTERY_LOW),
    };
    let fitted = inputs.pick(&how)?;
    let packed = args.package.as_ref().map(|_| package::pack(&fitted, battery_low, &inputs));
    let packed = packed.transpose()?;
    (how.logs.cells, how.empty) = (Some(fitted.cells), Some(fitted.empty));
    let verified = match args.verify.is_empty() {
        true => None,
        false => Some(Inputs::find(&args.verify)?.pick(&how)?),
    };

    let part = args.gauge.unwrap_or(Part::for_cells(fitted.cells));
    let mut outcome = Outcome::of(fitted, verified, part, battery_low)?;
    outcome.notes.extend(packed.as_ref().and_then(|packed| packed.note.clone()));
    let runs = inputs.runs();
    let config = config::text(&outcome, how.full.or(runs.iter().find_map(|run| run.full)));
    if args.output.out.is_some() {
        config::check(&config)?;
    }
    let simulated = runs.iter().any(|run| run.simulated);
    let mut written = args.output.write(&config, || report::page(&outcome, &config, simulated))?;
    if let Some((path, packed)) = args.package.as_ref().zip(packed) {
        packed.save(path)?;
        written.push(format!("GPCCEDV package: {}", path.display()));
    }

    if json {
        let mut own = screen::document(&outcome);
        own["simulated"] = simulated.into();
        own["package"] = args.package.as_ref().map(|path| path.display().to_string()).into();
        print_json(&args.output.document(&outcome.undetermined, &outcome.notes, own));
    } else {
        print(&printable(&[screen::lines(&outcome), written].concat().join("\n")));
    }
    Ok(Exit::Pass)
}
