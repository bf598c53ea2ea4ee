//! How near a check came to its limit.

use std::fmt;

use gaugerig_models::units::{Dimension, Unit};
use serde::{Deserialize, Serialize};

/// The figure of a check that came nearest to its limit, or went furthest past it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Worst {
    /// This and the other figures are in `unit`.
    pub value: f64,
    pub limit: f64,
    pub bound: Bound,
    pub unit: String,
    /// How far the bench could have moved the margin.
    pub uncertainty: f64,
    /// From the value to the limit. Negative past it.
    pub margin: f64,
    /// As a share of the limit. `None` for a limit of zero, or in °C.
    pub margin_pct: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Bound {
    Upper,
    Lower,
}

impl Worst {
    /// From figures in `unit`.
    pub fn new(value: f64, bound: Bound, limit: f64, uncertainty: f64, unit: Unit) -> Self {
        // JSON has no infinity, and adding zero turns -0 into 0.
        let finite =
            |figure: f64| if figure.abs() < 1e300 { figure } else { 1e300_f64.copysign(figure) };
        let tidy = |figure: f64| (finite(figure) * 1e4).round() / 1e4 + 0.0;
        let margin = if bound == Bound::Upper { limit - value } else { value - limit };
        let has_share = tidy(limit) != 0.0 && unit.dimension != Dimension::Temperature;
        Self {
            value: tidy(value),
            limit: tidy(limit),
            bound,
            unit: unit.symbol.to_owned(),
            uncertainty: tidy(uncertainty),
            margin: tidy(margin),
            margin_pct: has_share.then(|| tidy(100.0 * margin / limit.abs())),
        }
    }

    /// From figures in the base unit of `dimension`. One dimension always gets one unit, so that
    /// the figures of several runs compare.
    pub fn of(
        value: f64,
        bound: Bound,
        limit: f64,
        uncertainty: f64,
        dimension: Dimension,
    ) -> Self {
        let unit = dimension.usual_unit();
        let [value, limit, uncertainty] = [value, limit, uncertainty].map(|it| it / unit.scale);
        Self::new(value, bound, limit, uncertainty, unit)
    }

    pub fn is_worse_than(&self, other: &Self) -> bool {
        match (self.margin_pct, other.margin_pct) {
            (Some(own), Some(other)) => own < other,
            _ if self.unit == other.unit => self.margin < other.margin,
            (own, _) => self.margin < 0.0 || own.is_some() && other.margin >= 0.0,
        }
    }

    /// Takes the place of `kept`, if it is worse.
    pub fn keep_in(self, kept: &mut Option<Self>) {
        if kept.as_ref().is_none_or(|kept| self.is_worse_than(kept)) {
            *kept = Some(self);
        }
    }
}

/// "7.5 mV (at most 25 mV)".
impl fmt::Display for Worst {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [value, limit] = [self.value, self.limit].map(|it| figure(it, &self.unit));
        let bound = if self.bound == Bound::Upper { "at most" } else { "at least" };
        write!(f, "{value} ({bound} {limit})")
    }
}

/// To two decimals, with its unit if it has one.
pub fn figure(value: f64, unit: &str) -> String {
    format!("{} {unit}", Unit::ONE.show(value, 2)).trim_end().to_owned()
}
