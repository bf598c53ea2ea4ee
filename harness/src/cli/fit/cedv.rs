//! `gaugerig fit cedv`.

use std::path::PathBuf;

use gaugerig_models::units::Percent;

use super::output::{OutputArgs, Shown};
use crate::cli::{Exit, Failure};
use crate::fit::cedv::{BATTERY_LOW, BATTERY_LOWS, Outcome, Part, config, report, screen};
use crate::fit::inputs::package;
use crate::fit::inputs::selection::SelectionArgs;
use crate::input::quantity;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: SelectionArgs,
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
    let inputs = args.selection.inputs()?;
    let battery_low = match args.battery_low {
        Some(level) => level,
        None => inputs.battery_low()?.unwrap_or(BATTERY_LOW),
    };
    let selection = args.selection.pick(&inputs, None)?;
    let (fitted, simulated) = (&selection.fitted, selection.simulated);
    let packed = args.package.as_ref().map(|_| package::pack(fitted, battery_low, &inputs));
    let packed = packed.transpose()?;

    let part = args.gauge.unwrap_or(Part::for_cells(fitted.cells));
    let mut outcome = Outcome::of(selection, part, battery_low)?;
    outcome.notes.extend(packed.as_ref().and_then(|packed| packed.note.clone()));
    let full = args.selection.discharges.full.or(inputs.runs().iter().find_map(|run| run.full));
    let config = config::text(&outcome, full);
    if args.output.out.is_some() {
        config::check(&config)?;
    }
    let (mut lines, mut document) = (screen::lines(&outcome), screen::document(&outcome));
    args.output.write(
        "Configuration",
        &config,
        || report::page(&outcome, &config, simulated),
        &mut lines,
    )?;
    if let Some((path, packed)) = args.package.as_ref().zip(packed) {
        packed.save(path)?;
        lines.push(format!("GPCCEDV package: {}", path.display()));
    }
    document["package"] = args.package.as_ref().map(|path| path.display().to_string()).into();
    let Outcome { undetermined, notes, .. } = &outcome;
    args.output.print(Shown { lines, document, undetermined, notes, simulated }, json);
    Ok(Exit::Pass)
}
