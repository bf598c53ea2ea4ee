//! `gaugerig fit bq27x10`.

use gaugerig_models::bq27x10::{BQ27210, fit};
use gaugerig_models::gauge::Gauge;
use gaugerig_models::units::{AmpHours, Celsius, Ohms};

use super::output::{OutputArgs, Shown};
use crate::cli::{Exit, Failure};
use crate::fit::bq27x10::{Design, Outcome, report, screen};
use crate::fit::inputs::discharges::positive;
use crate::fit::inputs::selection::SelectionArgs;
use crate::input::{InputError, quantity};
use crate::rig;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: SelectionArgs,
    /// The design capacity [default: that of --config, or as measured at the lightest load]
    #[arg(long, value_name = "CHARGE", value_parser = positive::<AmpHours>)]
    capacity: Option<AmpHours>,
    /// The sense resistor [default: 20mΩ]
    #[arg(long, value_name = "RESISTANCE", value_parser = positive::<Ohms>)]
    sense: Option<Ohms>,
    /// Toff, under which the gauge compensates for cold: 0 to 14 °C in steps of 2 [default: fitted]
    #[arg(long, value_name = "TEMPERATURE", value_parser = toff)]
    cold_under: Option<u8>,
    /// A configuration to start from, which gives all that is not fitted
    #[arg(long, value_name = "FILE", conflicts_with = "sense")]
    config: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
}

fn toff(text: &str) -> Result<u8, String> {
    let wanted: Celsius = quantity::typed(text).map_err(|error| error.to_string())?;
    let code = (0..8).find(|code| (wanted.0 - f64::from(2 * code)).abs() < 0.2);
    code.ok_or("it must be an even number of °C, from 0 to 14".to_owned())
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    args.output.check()?;
    let read = |name| rig::read_config(&rig::find_config(name, None)?, &BQ27210, None);
    let given = args.config.as_deref().map(read).transpose()?;
    let empty = given.as_ref().map(|config| BQ27210.empty_voltage(config));
    let mut selection = args.selection.pick(&args.selection.inputs()?, empty)?;
    let (fitted, simulated) = (&mut selection.fitted, selection.simulated);
    if fitted.cells != 1 {
        let (name, cells) = (&fitted.picked[0].name, fitted.cells);
        let cause = format!("{name} is of {cells} cells in series, and a bq27x10 gauges one");
        return Err(InputError::new(cause).remedy("fit logs of one cell, or check --cells").into());
    }

    let discharges: Vec<_> = fitted.picked.iter().map(|it| it.discharge.clone()).collect();
    let measured = fit::room_capacity(&discharges);
    let full = args.selection.discharges.full;
    let design = Design { config: given, capacity: args.capacity, sense: args.sense, full };
    let base = design.base(measured, fitted.empty, &mut fitted.notes)?;
    let outcome = Outcome::of(selection, fit::fit(&discharges, base, args.cold_under));
    let config = outcome.config();
    let (mut lines, document) = (screen::lines(&outcome), screen::document(&outcome));
    args.output.write(
        "Configuration",
        &config,
        || report::page(&outcome, &config, simulated),
        &mut lines,
    )?;
    let Outcome { undetermined, notes, .. } = &outcome;
    args.output.print(Shown { lines, document, undetermined, notes, simulated }, json);
    Ok(Exit::Pass)
}
