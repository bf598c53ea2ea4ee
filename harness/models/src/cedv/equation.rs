//! The CEDV equation, from TI's application note on compensated EDV for the bq2063.
//!
//! ```text
//! CEDV = EMF × (1 − C0 × 10T × log Cact / 2²⁴)
//!      − I × R0/4096 × (1 + R1 × Cact/16384) × (1 − T0 × 10(T − Tadj)/2²⁴) × (1 + wear/2¹⁸)
//! ```

use crate::units::{Amps, Celsius, Volts};

/// Under this, in tenths of a kelvin, TC raises the impedance.
pub(super) const COLD: i64 = 2960;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coefficients {
    /// In mV.
    pub emf: u16,
    pub c0: u16,
    /// The charge left at EDV0, in 256ths.
    pub c1: u8,
    /// In 4096ths of an ohm.
    pub r0: u16,
    pub r1: u16,
    pub t0: u16,
    pub tc: u8,
}

/// How log Cact is worked out. The note's table has the one in its first 14 rows, and the other in
/// the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logarithm {
    /// The gauge's own: a ratio of polynomials, rounded down to 256ths.
    Rational,
    Exact,
}

/// The cells of a pack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrangement {
    pub series: u32,
    pub parallel: u32,
}

impl Arrangement {
    pub const CELL: Self = Self { series: 1, parallel: 1 };
}

impl Logarithm {
    /// log Cact in 65536ths, with `left` 256ths of the charge left.
    fn of(self, left: i64) -> i64 {
        match self {
            // The note's formula in 64 × Cact, which is n/left, with its fractions cleared.
            Self::Rational => {
                let n = 64 * (256 - left);
                let above = (3359 * n - 422_314 * left) * 256 * left + 929 * n * n;
                let below = (4096 * 256 * left + 367 * n) * n;
                (256 * above).div_euclid(below) * 256
            }
            Self::Exact => ((256.0 / left as f64 - 1.0).log10() * 65536.0).round() as i64,
        }
    }
}

/// In 256ths. Nothing left counts as one, and past half the note's logarithm is no use.
fn left(level: u8, c1: u8) -> i64 {
    (i64::from(level) + i64::from(c1)).clamp(1, 128)
}

/// Cact and its logarithm as the gauge has them, for a fit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Depth {
    pub cact: f64,
    pub log: f64,
}

impl Depth {
    pub fn at(level: u8, c1: u8) -> Self {
        let left = left(level, c1);
        Self { cact: 256.0 / left as f64 - 1.0, log: Logarithm::Rational.of(left) as f64 / 65536.0 }
    }
}

impl Coefficients {
    /// The threshold with `level` 256ths of the charge left. `load` has no sign, and `wear` is the
    /// age factor times the cycle count.
    pub fn threshold(&self, level: u8, load: Amps, temperature: Celsius, wear: u32) -> Volts {
        let milliamps = load.milli().round() as u16;
        // Readings in tenths of a degree lie half way between two tenths of a kelvin.
        let decikelvins = ((temperature - Celsius::ABSOLUTE_ZERO).0 * 10.0 + 0.49) as u16;
        let millivolts = self.millivolts(Logarithm::Rational, level, milliamps, decikelvins, wear);
        Volts::from_milli(millivolts.into())
    }

    /// The equation in the gauge's own units.
    pub fn millivolts(
        &self,
        logarithm: Logarithm,
        level: u8,
        milliamps: u16,
        decikelvins: u16,
        wear: u32,
    ) -> u16 {
        let left = left(level, self.c1);
        let temperature = i64::from(decikelvins);
        let adjusted = (temperature - i64::from(self.tc) * (COLD - temperature).max(0)).max(0);

        // Both terms are in 65536ths of a millivolt.
        let sag = i64::from(self.c0) * temperature * logarithm.of(left);
        let no_load = (i128::from(self.emf) * i128::from((1 << 40) - sag)) >> 24;
        let factors = [
            i64::from(milliamps) * i64::from(self.r0),
            (1 << 20) + i64::from(self.r1) * 64 * (256 - left) / left,
            (1 << 24) - i64::from(self.t0) * adjusted,
            (1 << 18) + i64::from(wear),
        ];
        let drop =
            factors.into_iter().map(i128::from).product::<i128>() >> (12 + 20 + 24 + 18 - 16);
        ((no_load - drop + (1 << 15)) >> 16).clamp(0, u16::MAX.into()) as u16
    }

    /// For another pack of the same cells, if EMF and R0 still fit their words.
    pub fn scaled(&self, from: Arrangement, to: Arrangement) -> Option<Self> {
        let series = f64::from(to.series) / f64::from(from.series);
        let parallel = f64::from(to.parallel) / f64::from(from.parallel);
        let word = |value: f64| (value.round() <= 65535.0).then_some(value.round() as u16);
        Some(Self {
            emf: word(f64::from(self.emf) * series)?,
            r0: word(f64::from(self.r0) * series / parallel)?,
            ..*self
        })
    }
}
