//! A summary for the terminal, and for CI as Markdown and JUnit.

use std::io;

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::Summary;
use super::tables::Table;
use crate::diff::Verdict;
use crate::report::facts::SIMULATED;
use crate::report::table::aligned;
use crate::report::terminal::word;
use crate::report::text::{self, plain};
use crate::report::{junit, markdown};

const MOST_REASONS: usize = 30;
const MOST_FIGURES: usize = 8;

impl Summary {
    fn tables(&self) -> impl Iterator<Item = Table> {
        let reasons = [self.reasons(), self.absent()].map(|it| it.first(MOST_REASONS));
        let figures = [self.worst_margins(), self.widest_spread()].map(|it| it.first(MOST_FIGURES));
        self.matrices().chain(reasons).chain(figures).filter(|table| !table.rows.is_empty())
    }

    fn remarks(&self) -> impl Iterator<Item = String> {
        let warnings = self.warnings.iter().map(|warning| format!("Warning: {warning}"));
        warnings.chain(self.simulated.then(|| SIMULATED.to_owned()))
    }

    /// The verdict comes last, where a terminal leaves the eye.
    pub fn terminal(&self) -> String {
        let tables = self.tables().map(|table| format!("{}\n{}", table.title, indented(&table)));
        let verdict = format!("{}  {}", word(self.verdict), self.message);
        let lines = self.remarks().chain([verdict]).map(|line| plain(&line));
        tables.chain(lines).collect::<Vec<_>>().join("\n")
    }
}

fn headings(table: &Table) -> Vec<String> {
    // Only our own headings end so: a serial number is never the first.
    let own = |(index, it): (usize, &String)| match index {
        0 => it.trim_end_matches('>').to_owned(),
        _ => it.clone(),
    };
    table.headings.iter().enumerate().map(own).collect()
}

fn indented(table: &Table) -> String {
    let headings = headings(table);
    let rows = [&headings].into_iter().chain(&table.rows);
    let rows: Vec<Vec<_>> = rows.map(|row| row.iter().map(|it| plain(it)).collect()).collect();
    let lines = aligned(&rows, |_| false).into_iter().chain(table.note.clone());
    lines.map(|line| format!("  {line}\n")).collect()
}

pub fn markdown(summary: &Summary) -> String {
    let head = format!("## {}: {}", word(summary.verdict), text::markdown(&summary.name));
    let prose = [summary.message.clone()].into_iter().chain(summary.remarks());
    let tables = summary.tables().map(|table| {
        let rows = markdown::table(&headings(&table), &table.rows);
        let note = table.note.map(|note| format!("\n\n{note}")).unwrap_or_default();
        format!("### {}\n\n{rows}{note}", table.title)
    });
    let blocks = [head].into_iter().chain(prose.map(|it| text::markdown(&it))).chain(tables);
    blocks.collect::<Vec<_>>().join("\n\n") + "\n"
}

/// A suite for each run, and one for the requirements of each unit.
pub fn junit(summary: &Summary) -> io::Result<String> {
    let mut report = junit::report(&summary.name, &summary.results);
    let simulated = if summary.simulated { " (simulated)" } else { "" };
    for unit in &summary.units {
        let label = plain(&format!("{}, unit {}{simulated}", summary.name, unit.serial));
        let mut suite = TestSuite::new(&label);
        for (row, cell) in summary.cells().filter(|(_, cell)| cell.unit == unit.serial) {
            let mut status = match cell.verdict {
                Verdict::Pass => TestCaseStatus::success(),
                Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
                _ => TestCaseStatus::non_success(NonSuccessKind::Error),
            };
            status.set_type(cell.word().to_lowercase()).set_message(plain(&cell.message));
            let mut case = TestCase::new(plain(&format!("{}: {}", row.name(), row.text)), status);
            case.set_classname(&label);
            suite.add_test_case(case);
        }
        report.add_test_suite(suite);
    }
    report.to_string().map_err(io::Error::other)
}
