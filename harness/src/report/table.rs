//! A table that is shown both on the terminal and in a report.

use maud::{Markup, Render, html};

use super::page::{self, text};

pub struct Table {
    /// One that ends in `>` stands over numbers.
    headings: &'static [&'static str],
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new<const N: usize>(
        headings: &'static [&'static str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        Self { headings, rows: rows.into_iter().map(Vec::from).collect() }
    }

    pub fn lines(&self) -> Vec<String> {
        let names = self.headings.iter().map(|it| it.trim_end_matches('>').to_owned()).collect();
        let rows = Vec::from_iter([&names].into_iter().chain(&self.rows));
        aligned(&rows, |column| self.headings[column].ends_with('>'))
    }
}

/// Each row as a line, with its columns two spaces apart. Those that are `right` align right.
pub fn aligned(rows: &[impl AsRef<[String]>], right: impl Fn(usize) -> bool) -> Vec<String> {
    let mut widths = Vec::new();
    for row in rows.iter().map(AsRef::as_ref) {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }
    let padded = |(column, cell): (usize, &String)| {
        // A width in a format string panics above 65,535, and a cell may hold a user's text.
        let padding = " ".repeat(widths[column] - cell.chars().count());
        let cell = cell.replace('\n', " ");
        if right(column) { padding + &cell } else { cell + &padding }
    };
    let line = |row: &[String]| {
        Vec::from_iter(row.iter().enumerate().map(padded)).join("  ").trim_end().to_owned()
    };
    rows.iter().map(|row| line(row.as_ref())).collect()
}

impl Render for Table {
    fn render(&self) -> Markup {
        let rows = html! {
            @for row in &self.rows {
                tr {
                    @for (cell, heading) in row.iter().zip(self.headings) {
                        td.number[heading.ends_with('>')] { (text(cell)) }
                    }
                }
            }
        };
        page::table(self.headings, rows)
    }
}
