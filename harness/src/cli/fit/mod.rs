//! `gaugerig fit`: derives parameters from recordings.

mod cell;
mod cell_file;
mod discharges;
mod logs;
mod ocv_table;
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
}

pub fn run(args: Args, json: bool) -> Result<Exit, Failure> {
    match args.subject {
        Subject::Cell(args) => cell::run(&args, json),
    }
}
