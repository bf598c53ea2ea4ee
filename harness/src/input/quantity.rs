//! Quantities as users write them: `500mA`, `0.5 A`, `25 degC`.

use gaugerig_models::units::{Quantity, Typed, Unit};

use super::yaml::Text;
use super::{InputError, Source};

/// A number and its unit. A number alone, in decimal or hex, has the dimension `Number`.
pub fn parse(text: &str) -> Result<Quantity, InputError> {
    let text = text.trim();
    let split =
        text.find(|c: char| !c.is_ascii_digit() && !"+-.".contains(c)).unwrap_or(text.len());
    let (number, unit) = (text[..split].parse().ok(), text[split..].trim());
    let unit = if unit.is_empty() { Some(Unit::ONE) } else { Unit::parse(unit) };
    number
        .zip(unit)
        .map(|(number, unit)| unit.of(number))
        .ok_or_else(|| InputError::new(format!("`{text}` is no quantity")))
}

/// A quantity of the kind `T`.
pub fn typed<T: Typed>(text: &str) -> Result<T, InputError> {
    parse(text)?
        .typed()
        .ok_or_else(|| InputError::new(format!("`{text}` is not {}", T::DIMENSION.noun())))
}

impl Text {
    /// This scalar as a quantity of the kind `T`.
    pub fn quantity<T: Typed>(&self, source: &Source) -> Result<T, InputError> {
        typed(&self.value).map_err(|error| error.at(self.place(source)))
    }
}
