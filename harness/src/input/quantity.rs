//! Quantities as users write them: `500mA`, `0.5 A`, `25 degC`, `1 h 30 min`, `0x1f`.

use std::fmt::Display;
use std::ops::Range;

use gaugerig_models::units::{Dimension, Quantity, Typed, Unit};

use super::yaml::Text;
use super::{InputError, Source, suggest};

/// A number with whatever follows it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    Quantity(Quantity),
    /// So many times the pack's capacity an hour: `0.1C`.
    Rate(f64),
}

/// An error, and the bytes of a scalar that it is about.
#[derive(Debug)]
pub struct Mistake {
    pub bytes: Range<usize>,
    pub error: InputError,
}

impl Mistake {
    pub fn new(bytes: Range<usize>, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { bytes, error: InputError::new(cause).remedy(remedy) }
    }

    pub fn within(self, text: &Text, source: &Source) -> InputError {
        self.error.at(text.place_of(self.bytes, source))
    }
}

/// A number and its unit. A number alone, in decimal or hex, has the dimension `Number`.
pub fn parse(text: &str) -> Result<Quantity, InputError> {
    match whole(text).map_err(|mistake| mistake.error)? {
        Literal::Quantity(quantity) => Ok(quantity),
        Literal::Rate(rate) => Err(misplaced_rate(text.trim(), rate)),
    }
}

/// A quantity of the kind `T`.
pub fn typed<T: Typed>(text: &str) -> Result<T, InputError> {
    whole_typed(text).map_err(|mistake| mistake.error)
}

/// For a table's header, whose letter case is often lost: no column is in megaamperes.
pub fn unit_in_any_case(spelling: &str, dimension: Dimension) -> Option<Unit> {
    let mut units = Unit::SPELLINGS.iter().filter(|(_, unit)| unit.dimension == dimension);
    units.find(|(known, _)| known.eq_ignore_ascii_case(spelling)).map(|(_, unit)| *unit)
}

impl Text {
    /// This scalar as a quantity of the kind `T`.
    pub fn quantity<T: Typed>(&self, source: &Source) -> Result<T, InputError> {
        whole_typed(&self.value).map_err(|mistake| mistake.within(self, source))
    }

    /// A quantity above zero.
    pub fn positive<T: Typed>(&self, source: &Source) -> Result<T, InputError> {
        let value: T = self.quantity(source)?;
        if value.into().value > 0.0 {
            return Ok(value);
        }
        let error = self.place(source).error(format!("`{}` must be above zero", self.value));
        Err(error.remedy("write its size, without a sign"))
    }

    /// A quantity from `least` to `most`.
    pub fn between<T: Typed + PartialOrd + Display>(
        &self,
        source: &Source,
        least: T,
        most: T,
    ) -> Result<T, InputError> {
        let value = self.quantity(source)?;
        if least <= value && value <= most {
            return Ok(value);
        }
        let error = self.place(source).error(format!("`{}` is out of range", self.value));
        Err(error.remedy(format!("it must be from {least} to {most}")))
    }
}

fn whole_typed<T: Typed>(text: &str) -> Result<T, Mistake> {
    let written = text.trim();
    let error = match (whole(text)?, T::DIMENSION) {
        (Literal::Quantity(found), wanted) if found.dimension == wanted => {
            return Ok(T::from_base(found.value));
        }
        (Literal::Quantity(Quantity { value, dimension: Dimension::Number }), wanted) => {
            missing_unit(written, value, wanted)
        }
        (Literal::Quantity(found), wanted) => wrong_dimension(written, found.dimension, wanted),
        (Literal::Rate(rate), Dimension::Temperature | Dimension::TemperatureDifference) => {
            rate_as_temperature(written, rate)
        }
        (Literal::Rate(rate), _) => misplaced_rate(written, rate),
    };
    Err(Mistake { bytes: 0..text.len(), error })
}

/// A text that holds one literal, with or without a sign.
fn whole(text: &str) -> Result<Literal, Mistake> {
    let signed = text.trim_start();
    let digits = signed.strip_prefix(['-', '−', '+']).unwrap_or(signed).trim_start();
    let sign = if signed.starts_with(['-', '−']) { -1.0 } else { 1.0 };
    let (literal, end) = scan(text, text.len() - digits.len())?;
    let rest = text[end..].trim();
    if !rest.is_empty() {
        let remedy = match rest.starts_with(',') {
            true => DECIMAL_COMMA,
            false => "write one number and its unit, such as `500 mA`",
        };
        let cause = format!("`{}` is not a number with a unit", text.trim());
        return Err(Mistake::new(end..text.len(), cause, remedy));
    }
    Ok(match literal {
        Literal::Quantity(found) => {
            Literal::Quantity(Quantity::new(sign * found.value, found.dimension))
        }
        Literal::Rate(rate) => Literal::Rate(sign * rate),
    })
}

