//! The command line.

mod exit;
mod list;
mod schema;
mod sim;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub use exit::{Exit, Failure};

/// Tests TI battery fuel gauges against a reference model, on a real or a simulated bench.
#[derive(Parser)]
#[command(version, after_help = exit::HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON document on stdout
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// List the built-in sequences, rigs, instruments, gauges and faults
    List(list::Args),
    /// Print the JSON Schema of a kind of file, for editors
    Schema(schema::Args),
    /// The simulated bench
    #[command(subcommand)]
    Sim(sim::Command),
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome: Result<Exit, Failure> = match cli.command {
        Command::List(args) => list::run(&args, cli.json),
        Command::Schema(args) => schema::run(&args),
        Command::Sim(command) => sim::run(command, cli.json),
    };
    outcome.unwrap_or_else(|failure| failure.report(cli.json)).into()
}

/// Writes to stdout. A reader that has gone away, as `head` does, is no error.
fn print(text: &str) {
    use std::io::Write;
    let _ = writeln!(std::io::stdout(), "{}", text.trim_end());
}

fn print_json(document: &impl serde::Serialize) {
    print(&serde_json::to_string_pretty(document).expect("our documents have only string keys"));
}
