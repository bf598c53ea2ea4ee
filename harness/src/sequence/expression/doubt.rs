//! Carries the instruments' uncertainty through an expression.

use std::ops::{Add, Mul};

use gaugerig_models::units::{AmpHours, Amps, Seconds, Volts};

use super::Signals;
use super::node::{Binary, Comparison, Node, Unary};
use crate::bench::Uncertainty;
use crate::diff::{Bound, Worst};

/// How far a value moves with each error that the bench may have: gain and offset of voltage, of
/// charge current and of discharge current, and temperature. They are kept apart because they last
/// for a run, so that an offset cancels in a difference, and a gain in a ratio.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Doubt([f64; 7]);

impl Doubt {
    fn of(first: usize, errors: &[f64]) -> Self {
        let mut all = Self::default();
        all.0[first..first + errors.len()].copy_from_slice(errors);
        all
    }

    pub fn of_voltage(bench: &Uncertainty, reading: Volts) -> Self {
        Self::of(0, &[reading.0 * bench.voltage.gain.0 / 100.0, bench.voltage.offset.0])
    }

    /// At rest the bench measures no current: it knows that its outputs are off.
    pub fn of_current(bench: &Uncertainty, reading: Amps) -> Self {
        let (first, source) = match reading.0 {
            0.0 => return Self::default(),
            0.0.. => (2, bench.charge_current),
            _ => (4, bench.discharge_current),
        };
        Self::of(first, &[reading.0 * source.gain.0 / 100.0, source.offset.0])
    }

    /// Of a charge that flowed one way for `time`.
    pub fn of_charge(bench: &Uncertainty, charge: AmpHours, time: Seconds) -> Self {
        match time > Seconds::ZERO {
            true => Self::of_current(bench, charge / time) * (time / Seconds::HOUR),
            false => Self::default(),
        }
    }

    pub fn of_temperature(bench: &Uncertainty) -> Self {
        Self::of(6, &[bench.temperature.0])
    }

    /// With every error at its limit, and all in one direction.
    pub fn size(self) -> f64 {
        self.0.iter().map(|error| error.abs()).sum()
    }
}

impl Add for Doubt {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] + other.0[index]))
    }
}

impl Mul<f64> for Doubt {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|error| error * factor))
    }
}

/// What the signals that outlast a sample have gathered.
#[derive(Clone, Debug, Default)]
pub struct Doubts {
    pub bench: Uncertainty,
    /// Of the charge since the run began.
    pub charge: Doubt,
    pub captures: Vec<Doubt>,
}

/// A condition, judged.
#[derive(Clone, Debug, Default)]
pub struct Judgement {
    /// `None` if a missing reading, or the bench's uncertainty, leaves it open.
    pub surely: Option<bool>,
    /// The comparison that decides it.
    pub worst: Option<Worst>,
}

impl Node {
    /// To first order. `None` if a reading is missing.
    pub fn doubt(&self, signals: &Signals<'_>) -> Option<Doubt> {
        Some(match self {
            Self::Bench(_, doubt) => doubt(signals)?,
            Self::Capture(slot) => signals.doubts.captures.get(*slot).copied().unwrap_or_default(),
            Self::Unary(Unary::Negate, operand) => operand.doubt(signals)? * -1.0,
            Self::Unary(Unary::Abs, operand) => {
                operand.doubt(signals)? * operand.evaluate(signals)?.signum()
            }
            Self::Binary(operator, operands) => {
                let [left, right] = &**operands;
                let (a, b) = (left.evaluate(signals)?, right.evaluate(signals)?);
                let (by_left, by_right) = match operator {
                    Binary::Add => (1.0, 1.0),
                    Binary::Subtract => (1.0, -1.0),
                    Binary::Multiply => (b, a),
                    Binary::Divide => (1.0 / b, -a / (b * b)),
                    Binary::Min => (f64::from(a <= b), f64::from(a > b)),
                    Binary::Max => (f64::from(a >= b), f64::from(a < b)),
                    Binary::Or | Binary::And | Binary::Compare(_) => (0.0, 0.0),
                };
                left.doubt(signals)? * by_left + right.doubt(signals)? * by_right
            }
            _ => Doubt::default(),
        })
    }

