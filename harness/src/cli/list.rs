//! `list`: what is built in, one such file, or the names that a sequence can use with one gauge.

use gaugerig_models::gauge::{Basis, Description};
use gaugerig_models::{GAUGES, find_gauge};
use gaugerig_sim::gauge::{GaugeFault, PARTS};
use serde_json::{Map, Value, json};

use super::{Exit, Failure, print, print_json};
use crate::input::{InputError, builtin, suggest};
use crate::{bench, plan, rig, sequence};

#[derive(clap::Args)]
pub struct Args {
    /// One of those lists, such as `faults`; a gauge, for its signals, parameters and commands; or
    /// a built-in sequence, plan, rig, instrument or configuration, for its YAML
    name: Option<String>,
}

const FAULTS: &str = "faults";
/// Where the built-in files are whose names leave out their folder.
const FOLDERS: [&str; 5] = ["sequences", "rigs", "rigs/instruments", "rigs/gauges", "rigs/cells"];

/// A key of the JSON document, a heading, and what stands under them.
type Section = (&'static str, &'static str, Vec<Entry>);

struct Entry {
    name: String,
    summary: String,
    /// Further keys of its JSON object.
    details: Value,
    /// The same for people: a column between name and summary, and a line under them.
    column: String,
    footnote: String,
}

impl Entry {
    fn new(name: impl Into<String>, summary: impl Into<String>) -> Self {
        let (name, summary) = (name.into(), summary.into());
        Self { name, summary, details: json!({}), column: String::new(), footnote: String::new() }
    }

    fn to_json(&self) -> Value {
        let mut object = self.details.clone();
        object["name"] = json!(self.name);
        object["summary"] = json!(self.summary);
        object
    }
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let is_faults = |(key, ..): &Section| key.ends_with(FAULTS);
    match args.name.as_deref() {
        None if json => show(&built_in()?, json),
        // The faults are several screens, which would push the rest out of sight.
        None => {
            let (_, others): (Vec<_>, Vec<_>) = built_in()?.into_iter().partition(is_faults);
            show(&others, json);
            print(
                "\n`gaugerig list faults` shows the faults, and `gaugerig list NAME` a file's YAML.",
            );
        }
        Some(FAULTS) => show(&Vec::from_iter(built_in()?.into_iter().filter(is_faults)), json),
        Some(name) => match (find_gauge(name), file(name)) {
            (Some(gauge), _) => show(&names_of(gauge.description()), json),
            (_, Some(text)) if json => {
                print_json(&json!({ "format": 1, "name": name, "text": text }))
            }
            (_, Some(text)) => print(text),
            (None, None) => show(&[section(name)?], json),
        },
    }
    Ok(Exit::Pass)
}

fn show(sections: &[Section], json: bool) {
    if json {
        let mut document = json!({ "format": 1 });
        for (key, _, entries) in sections {
            document[key] = entries.iter().map(Entry::to_json).collect();
        }
        print_json(&document);
    } else {
        print(&sections.iter().map(table).collect::<Vec<_>>().join("\n"));
    }
}

fn file(name: &str) -> Option<&'static str> {
    let name = name.strip_suffix(".yaml").unwrap_or(name);
    let in_folder = |folder: &&str| builtin::text(&format!("{folder}/{name}.yaml"));
    FOLDERS.iter().find_map(in_folder).or_else(|| builtin::text(&format!("{name}.yaml")))
}

fn section(name: &str) -> Result<Section, InputError> {
    let mut sections = built_in()?;
    if let Some(index) = sections.iter().position(|(key, ..)| *key == name) {
        return Ok(sections.swap_remove(index));
    }
    let entries = sections.iter().filter(|(key, ..)| !key.ends_with(FAULTS)).flat_map(|it| &it.2);
    let known = sections.iter().map(|it| it.0).chain(entries.map(|it| it.name.as_str()));
    Err(InputError::new(format!("there is no list, gauge or built-in file `{name}`"))
        .remedy(suggest(name, known)))
}

fn built_in() -> Result<Vec<Section>, InputError> {
    let plain = |(name, summary): (String, String)| Entry::new(name, summary);
    let sequences = builtin::sequences().into_iter().map(sequence_entry);
    let gauges = GAUGES.iter().map(|gauge| gauge.description());
    let (catalogued, others) = faults();
    Ok(vec![
        ("sequences", "Sequences (gaugerig run NAME)", sequences.collect::<Result<_, _>>()?),
        ("plans", "Plans (gaugerig run NAME)", plan::builtin()?.into_iter().map(plain).collect()),
        ("rigs", "Rigs (--rig NAME)", rig::builtin().into_iter().map(plain).collect()),
        (
            "instruments",
            "Instruments (in a rig file)",
            bench::instruments().into_iter().map(plain).collect(),
        ),
        (
            "gauges",
            "Gauges (gaugerig list NAME shows the signals)",
            gauges.map(|gauge| Entry::new(gauge.part, gauge.summary)).collect(),
        ),
        ("faults", "Faults that fail a gauge (--fault NAME, on a simulated rig)", catalogued),
        ("other_faults", "Faults that must not: the bench's, and what no source forbids", others),
    ])
}

