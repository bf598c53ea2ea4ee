//! A result as text. The verdict comes last, where a terminal leaves the eye.

use std::path::Path;

use gaugerig_models::gauge::Stage;
use gaugerig_models::units::{AmpHours, Seconds};

use super::facts;
use crate::clock::stamp;
use crate::diff::phases::{self, Phase};
use crate::diff::{Check, Kind, RunResult, SnapshotOutcome, SnapshotState, Verdict};
use crate::recording::import::LogSummary;

const WIDTH: usize = 100;

/// Of a longer list, the screen shows this many. `result.json` has them all.
pub(super) const MOST_LINES: usize = 24;

const QUESTIONS: [(Kind, &str); 4] = [
    (Kind::Measurement, "Does the gauge measure right? (against the bench)"),
    (Kind::Conformance, "Does it compute right? (against the reference model, rule by rule)"),
    (Kind::Accuracy, "Is its state of charge useful? (against the charge counted back from empty)"),
    (Kind::Expect, "Did the sequence's expectations hold?"),
];

pub fn render(result: &RunResult, folder: Option<&Path>) -> String {
    let mut page = Page::default();
    if let Some(log) = &result.log {
        page.section("What was read", log_lines(log));
    }
    page.section("What the cell did", result.phases.iter().map(phase_line).collect());
    page.section("What the gauge did", result.stages.iter().map(stage_line).collect());
    let mut last_truth = None;
    let findings = result.findings.iter().map(|it| {
        let is_new = std::mem::replace(&mut last_truth, it.true_soc_pct) != it.true_soc_pct;
        match it.true_soc_pct.filter(|_| is_new) {
            Some(truth) => timed(it.at, &format!("{} (truly {:.1} % left)", it.message, truth.0)),
            None => timed(it.at, &it.message),
        }
    });
    page.section("Findings", findings.collect());
    for (kind, question) in QUESTIONS {
        page.section(question, check_lines(result, kind));
    }
    let not_judged = result.not_judged.iter().map(|it| ("  ".to_owned(), it.clone()));
    page.section("Not judged", not_judged.collect());
    snapshot(&mut page, result);
    page.0.push('\n');
    verdict(&mut page, result);
    if let Some(folder) = folder {
        let report = folder.join(super::html::FILE);
        if report.is_file() {
            page.0 += &format!("Report:  {}\n", report.display());
        }
        page.0 += &format!("Results: {}\n", folder.display());
    }
    super::printable(&page.0)
}

pub fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "PASS",
        Verdict::Inconclusive => "INCONCLUSIVE",
        Verdict::Fail => "FAIL",
        Verdict::Aborted => "ABORTED",
        Verdict::Error => "ERROR",
    }
}

/// A lead, and the text that wraps beside it.
type Line = (String, String);

#[derive(Default)]
struct Page(String);

impl Page {
    fn section(&mut self, title: &str, lines: Vec<Line>) {
        if lines.is_empty() {
            return;
        }
        self.0 += &format!("\n{title}\n");
        lines.iter().take(MOST_LINES).for_each(|(lead, text)| self.line(lead, text));
        if lines.len() > MOST_LINES {
            self.line(
                "  ",
                &format!("… and {} more, which --json gives", lines.len() - MOST_LINES),
            );
        }
    }

    fn line(&mut self, lead: &str, text: &str) {
        let hanging = " ".repeat(lead.chars().count().max(4));
        let options =
            textwrap::Options::new(WIDTH).initial_indent(lead).subsequent_indent(&hanging);
        let whole_words =
            options.break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
        self.0 +=
            &textwrap::fill(text, whole_words.word_separator(textwrap::WordSeparator::AsciiSpace));
        self.0.push('\n');
    }
}

fn timed(at: Seconds, text: &str) -> Line {
    (format!("{:>10}  ", stamp(at)), text.to_owned())
}

fn log_lines(log: &LogSummary) -> Vec<Line> {
    let counts = format!(
        "{}: {} rows, {} in series; left out: {} rows, {} blank and {} corrupt readings",
        log.format, log.rows, log.cells, log.rows_skipped, log.blank_readings, log.corrupt_readings
    );
    let columns = log.columns.iter().filter(|it| !it.name.starts_with("gauge."));
    let columns: Vec<_> = columns.map(|it| format!("`{}` in {}", it.name, it.unit)).collect();
    let lines = [counts, format!("Columns: {}", columns.join(", "))].into_iter();
    lines.chain(log.notes.iter().cloned()).map(|text| ("  ".to_owned(), text)).collect()
}

