//! The rows of a log that are whole and line up with its header.

use std::path::Path;

use super::layout::{self, Choice};
use super::role::{Heading, Role, bare_unit};
use crate::input::InputError;
use crate::input::table::{Row, Table};

pub struct Rows {
    table: Table,
    headings: Vec<Heading>,
    /// The first row, which was read to see whether it holds units.
    first: Option<Row>,
    /// The last field of the row before.
    last_field: String,
    /// Rows that were cut off or had the wrong number of fields.
    pub skipped: u64,
}

impl Rows {
    pub fn open(path: &Path, choices: &[Choice]) -> Result<Self, InputError> {
        let mut table = Table::open(path, |row| layout::is_header(row, choices))?;
        let mut headings: Vec<_> = table.header().iter().map(|text| Heading::new(text)).collect();
        let mut row = Row::default();
        let mut first = table.next_row(&mut row)?.then_some(row);
        if let Some(units) = first.take_if(|row| holds_units(row)) {
            for (heading, unit) in headings.iter_mut().zip(units.fields()) {
                heading.unit = heading.unit.take().or_else(|| bare_unit(unit));
            }
        }
        Ok(Self { table, headings, first, last_field: String::new(), skipped: 0 })
    }

    pub fn headings(&self) -> &[Heading] {
        &self.headings
    }

    pub fn has_gauge_columns(&self) -> bool {
        self.headings.iter().any(|heading| heading.register().is_some())
    }

    pub fn header_error(&self, cause: impl Into<String>) -> InputError {
        self.table.header_error(cause)
    }

    pub fn next(&mut self, row: &mut Row) -> Result<bool, InputError> {
        let width = self.headings.len();
        loop {
            match self.first.take() {
                Some(first) => *row = first,
                None if self.table.next_row(row)? => {}
                None => return Ok(false),
            }
            let last_field = row.field(width - 1);
            let long = (width..row.width()).any(|column| !row.field(column).is_empty());
            let short = row.width() < width && (self.table.is_spaced() || !row.ended());
            // Many a whole file lacks its last line end, so that alone proves nothing.
            let cut = !row.ended()
                && self.last_field.len() > last_field.len()
                && (self.last_field.starts_with(last_field) || last_field.ends_with('\0'));
            if !(long || short || cut) {
                last_field.clone_into(&mut self.last_field);
                return Ok(true);
            }
            self.skipped += 1;
        }
    }
}

fn holds_units(row: &Row) -> bool {
    let mut units = row.fields().filter_map(bare_unit);
    (0..row.width()).all(|column| row.number(column).is_none())
        && units.any(|unit| Role::ALL.iter().any(|role| role.unit(&unit).is_some()))
}
