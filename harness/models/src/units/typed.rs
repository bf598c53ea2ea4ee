//! One type for each kind of quantity.

use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use serde::{Deserialize, Serialize};

use super::{Dimension, Quantity};

/// A quantity whose dimension is known when the program is compiled.
pub trait Typed: Copy + Into<Quantity> {
    const DIMENSION: Dimension;

    /// From a value in the dimension's base unit.
    fn from_base(value: f64) -> Self;
}

macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident, $dimension:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub f64);

        impl $name {
            pub const ZERO: Self = Self(0.0);

            pub fn abs(self) -> Self {
                Self(self.0.abs())
            }

            pub fn min(self, other: Self) -> Self {
                Self(self.0.min(other.0))
            }

            pub fn max(self, other: Self) -> Self {
                Self(self.0.max(other.0))
            }
        }

        impl Typed for $name {
            const DIMENSION: Dimension = Dimension::$dimension;

            fn from_base(value: f64) -> Self {
                Self(value)
            }
        }

        impl From<$name> for Quantity {
            fn from(value: $name) -> Self {
                Self::new(value.0, Dimension::$dimension)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                Quantity::from(*self).fmt(f)
            }
        }
    };
}

/// For quantities with a true zero, which can be added and scaled.
macro_rules! linear {
    ($($name:ident),*) => {$(
        impl $name {
            pub const fn from_milli(thousandths: f64) -> Self {
                Self(thousandths / 1000.0)
            }

            pub const fn milli(self) -> f64 {
                self.0 * 1000.0
            }
        }

        operation!($name + $name = $name);
        operation!($name - $name = $name);

        impl AddAssign for $name {
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl SubAssign for $name {
            fn sub_assign(&mut self, other: Self) {
                self.0 -= other.0;
            }
        }

        impl Neg for $name {
            type Output = Self;
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }

        impl Mul<f64> for $name {
            type Output = Self;
            fn mul(self, factor: f64) -> Self {
                Self(self.0 * factor)
            }
        }

        impl Div<f64> for $name {
            type Output = Self;
            fn div(self, divisor: f64) -> Self {
                Self(self.0 / divisor)
            }
        }

        impl Div for $name {
            type Output = f64;
            fn div(self, other: Self) -> f64 {
                self.0 / other.0
            }
        }
    )*};
}

macro_rules! operation {
    ($left:ident + $right:ident = $out:ident) => { operation!(Add, add, +, $left, $right, $out); };
    ($left:ident - $right:ident = $out:ident) => { operation!(Sub, sub, -, $left, $right, $out); };
    ($left:ident * $right:ident = $out:ident) => { operation!(Mul, mul, *, $left, $right, $out); };
    ($left:ident / $right:ident = $out:ident) => { operation!(Div, div, /, $left, $right, $out); };
    ($trait:ident, $method:ident, $op:tt, $left:ident, $right:ident, $out:ident) => {
        impl $trait<$right> for $left {
            type Output = $out;
            fn $method(self, other: $right) -> $out {
                $out(self.0 $op other.0)
            }
        }
    };
}

quantity!(Volts, Voltage);
quantity!(
    /// Positive into the cell, wherever a sign applies.
    Amps,
    Current
);
quantity!(Watts, Power);
quantity!(Ohms, Resistance);
quantity!(Farads, Capacitance);
quantity!(AmpHours, Charge);
quantity!(Seconds, Time);
quantity!(Celsius, Temperature);
quantity!(
    /// A difference between two temperatures.
    Kelvins,
    TemperatureDifference
);
quantity!(
    /// 100 is the whole.
    Percent,
    Ratio
);

linear!(Volts, Amps, Watts, Ohms, AmpHours, Seconds, Kelvins, Percent);
operation!(Volts * Amps = Watts);
operation!(Amps * Ohms = Volts);
operation!(Volts / Ohms = Amps);
operation!(Volts / Amps = Ohms);
operation!(Watts / Volts = Amps);
operation!(Celsius - Celsius = Kelvins);
operation!(Celsius + Kelvins = Celsius);
operation!(Celsius - Kelvins = Celsius);

impl Seconds {
    pub const MINUTE: Self = Self(60.0);
    pub const HOUR: Self = Self(3600.0);
    pub const DAY: Self = Self(86_400.0);
}

impl Celsius {
    pub const ABSOLUTE_ZERO: Self = Self(-273.15);
}

impl Mul<Seconds> for Amps {
    type Output = AmpHours;
    fn mul(self, time: Seconds) -> AmpHours {
        AmpHours(self.0 * (time / Seconds::HOUR))
    }
}

impl Div<Amps> for AmpHours {
    type Output = Seconds;
    fn div(self, current: Amps) -> Seconds {
        Seconds::HOUR * (self.0 / current.0)
    }
}

impl Div<Seconds> for AmpHours {
    type Output = Amps;
    fn div(self, time: Seconds) -> Amps {
        Amps(self.0 / (time / Seconds::HOUR))
    }
}
