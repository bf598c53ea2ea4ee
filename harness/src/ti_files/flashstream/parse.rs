//! From text to a [`Stream`]. One bad line refuses the file.

use gaugerig_models::gauge::Wire;
use gaugerig_models::units::Seconds;

use super::{Line, Operation, Stream, Target};
use crate::input::{InputError, Place, Source};

/// TI's note SLUA541A promises 96, but real files have 100, and a row must never be cut.
const LONGEST_ROW: usize = 256;
/// As in TI's own parser.
const LONGEST_WAIT_MS: usize = 65_535;
pub(super) const ROM_ADDRESS: u8 = 0x16;
const HDQ_REGISTERS: u8 = 0x80;

impl Stream {
    pub fn read(source: &Source) -> Result<Self, InputError> {
        let (mut wire, mut lines) = (None, Vec::new());
        for (number, text) in (1..).zip(source.text().lines()) {
            let text = text.split(';').next().unwrap_or_default().trim();
            if !text.is_empty() && text != "\x1a" {
                let operation = operation(text, &source.line(number), &mut wire)?;
                lines.push(Line { number, operation });
            }
        }
        let wire = wire.ok_or_else(|| {
            InputError::new(format!("{} has nothing to write or compare", source.path().display()))
                .remedy("export the FlashStream file again from TI's tool")
        })?;
        Ok(Self { source: source.clone(), wire, lines })
    }
}

fn operation(text: &str, line: &Place, wire: &mut Option<Wire>) -> Result<Operation, InputError> {
    let (letter, rest) = text.split_once(':').unwrap_or_default();
    let letter = letter.trim_end().to_ascii_uppercase();
    let mut words = Words { rest: line.after(":"), words: rest.split_whitespace(), line };
    let operation = match letter.as_str() {
        "W" => Operation::Write(words.target(wire)?, words.row()?),
        "C" => Operation::Compare(words.target(wire)?, words.row()?),
        "R" => Operation::Read(words.target(wire)?, words.decimal("count", 1, LONGEST_ROW)?),
        "X" => Operation::Wait(Seconds(words.decimal("wait", 0, LONGEST_WAIT_MS)? as f64 / 1e3)),
        _ => {
            let error = line.find(text).error("this is not a FlashStream line");
            return Err(
                error.remedy("each starts with `W:`, `C:`, `R:`, `X:`, or `;` for a comment")
            );
        }
    };
    match words.next() {
        None => Ok(operation),
        Some((_, place)) => Err(place
            .error(format!("there is more here than `{letter}:` takes"))
            .remedy("take it out, or put `;` before a comment")),
    }
}

struct Words<'a> {
    words: std::str::SplitWhitespace<'a>,
    /// What follows the last word that was taken.
    rest: Place,
    line: &'a Place,
}

impl<'a> Words<'a> {
    fn next(&mut self) -> Option<(&'a str, Place)> {
        let word = self.words.next()?;
        let place = self.rest.find(word);
        self.rest.bytes.start = place.bytes.end;
        Some((word, place))
    }

    fn missing(&self, what: &str) -> InputError {
        let error = self.line.error(format!("this line ends before its {what}"));
        error.remedy("it may have been cut off: copy or export the file again")
    }

    fn byte(&mut self) -> Result<Option<(u8, Place)>, InputError> {
        let Some((word, place)) = self.next() else { return Ok(None) };
        let two_digits = word.len() == 2 && word.bytes().all(|it| it.is_ascii_hexdigit());
        match u8::from_str_radix(word, 16) {
            Ok(byte) if two_digits => Ok(Some((byte, place))),
            _ => Err(place
                .error(format!("`{word}` is not a byte"))
                .remedy("write two hexadecimal digits, without 0x, and a space between bytes")),
        }
    }

    /// The first transfer settles the form: no HDQ register is as high as a gauge's I2C address.
    fn target(&mut self, wire: &mut Option<Wire>) -> Result<Target, InputError> {
        let (first, place) = self.byte()?.ok_or_else(|| self.missing("address"))?;
        let is_address = first >= HDQ_REGISTERS || first == ROM_ADDRESS;
        match *wire.get_or_insert(if is_address { Wire::I2c } else { Wire::Hdq }) {
            Wire::Hdq if first < HDQ_REGISTERS => Ok(Target { address: None, register: first }),
            Wire::Hdq => Err(place
                .error("this is an I2C address, but the file's first transfer has none")
                .remedy("give every transfer its address, or none for HDQ")),
            _ if first & 1 == 1 => Err(place
                .error(format!("{first:02X} is not an 8-bit write address"))
                .remedy("a running gauge is at AA, and one in ROM mode at 16")),
            _ => {
                let (register, _) = self.byte()?.ok_or_else(|| self.missing("register"))?;
                Ok(Target { address: Some(first >> 1), register })
            }
        }
    }

    fn row(&mut self) -> Result<Vec<u8>, InputError> {
        let mut row = Vec::new();
        while let Some((byte, place)) = self.byte()? {
            if row.len() == LONGEST_ROW {
                let error = place.error(format!("this row has more than {LONGEST_ROW} bytes"));
                return Err(error.remedy("check whether lines were joined"));
            }
            row.push(byte);
        }
        if row.is_empty() { Err(self.missing("data")) } else { Ok(row) }
    }

    fn decimal(&mut self, what: &str, least: usize, most: usize) -> Result<usize, InputError> {
        let (word, place) = self.next().ok_or_else(|| self.missing(what))?;
        word.parse().ok().filter(|number| (least..=most).contains(number)).ok_or_else(|| {
            let error = place.error(format!("`{word}` is not a {what}"));
            error.remedy(format!("write a decimal number from {least} to {most}"))
        })
    }
}
