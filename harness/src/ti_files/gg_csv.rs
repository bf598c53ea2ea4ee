//! bqStudio's .gg.csv: a header of lines that start with `*`, then one parameter a row.

use super::sheet::{Entry, SHORT_COLUMNS, Sheet, folded, short_column};
use super::value;
use crate::input::table::{Row, Table};
use crate::input::{InputError, Place, Source};

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];
const MOST_COLUMNS: usize = 64;
const VALUE: usize = 3;
const UNIT: usize = 4;

/// Whether this is the `* Field Order:` line, or what a spreadsheet's user left of it.
pub fn names_columns(line: &str) -> bool {
    let line = folded(line);
    line.trim_start_matches(['"', '*']).starts_with("fieldorder:")
        || (line.contains("parametername") && line.contains("parametervalue"))
}

pub fn read(source: &Source) -> Result<Sheet, InputError> {
    let mut lines = (1..).zip(source.text().lines()).filter(|(_, line)| !bare(line).is_empty());
    let mut sheet = Sheet::default();
    let (number, header) = loop {
        match lines.next() {
            Some((number, line)) if names_columns(line) => break (number, line),
            Some((_, line)) if bare(line).starts_with("sep=") => {}
            Some((_, line)) => sheet.notes.push(note(line)),
            None => {
                let cause = format!("{} has no `* Field Order:` line", source.path().display());
                return Err(InputError::new(cause).remedy(format!(
                    "a .gg.csv file names its columns before the first parameter, as in `{}`",
                    field_order(&sheet)
                )));
            }
        }
    };
    sheet.columns = columns(header, &source.line(number))?;
    let first_row = lines.find(|(_, line)| !bare(line).starts_with('*'));
    let delimiter = first_row.and_then(|(_, line)| delimiter_of(line)).unwrap_or(b',');

    let roles: Vec<_> = sheet.columns.iter().map(|name| short_column(name)).collect();
    let (mut table, mut row) = (Table::after_line(source, number, delimiter)?, Row::default());
    while table.next_row(&mut row)? {
        let line = source.line(row.line() as usize);
        if names_columns(row.field(0)) {
            let error = line.error("a second header starts here");
            return Err(error.remedy("keep each export in a file of its own"));
        } else if row.field(0).starts_with('*') {
            sheet.notes.push(note(row.as_written()));
        } else {
            sheet.entries.push(entry(&row, &roles, &line)?);
        }
    }
    // A closing quote, or a unit that is no start of another, shows that the last row is whole.
    let unit =
        sheet.entries.last().filter(|_| roles.last() == Some(&Some(UNIT))).map(|it| &*it.unit);
    let is_whole = |line: &str| {
        line.ends_with('"')
            || unit.is_some_and(|unit| line.ends_with(unit) && value::is_whole_unit(unit))
    };
    sheet.unended = source.unended_line().filter(|line| !is_whole(line.text().trim_end()));
    Ok(sheet)
}

/// Without the quotes and the empty cells that a spreadsheet puts round a line.
fn bare(line: &str) -> &str {
    line.trim_matches(|c: char| {
        c.is_whitespace() || "\"\0\x1a".contains(c) || DELIMITERS.contains(&c)
    })
}

fn note(line: &str) -> String {
    let text = bare(line);
    let text = text.strip_prefix('*').unwrap_or(text);
    text.strip_prefix(' ').unwrap_or(text).replace('\n', " ")
}

