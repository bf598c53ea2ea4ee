//! `gaugerig fit eos`.

use std::path::PathBuf;

use gaugerig_models::bq34210::BQ34210;
use gaugerig_models::gauge::{Config, Gauge};

use super::output::{OutputArgs, Shown};
use crate::cli::{Exit, Failure};
use crate::fit::eos::{Outcome, config_text, phases, shown};
use crate::fit::inputs::logs::LogArgs;
use crate::input::InputError;
use crate::recording::{self, EventReader, Header};
use crate::rig;
use crate::ti_files::USUAL_SENSE;

#[derive(clap::Args)]
pub struct Args {
    /// Run folders of bq34210-q1/eos-temperatures, or any logs of like pulses between rests
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    logs: LogArgs,
    /// The configuration to add the coefficients to [default: the run's, or the part's defaults]
    #[arg(long, value_name = "FILE")]
    config: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    args.output.check()?;
    let folders = args.inputs.iter().filter_map(|input| recording::run_folder(input));
    let runs: Vec<Header> =
        folders.map(|it| Ok(EventReader::open(it)?.0)).collect::<Result<_, InputError>>()?;
    let mut notes = Vec::new();
    let mut config = base(args, &runs, &mut notes)?;
    let phases = phases::read(&args.inputs, &args.logs, &mut notes)?;
    let outcome = Outcome::of(phases, &mut config, notes)?;
    let text = config_text(&outcome, &config);
    let simulated = runs.iter().any(|run| run.simulated);
    let (mut lines, document) = (shown::lines(&outcome), shown::document(&outcome));
    args.output.write(
        "Configuration",
        &text,
        || shown::page(&outcome, &text, simulated),
        &mut lines,
    )?;
    let Outcome { undetermined, notes, .. } = &outcome;
    args.output.print(Shown { lines, document, undetermined, notes, simulated }, json);
    Ok(Exit::Pass)
}

fn base(args: &Args, runs: &[Header], notes: &mut Vec<String>) -> Result<Config, InputError> {
    let mut gauges = runs.iter().filter_map(|run| run.gauge.as_ref());
    let recorded = gauges.find(|it| it.part == BQ34210.description().part).map(|it| &it.config);
    if let Some(name) = &args.config {
        return rig::read_config(&rig::find_config(name, None)?, &BQ34210, recorded);
    }
    Ok(recorded.cloned().unwrap_or_else(|| {
        notes
            .push("All other parameters are the part's defaults; --config gives yours.".to_owned());
        BQ34210.blank_config(USUAL_SENSE)
    }))
}
