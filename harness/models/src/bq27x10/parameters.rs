//! The names under which users set the EEPROM: whole bytes, or fields as physical values.

use super::coefficients::{self as field, BYTE_NAMES, Coefficients, Field};
use crate::gauge::{OutOfRange, Parameter};
use crate::units::{Dimension, Quantity, Unit};

struct Entry {
    parameter: Parameter,
    field: Field,
    rounding: Rounding,
    /// In the dimension's base unit. Encoding searches for its inverse, so the two cannot differ.
    decode: fn(&Coefficients, Field) -> f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Rounding {
    Exact,
    Nearest,
    Down,
    Up,
}

const fn entry(
    name: &'static str,
    dimension: Dimension,
    field: Field,
    rounding: Rounding,
    decode: fn(&Coefficients, Field) -> f64,
    summary: &'static str,
) -> Entry {
    Entry {
        parameter: Parameter { name, summary, dimension, listing: None },
        field,
        rounding,
        decode,
    }
}

const fn raw(name: &'static str, field: Field, summary: &'static str) -> Entry {
    entry(name, Dimension::Number, field, Rounding::Exact, Coefficients::value, summary)
}

const fn byte(index: usize, summary: &'static str) -> Entry {
    raw(BYTE_NAMES[index], Field::whole(index), summary)
}

#[rustfmt::skip]
const ENTRIES: [Entry; 30] = {
    use Dimension::{Charge, Current, Ratio, Temperature, Voltage};
    use Rounding::{Down, Nearest, Up};
    [
        byte(0, "The byte at 0x76"),
        byte(1, "The byte at 0x77"),
        byte(2, "The byte at 0x78"),
        byte(3, "The byte at 0x79"),
        byte(4, "The byte at 0x7A"),
        byte(5, "The byte at 0x7B"),
        byte(6, "The byte at 0x7C"),
        byte(7, "The byte at 0x7D"),
        byte(8, "The byte at 0x7E"),
        byte(9, "The byte at 0x7F"),
        entry("design_capacity", Charge, field::ILMD, Down, |c, _| c.design_capacity().0,
            "ILMD: LMD after a full reset; rounded down"),
        entry("edvf", Voltage, field::SEDVF, Nearest, |c, _| c.edvf().0,
            "SEDVF: the voltage at which the cell is empty"),
        entry("edv1", Voltage, field::SEDV1, Nearest, |c, _| c.edv1().0,
            "SEDV1: the voltage with 6.25 % left, at no load"),
        entry("standby_current", Current, field::ISLC, Nearest, |c, _| c.standby_current().0,
            "ISLC: SI after a reset; nothing is learned at twice this or less"),
        entry("edv1_cold_gain", Ratio, field::EDVT, Nearest, |c, f| c.value(f) / 1.28,
            "EDVT: how much edv1_drop grows for each degree under cold_threshold"),
        entry("filter", Voltage, field::DMF, Nearest, |c, _| c.filter().0,
            "DMF: the sense voltage under which no current is counted"),
        entry("self_discharge", Ratio, field::SD, Nearest, |c, _| c.self_discharge().0,
            "SD: the loss each day, from 20 to 30 °C"),
        raw("ageing", field::AGEING, "TAPER bit 7: 1 lowers LMD with cycles and idle time"),
        entry("taper_current", Current, field::TAPER, Up, |c, _| c.taper_current().0,
            "TAPER: the current under which a charge is complete; rounded up"),
        raw("gpio_input", field::GPIEN, "GPIEN: 1 makes the GPIO pin an input at power-on"),
        entry("taper_voltage", Voltage, field::QV, Down, |c, _| c.taper_voltage().0,
            "QV: the voltage from which a taper counts; rounded down"),
        entry("board_offset", Voltage, field::BOFF, Nearest, |c, _| c.board_offset().0,
            "BOFF: the board's offset across the sense resistor"),
        raw("fixed_rate_gain", field::DCFIX, "DCFIX: 1 uses 0x6C for DCOMP, and frees that byte"),
        raw("fixed_cold_gain", field::TCFIX, "TCFIX: 1 uses 0x46 for TCOMP, and frees that byte"),
        raw("age_factor", field::GAF, "GAF: how fast rate_gain grows with the cycle count"),
        entry("edv1_drop", Voltage, field::DEDV, Nearest, |c, _| c.edv1_drop().0,
            "DEDV: how far EDV1 falls at a load of 1C"),
        entry("rate_gain", Ratio, field::DCGN, Nearest, |c, f| c.value(f) / 2.56,
            "DCGN: the capacity lost for each 1C of load above rate_offset"),
        entry("rate_offset", Ratio, field::DCOFF, Nearest, |c, f| c.value(f) * 12.5,
            "DCOFF: the load that costs no capacity, as a share of 1C"),
        entry("cold_gain", Ratio, field::TCGN, Nearest, |c, f| c.value(f) / 0.32,
            "TCGN: how much rate_gain grows for each degree under cold_threshold"),
        entry("cold_threshold", Temperature, field::TOFF, Nearest, |c, _| c.cold_threshold().0,
            "TOFF: the temperature under which cold is compensated"),
    ]
};

pub static PARAMETERS: [Parameter; ENTRIES.len()] = {
    let mut all = [ENTRIES[0].parameter; ENTRIES.len()];
    let mut index = 0;
    while index < all.len() {
        all[index] = ENTRIES[index].parameter;
        index += 1;
    }
    all
};

fn find(name: &str) -> Option<&'static Entry> {
    ENTRIES.iter().find(|entry| entry.parameter.name == name)
}