    /// Judges a condition, or with `negated` its opposite.
    pub fn judge(&self, signals: &Signals<'_>, negated: bool) -> Judgement {
        match self {
            Self::Unary(Unary::Not, operand) => operand.judge(signals, !negated),
            Self::Binary(operator @ (Binary::And | Binary::Or), operands) => {
                let both = [0, 1].map(|side| operands[side].judge(signals, negated));
                if (*operator == Binary::And) != negated { all(both) } else { any(both) }
            }
            Self::Binary(Binary::Compare(comparison), truths) => {
                let [left, right] = [0, 1].map(|side| truths[side].judge(signals, false).surely);
                let holds = left.zip(right).map(|(a, b)| comparison.holds(a.into(), b.into()));
                Judgement { surely: holds.map(|holds| holds != negated), worst: None }
            }
            Self::Limit(comparison, dimension, sides) => {
                let comparison = if negated { comparison.opposite() } else { *comparison };
                compare(comparison, *dimension, sides, signals).unwrap_or_default()
            }
            _ => {
                let surely = self.evaluate(signals).map(|truth| (truth != 0.0) != negated);
                Judgement { surely, worst: None }
            }
        }
    }
}

fn compare(
    comparison: Comparison,
    dimension: gaugerig_models::units::Dimension,
    [left, right]: &[Node; 2],
    signals: &Signals<'_>,
) -> Option<Judgement> {
    let (a, b) = (left.evaluate(signals)?, right.evaluate(signals)?);
    let doubt = (left.doubt(signals)? + right.doubt(signals)? * -1.0).size();
    let holds = comparison.holds(a, b);
    let nearest = b.clamp(a - doubt.max(0.0), a + doubt.max(0.0));
    let sure = [a - doubt, nearest, a + doubt].iter().all(|a| comparison.holds(*a, b) == holds);
    let left_is_limit = left.constant().is_some();
    let bound = match comparison {
        Comparison::Equal | Comparison::Unequal => None,
        Comparison::Less | Comparison::AtMost => Some(!left_is_limit),
        Comparison::More | Comparison::AtLeast => Some(left_is_limit),
    };
    let bound = bound.map(|upper| if upper { Bound::Upper } else { Bound::Lower });
    let (value, limit) = if left_is_limit { (b, a) } else { (a, b) };
    let worst = bound.map(|bound| Worst::of(value, bound, limit, doubt, dimension));
    Some(Judgement { surely: sure.then_some(holds), worst })
}

/// The side that is least true decides, and of equals the one with less margin.
fn all([left, right]: [Judgement; 2]) -> Judgement {
    match rank(&left).cmp(&rank(&right)) {
        std::cmp::Ordering::Less => left,
        std::cmp::Ordering::Greater => right,
        std::cmp::Ordering::Equal => {
            let mut worst = left.worst;
            right.worst.into_iter().for_each(|it| it.keep_in(&mut worst));
            Judgement { surely: left.surely, worst }
        }
    }
}

/// The side that is most true decides, and of equals the one with more margin.
fn any([left, right]: [Judgement; 2]) -> Judgement {
    let has_less_margin = match (&left.worst, &right.worst) {
        (Some(left), Some(right)) => left.is_worse_than(right),
        (left, _) => left.is_none(),
    };
    let order = rank(&left).cmp(&rank(&right));
    if order.is_lt() || order.is_eq() && has_less_margin { right } else { left }
}

fn rank(judgement: &Judgement) -> u8 {
    judgement.surely.map_or(1, |holds| 2 * u8::from(holds))
}
