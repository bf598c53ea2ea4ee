//! What an expression measures, and which operations make sense on it.

use std::rc::Rc;

use gaugerig_models::units::Dimension::{
    self, Charge, Current, Energy, Number, Power, Ratio, Resistance, Temperature,
    TemperatureDifference, Time, Voltage,
};
use gaugerig_models::units::{Quantity, Seconds};

use super::names::Read;
use super::node::{Binary, Node};
use crate::input::InputError;
use crate::input::quantity::{Literal, missing_unit, rate_as_temperature, wrong_dimension};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Truth,
    Quantity(Dimension),
}

impl Kind {
    pub fn dimension(self) -> Dimension {
        match self {
            Self::Truth => Number,
            Self::Quantity(dimension) => dimension,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Truth => "a condition",
            Self::Quantity(dimension) => dimension.noun(),
        }
    }

    pub fn show(self, value: f64) -> String {
        match self {
            Self::Truth => (value != 0.0).to_string(),
            Self::Quantity(dimension) => Quantity::new(value, dimension).to_string(),
        }
    }
}

/// A whole expression.
#[derive(Clone, Debug)]
pub struct Expression {
    pub term: Term,
    /// As written, with parameters filled in.
    pub text: Rc<str>,
    pub reads: Rc<[Read]>,
}

/// An expression, or a part of one.
#[derive(Clone, Debug)]
pub struct Term {
    pub node: Node,
    pub kind: Kind,
    /// Set if it is no more than a literal, which may be read as another kind.
    pub literal: Option<Literal>,
}

impl Term {
    pub fn new(node: Node, kind: Kind) -> Self {
        Self { node, kind, literal: None }
    }

    pub fn constant(&self) -> Option<f64> {
        self.node.constant()
    }

    /// Whether it can stand where `wanted` is needed.
    pub fn fits(&self, wanted: Kind) -> bool {
        let Some(Literal::Quantity(literal)) = self.literal else {
            return self.kind == wanted;
        };
        match (literal.dimension, wanted) {
            (Number, Kind::Truth) => literal.value == 0.0 || literal.value == 1.0,
            (Number, Kind::Quantity(Temperature)) => false,
            (Number, _) if literal.value == 0.0 => true,
            (Temperature, Kind::Quantity(TemperatureDifference)) => true,
            _ => self.kind == wanted,
        }
    }

    /// The term as a `wanted`. An error quotes `written`.
    pub fn into_kind(self, wanted: Kind, written: &str) -> Result<Self, InputError> {
        if self.kind == wanted {
            return Ok(self);
        }
        if self.fits(wanted) {
            return Ok(Self::new(self.node, wanted));
        }
        let mismatch = || {
            let (found, wanted) = (self.kind.noun(), wanted.noun());
            InputError::new(format!("`{written}` is {found}, but {wanted} is needed"))
        };
        Err(match (self.kind, wanted, self.literal) {
            (Kind::Quantity(Voltage), Kind::Truth, Some(_)) => {
                mismatch().remedy(format!("compare something with it: `bench.voltage < {written}`"))
            }
            (_, Kind::Truth, Some(_)) => mismatch().remedy("write `true`, `false` or a comparison"),
            (_, Kind::Truth, None) => {
                mismatch().remedy(format!("compare it with something: `{written} > …`"))
            }
            (Kind::Truth, ..) => mismatch().remedy("join conditions with `and`, `or` and `not`"),
            (_, Kind::Quantity(Temperature | TemperatureDifference), Some(Literal::Rate(rate))) => {
                rate_as_temperature(written, rate)
            }
            (Kind::Quantity(Number), Kind::Quantity(wanted), Some(Literal::Quantity(bare))) => {
                missing_unit(written, bare.value, wanted)
            }
            (Kind::Quantity(TemperatureDifference), Kind::Quantity(Temperature), _) => {
                mismatch().remedy("give a temperature in `°C`, and an offset in `K`: `25 °C - 5 K`")
            }
            (Kind::Quantity(found), Kind::Quantity(wanted), _) => {
                wrong_dimension(written, found, wanted)
            }
        })
    }
}

const PER_HOUR: f64 = 1.0 / Seconds::HOUR.0;

/// Two factors, their product, and what turns it into its base unit.
const PRODUCTS: [(Dimension, Dimension, Dimension, f64); 5] = [
    (Current, Time, Charge, PER_HOUR),
    (Power, Time, Energy, PER_HOUR),
    (Voltage, Current, Power, 1.0),
    (Voltage, Charge, Energy, 1.0),
    (Current, Resistance, Voltage, 1.0),
];

/// The dimension of a product or a quotient, and what turns it into its base unit.
pub fn scaled(operator: Binary, left: Kind, right: Kind) -> Option<(Dimension, f64)> {
    let (Kind::Quantity(left), Kind::Quantity(right)) = (left, right) else {
        return None;
    };
    let mut products = PRODUCTS
        .into_iter()
        .flat_map(|(a, b, product, by)| [(a, b, product, by), (b, a, product, by)]);
    match (operator, left, right) {
        (_, Temperature, _) | (_, _, Temperature) => None,
        (_, other, Number) | (Binary::Multiply, Number, other) => Some((other, 1.0)),
        (Binary::Multiply, other, Ratio) | (Binary::Multiply, Ratio, other) => Some((other, 0.01)),
        (Binary::Multiply, ..) => products
            .find(|&(a, b, ..)| (a, b) == (left, right))
            .map(|(_, _, product, by)| (product, by)),
        (_, other, Ratio) => Some((other, 100.0)),
        _ if left == right => Some((Ratio, 100.0)),
        _ => products
            .find(|&(_, b, product, _)| (product, b) == (left, right))
            .map(|(a, _, _, by)| (a, 1.0 / by)),
    }
}
