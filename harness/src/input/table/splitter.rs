//! Finds the fields of a line.

use std::ops::Range;

use csv_core::ReadFieldResult;

use super::Row;

/// Stands for any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';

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
        let (line, fields) = (row.text.as_bytes(), &mut row.fields);
        let is_plain = match self.delimiter {
            SPACES => split_at_spaces(line, fields),
            delimiter => split_at_delimiters(line, delimiter, fields),
        };
        is_plain || self.split_quoted(row)
    }

    fn split_quoted(&mut self, row: &mut Row) -> bool {
        row.fields.clear();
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

/// False, with `fields` unfinished, if the line has a quote. It takes eight bytes at a time: fields
/// are too short for `memchr` to pay.
fn split_at_delimiters(line: &[u8], delimiter: u8, fields: &mut Vec<Range<usize>>) -> bool {
    let (words, rest) = line.as_chunks();
    // No delimiter is 0xFF.
    let last = rest.iter().rev().fold(u64::MAX, |word, byte| word << 8 | u64::from(*byte));
    let mut start = 0;
    for index in 0..=words.len() {
        let word = words.get(index).map_or(last, |word| u64::from_le_bytes(*word));
        if places_of(b'"', word) != 0 {
            return false;
        }
        let mut places = places_of(delimiter, word);
        while places != 0 {
            let at = index * 8 + places.trailing_zeros() as usize / 8;
            fields.push(start..at);
            (start, places) = (at + 1, places & (places - 1));
        }
    }
    fields.push(start..line.len());
    true
}

/// The top bit of each byte of `word` that is `byte`.
fn places_of(byte: u8, word: u64) -> u64 {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7F; 8]);
    let difference = word ^ u64::from_le_bytes([byte; 8]);
    !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS)
}

fn split_at_spaces(line: &[u8], fields: &mut Vec<Range<usize>>) -> bool {
    let mut start = 0;
    for field in line.split(|byte| matches!(byte, b' ' | b'\t')) {
        fields.extend((!field.is_empty()).then_some(start..start + field.len()));
        start += field.len() + 1;
    }
    !line.contains(&b'"')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_found_wherever_they_fall_in_a_word() {
        // `-` and the second byte of `¬` are each one bit from a comma.
        const CHARACTERS: [char; 7] = [',', ',', '-', '¬', '7', '\0', '"'];
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..2000 {
            let known = CHARACTERS.len() - usize::from(round % 4 > 0);
            let line: String = (0..round % 41).map(|_| CHARACTERS[random.usize(..known)]).collect();
            let mut fields = Vec::new();
            let is_plain = split_at_delimiters(line.as_bytes(), b',', &mut fields);
            assert_eq!(is_plain, !line.contains('"'), "{line:?}");
            let found = fields.into_iter().map(|field| &line[field]);
            assert!(!is_plain || found.eq(line.split(',')), "{line:?}");
        }
    }
}
