//! `summary.md`: for a job's summary, or a comment on a pull request.

use gaugerig_models::units::Seconds;

use super::facts;
use super::terminal::{outcome, word};
use super::text::{markdown, plain};
use crate::clock::stamp;
use crate::diff::{Check, RunResult, Verdict};

pub const FILE: &str = "summary.md";

/// Of a longer list, so many are shown: GitHub takes 1 MiB for a job's summary.
const MOST_ROWS: usize = 50;
const MOST_MARGINS: usize = 5;

/// A section for each run. Several runs get a table of their verdicts first.
pub fn render<'a>(results: impl IntoIterator<Item = &'a RunResult>) -> String {
    let results = Vec::from_iter(results);
    let mut blocks = Vec::new();
    if results.len() > 1 {
        let row = |it: &&RunResult| [word(it.verdict).into(), facts::label(it), it.message.clone()];
        blocks.push(table(&["Verdict", "Run", "Why"], results.iter().map(row)));
    }
    blocks.extend(results.into_iter().flat_map(section));
    blocks.join("\n\n") + "\n"
}

/// Every cell stays text. Empty if there are no rows.
pub fn table<Row: AsRef<[String]>>(
    head: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Row>,
) -> String {
    fn line(cells: &[impl AsRef<str>]) -> String {
        format!("| {} |", Vec::from_iter(cells.iter().map(|it| markdown(it.as_ref()))).join(" | "))
    }
    let rows = Vec::from_iter(rows.into_iter().map(|row| line(row.as_ref())));
    match rows.is_empty() {
        true => String::new(),
        false => format!("{}\n|{}\n{}", line(head), "---|".repeat(head.len()), rows.join("\n")),
    }
}

fn section(result: &RunResult) -> Vec<String> {
    let mut blocks = vec![
        format!("## {}: {}", outcome(result), markdown(&facts::label(result))),
        markdown(&result.message),
    ];
    blocks.extend(facts::decisive_rule(result).map(|rule| markdown(&rule)));
    blocks.extend(facts::may_be_live(result).then(|| format!("**{}**", facts::NOT_CONFIRMED_OFF)));
    blocks.extend(result.simulated.then(|| format!("> {}", facts::SIMULATED)));
    blocks
        .extend(result.trace.warnings.iter().map(|it| format!("> **Warning:** {}", markdown(it))));
    blocks.push(counts(result));
    blocks.extend(not_passed(result));
    blocks.extend(result.snapshot.as_ref().map(|it| fenced(&it.diff)));
    blocks.push(margins(result));
    let not_judged = result.not_judged.iter().take(MOST_ROWS);
    let not_judged = Vec::from_iter(not_judged.map(|it| format!("- Not judged. {}", markdown(it))));
    blocks.push(not_judged.join("\n"));
    let trace = table(&["What", "Value"], facts::trace(result).into_iter().map(<[_; 2]>::from));
    blocks.push(format!("<details><summary>Traceability</summary>\n\n{trace}\n\n</details>"));
    blocks.retain(|block| !block.is_empty());
    blocks
}

fn counts(result: &RunResult) -> String {
    let [passed, failed, open] = [Verdict::Pass, Verdict::Fail, Verdict::Inconclusive]
        .map(|verdict| result.checks.iter().filter(|check| check.verdict == verdict).count());
    let duration = Seconds(result.duration.0.round());
    format!(
        "Checks: {passed} passed, {failed} failed, {open} inconclusive. The run took {duration}."
    )
}

fn name(check: &Check) -> String {
    format!("{}: {}", facts::kind(check.kind), check.name)
}

fn not_passed(result: &RunResult) -> Vec<String> {
    let mut checks = Vec::from_iter(result.checks.iter().filter(|it| it.verdict != Verdict::Pass));
    checks.sort_by_key(|check| std::cmp::Reverse(check.verdict));
    let row = |it: &&Check| [word(it.verdict).into(), name(it), stamp(it.at), it.message.clone()];
    let head = ["Verdict", "Check", "At", "What happened"];
    let more = checks.len().checked_sub(MOST_ROWS).filter(|more| *more > 0);
    let more = more.map(|more| format!("And {more} more, which result.json has."));
    [table(&head, checks.iter().take(MOST_ROWS).map(row))].into_iter().chain(more).collect()
}

fn margins(result: &RunResult) -> String {
    let rows = facts::margins(result).into_iter().take(MOST_MARGINS);
    let rows =
        rows.map(|(share, check, worst)| [name(check), worst.to_string(), format!("{share:.0} %")]);
    table(&["Nearest to its limit", "Worst", "Margin"], rows)
}

/// The fence is longer than any run of backticks inside it.
fn fenced(diff: &str) -> String {
    if diff.is_empty() {
        return String::new();
    }
    let longest = diff.split(|c| c != '`').map(str::len).max().unwrap_or_default();
    let fence = "`".repeat(longest.max(2) + 1);
    let more = (diff.lines().count() > 4 * MOST_ROWS).then(|| "…".to_owned());
    let lines = Vec::from_iter(diff.lines().take(4 * MOST_ROWS).map(plain).chain(more));
    format!("{fence}diff\n{}\n{fence}", lines.join("\n"))
}
