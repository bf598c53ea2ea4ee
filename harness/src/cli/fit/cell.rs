//! `gaugerig fit cell`.

use std::path::PathBuf;

use gaugerig_models::units::AmpHours;

use super::output::{OutputArgs, Shown};
use crate::cli::{Exit, Failure};
use crate::fit::cell::{Outcome, file, report, screen};
use crate::fit::inputs::discharges::positive;
use crate::fit::inputs::logs::LogArgs;

#[derive(clap::Args)]
pub struct Args {
    /// Logs, run folders, and tables of open-circuit voltage
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Where to write the cell's profile
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Where to write the HTML report [default: beside --out]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// The nominal capacity, such as 5Ah [default: as measured]
    #[arg(long, value_name = "CHARGE", value_parser = positive::<AmpHours>)]
    capacity: Option<AmpHours>,
    #[command(flatten)]
    logs: LogArgs,
    /// The cell's name [default: that of the --out file]
    #[arg(long)]
    name: Option<String>,
    /// Whose recordings these are, to be kept in the profile
    #[arg(long, value_name = "TEXT")]
    credit: Option<String>,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let output = OutputArgs { out: Some(args.out.clone()), report: args.report.clone() };
    output.check()?;
    let mut outcome = Outcome::of(&args.inputs, &args.logs, args.capacity)?;
    let stem = || args.out.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    outcome.fit.profile.name = args.name.clone().unwrap_or_else(stem);
    outcome.fit.profile.credit = args.credit.clone().unwrap_or_default();

    let text = file::text(&outcome.fit.profile);
    let (mut lines, document) = (screen::lines(&outcome), screen::document(&outcome));
    output.write("Profile", &text, || report::page(&outcome, &text), &mut lines)?;
    let Outcome { undetermined, notes, simulated, .. } = &outcome;
    output.print(Shown { lines, document, undetermined, notes, simulated: *simulated }, json);
    Ok(Exit::Pass)
}