pub fn get(coefficients: &Coefficients, name: &str) -> Option<Quantity> {
    let entry = find(name)?;
    Some(Quantity::new((entry.decode)(coefficients, entry.field), entry.parameter.dimension))
}

/// One field of the EEPROM, as it stands.
pub struct Decoded {
    pub name: &'static str,
    /// Counted from 0x76.
    pub byte: usize,
    /// The field's bits within the byte.
    pub mask: u8,
    pub code: u8,
    pub value: Quantity,
}

impl Decoded {
    /// With enough digits to give the same code when it is typed back.
    pub fn shown(&self) -> String {
        match self.value.dimension {
            Dimension::Ratio => Unit::PERCENT.show(self.value.value, 3),
            Dimension::Current => Unit::MILLIAMP.show(self.value.value * 1000.0, 2),
            _ => self.value.to_string(),
        }
    }
}

/// Every field, byte by byte.
pub fn decode(coefficients: &Coefficients) -> Vec<Decoded> {
    let decoded = |Entry { parameter, field, decode, .. }: &Entry| Decoded {
        name: parameter.name,
        byte: field.byte,
        mask: field.largest() << field.shift,
        code: coefficients.field(*field),
        value: Quantity::new(decode(coefficients, *field), parameter.dimension),
    };
    ENTRIES[BYTE_NAMES.len()..].iter().map(decoded).collect()
}

/// `wanted` is in the parameter's base unit.
pub fn set(coefficients: &mut Coefficients, name: &str, wanted: f64) -> Result<(), OutOfRange> {
    let entry = find(name).ok_or_else(|| OutOfRange { allowed: "a known parameter".into() })?;
    let decode = |code| {
        let mut trial = *coefficients;
        trial.set_field(entry.field, code);
        (code, (entry.decode)(&trial, entry.field))
    };
    let mut choices: Vec<(u8, f64)> = (0..=entry.field.largest()).map(decode).collect();
    choices.sort_by(|a, b| a.1.total_cmp(&b.1));
    let (lowest, highest) = (choices[0].1, choices[choices.len() - 1].1);

    // Values are printed rounded, and one that is typed back must give the same code.
    let slack = (highest - lowest) / choices.len() as f64 / 50.0;
    let allowed = |value: &f64| match entry.rounding {
        Rounding::Exact => *value == wanted,
        Rounding::Nearest => true,
        Rounding::Down => *value <= wanted + slack,
        Rounding::Up => *value >= wanted - slack,
    };
    let choice = choices
        .iter()
        .filter(|(_, value)| allowed(value) && (lowest - slack..=highest + slack).contains(&wanted))
        .min_by(|a, b| (a.1 - wanted).abs().total_cmp(&(b.1 - wanted).abs()));
    let Some((code, _)) = choice else {
        let show = |value| Quantity::new(value, entry.parameter.dimension);
        let range = format!("from {} to {}", show(lowest), show(highest));
        let allowed = match entry.parameter.dimension {
            Dimension::Number => format!("a whole number {range}"),
            Dimension::Charge | Dimension::Current => {
                format!("{range} with a sense resistor of {}", coefficients.sense)
            }
            _ => range,
        };
        return Err(OutOfRange { allowed });
    };
    coefficients.set_field(entry.field, *code);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::Ohms;

    fn as_printed(field: &Decoded) -> f64 {
        let text = field.shown();
        let (number, unit) = text.split_once(' ').unwrap_or((&text, ""));
        number.parse::<f64>().unwrap() * Unit::parse(unit).unwrap_or(Unit::ONE).scale
    }

    #[test]
    fn every_value_of_every_byte_is_encoded_as_it_was_decoded() {
        for milliohms in [2.0, 7.3, 10.0, 20.0, 33.0, 50.0] {
            for code in 0..=u8::MAX {
                let sense = Ohms::from_milli(milliohms);
                let mut bytes: [u8; 10] =
                    std::array::from_fn(|at| code.wrapping_add(at as u8 * 25));
                // The one bit that belongs to no field.
                bytes[3] &= 0x7F;
                let fields = decode(&Coefficients { bytes, sense });
                for read in [|field: &Decoded| field.value.value, as_printed] {
                    let mut again = Coefficients { bytes: bytes.map(|byte| !byte), sense };
                    again.bytes[3] &= 0x7F;
                    for field in &fields {
                        let name = field.name;
                        assert!(
                            set(&mut again, name, read(field)).is_ok(),
                            "{name}: {}",
                            field.shown()
                        );
                    }
                    assert_eq!(again.bytes, bytes, "with {sense}");
                }
            }
        }
    }
}
