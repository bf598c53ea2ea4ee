//! The rows of a log that are whole and line up with its header.

use std::ops::Range;
use std::path::Path;

use super::dialect::Dialect;
use super::layout::{self, Choice};
use super::role::{Heading, Role, bare_unit};
use crate::input::table::{Row, Table};
use crate::input::{InputError, cut};

pub struct Rows {
    table: Table,
    headings: Vec<Heading>,
    dialect: &'static Dialect,
    /// The nameless columns that only a row for a cycle or a step fills.
    indent: Range<usize>,
    /// How often the header came again, in a dialect that resumes.
    pub resumptions: u32,
    /// The first row, which was read to see whether it holds units.
    first: Option<Row>,
    /// The last field of the row before.
    last_field: String,
    /// Rows that were cut off or had the wrong number of fields.
    pub skipped: u64,
    /// The last line, if it was skipped as cut off.
    pub cut_line: Option<u64>,
}

impl Rows {
    pub fn open(path: &Path, choices: &[Choice]) -> Result<Self, InputError> {
        let (mut table, mut headings) = find_header(path, choices)?;
        let mut row = Row::default();
        let mut first = table.next_row(&mut row)?.then_some(row);
        if let Some(mut units) = first.take_if(|row| holds_units(row)) {
            for (heading, unit) in headings.iter_mut().zip(units.fields()) {
                heading.unit = heading.unit.take().or_else(|| bare_unit(unit));
            }
            first = table.next_row(&mut units)?.then_some(units);
        }
        if let Some(first) = &first {
            name_auxiliary_temperatures(&mut headings, first);
            if table.is_spaced() && first.width() == headings.len() + 1 {
                // The space between a date and its time makes two fields of them.
                let date = headings.iter().position(|heading| heading.key == "datetime");
                date.into_iter().for_each(|date| headings.insert(date + 1, Heading::new("")));
            }
        }
        let dialect = Dialect::of(&headings);
        let indent = if dialect.nested { indent(&headings) } else { 0..0 };
        let last_field = String::new();
        Ok(Self {
            table,
            headings,
            dialect,
            indent,
            resumptions: 0,
            first,
            last_field,
            skipped: 0,
            cut_line: None,
        })
    }

    pub fn dialect(&self) -> &'static Dialect {
        self.dialect
    }

    pub fn headings(&self) -> &[Heading] {
        &self.headings
    }

    /// The first row of readings, until it has been taken.
    pub fn first(&self) -> Option<&Row> {
        self.first.as_ref()
    }

    pub fn has_gauge_columns(&self) -> bool {
        self.headings.iter().any(|heading| heading.register().is_some())
    }

    pub fn header_error(&self, cause: impl Into<String>) -> InputError {
        self.table.header_error(cause)
    }

    pub fn next(&mut self, row: &mut Row) -> Result<bool, InputError> {
        let width = self.headings.len();
        // A header may end in a delimiter that its rows lack.
        let named = width - usize::from(width > 1 && self.headings[width - 1].text.is_empty());
        loop {
            match self.first.take() {
                Some(first) => *row = first,
                None if self.table.next_row(row)? => {}
                None => return Ok(false),
            }
            if self.indent.clone().any(|column| !row.field(column).is_empty()) {
                continue;
            }
            if self.dialect.resumes && row.field(0).eq_ignore_ascii_case(&self.headings[0].text) {
                self.resumptions += 1;
                continue;
            }
            let last_field = row.field(named - 1);
            let long = (width..row.width()).any(|column| !row.field(column).is_empty());
            let short = row.width() < named && (self.table.is_spaced() || !row.ended());
            // Many a whole file lacks its last line end, so that alone proves nothing.
            let cut = !row.ended() && cut::is_stump(last_field, &self.last_field);
            if !(long || short || cut) {
                last_field.clone_into(&mut self.last_field);
                return Ok(true);
            }
            self.skipped += 1;
            self.cut_line = (!row.ended()).then_some(row.line());
        }
    }
}

/// At either end. One alone is the index that pandas adds to a flat export.
fn indent(headings: &[Heading]) -> Range<usize> {
    let named = |heading: &Heading| !heading.text.is_empty();
    let leading = 0..headings.iter().position(named).unwrap_or(0);
    let trailing = headings.iter().rposition(named).map_or(0, |last| last + 1)..headings.len();
    [leading, trailing].into_iter().find(|columns| columns.len() > 1).unwrap_or(0..0)
}

/// A row of settings in a preamble can name two of time, voltage and current, so a later row that
/// names all three goes before it.
fn find_header(path: &Path, choices: &[Choice]) -> Result<(Table, Vec<Heading>), InputError> {
    let open = |least| {
        let table = Table::open(path, |row| layout::is_header(row, choices, least))?;
        let headings: Vec<_> = table.header().iter().map(|text| Heading::new(text)).collect();
        Ok::<_, InputError>((table, headings))
    };
    let named = |(_, headings): &(Table, Vec<Heading>)| layout::roles_named(headings, choices);
    let first = open(2)?;
    let better = (named(&first) == 2).then(|| open(3).ok()).flatten();
    Ok(better.filter(|it| named(it) == 3).unwrap_or(first))
}

/// Maccor writes the unit of `Aux #1` in the next column of every row, and a probe that is not
/// plugged in reads thousands of degrees under zero.
fn name_auxiliary_temperatures(headings: &mut [Heading], first: &Row) {
    for index in 1..headings.len() {
        let is_pair = headings[index].key == "units" && headings[index - 1].key.starts_with("aux");
        let unit = first.field(index);
        let is_live = first.number(index - 1).is_some_and(|value| value.abs() < 400.0);
        if is_pair && is_live && Role::Temperature.unit(unit).is_some() {
            headings[index - 1].key = "auxtemperature".to_owned();
            headings[index - 1].unit = Some(unit.to_owned());
        }
    }
}

fn holds_units(row: &Row) -> bool {
    let mut units = row.fields().filter_map(bare_unit);
    (0..row.width()).all(|column| row.number(column).is_none())
        && units.any(|unit| Role::ALL.iter().any(|role| role.unit(&unit).is_some()))
}
