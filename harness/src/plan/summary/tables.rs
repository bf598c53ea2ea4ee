//! A summary as tables of text, which the terminal, Markdown and HTML all show.

use gaugerig_models::units::Unit;

use super::Summary;
use super::judge::{Cell, weight};
use crate::diff::Verdict;
use crate::report::terminal::word;

/// More units than this get a table of their own, so that each fits a page.
const UNITS_ACROSS: usize = 6;

pub struct Table {
    pub title: &'static str,
    /// One that ends in `>` stands over numbers.
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
    pub note: Option<String>,
}

impl Table {
    fn new<const N: usize>(
        title: &'static str,
        headings: [&str; N],
        rows: impl Iterator<Item = [String; N]>,
    ) -> Self {
        Self {
            title,
            headings: headings.map(Into::into).into(),
            rows: rows.map(Into::into).collect(),
            note: None,
        }
    }

    /// Says how many rows it leaves out.
    pub fn first(mut self, most: usize) -> Self {
        if let Some(more @ 1..) = self.rows.len().checked_sub(most) {
            self.rows.truncate(most);
            self.note = Some(format!("And {more} more in {}.", super::JSON));
        }
        self
    }
}

impl Cell {
    pub(super) fn word(&self) -> &'static str {
        if self.missing { "MISSING" } else { word(self.verdict) }
    }
}

impl Summary {
    pub(super) fn unit_groups(&self) -> impl Iterator<Item = &[super::UnitVerdict]> {
        self.units.chunks(UNITS_ACROSS)
    }

    pub(super) fn matrices(&self) -> impl Iterator<Item = Table> {
        self.unit_groups().map(|units| {
            let rows = self.requirements.iter().map(|row| {
                let cells = units.iter().map(|it| row.cell(&it.serial).map_or("-", Cell::word));
                [row.name()].into_iter().chain(cells).chain([&*row.text]).map(Into::into).collect()
            });
            let serials = units.iter().map(|unit| &*unit.serial);
            let headings = ["Requirement"].into_iter().chain(serials).chain(["Text"]);
            Table {
                title: "Requirements by unit",
                headings: headings.map(Into::into).collect(),
                rows: rows.collect(),
                note: None,
            }
        })
    }

    /// The worst first.
    pub(super) fn unmet(&self) -> Vec<(&super::Row, &Cell)> {
        let is_unmet = |(_, cell): &(_, &Cell)| cell.verdict != Verdict::Pass && !cell.missing;
        let mut unmet: Vec<_> = self.cells().filter(is_unmet).collect();
        unmet.sort_by_key(|(_, cell)| std::cmp::Reverse(weight(cell.verdict)));
        unmet
    }

    pub(super) fn reasons(&self) -> Table {
        let rows = self.unmet().into_iter().map(|(row, cell)| {
            [cell.word(), &cell.unit, row.name(), &cell.message].map(Into::into)
        });
        Table::new("What was not met", ["Verdict", "Unit", "Requirement", "Why"], rows)
    }

    pub(super) fn absent(&self) -> Table {
        let rows = self.missing.iter().map(|it| [it.unit.clone(), it.test.clone()]);
        Table::new("What is missing", ["Unit", "Test"], rows)
    }

    pub(super) fn worst_margins(&self) -> Table {
        let rows = self.margins.iter().map(|it| {
            let margin = match it.worst.margin_pct {
                Some(share) => format!("{share:.0} %"),
                None => shown(it.worst.margin, &it.worst.unit),
            };
            [margin, it.unit.clone(), it.check.clone(), it.worst.to_string(), it.test.clone()]
        });
        Table::new("Worst margins", ["Margin>", "Unit", "Check", "Figure", "Test"], rows)
    }

    pub(super) fn widest_spread(&self) -> Table {
        let rows = self.spread.iter().map(|it| {
            let [lowest, highest] = [&it.lowest, &it.highest]
                .map(|end| format!("{} ({})", shown(end.value, &it.symbol), end.unit));
            let range = shown(it.highest.value - it.lowest.value, &it.symbol);
            [range, it.figure.clone(), lowest, highest, it.test.clone()]
        });
        Table::new("Spread between units", ["Range>", "Figure", "Lowest", "Highest", "Test"], rows)
    }
}

fn shown(value: f64, symbol: &str) -> String {
    format!("{} {symbol}", Unit::ONE.show(value, 2)).trim_end().to_owned()
}