pub const DECIMAL_COMMA: &str = "write numbers with a decimal point and no comma, as in `4.2 V`";

/// The literal without sign that starts at byte `start`, and the byte after it.
pub fn scan(text: &str, start: usize) -> Result<(Literal, usize), Mistake> {
    let (number, after_number) = number(text, start)?;
    let word = word_after(text, after_number);
    let (mut unit, mut end) = match &text[word.clone()] {
        "" | "and" | "or" | "not" => (Unit::ONE, after_number),
        "C" => return Ok((Literal::Rate(number), word.end)),
        spelling => (Unit::parse(spelling).ok_or_else(|| unknown_unit(spelling, &word))?, word.end),
    };
    let mut total = unit.of(number);
    while let Some((count, smaller, after)) = smaller_time(text, end, unit) {
        total.value += smaller.of(count).value;
        (unit, end) = (smaller, after);
    }
    if !total.value.is_finite() {
        return Err(Mistake::new(start..end, "this number is too large", "check its digits"));
    }
    Ok((Literal::Quantity(total), end))
}

/// The `30 min` of `1 h 30 min`.
fn smaller_time(text: &str, from: usize, larger: Unit) -> Option<(f64, Unit, usize)> {
    let rest = text[from..].trim_start();
    if larger.dimension != Dimension::Time || !rest.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let (count, after) = number(text, text.len() - rest.len()).ok()?;
    let word = word_after(text, after);
    let unit = Unit::parse(&text[word.clone()])?;
    (unit.dimension == Dimension::Time && unit.scale < larger.scale)
        .then_some((count, unit, word.end))
}

/// The end of the run of characters from `start` on that `belongs` accepts.
pub fn run_end(text: &str, start: usize, belongs: impl Fn(char) -> bool) -> usize {
    text[start..].find(|c| !belongs(c)).map_or(text.len(), |length| start + length)
}

fn number(text: &str, start: usize) -> Result<(f64, usize), Mistake> {
    let (value, end) = if text[start..].starts_with("0x") || text[start..].starts_with("0X") {
        let end = run_end(text, start + 2, |c| c.is_ascii_hexdigit());
        (u32::from_str_radix(&text[start + 2..end], 16).ok().map(f64::from), end)
    } else {
        let mut end = run_end(text, start, |c| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['-', '+']).unwrap_or(exponent);
            if digits.starts_with(|c: char| c.is_ascii_digit()) {
                end = run_end(text, text.len() - digits.len(), |c| c.is_ascii_digit());
            }
        }
        (text[start..end].parse::<f64>().ok().filter(|value| value.is_finite()), end)
    };
    value.map(|value| (value, end)).ok_or_else(|| {
        let bytes = start..run_end(text, start, |c| !c.is_whitespace());
        let cause = match &text[bytes.clone()] {
            "" => "a number is missing".to_owned(),
            written => format!("`{written}` is not a number"),
        };
        Mistake::new(bytes, cause, "write a number and its unit, such as `500 mA` or `4.2 V`")
    })
}

fn word_after(text: &str, from: usize) -> Range<usize> {
    let start = run_end(text, from, char::is_whitespace);
    if text[start..].starts_with('%') {
        return start..start + 1;
    }
    start..run_end(text, start, |c| c.is_alphabetic() || "°℃".contains(c))
}

fn unknown_unit(spelling: &str, bytes: &Range<usize>) -> Mistake {
    let remedy = match spelling.to_lowercase().as_str() {
        "m" | "mins" | "minute" | "minutes" => "did you mean `min`?".to_owned(),
        "hrs" | "hour" | "hours" => "did you mean `h`?".to_owned(),
        "secs" | "second" | "seconds" => "did you mean `s`?".to_owned(),
        "volt" | "volts" => "did you mean `V`?".to_owned(),
        "amp" | "amps" => "did you mean `A`?".to_owned(),
        "c" => "write `°C` or `degC` for a temperature, and `C` for a rate".to_owned(),
        "°" | "deg" | "f" | "°f" | "degf" => "give temperatures in `°C` or `degC`".to_owned(),
        _ => suggest(spelling, Unit::SPELLINGS.iter().map(|(known, _)| known)),
    };
    Mistake::new(bytes.clone(), format!("`{spelling}` is not a unit"), remedy)
}

