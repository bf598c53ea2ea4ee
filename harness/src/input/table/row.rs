//! One row of delimited text: its fields, and the numbers in them.

use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The line as written, followed by the contents of its fields if it has quotes.
    pub(super) text: String,
    pub(super) written: usize,
    pub(super) fields: Vec<Range<usize>>,
    pub(super) line: u64,
    pub(super) ended: bool,
    pub(super) decimal_comma: bool,
}

impl Row {
    /// Trimmed, and empty past the end of the row.
    #[inline]
    pub fn field(&self, column: usize) -> &str {
        let field = self.fields.get(column).map_or("", |range| &self.text[range.clone()]);
        match field.as_bytes() {
            [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => field,
            _ => field.trim(),
        }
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
    #[inline]
    pub fn number(&self, column: usize) -> Option<f64> {
        let bytes = self.text.as_bytes().get(self.fields.get(column)?.clone())?;
        let point = if self.decimal_comma { b',' } else { b'.' };
        short_decimal(bytes, point).or_else(|| self.any_number(column))
    }

    fn any_number(&self, column: usize) -> Option<f64> {
        let field = self.field(column);
        // No number has a colon, and every time of day has.
        if field.is_empty() || field.bytes().any(|byte| byte == b':') {
            return None;
        }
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
#[inline]
fn short_decimal(field: &[u8], point: u8) -> Option<f64> {
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    let (sign, digits) = field.strip_prefix(b"-").map_or((1.0, field), |digits| (-1.0, digits));
    if digits.len() > POWERS.len() || digits.is_empty() {
        return None;
    }
    let (mut whole, mut decimals) = (0_i64, 0);
    for (at, byte) in digits.iter().enumerate() {
        match byte.wrapping_sub(b'0') {
            digit @ 0..=9 => whole = whole * 10 + i64::from(digit),
            _ if *byte == point && decimals == 0 && at + 1 < digits.len() => {
                decimals = digits.len() - at - 1;
            }
            _ => return None,
        }
    }
    Some(sign * whole as f64 / POWERS[decimals])
}
