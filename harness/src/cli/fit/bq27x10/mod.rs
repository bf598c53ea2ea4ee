//! `gaugerig fit bq27x10`.

mod outcome;
mod report;
mod screen;

use gaugerig_models::bq27x10::{BQ27210, Coefficients, fit};
use gaugerig_models::gauge::{Config, Gauge};
use gaugerig_models::units::{AmpHours, Amps, Celsius, Ohms, Percent, Quantity, Seconds, Volts};

use self::outcome::Outcome;
use super::discharges::positive;
use super::output::{OutputArgs, Shown};
use super::selection::SelectionArgs;
use crate::cli::{Exit, Failure};
use crate::input::{InputError, quantity};
use crate::rig;

/// That of every example in TI's application report.
const USUAL_SENSE: Ohms = Ohms(0.02);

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
    let base = base(args, given, measured, fitted.empty, &mut fitted.notes)?;
    let outcome = Outcome::of(selection, fit::fit(&discharges, base, args.cold_under));
    let config = outcome.config();
    let (mut lines, document) = (screen::lines(&outcome), screen::document(&outcome));
    args.output.write(&config, || report::page(&outcome, &config, simulated), &mut lines)?;
    let Outcome { undetermined, notes, .. } = &outcome;
    args.output.print(Shown { lines, document, undetermined, notes, simulated }, json);
    Ok(Exit::Pass)
}

/// The bytes before the fit.
fn base(
    args: &Args,
    given: Option<Config>,
    measured: AmpHours,
    empty: Volts,
    notes: &mut Vec<String>,
) -> Result<Coefficients, InputError> {
    let is_new = given.is_none();
    let mut config =
        given.unwrap_or_else(|| BQ27210.blank_config(args.sense.unwrap_or(USUAL_SENSE)));
    let mut set = |name: &str, value: Quantity, remedy: &str| {
        BQ27210.set(&mut config, name, value).map_err(|range| {
            InputError::new(format!("{name} cannot hold {value}"))
                .remedy(format!("{range}; {remedy}"))
        })
    };
    set("edvf", empty.into(), "check --empty")?;
    if let Some(capacity) = args.capacity.or(is_new.then_some(measured)) {
        set("design_capacity", capacity.into(), "check --capacity and --sense")?;
    }
    if is_new {
        starting_values(&mut config, args.selection.discharges.full);
        notes.push(format!(
            "The bytes hold for a sense resistor of {}. The standby current, filter, self-discharge \
             and taper are starting values and GAF is 0: check them, or give --config.",
            config.sense
        ));
    }
    let base = Coefficients::from(&config);
    if base.working_copy() != base {
        notes.push("DCFIX and TCFIX are cleared, so DCOMP and TCOMP can hold no ID.".to_owned());
    }
    let design = base.design_capacity();
    if !(0.5..2.0).contains(&(design / measured)) {
        let cause = format!("the design capacity is {design}, and the cell delivers {measured}");
        return Err(InputError::new(cause).remedy("check --capacity, --sense and --config"));
    }
    Ok(base)
}

/// The examples of TI's application report, scaled to the capacity as far as each field reaches.
fn starting_values(config: &mut Config, full: Option<Volts>) {
    let one_c = Coefficients::from(&*config).design_capacity() / Seconds::HOUR;
    let across = |most: Volts, wanted: Amps| wanted.min(most / config.sense).into();
    let taper_from = full.map_or(Volts(4.064), |full| full - Volts(0.1));
    let values: [(&str, Quantity); 5] = [
        ("standby_current", across(Volts(399e-6), one_c / 50.0)),
        ("taper_current", across(Volts(28e-3), one_c / 10.0)),
        ("taper_voltage", taper_from.max(Volts(3.968)).min(Volts(4.112)).into()),
        ("filter", Volts(14.7e-6).into()),
        ("self_discharge", Percent(0.2).into()),
    ];
    for (name, value) in values {
        BQ27210.set(config, name, value).expect("each value is inside its field's range");
    }
}