/// Those that a sequence fails a gauge on, and the others. One that several parts can have is
/// listed once.
fn faults() -> (Vec<Entry>, Vec<Entry>) {
    let of_bench = gaugerig_sim::bench_faults().map(|fault| Entry {
        details: json!({ "caught_by": [] }),
        ..Entry::new(fault.name, fault.summary)
    });
    let (mut catalogued, mut others) = (Vec::new(), Vec::from_iter(of_bench));
    let all = || PARTS.iter().flat_map(|part| part.faults.iter().map(move |it| (part.name, it)));
    for (_, GaugeFault { name, summary, .. }) in all() {
        if catalogued.iter().chain(&others).any(|entry: &Entry| entry.name == *name) {
            continue;
        }
        let same = || all().filter(|(_, other)| other.name == *name);
        let gauges = Vec::from_iter(same().map(|(part, _)| part));
        let mut caught_by = Vec::new();
        for sequence in same().flat_map(|(_, fault)| fault.caught_by) {
            if !caught_by.contains(sequence) {
                caught_by.push(*sequence);
            }
        }
        let rule = same().find_map(|(_, fault)| Some(fault.rule).filter(|it| !it.is_empty()));
        let (list, footnote) = match rule.filter(|_| !caught_by.is_empty()) {
            Some(rule) => {
                (&mut catalogued, format!("caught by {}, as `{rule}`", caught_by.join(", ")))
            }
            None => (&mut others, format!("on a {}", gauges.join(" or "))),
        };
        list.push(Entry {
            details: json!({ "caught_by": caught_by, "rule": rule, "gauges": gauges }),
            footnote,
            ..Entry::new(*name, *summary)
        });
    }
    (catalogued, others)
}

fn sequence_entry(name: String) -> Result<Entry, InputError> {
    let sequence = sequence::load_builtin(&name)?;
    let gauge = sequence.gauge().map(|gauge| gauge.description().part);
    let params: Map<_, _> =
        sequence.defaults().map(|(name, default)| (name.to_owned(), json!(default))).collect();
    let shown: Vec<_> = sequence.defaults().map(|(name, it)| format!("{name}={it}")).collect();
    Ok(Entry {
        details: json!({ "gauge": gauge, "params": params }),
        footnote: labelled("--set", shown.join(", ")),
        ..Entry::new(name, sequence.summary())
    })
}

fn names_of(gauge: &Description) -> Vec<Section> {
    let mut signals = Vec::new();
    for register in gauge.registers {
        signals.push(Entry {
            details: json!({ "unit": register.unit.symbol }),
            column: register.unit.symbol.to_owned(),
            ..Entry::new(register.name, register.summary)
        });
        signals.extend(register.flags.iter().map(|flag| Entry {
            details: json!({ "register": register.name, "bit": flag.bit }),
            column: "flag".to_owned(),
            ..Entry::new(flag.name, flag.summary)
        }));
    }
    let parameters = gauge.parameters.iter().map(|parameter| Entry {
        details: json!({ "value": parameter.dimension.noun() }),
        column: parameter.dimension.noun().to_owned(),
        ..Entry::new(parameter.name, parameter.summary)
    });
    let commands = gauge.commands.iter().map(|command| {
        let value = command.operand.map(|dimension| dimension.noun());
        let footnote = match command.basis {
            Basis::Documented => "",
            Basis::Assumed => "unconfirmed: a real rig needs `allow_unconfirmed: true`",
        };
        Entry {
            details: json!({ "value": value, "basis": command.basis }),
            column: value.unwrap_or_default().to_owned(),
            footnote: footnote.to_owned(),
            ..Entry::new(command.name, command.summary)
        }
    });
    vec![
        ("signals", "Signals (gauge.NAME and model.NAME)", signals),
        ("parameters", "Parameters (config.NAME, and the step `configure`)", parameters.collect()),
        ("commands", "Commands (the step `send`)", commands.collect()),
    ]
}

fn labelled(label: &str, text: String) -> String {
    if text.is_empty() { text } else { format!("{label} {text}") }
}

fn table((_, heading, entries): &Section) -> String {
    let width = |text: fn(&Entry) -> &String| {
        let widest = entries.iter().map(|entry| text(entry).chars().count()).max();
        widest.filter(|widest| *widest > 0).map_or(0, |widest| widest + 2)
    };
    let (names, columns) = (width(|entry| &entry.name), width(|entry| &entry.column));
    let mut table = format!("{heading}\n");
    for Entry { name, summary, column, footnote, .. } in entries {
        table += &format!("  {name:names$}{column:columns$}{summary}\n");
        if !footnote.is_empty() {
            table += &format!("  {:names$}{:columns$}  {footnote}\n", "", "");
        }
    }
    table
}
