//! Quantities whose dimension is known only at run time, and the units that they are written in.

use std::fmt;

use super::Typed;

/// What a value measures. Each dimension's base unit is that of its type in this module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    /// A count or a register's raw value.
    Number,
    /// In percent.
    Ratio,
    Voltage,
    Current,
    Charge,
    Power,
    /// In watt hours.
    Energy,
    Resistance,
    Capacitance,
    Time,
    Temperature,
    TemperatureDifference,
}

impl Dimension {
    /// The unit in which TI's tools show such a quantity.
    pub fn usual_unit(self) -> Unit {
        match self {
            Self::Number => Unit::ONE,
            Self::Ratio => Unit::PERCENT,
            Self::Voltage => Unit::MILLIVOLT,
            Self::Current => Unit::MILLIAMP,
            Self::Charge => Unit::MILLIAMP_HOUR,
            Self::Power => Unit::MILLIWATT,
            Self::Energy => Unit::MILLIWATT_HOUR,
            Self::Resistance => Unit::MILLIOHM,
            Self::Capacitance => Unit::MICROFARAD,
            Self::Time => Unit::SECOND,
            Self::Temperature => Unit::CELSIUS,
            Self::TemperatureDifference => Unit::KELVIN,
        }
    }

    /// For messages: "a voltage".
    pub fn noun(self) -> &'static str {
        match self {
            Self::Number => "a plain number",
            Self::Ratio => "a percentage",
            Self::Voltage => "a voltage",
            Self::Current => "a current",
            Self::Charge => "a charge",
            Self::Power => "a power",
            Self::Energy => "an energy",
            Self::Resistance => "a resistance",
            Self::Capacitance => "a capacitance",
            Self::Time => "a time",
            Self::Temperature => "a temperature",
            Self::TemperatureDifference => "a temperature difference",
        }
    }
}

/// A unit: its symbol, and its size in the dimension's base unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub symbol: &'static str,
    pub dimension: Dimension,
    pub scale: f64,
}

macro_rules! units {
    ($($name:ident = $symbol:literal $(| $alias:literal)*, $dimension:ident, $scale:expr;)*) => {
        impl Unit {
            $(pub const $name: Self =
                Self { symbol: $symbol, dimension: Dimension::$dimension, scale: $scale };)*

            /// Every spelling of every unit.
            pub const SPELLINGS: &[(&str, Self)] =
                &[$(($symbol, Self::$name), $(($alias, Self::$name),)*)*];
        }
    };
}

units! {
    PERCENT = "%", Ratio, 1.0;
    VOLT = "V", Voltage, 1.0;
    MILLIVOLT = "mV", Voltage, 1e-3;
    MICROVOLT = "µV" | "μV" | "uV", Voltage, 1e-6;
    AMP = "A", Current, 1.0;
    MILLIAMP = "mA", Current, 1e-3;
    MICROAMP = "µA" | "μA" | "uA", Current, 1e-6;
    AMP_HOUR = "Ah", Charge, 1.0;
    MILLIAMP_HOUR = "mAh", Charge, 1e-3;
    WATT = "W", Power, 1.0;
    MILLIWATT = "mW", Power, 1e-3;
    WATT_HOUR = "Wh", Energy, 1.0;
    MILLIWATT_HOUR = "mWh", Energy, 1e-3;
    OHM = "Ω" | "\u{2126}" | "Ohm" | "ohm", Resistance, 1.0;
    MILLIOHM = "mΩ" | "m\u{2126}" | "mOhm" | "mohm", Resistance, 1e-3;
    KILOHM = "kΩ" | "k\u{2126}" | "kOhm" | "kohm", Resistance, 1e3;
    MICROFARAD = "µF" | "μF" | "uF", Capacitance, 1e-6;
    NANOFARAD = "nF", Capacitance, 1e-9;
    MICROSECOND = "µs" | "μs" | "us", Time, 1e-6;
    MILLISECOND = "ms", Time, 1e-3;
    SECOND = "s" | "sec", Time, 1.0;
    MINUTE = "min", Time, 60.0;
    HOUR = "h" | "hr", Time, 3600.0;
    DAY = "d" | "day" | "days", Time, 86_400.0;
    CELSIUS = "°C" | "degC" | "ºC" | "℃", Temperature, 1.0;
    KELVIN = "K", TemperatureDifference, 1.0;
}

impl Unit {
    /// The unit of counts and raw register values.
    pub const ONE: Self = Self { symbol: "", dimension: Dimension::Number, scale: 1.0 };

