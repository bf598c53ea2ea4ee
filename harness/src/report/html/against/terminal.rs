//! The differences between two runs, for a terminal.

use super::{Differences, LACKING, SIDES};
use crate::diff::{RunResult, Verdict};
use crate::report::terminal::{MOST_LINES, outcome, word};

/// Of the figures, only those that differ.
pub fn terminal(runs: [&RunResult; 2], names: [&str; 2], differences: &Differences) -> String {
    let mut lines = Vec::new();
    for ((run, name), side) in runs.iter().zip(names).zip(SIDES) {
        lines.push(format!("{side}  {name}: {}  {}", outcome(run), run.message));
        lines.extend(run.trace.warnings.iter().map(|it| format!("   Warning: {it}.")));
    }
    let mut section = |title: &str, rows: Vec<[String; 3]>| {
        lines.push(format!("\n{title}{}", if rows.is_empty() { ": none" } else { " (A, then B)" }));
        lines.extend(
            rows.iter().take(MOST_LINES).map(|[name, a, b]| format!("  {name}: {a} | {b}")),
        );
        let more = rows.len().saturating_sub(MOST_LINES);
        lines.extend((more > 0).then(|| format!("  … and {more} more, which --json gives")));
    };
    let verdict = |it: Option<Verdict>| it.map_or("not judged", word).to_owned();
    let checks =
        differences.checks.iter().map(|it| [it.name.clone(), verdict(it.a), verdict(it.b)]);
    section("Checks that came out differently", checks.collect());
    let value = |it: &Option<String>| it.as_deref().unwrap_or(LACKING).to_owned();
    let setup = differences.setup.iter().map(|it| [it.name.clone(), value(&it.a), value(&it.b)]);
    section("Differences in the set-up", setup.collect());
    let mut figures = Vec::from_iter(&differences.figures);
    figures.sort_by_key(|it| !it.stands_out());
    let figures = figures.into_iter().map(|it| (it, it.cells()));
    let figures =
        figures.filter(|(_, [a, b, _])| a != b).map(|(it, [a, b, _])| [it.name.clone(), a, b]);
    section("Key figures that differ", figures.collect());
    crate::report::printable(&lines.join("\n"))
}
