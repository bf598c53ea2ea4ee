//! `--help`, and what else is made from the command line's definition.

pub mod completions;
mod man;
mod markdown;
mod notes;

use std::path::PathBuf;

use clap::CommandFactory;

use super::Cli;
use crate::exit::{Exit, Failure};
use crate::input::InputError;
use crate::report::stdout::print;
use notes::Notes;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write a man page for each command
    Man {
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Print the text of docs/reference/cli.md
    Markdown,
}

pub fn run(command: &Command) -> Result<Exit, Failure> {
    match command {
        Command::Man { folder } => man::write(folder).map_err(|error| {
            InputError::new(format!("cannot write in {}: {error}", folder.display()))
                .remedy("give a folder that you can write to")
        })?,
        Command::Markdown => print(&markdown::reference()),
    }
    Ok(Exit::Pass)
}

/// The command line, with each command's notes after its help.
pub fn definition() -> clap::Command {
    fn with_notes(command: clap::Command, parent: &str) -> clap::Command {
        let name = format!("{parent} {}", command.get_name());
        let name = name.trim_start();
        let command = command.mut_subcommands(|it| with_notes(it, name));
        match Notes::of(name) {
            Some(notes) => command.after_help(notes.to_string()),
            None => command,
        }
    }
    with_notes(Cli::command(), "")
}

/// Every command that a user is meant to see, each before its subcommands.
fn visible_commands() -> Vec<clap::Command> {
    fn descend(command: &clap::Command) -> Vec<clap::Command> {
        std::iter::once(command.clone()).chain(subcommands(command).flat_map(descend)).collect()
    }
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    descend(&root)
}

fn subcommands(command: &clap::Command) -> impl Iterator<Item = &clap::Command> {
    command.get_subcommands().filter(|it| !it.is_hide_set())
}

/// As it is typed: `gaugerig rig probe`.
fn full_name(command: &clap::Command) -> &str {
    command.get_bin_name().unwrap_or(command.get_name())
}

/// Without the `Usage:` before it.
fn usage(command: &clap::Command) -> String {
    command.clone().render_usage().to_string().trim_start_matches("Usage:").trim().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_examples_which_it_accepts() {
        for command in visible_commands() {
            let name = full_name(&command);
            if command.has_subcommands() && name != "gaugerig" {
                continue;
            }
            let notes = Notes::of(name).unwrap_or_else(|| panic!("`{name}` has no notes"));
            assert!(!notes.examples.is_empty(), "{name}");
            for example in notes.examples {
                let words = example.split(' ').take_while(|word| !["|", ">", "&"].contains(word));
                assert!(example.starts_with(name), "{example}");
                if let Err(error) = definition().try_get_matches_from(words) {
                    panic!("{example}\n{error}");
                }
            }
        }
    }

    #[test]
    fn every_command_and_argument_says_what_it_is_for() {
        for command in visible_commands() {
            let name = full_name(&command);
            assert!(command.get_about().is_some(), "{name}");
            for argument in command.get_arguments() {
                assert!(argument.get_help().is_some(), "{name}: {}", argument.get_id());
            }
        }
    }
}
