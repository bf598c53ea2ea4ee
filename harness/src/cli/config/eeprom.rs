//! The ten EEPROM bytes of a bq27010 or bq27210, each beside the physical values in it.

use gaugerig_models::bq27x10::{self, BQ27010, BQ27210, BYTE_NAMES, Coefficients, Decoded};
use gaugerig_models::gauge::{Config, Gauge};
use gaugerig_models::units::{Ohms, Unit};
use serde_json::{Value, json};

use crate::input::{InputError, quantity};
use crate::ti_files::listing;

const FIRST_ADDRESS: usize = 0x76;

/// No cell works with 0 in these.
const ESSENTIAL: [&str; 3] = ["edvf", "edv1", "taper_current"];

pub fn is_known(part: &dyn Gauge) -> bool {
    [&BQ27010, &BQ27210].iter().any(|known| known.description().part == part.description().part)
}

pub fn part_named(name: &str) -> Result<&'static dyn Gauge, InputError> {
    gaugerig_models::find_gauge(name).filter(|part| is_known(*part)).ok_or_else(|| {
        InputError::new(format!("`{name}` is no gauge with ten EEPROM bytes"))
            .remedy("name the bq27010 or the bq27210; the others take physical values as they are")
    })
}

/// Takes `0x15, 0x77`, `15 77` and `1577` alike.
pub fn from_hex(text: &str, sense: Ohms) -> Result<Config, InputError> {
    let refuse = |cause: String| {
        InputError::new(cause).remedy("give the bytes at 0x76 to 0x7F in hex: 15 77 A9 78 …")
    };
    let mut bytes = Vec::new();
    for word in text.split([' ', ',', ';', ':', '\t', '\r', '\n']).filter(|word| !word.is_empty()) {
        let digits = word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word);
        let nibbles: Option<Vec<u32>> = digits.chars().map(|digit| digit.to_digit(16)).collect();
        let nibbles = nibbles
            .filter(|it| matches!(it.len(), 1 | 2 | 20))
            .ok_or_else(|| refuse(format!("`{word}` is not a byte in hex")))?;
        let byte = |pair: &[u32]| pair.iter().fold(0, |sum, nibble| sum * 16 + *nibble as u8);
        bytes.extend(nibbles.chunks(2).map(byte));
    }
    let bytes = <[u8; 10]>::try_from(bytes)
        .map_err(|bytes| refuse(format!("--bytes needs 10 bytes, and has {}", bytes.len())))?;
    if sense <= Ohms::ZERO {
        return Err(InputError::new("--sense must be above zero").remedy("write it as 20mOhm"));
    }
    Ok(Coefficients { bytes, sense }.into())
}

pub struct Eeprom {
    part: &'static dyn Gauge,
    coefficients: Coefficients,
    fields: Vec<Decoded>,
    /// A design's parameters, as they were written.
    wanted: Option<Vec<(String, String)>>,
}

impl Eeprom {
    pub fn new(
        part: &'static dyn Gauge,
        config: &Config,
        wanted: Option<Vec<(String, String)>>,
    ) -> Self {
        let coefficients = Coefficients::from(config);
        Self { part, coefficients, fields: bq27x10::decode(&coefficients), wanted }
    }

    /// Where the design last gives it.
    fn place(&self, name: &str) -> Option<usize> {
        let description = self.part.description();
        let is_it = |given: &str| description.parameter(given).is_some_and(|it| it.name == name);
        self.wanted.as_ref()?.iter().rposition(|(given, _)| is_it(given))
    }

    fn written(&self, name: &str) -> Option<&str> {
        Some(&self.wanted.as_ref()?[self.place(name)?].1)
    }

    /// Whether the design gives the field, and after that its whole byte.
    fn is_replaced(&self, field: &Decoded) -> bool {
        self.place(field.name).is_some_and(|at| self.place(BYTE_NAMES[field.byte]) > Some(at))
    }

