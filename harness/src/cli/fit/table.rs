//! A table that is shown both on the terminal and in a report.

use maud::{Markup, Render, html};

use crate::report::page::{self, text};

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
        let rows = || [&names].into_iter().chain(&self.rows);
        let width = |column: usize| rows().map(|row| row[column].chars().count()).max();
        let widths: Vec<usize> = (0..self.headings.len()).filter_map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).zip(self.headings).map(|((cell, width), name)| {
                if name.ends_with('>') {
                    format!("{cell:>width$}")
                } else {
                    format!("{cell:width$}")
                }
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        rows().map(line).collect()
    }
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
