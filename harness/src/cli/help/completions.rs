//! `completions`: the script with which a shell completes commands and options.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::Cli;
use crate::exit::{Exit, Failure};
use crate::report::stdout::print;

#[derive(clap::Args)]
pub struct Args {
    /// The shell that is to read it
    shell: Shell,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let mut command = without_hidden(&Cli::command()).version(env!("CARGO_PKG_VERSION"));
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "gaugerig", &mut script);
    print(&String::from_utf8_lossy(&script));
    Ok(Exit::Pass)
}

/// The generator offers hidden commands too, and clap cannot take one away.
fn without_hidden(command: &clap::Command) -> clap::Command {
    let name: &'static str = command.get_name().to_owned().leak();
    clap::Command::new(name)
        .about(command.get_about().cloned().unwrap_or_default())
        .args(command.get_arguments())
        .groups(command.get_groups())
        .subcommands(super::subcommands(command).map(without_hidden))
}
