//! `gaugerig fit`: derives parameters from recordings.

mod bq27x10;
mod cedv;
mod cell;
mod eos;
mod output;

use clap::Subcommand;

use super::{Exit, Failure};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    subject: Subject,
}

#[derive(Subcommand)]
enum Subject {
    /// Derive a simulated cell from recordings of a real one
    Cell(cell::Args),
    /// Fit the EDV1 and capacity compensation of a bq27010 or bq27210 to discharges
    Bq27x10(bq27x10::Args),
    /// Fit a bq34210-Q1's Rcell temperature coefficients to learn phases
    Eos(eos::Args),
    /// Fit the EDV coefficients of a bq34210-Q1 or bq2063 to discharges
    Cedv(cedv::Args),
}

pub fn run(args: Args, json: bool) -> Result<Exit, Failure> {
    match args.subject {
        Subject::Bq27x10(args) => bq27x10::run(&args, json),
        Subject::Eos(args) => eos::run(&args, json),
        Subject::Cell(args) => cell::run(&args, json),
        Subject::Cedv(args) => cedv::run(&args, json),
    }
}
