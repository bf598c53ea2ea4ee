//! Makes docs/reference from `--help`, the schemas, the built-in files and the gauges' descriptions.

use gaugerig_models::GAUGES;
use gaugerig_models::gauge::{Basis, Description};
use serde_json::Value;

use super::page::{Page, checkout};
use super::{assert_none, keys};
use crate::support::Desk;

const RENEW: &str = "UPDATE_MANUAL=1 cargo test --test e2e manual::reference";

/// The kind that `schema` takes, the page's title, and the page that explains it.
const FILES: [(&str, &str, &str); 6] = [
    ("sequence", "Steps and keys of a sequence", "sequences.md"),
    ("plan", "Keys of a plan", "plans.md"),
    ("rig", "Keys of a rig", "rigs.md"),
    ("config", "Keys of a gauge's configuration", "rigs.md#configuration-files"),
    ("map", "Keys of an address map", "gauge-tools.md#address-maps"),
    ("daemon", "Keys of the daemon's configuration", "daemon.md#configuration"),
];

#[test]
fn the_generated_pages_are_current() {
    let command_line = Desk::new().run(&["docs", "markdown"]).exits(0).stdout;
    let mut pages = vec![
        ("cli", "The command line".to_owned(), command_line),
        ("built-in", "Built-in files".to_owned(), built_in()),
    ];
    for (kind, title, guide) in FILES {
        let lead =
            format!("[The guide](../{guide}) has examples. A key in **bold** is required.\n");
        pages.push((kind, title.to_owned(), lead + &keys::markdown(&schema(kind))));
    }
    pages.extend(gauges());

    let mut stale = Vec::new();
    for (name, title, body) in &pages {
        let path = checkout().join(format!("docs/reference/{name}.md"));
        let text = format!("# {title}\n\n<!-- Generated: {RENEW} -->\n\n{body}");
        if std::env::var_os("UPDATE_MANUAL").is_some() {
            std::fs::write(path, text).unwrap();
        } else if std::fs::read_to_string(&path).ok() != Some(text) {
            stale.push(format!("{} is stale. Renew it: {RENEW}", path.display()));
        }
    }
    assert_none(stale);
    let saved = std::fs::read_dir(checkout().join("docs/reference")).unwrap();
    assert_eq!(saved.count(), pages.len(), "docs/reference has a page that nothing generates");
}

/// That page explains the keys in groups, which a table for each map would tear apart.
#[test]
fn the_page_on_profiles_names_each_of_their_keys() {
    let text = String::from_iter(Page::read("docs/profiles.md").prose.into_iter().map(|it| it.1));
    let spans = text.split('`').skip(1).step_by(2);
    let words = Vec::from_iter(spans.flat_map(|it| it.split([' ', ',', ':'])));
    let schema = schema("instrument");
    // Those of `serial` are a rig's.
    let of_link = keys::names(&schema["$defs"]["LinkSettings"]);
    let mut missing = keys::names(&schema);
    missing.retain(|key| !words.contains(key) && !of_link.contains(key));
    assert_none(missing.iter().map(|key| format!("docs/profiles.md lacks `{key}`")));
}

fn schema(kind: &str) -> Value {
    Desk::new().run(&["schema", kind]).exits(0).json()
}

fn built_in() -> String {
    let list = Desk::new().run(&["list", "--json"]).exits(0).json();
    let entries = |key: &str| list[key].as_array().unwrap().iter();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let name = |entry: &Value| code(&text(&entry["name"]));
    let sequences = entries("sequences").map(|entry| {
        let params = entry["params"].as_object().unwrap().iter();
        let params = params.map(|(name, default)| code(&format!("{name}={}", text(default))));
        [name(entry), text(&entry["summary"]), Vec::from_iter(params).join(", ")]
    });
    let mut page = format!(
        "`gaugerig list NAME` prints the YAML of each that is a file.\n\n## Sequences\n\n{}",
        table(["Name", "Does", "Parameters for `--set`"], sequences)
    );
    for (key, heading) in [("plans", "Plans"), ("rigs", "Rigs"), ("instruments", "Instruments")] {
        let rows = entries(key).map(|entry| [name(entry), text(&entry["summary"])]);
        page += &format!("\n## {heading}\n\n{}", table(["Name", "Is"], rows));
    }
    page
}

/// Parts that would have the same page share it.
fn gauges() -> Vec<(&'static str, String, String)> {
    let mut pages: Vec<(&str, String, String)> = Vec::new();
    for description in GAUGES.iter().map(|gauge| gauge.description()) {
        let (part, body) = (description.part, gauge(description));
        match pages.iter_mut().find(|(.., known)| *known == body) {
            Some((name, title, _)) => (*name, *title) = (part, format!("{title} and the {part}")),
            None => pages.push((part, format!("Names and rules of the {part}"), body)),
        }
    }
    pages
}

fn gauge(gauge: &Description) -> String {
    let summary = |name: &str, summary: &str| match gauge.cleared_by_reading.contains(&name) {
        true => format!("{summary}. A read clears it"),
        false => summary.to_owned(),
    };
    let signals = gauge.registers.iter().flat_map(|register| {
        let flags = register.flags.iter().map(|flag| {
            let place = format!("Bit {} of {}", flag.bit, register.name);
            [code(flag.name), place, summary(flag.name, flag.summary)]
        });
        let unit = register.unit.symbol.to_owned();
        [[code(register.name), unit, summary(register.name, register.summary)]]
            .into_iter()
            .chain(flags)
    });
    let parameters = (gauge.parameters.iter())
        .map(|it| [code(it.name), it.dimension.noun().to_owned(), it.summary.to_owned()]);
    let commands = gauge.commands.iter().map(|it| {
        let value = it.operand.map(|dimension| dimension.noun()).unwrap_or_default();
        [code(it.name), value.to_owned(), marked(it.basis, "Unconfirmed", it.summary)]
    });
    let rules = (gauge.rules.iter())
        .map(|it| [code(it.name), it.statement.to_owned(), marked(it.basis, "Assumed", it.source)]);
    [
        "## Rules\n\nA gauge that breaks an assumed rule is inconclusive, not failed.\n",
        &table(["Check", "Rule", "Source"], rules),
        "## Signals\n\nA sequence reads them as `gauge.NAME` and `model.NAME`.\n",
        &table(["Name", "Unit, or place", "Meaning"], signals),
        "## Commands\n\nFor `send`. An unconfirmed one needs `allow_unconfirmed` on a real rig.\n",
        &table(["Name", "Takes", "Does"], commands),
        "## Parameters\n\nA configuration sets them, and a sequence reads them as `config.NAME`.\n",
        &table(["Name", "Value", "Meaning"], parameters),
    ]
    .join("\n")
}

fn marked(basis: Basis, mark: &str, text: &str) -> String {
    match basis {
        Basis::Documented => text.to_owned(),
        Basis::Assumed => format!("**{mark}**: {text}"),
    }
}

fn code(text: &str) -> String {
    format!("`{text}`")
}

pub fn table<const N: usize>(head: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let line = |cells: [String; N]| {
        format!("| {} |\n", cells.map(|it| it.replace('|', "\\|")).join(" | "))
    };
    format!(
        "{}{}|\n{}",
        line(head.map(str::to_owned)),
        "|---".repeat(N),
        String::from_iter(rows.map(line))
    )
}
