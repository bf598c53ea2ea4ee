//! `gaugerig fit`: derives parameters from recordings.

mod cedv;
mod cell;
mod cell_file;
mod discharges;
mod logs;
mod ocv_table;
mod output;
mod package;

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
    /// Fit the EDV coefficients of a bq34210-Q1 or bq2063 to discharges
    Cedv(cedv::Args),
}

pub fn run(args: Args, json: bool) -> Result<Exit, Failure> {
    match args.subject {
        Subject::Cell(args) => cell::run(&args, json),
        Subject::Cedv(args) => cedv::run(&args, json),
    }
}