fn phase_line(phase: &Phase) -> Line {
    let kind = facts::phase_name(phase).to_lowercase();
    let mut text = format!("{kind:<9}  {:<12}", Seconds((phase.end_s - phase.start_s).round()));
    if phase.kind != phases::Kind::Rest {
        text += &format!("{:>12}", AmpHours::from_milli(phase.charge_mah));
    }
    if let Some(voltage) = phase.end_voltage_v {
        text = format!("{text:<35}  to {voltage:.3} V");
    }
    timed(Seconds(phase.start_s), &text)
}

fn stage_line(stage: &Stage) -> Line {
    let length = Seconds((stage.end - stage.start).0.round());
    let (start, end) = (stamp(stage.start), stamp(stage.end));
    (format!("{start:>10} to {end:<9} {:<11} {length:<12} ", stage.name), stage.outcome.clone())
}

/// What did not pass, each by itself, and then what passed.
fn check_lines(result: &RunResult, kind: Kind) -> Vec<Line> {
    let lead = |verdict| format!("  {}  ", word(verdict));
    let checks = result.checks.iter().filter(|check| check.kind == kind);
    let (passed, others): (Vec<&Check>, Vec<_>) =
        checks.partition(|it| it.verdict == Verdict::Pass);
    let mut lines: Vec<Line> = (others.iter())
        .map(|check| {
            let again = match check.repeats {
                0 => String::new(),
                1 => " (and once more)".to_owned(),
                times => format!(" (and {times} more times)"),
            };
            let name = check.title().map(|name| format!("{name} ")).unwrap_or_default();
            (lead(check.verdict), format!("{name}at {}: {}{again}", stamp(check.at), check.message))
        })
        .collect();
    let mut counted: Vec<(&str, usize)> = Vec::new();
    for check in passed {
        let text = if matches!(kind, Kind::Conformance | Kind::Expect) {
            &check.name
        } else {
            &check.message
        };
        match counted.iter_mut().find(|(known, _)| known == text) {
            Some((_, count)) => *count += 1,
            None => counted.push((text, 1)),
        }
    }
    let texts = counted.iter().map(|(text, count)| match count {
        1 => (*text).to_owned(),
        _ => format!("{text} ({count} times)"),
    });
    match kind {
        Kind::Conformance if !counted.is_empty() => {
            lines.push((lead(Verdict::Pass), texts.collect::<Vec<_>>().join(", ")));
        }
        _ => lines.extend(texts.map(|text| (lead(Verdict::Pass), text))),
    }
    lines
}

fn snapshot(page: &mut Page, result: &RunResult) {
    let Some(SnapshotOutcome { name, state, diff, pending }) = &result.snapshot else { return };
    let outcome = match state {
        SnapshotState::Matched => "matches",
        SnapshotState::Changed => "differs (- accepted, + this run)",
        SnapshotState::Missing => "does not exist yet",
    };
    page.0 += &format!("\nThe snapshot {name} {outcome}\n{diff}");
    match pending {
        Some(file) => page.0 += &format!("To look at it and accept it: gaugerig review {file}\n"),
        None if *state != SnapshotState::Matched => page.0 += "A failed run cannot be accepted.\n",
        None => {}
    }
}

/// The word for a whole run. One in which nothing was judged is not called a pass.
pub fn outcome(result: &RunResult) -> &'static str {
    if result.is_unjudged() { "DONE" } else { word(result.verdict) }
}

fn verdict(page: &mut Page, result: &RunResult) {
    let lead = format!("{}  ", outcome(result));
    let indent = " ".repeat(lead.len());
    // Unwrapped, for those who search a CI log.
    page.0 += &format!("{lead}{}\n", result.message);
    if let Some(rule) = facts::decisive_rule(result) {
        page.line(&indent, &rule);
    }
    if facts::may_be_live(result) {
        page.line(&indent, facts::NOT_CONFIRMED_OFF);
    } else if result.verdict >= Verdict::Aborted {
        page.line(&indent, facts::CONFIRMED_OFF);
    }
    for warning in &result.trace.warnings {
        page.0 += &format!("{indent}Warning: {warning}.\n");
    }
    if result.simulated {
        page.line(&indent, facts::SIMULATED);
    }
}