    fn is_left_out(&self, field: &Decoded) -> bool {
        let names = [field.name, BYTE_NAMES[field.byte]];
        self.wanted.is_some() && names.iter().all(|name| self.written(name).is_none())
    }

    fn fields_of(&self, byte: usize) -> impl Iterator<Item = &Decoded> {
        self.fields.iter().filter(move |field| field.byte == byte)
    }

    /// What is legal, but unlikely to be meant.
    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let essential = self.fields.iter().filter(|field| ESSENTIAL.contains(&field.name));
        for field in essential.filter(|field| self.is_left_out(field)) {
            notes.push(format!("The design gives no {}, so it is {}", field.name, field.value));
        }
        let (edv1, edvf) = (self.coefficients.edv1(), self.coefficients.edvf());
        if edv1 <= edvf {
            notes.push(format!("edv1 ({edv1}) should be above edvf ({edvf})"));
        }
        let working = self.coefficients.working_copy().bytes;
        for (index, byte) in self.coefficients.bytes.into_iter().enumerate() {
            let name = BYTE_NAMES[index];
            let unused = self.fields_of(index).fold(byte, |rest, field| rest & !field.mask);
            if unused != 0 {
                notes.push(format!("{name} has bit {} set, which must be 0", unused.ilog2()));
            }
            if working[index] != byte {
                let used = working[index];
                notes.push(format!(
                    "PKCFG fixes {name}: the gauge uses 0x{used:02X}, not this byte"
                ));
            }
        }
        notes
    }

    /// A configuration that rigs take, with the physical values as its comments.
    pub fn yaml(&self) -> String {
        let Coefficients { bytes, sense } = self.coefficients;
        let mut text = format!(
            "# EEPROM 0x76 to 0x7F: {}\nformat: 1\npart: {}\nsense: {}\nparameters:\n",
            bytes.map(|byte| format!("0x{byte:02X}")).join(" "),
            self.part.description().part,
            Unit::MILLIOHM.show(sense.milli(), 9),
        );
        for (index, byte) in bytes.into_iter().enumerate() {
            let mut setting = format!("{}: 0x{byte:02X}", BYTE_NAMES[index]);
            for field in self.fields_of(index) {
                let value = field.shown();
                let is_rounded = |text: &&str| {
                    !quantity::parse(text).is_ok_and(|wanted| {
                        (wanted.value - field.value.value).abs() <= 1e-9 * wanted.value.abs()
                    })
                };
                let remark = match self.written(field.name).filter(is_rounded) {
                    Some(wanted) if self.is_replaced(field) => {
                        format!("not {}: the byte is given too", wanted.replace('\n', " "))
                    }
                    Some(wanted) => format!("from {}", wanted.replace('\n', " ")),
                    None if self.is_left_out(field) => "not given".to_owned(),
                    None => String::new(),
                };
                let line = format!("  {setting:17}# {:17}{value:12}{remark}", field.name);
                text.extend([line.trim_end(), "\n"]);
                setting.clear();
            }
        }
        text.extend(self.notes().iter().map(|note| format!("# Note: {note}.\n")));
        text
    }

    pub fn json(&self) -> Value {
        let Coefficients { bytes, sense } = self.coefficients;
        let field = |field: &Decoded| {
            let parameter = self.part.description().parameter(field.name);
            json!({
                "name": field.name,
                "code": field.code,
                "value": parameter.map(|parameter| listing::yaml_value(parameter, field.value)),
                "wanted": self.written(field.name),
            })
        };
        let eeprom = bytes.iter().enumerate().map(|(index, byte)| {
            json!({
                "address": FIRST_ADDRESS + index,
                "name": BYTE_NAMES[index],
                "byte": byte,
                "fields": Vec::from_iter(self.fields_of(index).map(field)),
            })
        });
        json!({
            "format": 1,
            "part": self.part.description().part,
            "sense_ohm": sense,
            "bytes": bytes,
            "eeprom": Vec::from_iter(eeprom),
            "notes": self.notes(),
        })
    }
}
