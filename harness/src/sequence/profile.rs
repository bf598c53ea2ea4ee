//! A load profile: a table of time and current.

use gaugerig_models::units::{Amps, Seconds, Unit};

use super::Profile;
use crate::input::quantity::{self, unit_in_any_case};
use crate::input::table::{Row, Table};
use crate::input::{InputError, Source, cut};

/// The words that name a column, what it holds, and its unit if none is given.
type Wanted = (&'static [&'static str], Unit);

const TIME: Wanted = (&["time", "t", "elapsed", "seconds"], Unit::SECOND);
const CURRENT: Wanted = (&["current", "i", "load", "amps"], Unit::AMP);

/// Each row holds until the next one, and the last for as long as the one before it.
pub fn read(source: &Source) -> Result<Profile, InputError> {
    let is_header = |row: &Row| {
        let find = |wanted| row.fields().position(|name| names(name, wanted));
        find(TIME).zip(find(CURRENT)).is_some_and(|(time, current)| time != current)
    };
    let mut table = Table::of(source, is_header)?;
    let (mut time, mut current) =
        (Column::find(&table, TIME, 0)?, Column::find(&table, CURRENT, 1)?);
    let (mut row, mut points) = (Row::default(), Vec::<(Seconds, Amps)>::new());
    let mut is_negative = None;
    while table.next_row(&mut row)? {
        // A comment, but not a spreadsheet's `#N/A`.
        if row.as_written().starts_with("# ") {
            continue;
        }
        if points.is_empty()
            && let (Some(of_time), Some(of_current)) = (time.unit_in(&row), current.unit_in(&row))
        {
            (time.unit, current.unit) = (of_time, of_current);
            continue;
        }
        let (at, load) = (Seconds(time.value(&table, &row)?), Amps(current.value(&table, &row)?));
        if load != Amps::ZERO && *is_negative.get_or_insert(load.0 < 0.0) != (load.0 < 0.0) {
            let error = table.error(&row, "the current changes sign here");
            return Err(error.remedy("a profile only discharges: give every load the same sign"));
        }
        // Two rows at one time are the two sides of an edge.
        points.pop_if(|(last, _)| *last == at);
        if points.last().is_some_and(|(last, _)| at < *last) {
            let error = table.error(&row, "the time goes backwards here");
            return Err(error.remedy("give each row's time since the start, in order"));
        }
        points.push((at, load.abs()));
    }
    let [.., (before, _), (last, _)] = points[..] else {
        return Err(InputError::new(format!(
            "{} has fewer than two times",
            source.path().display()
        ))
        .remedy("give a row for each change of load, or use `at` for a steady one"));
    };
    source.unended_line().inspect(cut::warn);
    let start = points[0].0;
    Ok(Profile {
        points: points.iter().map(|(at, load)| (*at - start, *load)).collect(),
        length: last - start + (last - before),
    })
}

fn words(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

fn names(name: &str, (known, _): Wanted) -> bool {
    words(name).any(|word| known.iter().any(|known| known.eq_ignore_ascii_case(word)))
}

struct Column {
    index: usize,
    unit: Unit,
}

impl Column {
    /// `position` is the column's place in a table without a header.
    fn find(table: &Table, wanted: Wanted, position: usize) -> Result<Self, InputError> {
        let (header, (known, default)) = (table.header(), wanted);
        if header == ["1", "2"] {
            return Ok(Self { index: position, unit: default });
        }
        let refuse = |cause: String| {
            table.header_error(cause).remedy("name the columns like `time (s)` and `current (mA)`")
        };
        let mut found = header.iter().enumerate().filter(|(_, name)| names(name, wanted));
        let (index, name) = match (found.next(), found.next()) {
            (Some(one), None) => one,
            (None, _) => return Err(refuse(format!("the profile has no {} column", known[0]))),
            _ => return Err(refuse(format!("the profile has more than one {} column", known[0]))),
        };
        if words(name).any(|word| ["m", "milli", "u", "micro"].contains(&&*word.to_lowercase())) {
            return Err(refuse(format!("the unit of `{name}` is not clear")));
        }
        // An unknown last word may be a unit, and a guess could be wrong a thousandfold.
        let last = words(name).next_back().unwrap_or_default();
        let unit =
            unit_in_any_case(last, default.dimension).or(names(last, wanted).then_some(default));
        let unit = unit.ok_or_else(|| refuse(format!("`{last}` is not a unit of {}", known[0])))?;
        Ok(Self { index, unit })
    }

    /// For a row of units under the row of names.
    fn unit_in(&self, row: &Row) -> Option<Unit> {
        unit_in_any_case(
            row.field(self.index).trim_matches(['(', ')', '[', ']']),
            self.unit.dimension,
        )
    }

    fn value(&self, table: &Table, row: &Row) -> Result<f64, InputError> {
        let (field, dimension) = (row.field(self.index), self.unit.dimension);
        let with_unit = || quantity::parse(field).ok().filter(|it| it.dimension == dimension);
        let value = row.number(self.index).map(|number| self.unit.of(number)).or_else(with_unit);
        value.map(|it| it.value).filter(|value| value.is_finite()).ok_or_else(|| {
            let cause = match field {
                "" => format!("this row lacks {}", dimension.noun()),
                _ => format!("`{field}` is not {}", dimension.noun()),
            };
            table.error(row, cause).remedy("give a number, or take the row out")
        })
    }
}