/// Suggests the unit that is likely at this size.
pub fn missing_unit(written: &str, value: f64, wanted: Dimension) -> InputError {
    let either = |large: &'static str, small: &'static str, from: f64| {
        if value.abs() >= from { vec![small] } else { vec![large] }
    };
    let units = match wanted {
        Dimension::Number => vec![""],
        Dimension::Ratio => vec!["%"],
        Dimension::Voltage => either("V", "mV", 25.0),
        Dimension::Current => either("A", "mA", 20.0),
        Dimension::Charge => either("Ah", "mAh", 10.0),
        Dimension::Power => either("W", "mW", 100.0),
        Dimension::Energy => either("Wh", "mWh", 100.0),
        Dimension::Resistance => either("Ω", "mΩ", 1.0),
        Dimension::Capacitance => vec!["µF", "nF"],
        Dimension::Time => vec!["s", "min", "h"],
        Dimension::Temperature => vec!["°C"],
        Dimension::TemperatureDifference => vec!["K"],
    };
    let mut choices: Vec<_> = units.iter().map(|unit| format!("`{value} {unit}`")).collect();
    if wanted == Dimension::Ratio && value.abs() < 1.0 {
        choices.insert(0, format!("`{}`", Unit::PERCENT.show(value * 100.0, 6)));
    }
    InputError::new(format!("`{written}` has no unit, and {} needs one", wanted.noun()))
        .remedy(format!("did you mean {}?", choices.join(" or ")))
}

pub fn wrong_dimension(written: &str, found: Dimension, wanted: Dimension) -> InputError {
    let example = match wanted {
        Dimension::Number => "3",
        Dimension::Ratio => "3 %",
        Dimension::Voltage => "4.2 V",
        Dimension::Current => "500 mA",
        Dimension::Charge => "25 mAh",
        Dimension::Power => "2 W",
        Dimension::Energy => "18 Wh",
        Dimension::Resistance => "10 mΩ",
        Dimension::Capacitance => "22 µF",
        Dimension::Time => "30 min",
        Dimension::Temperature => "25 °C",
        Dimension::TemperatureDifference => "2 K",
    };
    InputError::new(format!("`{written}` is {}, but {} is needed", found.noun(), wanted.noun()))
        .remedy(format!("write {}, such as `{example}`", wanted.noun()))
}

pub fn rate_as_temperature(written: &str, rate: f64) -> InputError {
    InputError::new(format!(
        "`{written}` is a current, not a temperature: `C` alone is the pack's capacity per hour"
    ))
    .remedy(format!("write `{rate} °C` or `{rate} degC`"))
}

fn misplaced_rate(written: &str, rate: f64) -> InputError {
    InputError::new(format!("`{written}` is a C-rate, which only a sequence can use"))
        .remedy(format!("give a current in `A` or `mA`, or a temperature as `{rate} °C`"))
}

#[cfg(test)]
mod tests {
    use gaugerig_models::units::{Amps, Celsius, Ohms, Seconds, Volts};

    use super::*;

    #[test]
    fn quantities_read_as_people_write_them() {
        assert_eq!(typed::<Amps>("500mA").unwrap(), Amps(0.5));
        assert_eq!(typed::<Amps>(" 5e-1\u{a0}A ").unwrap(), Amps(0.5));
        assert_eq!(typed::<Ohms>("10 mOhm").unwrap(), Ohms(0.01));
        assert_eq!(typed::<Celsius>("−10 degC").unwrap(), Celsius(-10.0));
        assert_eq!(typed::<Seconds>("1 h 30 min").unwrap(), Seconds(5400.0));
        assert_eq!(typed::<Seconds>("-1h30min5s").unwrap(), Seconds(-5405.0));
        assert_eq!(parse("0x1C").unwrap(), Unit::ONE.of(28.0));
    }

    #[test]
    fn each_mistake_has_its_remedy() {
        for (text, remedy) in [
            ("4200", "`4200 mV`"),
            ("4.2", "`4.2 V`"),
            ("4,2 V", "decimal point"),
            ("4.2 v", "did you mean `V`"),
            ("4.2 A", "is a current, but a voltage"),
            ("4.2.1 V", "not a number"),
            ("1e999 V", "not a number"),
            ("", "a number is missing"),
        ] {
            let error = typed::<Volts>(text).unwrap_err().to_string();
            assert!(error.contains(remedy), "{text}: {error}");
        }
        assert!(typed::<Celsius>("25 C").unwrap_err().to_string().contains("`25 °C`"));
        assert!(typed::<Seconds>("30 min 1 h").is_err());
    }
}
