//! An expression as it runs: every name resolved, every value in its base unit, truth as 0 or 1.

use std::cmp::Ordering;
use std::rc::Rc;

use gaugerig_models::gauge::Signal;
use gaugerig_models::units::Dimension;

use super::{Doubt, Signals};

#[derive(Clone, Debug)]
pub enum Node {
    Constant(f64),
    Bench(fn(&Signals<'_>) -> Option<f64>, fn(&Signals<'_>) -> Option<Doubt>),
    /// With the size of the register's unit.
    Gauge(Signal, f64),
    Model(Signal, f64),
    Capture(usize),
    Unary(Unary, Rc<Node>),
    Binary(Binary, Rc<[Node; 2]>),
    /// A comparison of quantities. One of truths is a `Binary`.
    Limit(Comparison, Dimension, Rc<[Node; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Not,
    Negate,
    Abs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Or,
    And,
    Compare(Comparison),
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    More,
}

impl Node {
    /// `None` is unknown.
    pub fn evaluate(&self, signals: &Signals<'_>) -> Option<f64> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Bench(read, _) => read(signals).filter(|value| value.is_finite()),
            Self::Gauge(signal, scale) => {
                Some(signals.latches.read(*signal, signals.gauge)? * scale)
            }
            Self::Model(signal, scale) => Some(signals.model.get(*signal)? * scale),
            Self::Capture(slot) => *signals.captures.get(*slot)?,
            Self::Unary(operator, operand) => Some(operator.apply(operand.evaluate(signals)?)),
            Self::Binary(operator, operands) => {
                operator.apply(operands[0].evaluate(signals), operands[1].evaluate(signals))
            }
            Self::Limit(comparison, _, sides) => Binary::Compare(*comparison)
                .apply(sides[0].evaluate(signals), sides[1].evaluate(signals)),
        }
    }

    pub fn constant(&self) -> Option<f64> {
        match self {
            Self::Constant(value) => Some(*value),
            _ => None,
        }
    }

    pub fn unary(operator: Unary, operand: Self) -> Self {
        match operand.constant() {
            Some(value) => Self::Constant(operator.apply(value)),
            None => Self::Unary(operator, Rc::new(operand)),
        }
    }

    /// Worked out at once where the constants settle it. `None` if they give no finite value.
    pub fn binary(operator: Binary, left: Self, right: Self) -> Option<Self> {
        let constants = (left.constant(), right.constant());
        match (operator.apply(constants.0, constants.1), constants) {
            (Some(value), _) => Some(Self::Constant(value)),
            (None, (Some(_), Some(_))) => None,
            (None, _) => Some(Self::Binary(operator, Rc::new([left, right]))),
        }
    }
}

impl Unary {
    fn apply(self, value: f64) -> f64 {
        match self {
            Self::Not => f64::from(value == 0.0),
            Self::Negate => -value,
            Self::Abs => value.abs(),
        }
    }
}

impl Binary {
    fn apply(self, left: Option<f64>, right: Option<f64>) -> Option<f64> {
        let value = match self {
            Self::Or if left == Some(1.0) || right == Some(1.0) => 1.0,
            Self::And if left == Some(0.0) || right == Some(0.0) => 0.0,
            Self::Or | Self::Max => left?.max(right?),
            Self::And | Self::Min => left?.min(right?),
            Self::Compare(comparison) => f64::from(comparison.holds(left?, right?)),
            Self::Add => left? + right?,
            Self::Subtract => left? - right?,
            Self::Multiply => left? * right?,
            Self::Divide => left? / right?,
        };
        value.is_finite().then_some(value)
    }
}

impl Comparison {
    pub fn opposite(self) -> Self {
        match self {
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::More,
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::AtLeast => Self::Less,
            Self::More => Self::AtMost,
        }
    }

    /// Values that differ only by floating-point rounding, as 4200 mV and 4.2 V do, are equal.
    pub fn holds(self, left: f64, right: f64) -> bool {
        const ROUNDING: f64 = 1e-12;
        let equal = (left - right).abs() <= ROUNDING * left.abs().max(right.abs()).max(1.0);
        let order = if equal { Ordering::Equal } else { left.total_cmp(&right) };
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::AtLeast => order.is_ge(),
            Self::More => order.is_gt(),
        }
    }
}