    /// The unit with exactly this spelling. Case matters, as it tells milli from mega.
    pub fn parse(spelling: &str) -> Option<Self> {
        Self::SPELLINGS.iter().find(|(known, _)| *known == spelling).map(|(_, unit)| *unit)
    }

    pub fn of(self, value: f64) -> Quantity {
        Quantity::new(value * self.scale, self.dimension)
    }

    /// `value`, which is in this unit, with at most `decimals` places and the symbol.
    pub fn show(self, value: f64, decimals: usize) -> String {
        let number = format!("{value:.decimals$}");
        let number = match decimals {
            0 => &number,
            _ => number.trim_end_matches('0').trim_end_matches('.'),
        };
        let number = if number == "-0" { "0" } else { number };
        format!("{number} {}", self.symbol).trim_end().to_owned()
    }
}

/// A value in its dimension's base unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantity {
    pub value: f64,
    pub dimension: Dimension,
}

impl Quantity {
    pub const fn new(value: f64, dimension: Dimension) -> Self {
        Self { value, dimension }
    }

    /// The typed quantity, if the dimension is `T`'s.
    pub fn typed<T: Typed>(self) -> Option<T> {
        (self.dimension == T::DIMENSION).then(|| T::from_base(self.value))
    }
}

/// Rounded, in the unit that an engineer would use at this size.
impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.value.abs();
        let (unit, decimals) = match self.dimension {
            Dimension::Number => (Unit::ONE, 3),
            Dimension::Ratio => (Unit::PERCENT, 2),
            Dimension::Voltage if size >= 1.0 || size == 0.0 => (Unit::VOLT, 3),
            Dimension::Voltage if size >= 1e-3 => (Unit::MILLIVOLT, 1),
            Dimension::Voltage => (Unit::MICROVOLT, 2),
            Dimension::Current if size >= 1.0 => (Unit::AMP, 3),
            Dimension::Current => (Unit::MILLIAMP, 1),
            Dimension::Charge => (Unit::MILLIAMP_HOUR, 1),
            Dimension::Power => (Unit::WATT, 3),
            Dimension::Energy => (Unit::MILLIWATT_HOUR, 0),
            Dimension::Resistance if size >= 1.0 => (Unit::OHM, 3),
            Dimension::Resistance => (Unit::MILLIOHM, 2),
            Dimension::Capacitance => (Unit::MICROFARAD, 3),
            Dimension::Time if size >= 120.0 => return f.pad(&long_time(self.value)),
            Dimension::Time if size >= 1.0 || size == 0.0 => (Unit::SECOND, 2),
            Dimension::Time => (Unit::MILLISECOND, 3),
            Dimension::Temperature => (Unit::CELSIUS, 1),
            Dimension::TemperatureDifference => (Unit::KELVIN, 1),
        };
        f.pad(&unit.show(self.value / unit.scale, decimals))
    }
}

/// "2 h 5 min" or "12 min 30 s".
fn long_time(seconds: f64) -> String {
    let sign = if seconds < 0.0 { "-" } else { "" };
    let (sixtieths, large, small) = match seconds.abs().round() {
        whole if whole >= 3600.0 => ((whole / 60.0).round(), "h", "min"),
        whole => (whole, "min", "s"),
    };
    match ((sixtieths / 60.0).floor(), sixtieths % 60.0) {
        (count, 0.0) => format!("{sign}{count} {large}"),
        (count, rest) => format!("{sign}{count} {large} {rest} {small}"),
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Amps, Seconds, Volts};
    use super::*;

    #[test]
    fn quantities_show_in_the_unit_that_fits() {
        assert_eq!(Volts(4.2).to_string(), "4.2 V");
        assert_eq!(Volts(14.7e-6).to_string(), "14.7 µV");
        assert_eq!(Amps(-0.5).to_string(), "-500 mA");
        assert_eq!(Amps(-0.00001).to_string(), "0 mA");
        assert_eq!(Seconds(750.0).to_string(), "12 min 30 s");
        assert_eq!(Seconds(7199.0).to_string(), "2 h");
        assert_eq!((Amps(0.5) * Seconds::HOUR).to_string(), "500 mAh");
    }

    #[test]
    fn letter_case_tells_units_apart() {
        assert_eq!(Unit::parse("mOhm"), Some(Unit::MILLIOHM));
        assert_eq!(Unit::parse("MOhm"), None);
    }
}
