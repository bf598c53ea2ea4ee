//! Applies operators to terms, and refuses those whose dimensions do not fit.

use std::ops::Range;

use gaugerig_models::units::{Dimension, Quantity};

use super::node::{Binary, Comparison, Node, Unary};
use super::term::{Kind, Term, scaled};
use crate::input::quantity::{Literal, Mistake};

const TEMPERATURE: Kind = Kind::Quantity(Dimension::Temperature);
const DIFFERENCE: Kind = Kind::Quantity(Dimension::TemperatureDifference);

/// A term, and its bytes in the expression's text.
pub struct Part {
    pub term: Term,
    pub bytes: Range<usize>,
}

impl Part {
    fn into_node(self, wanted: Kind, text: &str) -> Result<Node, Mistake> {
        match self.term.into_kind(wanted, &text[self.bytes.clone()]) {
            Ok(term) => Ok(term.node),
            Err(error) => Err(Mistake { bytes: self.bytes, error }),
        }
    }

    fn refuse_truth(&self, text: &str) -> Result<(), Mistake> {
        if self.term.kind != Kind::Truth {
            return Ok(());
        }
        Err(Mistake::new(
            self.bytes.clone(),
            format!("`{}` is true or false, and has no size", &text[self.bytes.clone()]),
            "use it as it is, or with `not`, `and`, `or`, `==` and `!=`",
        ))
    }
}

pub fn unary(operator: Unary, operand: Part, text: &str) -> Result<Term, Mistake> {
    if operator == Unary::Not {
        let node = Node::unary(operator, operand.into_node(Kind::Truth, text)?);
        return Ok(Term::new(node, Kind::Truth));
    }
    operand.refuse_truth(text)?;
    let Term { node, kind, literal } = operand.term;
    let literal = literal.filter(|_| operator == Unary::Negate).map(|literal| match literal {
        Literal::Quantity(it) => Literal::Quantity(Quantity::new(-it.value, it.dimension)),
        Literal::Rate(rate) => Literal::Rate(-rate),
    });
    Ok(Term { node: Node::unary(operator, node), kind, literal })
}

pub fn binary(operator: Binary, left: Part, right: Part, text: &str) -> Result<Part, Mistake> {
    let bytes = left.bytes.start..right.bytes.end;
    let equates = matches!(operator, Binary::Compare(Comparison::Equal | Comparison::Unequal));
    if !equates && !matches!(operator, Binary::And | Binary::Or) {
        left.refuse_truth(text)?;
        right.refuse_truth(text)?;
    }
    if operator == Binary::Divide && right.term.constant() == Some(0.0) {
        return Err(Mistake::new(right.bytes, "this divides by zero", "change the divisor"));
    }
    let kinds = (left.term.kind, right.term.kind);
    let common = common_kind(&left.term, &right.term);
    let (operands, kind, factor) = match (operator, kinds) {
        (Binary::And | Binary::Or, _) => ((Kind::Truth, Kind::Truth), Kind::Truth, 1.0),
        (Binary::Compare(_), _) => ((common, common), Kind::Truth, 1.0),
        (Binary::Multiply | Binary::Divide, _) => {
            let (dimension, factor) = scaled(operator, kinds.0, kinds.1)
                .ok_or_else(|| meaningless(operator, kinds, bytes.clone()))?;
            (kinds, Kind::Quantity(dimension), factor)
        }
        (Binary::Subtract, (TEMPERATURE, TEMPERATURE)) => (kinds, DIFFERENCE, 1.0),
        (Binary::Add | Binary::Subtract, (TEMPERATURE, _)) => {
            ((TEMPERATURE, DIFFERENCE), TEMPERATURE, 1.0)
        }
        (Binary::Add, (DIFFERENCE, TEMPERATURE)) if right.term.literal.is_none() => {
            (kinds, TEMPERATURE, 1.0)
        }
        _ => ((common, common), common, 1.0),
    };
    let (left, right) = (left.into_node(operands.0, text)?, right.into_node(operands.1, text)?);
    let mut node = Node::binary(operator, left, right);
    if factor != 1.0 {
        node = node.and_then(|node| Node::binary(Binary::Multiply, node, Node::Constant(factor)));
    }
    if let (Some(Node::Binary(Binary::Compare(comparison), sides)), Kind::Quantity(dimension)) =
        (&node, common)
    {
        node = Some(Node::Limit(*comparison, dimension, sides.clone()));
    }
    match node {
        Some(node) => Ok(Part { term: Term::new(node, kind), bytes }),
        None => Err(Mistake::new(bytes, "this is too large to work out", "check its numbers")),
    }
}

/// The kind that both sides must have. A literal gives way, as it is the likelier mistake.
fn common_kind(left: &Term, right: &Term) -> Kind {
    let is_bare = left.kind == Kind::Quantity(Dimension::Number);
    match (left.literal, right.literal) {
        (Some(_), None) => right.kind,
        (Some(_), Some(_)) if is_bare => right.kind,
        _ => left.kind,
    }
}

fn meaningless(operator: Binary, kinds: (Kind, Kind), bytes: Range<usize>) -> Mistake {
    let verb = if operator == Binary::Multiply { "times" } else { "divided by" };
    Mistake::new(
        bytes,
        format!("{} {verb} {} is nothing that a bench measures", kinds.0.noun(), kinds.1.noun()),
        "check the units, or group the terms with parentheses",
    )
}