fn columns(header: &str, line: &Place) -> Result<Vec<String>, InputError> {
    // In a spreadsheet the label shares a cell with the first name, and moves with it.
    let name = |cell| bare(str::split_once(cell, ':').map_or(cell, |(_, name)| name)).to_owned();
    let columns: Vec<_> = bare(header).split(DELIMITERS).map(name).collect();
    if columns.len() > MOST_COLUMNS {
        let error = line.error(format!("this line names more than {MOST_COLUMNS} columns"));
        return Err(error.remedy("check that this is the file you meant"));
    }
    for (role, wanted) in SHORT_COLUMNS.iter().enumerate() {
        let cause = match columns.iter().filter(|it| short_column(it) == Some(role)).count() {
            0 if role <= VALUE => format!("there is no column `{wanted}`"),
            0 | 1 => continue,
            _ => format!("the column `{wanted}` is named twice"),
        };
        return Err(line.error(cause).remedy(format!("name these: {}", SHORT_COLUMNS.join(", "))));
    }
    Ok(columns)
}

/// The first one outside quotes. The header cannot tell: it keeps its commas in a text editor.
fn delimiter_of(row: &str) -> Option<u8> {
    let mut unquoted = row.trim().split('"').step_by(2).flat_map(str::chars);
    unquoted.find(|c| DELIMITERS.contains(c)).map(|c| c as u8)
}

fn entry(row: &Row, roles: &[Option<usize>], line: &Place) -> Result<Entry, InputError> {
    let needed = roles.iter().rposition(|role| role.is_some_and(|it| it <= VALUE)).unwrap_or(0);
    let counts = || format!("{} fields, and the header names {}", row.width(), roles.len());
    if !row.ended() && row.width() < roles.len() {
        let error = line.error("the file ends in the middle of this row");
        return Err(error.remedy("it was cut off: copy or export it again"));
    } else if row.width() <= needed {
        let error = line.error(format!("this row has {}", counts()));
        return Err(error.remedy("complete it, or start it with `*` if it is a comment"));
    } else if row.fields().skip(roles.len()).any(|field| !field.is_empty()) {
        let error = line.error(format!("this row has {}", counts()));
        return Err(error.remedy("put quotes round a field that has the delimiter in it"));
    }
    let (mut short, mut details, mut value_column) = ([""; 5], Vec::new(), 0);
    for (column, role) in roles.iter().enumerate() {
        match role {
            Some(role) => short[*role] = row.field(column),
            None => details.push(row.field(column).to_owned()),
        }
        value_column = if *role == Some(VALUE) { column } else { value_column };
    }
    let [class, subclass, name, mut value, unit] = short.map(String::from);
    if name.is_empty() {
        let error = line.error("this row has no parameter name");
        return Err(error.remedy("add it, or start the row with `*` if it is a comment"));
    }
    let place = Some(line.after(&name).find(&value));
    if let Some(number) = row.number(value_column).filter(|_| !value::is_hex_unit(&unit)) {
        value = in_ti_notation(value, number);
    }
    Ok(Entry { class, subclass, name, value, unit, details, place })
}

/// Undoes a spreadsheet's decimal comma, grouped thousands or minus sign.
fn in_ti_notation(written: String, number: f64) -> String {
    let with_point = written.replace(',', ".").replace('−', "-");
    match with_point.parse::<f64>() {
        Ok(same) if same == number => with_point,
        // Text that only looks like a number, such as a name of `(12)`, stays as it is.
        _ if written.contains([',', '.']) => number.to_string(),
        _ => written,
    }
}

fn field_order(sheet: &Sheet) -> String {
    format!("* Field Order: {}", sheet.columns.join(", "))
}

pub fn write(sheet: &Sheet) -> String {
    let notes = sheet.notes.iter().map(|note| format!("* {note}").trim_end().to_owned());
    let roles: Vec<_> = sheet.columns.iter().map(|name| short_column(name)).collect();
    let rows = sheet.entries.iter().map(|entry| {
        let mut details = entry.details.iter().map(String::as_str);
        let fields = roles.iter().map(|role| match role {
            Some(role) => entry.short_fields()[*role],
            None => details.next().unwrap_or_default(),
        });
        let quoted: Vec<_> = fields.map(|it| format!("\"{}\"", it.replace('"', "\"\""))).collect();
        quoted.join(",")
    });
    notes.chain([field_order(sheet)]).chain(rows).map(|line| line + "\n").collect()
}
