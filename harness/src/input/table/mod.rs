//! Delimited text as people save it, a row at a time.

mod row;
mod splitter;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

pub use row::Row;
use splitter::{SPACES, Splitter};

use super::text::{self, Lines};
use super::{InputError, Source};

/// The header is sought in this many lines and bytes.
const HEAD_LINES: usize = 3000;
const HEAD_BYTES: usize = 2 * text::MAX_LINE_BYTES;
/// A quoted field may run over this many lines.
const MOST_QUOTED_LINES: u64 = 50;
/// The rarer in plain text, the earlier.
const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];

pub struct Table {
    path: PathBuf,
    lines: Lines,
    /// Lines that were read to find the header, and come after it.
    ahead: VecDeque<Row>,
    splitter: Splitter,
    decimal_comma: bool,
    header: Row,
    names: Vec<String>,
}

impl Table {
    /// The header is the first row that `is_header` accepts, or else the last row of words before
    /// the numbers. The columns of a table that has only numbers are named `1`, `2` and so on.
    pub fn open(path: &Path, is_header: impl Fn(&Row) -> bool) -> Result<Self, InputError> {
        Self::of_lines(path, text::open(path)?, is_header)
    }

    /// As [`Self::open`], for a file that is held whole.
    pub fn of(source: &Source, is_header: impl Fn(&Row) -> bool) -> Result<Self, InputError> {
        Self::of_lines(source.path(), text::lines_of(source)?, is_header)
    }

    fn of_lines(
        path: &Path,
        mut lines: Lines,
        is_header: impl Fn(&Row) -> bool,
    ) -> Result<Self, InputError> {
        let mut head = read_head(&mut lines)?;
        let declared = head.first().and_then(|row| declared_delimiter(&row.text));
        let delimiters = declared.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
        let mut splitters: Vec<_> = delimiters.iter().copied().map(Splitter::new).collect();
        let found = named_header(&head, &mut splitters, is_header)
            .or_else(|| header_before_numbers(&head, &mut splitters));
        let Some(Start { index, delimiter, has_header }) = found else {
            let problem = if head.is_empty() { "is empty" } else { "has no table of numbers" };
            return Err(InputError::new(format!("{} {problem}", path.display())).remedy(format!(
                "it needs a row of column names in its first {HEAD_LINES} lines, then rows of \
                 values, separated by commas, semicolons, tabs or spaces"
            )));
        };
        let mut splitter = Splitter::new(delimiter);
        let header = split(&head[index], &mut splitter);
        let names = match has_header {
            true => names(&header, delimiter),
            false => (1..=header.width()).map(|number| number.to_string()).collect(),
        };
        head.drain(..index + usize::from(has_header));
        let decimal_comma = has_decimal_commas(&head, &mut splitter);
        let (path, ahead) = (path.to_owned(), head.into());
        Ok(Self { path, lines, ahead, splitter, decimal_comma, header, names })
    }

    /// The rows after line `number`, for a caller that has read the header by its own rules.
    pub fn after_line(source: &Source, number: usize, delimiter: u8) -> Result<Self, InputError> {
        let (mut lines, mut header) = (text::lines_of(source)?, Row::default());
        while lines.number() < number as u64 && read_line(&mut lines, &mut header)? {}
        let (head, mut splitter) = (read_head(&mut lines)?, Splitter::new(delimiter));
        let decimal_comma = has_decimal_commas(&head, &mut splitter);
        let (path, ahead) = (source.path().to_owned(), head.into());
        Ok(Self { path, lines, ahead, splitter, decimal_comma, header, names: Vec::new() })
    }

    pub fn header(&self) -> &[String] {
        &self.names
    }

    /// Whether an empty field leaves no trace, so that the later ones move left.
    pub fn is_spaced(&self) -> bool {
        self.splitter.delimiter == SPACES
    }

