//! The command line's page of the manual.

use clap::{Arg, Command};

use super::notes::Terms;
use super::{Notes, full_name, subcommands, usage, visible_commands};

const HEAD: &str = "`gaugerig COMMAND --help` says the same. A command that lists no exit codes of its own has those of
`gaugerig`.";

pub fn reference() -> String {
    let sections = visible_commands().into_iter().flat_map(|command| section(&command));
    Vec::from_iter([HEAD.to_owned()].into_iter().chain(sections)).join("\n\n")
}

fn section(command: &Command) -> Vec<String> {
    let name = full_name(command);
    let is_root = name == command.get_name();
    let mut blocks = vec![
        format!("## {name}"),
        format!("{}.", about(command)),
        format!("```text\n{}\n```", usage(command)),
    ];
    let commands = subcommands(command).map(|it| {
        let link = format!("[`{}`](#{})", it.get_name(), full_name(it).replace(' ', "-"));
        [link, about(it)]
    });
    blocks.extend(table(["Command", "Does"], commands));
    let is_own = |it: &&Arg| is_root || !(it.is_global_set() || it.get_id() == "help");
    let arguments = command.get_arguments().filter(|it| !it.is_hide_set()).filter(is_own);
    let arguments = arguments.map(|it| [format!("`{it}`"), meaning(it)]);
    blocks.extend(table(["Argument", "Meaning"], arguments));
    if let Some(notes) = Notes::of(name) {
        let rows =
            |terms: Terms| terms.iter().map(|(it, means)| [format!("`{it}`"), (*means).into()]);
        let root = Notes::of("gaugerig").filter(|_| !is_root);
        if root.is_none_or(|root| root.exit_codes != notes.exit_codes) {
            blocks.extend(table(["Exit code", "Meaning"], rows(notes.exit_codes)));
        }
        if !notes.environment.is_empty() {
            blocks.push(
                "It finds the daemon through [the environment](../daemon.md#finding-the-daemon)."
                    .into(),
            );
        }
        blocks.push(format!("```text\n{}\n```", notes.examples.join("\n")));
    }
    blocks
}

fn about(command: &Command) -> String {
    command.get_about().map(ToString::to_string).unwrap_or_default()
}

fn meaning(argument: &Arg) -> String {
    let mut text = argument.get_help().map(ToString::to_string).unwrap_or_default();
    if argument.get_action().takes_values() {
        let choices = argument.get_possible_values();
        let choices = Vec::from_iter(choices.iter().map(|it| format!("`{}`", it.get_name())));
        if !choices.is_empty() {
            text += &format!(" [one of {}]", choices.join(", "));
        }
        if let [default] = argument.get_default_values() {
            text += &format!(" [default: `{}`]", default.display());
        }
    }
    text
}

/// None if it has no rows.
fn table(head: [&str; 2], rows: impl Iterator<Item = [String; 2]>) -> Option<String> {
    let rows =
        rows.map(|row| format!("\n| {} |", row.map(|it| it.replace('|', "\\|")).join(" | ")));
    let rows = String::from_iter(rows);
    (!rows.is_empty()).then(|| format!("| {} |\n|---|---|{rows}", head.join(" | ")))
}
