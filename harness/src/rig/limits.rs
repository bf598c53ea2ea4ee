//! What a cell must never see.

use std::ops::RangeInclusive;

use gaugerig_models::units::{Amps, Celsius, Typed, Volts};

use super::file::LimitsFile;
use crate::input::quantity::DECIMAL_COMMA;
use crate::input::shapes::{Either, ScalarOrList};
use crate::input::{InputError, Source};

#[derive(Clone, Debug, PartialEq)]
pub struct Limits {
    pub voltage: RangeInclusive<Volts>,
    pub charge: Amps,
    /// Without sign.
    pub discharge: Amps,
    /// `None` if the rig says `unmonitored`.
    pub temperature: Option<RangeInclusive<Celsius>>,
}

impl Limits {
    pub(super) fn read(file: &LimitsFile, source: &Source) -> Result<Self, InputError> {
        let voltage = range(&file.voltage, source, "[2.5 V, 4.25 V]")?;
        if *voltage.start() < Volts::ZERO {
            let error = file.voltage.place(source).error("the lowest voltage is negative");
            return Err(error.remedy("take the cut-off voltage from the cell's datasheet"));
        }
        let temperature = match &file.temperature.value {
            Either::Short(word) if word.eq_ignore_ascii_case("unmonitored") => None,
            _ => Some(range(&file.temperature, source, "[-10 °C, 55 °C], or `unmonitored`")?),
        };
        Ok(Self {
            voltage,
            charge: file.charge.positive(source)?,
            discharge: file.discharge.positive(source)?,
            temperature,
        })
    }
}

fn range<T: Typed + PartialOrd>(
    written: &ScalarOrList,
    source: &Source,
    example: &str,
) -> Result<RangeInclusive<T>, InputError> {
    let remedy = format!("write the lowest, then the highest: {example}");
    let [low, high] = &written.items()[..] else {
        let is_split = written.items().iter().any(|it| it.value.parse::<i32>().is_ok());
        let remedy = if is_split { DECIMAL_COMMA.to_owned() } else { remedy };
        return Err(written.place(source).error("this limit needs two values").remedy(remedy));
    };
    let (least, most) = (low.quantity(source)?, high.quantity(source)?);
    if least < most {
        return Ok(least..=most);
    }
    let cause = format!("`{}` is not below `{}`", low.value, high.value);
    Err(low.place(source).error(cause).remedy(remedy))
}