    /// Puts the next row that is not empty in `row`. False at the end of the file.
    pub fn next_row(&mut self, row: &mut Row) -> Result<bool, InputError> {
        while self.next_line(row)? {
            while !self.splitter.split(row) {
                let mut more = Row::default();
                if !row.ended {
                    return Ok(true);
                }
                if !self.next_line(&mut more)? || more.line - row.line > MOST_QUOTED_LINES {
                    let error = self.error(row, "a quote opens in this row and never closes");
                    return Err(error.remedy("close the quote, or take it out"));
                }
                row.text.extend(["\n", &more.text]);
                row.ended = more.ended;
            }
            if !row.is_empty() {
                row.decimal_comma = self.decimal_comma;
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn error(&self, row: &Row, cause: impl Into<String>) -> InputError {
        let cut = if row.ended { "" } else { ", and the file ends in it as if it was cut off" };
        text::error_at(&self.path, row.line, row.as_written(), cause.into() + cut)
    }

    pub fn header_error(&self, cause: impl Into<String>) -> InputError {
        self.error(&self.header, cause)
    }

    fn next_line(&mut self, row: &mut Row) -> Result<bool, InputError> {
        match self.ahead.pop_front() {
            Some(ahead) => *row = ahead,
            None => return read_line(&mut self.lines, row),
        }
        Ok(true)
    }
}

struct Start {
    index: usize,
    delimiter: u8,
    has_header: bool,
}

fn read_line(lines: &mut Lines, row: &mut Row) -> Result<bool, InputError> {
    let more = lines.read(&mut row.text)?;
    (row.line, row.ended) = (lines.number(), lines.ended());
    // A spreadsheet that took each line for one cell saves it in quotes.
    let inner = row.text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let has_fields = |line: &str| match line.matches([',', ';']).count() {
        0 => line.matches([' ', '\t']).count() > 1,
        delimiters => delimiters > 1,
    };
    if let Some(inner) = inner.filter(|it| !it.contains('"') && has_fields(it)) {
        row.text = inner.to_owned();
    }
    Ok(more)
}

fn read_head(lines: &mut Lines) -> Result<Vec<Row>, InputError> {
    let (mut head, mut row, mut bytes) = (Vec::new(), Row::default(), 0);
    while head.len() < HEAD_LINES && bytes < HEAD_BYTES && read_line(lines, &mut row)? {
        bytes += row.text.len();
        if !row.text.trim().is_empty() {
            head.push(row.clone());
        }
    }
    Ok(head)
}

/// Excel's `sep=;`.
fn declared_delimiter(line: &str) -> Option<u8> {
    line.trim_start_matches('"').strip_prefix("sep=")?.bytes().next().filter(u8::is_ascii)
}

fn split(line: &Row, splitter: &mut Splitter) -> Row {
    let mut row = line.clone();
    if !splitter.split(&mut row) {
        // The field goes on in the next line; those before it still tell what this row is.
        row.text.push('"');
        splitter.split(&mut row);
    }
    row
}

fn named_header(
    head: &[Row],
    splitters: &mut [Splitter],
    is_header: impl Fn(&Row) -> bool,
) -> Option<Start> {
    // Spaces come last over all lines, as they also split a title into likely words.
    splitters.chunk_by_mut(|_, next| next.delimiter != SPACES).find_map(|splitters| {
        head.iter().enumerate().find_map(|(index, line)| {
            splitters.iter_mut().find_map(|splitter| {
                let start = Start { index, delimiter: splitter.delimiter, has_header: true };
                is_header(&split(line, splitter)).then_some(start)
            })
        })
    })
}

fn header_before_numbers(head: &[Row], splitters: &mut [Splitter]) -> Option<Start> {
    let numbers = |row: &Row| {
        let numeric = |field: &&str| field.replace([',', '.', '−'], "").parse::<f64>().is_ok();
        row.fields().filter(numeric).count()
    };
    splitters.iter_mut().find_map(|splitter| {
        let rows: Vec<Row> = head.iter().map(|line| split(line, splitter)).collect();
        let first = rows.iter().position(|row| numbers(row) >= 2)?;
        let header = rows[..first].iter().rposition(|row| !row.is_empty()).filter(|index| {
            let row = &rows[*index];
            // Some headers leave one column unnamed. A narrower row is a title.
            let is_wide = row.width() + 1 >= numbers(&rows[first]);
            numbers(row) == 0 && is_wide && row.fields().filter(|it| !it.is_empty()).count() >= 2
        });
        let (index, has_header) = (header.unwrap_or(first), header.is_some());
        Some(Start { index, delimiter: splitter.delimiter, has_header })
    })
}

/// Where spaces separate the columns, `Time (s)` and `Time / s` are still one name each.
fn names(header: &Row, delimiter: u8) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for field in header.fields() {
        match names.last_mut().filter(|_| delimiter == SPACES) {
            Some(last) if field.starts_with(['(', '[', '/']) || last.ends_with('/') => {
                last.extend([" ", field]);
            }
            None if delimiter == SPACES && field == "#" => {}
            _ => names.push(field.to_owned()),
        }
    }
    names
}

/// Whether a comma in a number is its decimal mark, and a point groups thousands.
fn has_decimal_commas(head: &[Row], splitter: &mut Splitter) -> bool {
    let rows: Vec<Row> = head.iter().map(|line| split(line, splitter)).collect();
    let fields = || rows.iter().flat_map(Row::fields);
    // For each number that has this mark last, whether it could not be grouping thousands.
    let uses = |mark: char| {
        fields().filter_map(move |field| {
            let (whole, after) = field.trim_start_matches(['-', '+', '−']).split_once(mark)?;
            let is_number = whole.bytes().all(|byte| b"0123456789.,".contains(&byte))
                && format!("0.{after}").parse::<f64>().is_ok();
            is_number.then(|| after.len() != 3 || whole.len() > 3 || whole.starts_with('0'))
        })
    };
    let surely = |mark: char| uses(mark).any(|sure| sure);
    !surely('.') && (surely(',') || (uses('.').next().is_none() && splitter.delimiter != b','))
}

#[cfg(test)]
mod tests {
    use super::*;

    type Numbers = Vec<(u64, Vec<Option<f64>>)>;

    fn read(text: &str) -> Result<(Vec<String>, Numbers), InputError> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let mut table = Table::open(file.path(), |_| false)?;
        let (mut row, mut rows) = (Row::default(), Vec::new());
        while table.next_row(&mut row)? {
            rows.push((row.line(), vec![row.number(0), row.number(1)]));
        }
        Ok((table.header().to_vec(), rows))
    }

    #[test]
    fn every_notation_reads_alike_and_keeps_its_line_numbers() {
        for (text, line) in [
            ("t (s),i\n1.5,-2000\n", 2),
            ("sep=;\nCell 7, cold\n\nt (s);i\n;\n1,5;-2000\n", 6),
            ("t (s)\ti\n1,5\t-2.000,0", 2),
            ("t (s);i\n1,5;-2.000\n", 2),
            ("t (s),i\n1.5,(2000),0\n", 2),
            ("# t (s)   i\n  1.5  −2e3\n", 2),
            ("\"t (s)\", \"i\"\n\"1.5\", \"-2,000\"\n", 2),
            ("t (s),i\n\"1,5\",-2000,\"two\nlines\"\n", 2),
        ] {
            let (header, rows) = read(text).unwrap();
            assert_eq!(header, ["t (s)", "i"], "{text}");
            assert_eq!(rows, [(line, vec![Some(1.5), Some(-2000.0)])], "{text}");
        }
    }

    #[test]
    fn numbers_are_the_nearest_to_what_is_written() {
        let (_, rows) =
            read("a,b\n0.3,-4.17955\n123456.78901234,3.2179999351501465\n1.2.3,-\n").unwrap();
        assert_eq!(rows[0].1, [Some(0.3), Some(-4.17955)]);
        assert_eq!(rows[1].1, [Some(123_456.789_012_34), Some(3.217_999_935_150_146_5)]);
        assert_eq!(rows[2].1, [None, None]);
    }

    #[test]
    fn columns_without_names_are_numbered() {
        let (header, rows) = read("0,1\n0x1F,NaN\n").unwrap();
        assert_eq!(header, ["1", "2"]);
        assert_eq!(rows[1], (2, vec![Some(31.0), None]));
    }

    #[test]
    fn an_open_quote_does_not_swallow_the_file() {
        let error = read("a,b\n1,2\n3,\"4\n5,6\n").unwrap_err().to_string();
        assert!(error.contains(":3: a quote opens"), "{error}");
    }
}
