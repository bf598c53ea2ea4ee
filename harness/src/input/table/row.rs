//! One row of delimited text: its fields, and the numbers in them.

use std::ops::Range;

use csv_core::ReadFieldResult;

/// Stands for any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';

#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The line as written, followed by the contents of its fields if it has quotes.
    pub(super) text: String,
    written: usize,
    fields: Vec<Range<usize>>,
    pub(super) line: u64,
    pub(super) ended: bool,
    pub(super) decimal_comma: bool,
}

impl Row {
    /// Trimmed, and empty past the end of the row.
    pub fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |range| self.text[range.clone()].trim())
    }

    pub fn fields(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.field(column))
    }

    pub fn width(&self) -> usize {
        self.fields.len()
    }

    /// Counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn as_written(&self) -> &str {
        &self.text[..self.written]
    }

    /// False for a last line with no line end, which may have been cut off.
    pub fn ended(&self) -> bool {
        self.ended
    }

    /// A finite number in the table's notation, or a hexadecimal one after `0x`.
    pub fn number(&self, column: usize) -> Option<f64> {
        let bytes = self.text.as_bytes().get(self.fields.get(column)?.clone())?;
        let point = if self.decimal_comma { b',' } else { b'.' };
        short_decimal(bytes, point).or_else(|| self.any_number(self.field(column)))
    }

    fn any_number(&self, field: &str) -> Option<f64> {
        let plain = || field.parse().ok();
        let number = match self.decimal_comma && field.contains('.') {
            true => self.unusual_number(field).or_else(plain),
            false => plain().or_else(|| self.unusual_number(field)),
        };
        number.filter(|number: &f64| number.is_finite())
    }

    fn unusual_number(&self, field: &str) -> Option<f64> {
        if let Some(digits) = field.strip_prefix("0x").or_else(|| field.strip_prefix("0X")) {
            return u32::from_str_radix(digits, 16).ok().map(f64::from);
        }
        let bracketed = field.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let negated = bracketed.or_else(|| field.strip_suffix('-'));
        let (field, sign) = negated.map_or((field, 1.0), |size| (size, -1.0));
        let (point, thousands) = if self.decimal_comma { (',', '.') } else { ('.', ',') };
        let mut plain = [0; 40];
        let mut length = 0;
        for (at, character) in field.char_indices() {
            let byte = match character {
                '−' => b'-',
                _ if character == point => b'.',
                _ if character == thousands || character.is_whitespace() => {
                    let after = field[at + character.len_utf8()..].bytes();
                    if after.take_while(u8::is_ascii_digit).count() != 3 {
                        return None;
                    }
                    continue;
                }
                _ => u8::try_from(character).ok()?,
            };
            *plain.get_mut(length)? = byte;
            length += 1;
        }
        str::from_utf8(&plain[..length]).ok()?.parse().ok().map(|size: f64| sign * size)
    }

    pub(super) fn is_empty(&self) -> bool {
        match self.text.as_bytes().first() {
            Some(b'0'..=b'9') => false,
            // What a power cut leaves.
            Some(0) => true,
            _ => self.fields().all(str::is_empty),
        }
    }
}

/// The quick way for nearly every field of a log. Fifteen digits and their power of ten are both
/// exact in an `f64`, so their quotient is what `str::parse` gives.
fn short_decimal(field: &[u8], point: u8) -> Option<f64> {
    let (sign, digits) = field.strip_prefix(b"-").map_or((1.0, field), |digits| (-1.0, digits));
    if digits.len() > 15 || !digits.last()?.is_ascii_digit() {
        return None;
    }
    let (mut whole, mut divisor, mut step) = (0_i64, 1_i64, 1);
    for byte in digits {
        match byte {
            b'0'..=b'9' => (whole, divisor) = (whole * 10 + i64::from(byte - b'0'), divisor * step),
            _ if *byte == point && step == 1 => step = 10,
            _ => return None,
        }
    }
    Some(sign * whole as f64 / divisor as f64)
}

pub(super) struct Splitter {
    pub delimiter: u8,
    quoted: csv_core::Reader,
    contents: Vec<u8>,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        let quoted = csv_core::ReaderBuilder::new()
            .delimiter(delimiter)
            .terminator(csv_core::Terminator::Any(b'\n'))
            .build();
        Self { delimiter, quoted, contents: Vec::new() }
    }

    /// Finds the fields of `row.text`. False if a quote is still open at its end.
    pub fn split(&mut self, row: &mut Row) -> bool {
        row.written = row.text.len();
        row.fields.clear();
        let (delimiter, spaced) = (self.delimiter, self.delimiter == SPACES);
        let mut start = 0;
        for (at, byte) in row.text.bytes().enumerate() {
            if byte == delimiter || (spaced && byte == b'\t') {
                if !spaced || at > start {
                    row.fields.push(start..at);
                }
                start = at + 1;
            } else if byte == b'"' {
                row.fields.clear();
                return self.split_quoted(row);
            }
        }
        if !spaced || row.written > start {
            row.fields.push(start..row.written);
        }
        true
    }

    fn split_quoted(&mut self, row: &mut Row) -> bool {
        self.quoted.reset();
        self.contents.resize(row.written + 2, 0);
        row.text.push('\n');
        let mut input = row.text.as_bytes();
        let mut length = 0;
        let closed = loop {
            // A space after the delimiter would hide the quote from the parser.
            let padding = input.iter().take_while(|byte| **byte == b' ').count();
            let (result, read, wrote) =
                self.quoted.read_field(&input[padding..], &mut self.contents[length..]);
            input = &input[padding + read..];
            let ReadFieldResult::Field { record_end } = result else { break false };
            row.fields.push(row.written + length..row.written + length + wrote);
            length += wrote;
            if record_end {
                break true;
            }
        };
        row.text.pop();
        if closed {
            // Only ASCII bytes were taken out, so this is as valid as the line was.
            row.text.push_str(&String::from_utf8_lossy(&self.contents[..length]));
        } else {
            row.fields.clear();
        }
        closed
    }
}
