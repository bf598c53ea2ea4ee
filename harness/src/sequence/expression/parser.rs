//! From an expression's text to a term, in one pass.

use std::ops::Range;

use gaugerig_models::units::{Dimension, Quantity};

use super::lexer::{self, Token};
use super::names::{Binding, Names, Read};
use super::node::{Binary, Node, Unary};
use super::operations::{self, Part};
use super::term::{Expression, Kind, Term};
use crate::input::quantity::{DECIMAL_COMMA, Literal, Mistake};
use crate::input::suggest;
use crate::sequence::one_line;

/// In bytes, with parameters filled in. It bounds the size of the tree as well.
const MAX_LENGTH: usize = 1000;
const MAX_DEPTH: usize = 32;

/// How tightly `not` and a sign bind, on the scale of [`binding`].
const NOT: u8 = 3;
const SIGN: u8 = 7;

fn binding(operator: Binary) -> u8 {
    match operator {
        Binary::Or => 1,
        Binary::And => 2,
        Binary::Compare(_) => 4,
        Binary::Add | Binary::Subtract => 5,
        Binary::Multiply | Binary::Divide | Binary::Min | Binary::Max => 6,
    }
}

pub fn parse(text: &str, names: &Names<'_>) -> Result<Expression, Mistake> {
    let mut parser = Parser {
        text,
        names,
        token: Token::End,
        bytes: 0..0,
        depth: 0,
        reads: Vec::new(),
        filled: String::new(),
        filled_to: 0,
    };
    parser.check_length()?;
    parser.advance()?;
    let term = parser.expression(0)?.term;
    match parser.token {
        Token::End => {}
        Token::Comma => return Err(parser.unexpected(DECIMAL_COMMA)),
        Token::Close => return Err(parser.unexpected("no `(` is open")),
        _ => return Err(parser.unexpected("put an operator before it, such as `and`, `<` or `*`")),
    }
    let text = one_line(&(parser.filled + &text[parser.filled_to..]));
    Ok(Expression { term, text: text.into(), reads: parser.reads.into() })
}

struct Parser<'a> {
    text: &'a str,
    names: &'a Names<'a>,
    /// The next token, and where it stands.
    token: Token<'a>,
    bytes: Range<usize>,
    depth: usize,
    reads: Vec<Read>,
    /// The text up to `filled_to`, with parameters filled in.
    filled: String,
    filled_to: usize,
}

impl Parser<'_> {
    /// Moves on, and gives the bytes of the token that it leaves.
    fn advance(&mut self) -> Result<Range<usize>, Mistake> {
        let (token, bytes) = lexer::token(self.text, self.bytes.end)?;
        self.token = token;
        Ok(std::mem::replace(&mut self.bytes, bytes))
    }

    fn check_length(&self) -> Result<(), Mistake> {
        if self.filled.len() + self.text.len() - self.filled_to <= MAX_LENGTH {
            return Ok(());
        }
        let cause = format!("an expression may be {MAX_LENGTH} bytes long, with its parameters");
        Err(Mistake::new(0..0, cause, "split it, or `capture` a part of it first"))
    }

    fn unexpected(&self, remedy: &str) -> Mistake {
        let cause = match self.token {
            Token::End => "the expression ends too soon".to_owned(),
            _ => format!("`{}` does not belong here", &self.text[self.bytes.clone()]),
        };
        Mistake::new(self.bytes.clone(), cause, remedy)
    }

    /// Takes every operator that binds more tightly than `floor`.
    fn expression(&mut self, floor: u8) -> Result<Part, Mistake> {
        let mut left = self.operand()?;
        let mut compared = false;
        while let Token::Operator(operator) = self.token
            && binding(operator) > floor
        {
            let compares = matches!(operator, Binary::Compare(_));
            if compared && compares {
                return Err(self.unexpected("compare two at a time: `a < b and b < c`"));
            }
            compared = compares;
            self.advance()?;
            let right = self.expression(binding(operator))?;
            left = operations::binary(operator, left, right, self.text)?;
        }
        Ok(left)
    }

    fn nested(&mut self, floor: u8) -> Result<Part, Mistake> {
        if self.depth == MAX_DEPTH {
            let cause = format!("the expression is nested more than {MAX_DEPTH} deep");
            return Err(Mistake::new(self.bytes.clone(), cause, "simplify it"));
        }
        self.depth += 1;
        self.advance()?;
        let part = self.expression(floor);
        self.depth -= 1;
        part
    }

    fn operand(&mut self) -> Result<Part, Mistake> {
        let start = self.bytes.start;
        let (operator, floor) = match self.token {
            Token::Literal(literal) => {
                let Quantity { value, dimension } = match literal {
                    Literal::Quantity(quantity) => quantity,
                    Literal::Rate(rate) => {
                        Quantity::new(rate * self.names.one_c(), Dimension::Current)
                    }
                };
                let (node, kind) = (Node::Constant(value), Kind::Quantity(dimension));
                let term = Term { node, kind, literal: Some(literal) };
                return Ok(Part { term, bytes: self.advance()? });
            }
            Token::Name(name) => {
                let bytes = self.advance()?;
                if self.token == Token::Open {
                    return self.call(name, bytes);
                }
                return Ok(Part { term: self.name(name, bytes.clone())?, bytes });
            }
            Token::Open => {
                let term = self.nested(0)?.term;
                return Ok(Part { term, bytes: start..self.close()? });
            }
            Token::Operator(Binary::Add) => return self.nested(SIGN),
            Token::Operator(Binary::Subtract) => (Unary::Negate, SIGN),
            Token::Not => (Unary::Not, NOT),
            _ => return Err(self.unexpected("a value is needed, such as `3 V` or `bench.voltage`")),
        };
        let operand = self.nested(floor)?;
        let bytes = start..operand.bytes.end;
        Ok(Part { term: operations::unary(operator, operand, self.text)?, bytes })
    }

    /// Takes a `)`, and gives the byte after it.
    fn close(&mut self) -> Result<usize, Mistake> {
        if self.token != Token::Close {
            return Err(self.unexpected(
                "a `)` is missing; inside `{ }` or `[ ]`, quote an expression that holds a comma",
            ));
        }
        Ok(self.advance()?.end)
    }

    fn call(&mut self, name: &str, bytes: Range<usize>) -> Result<Part, Mistake> {
        let term = match name {
            "abs" => operations::unary(Unary::Abs, self.nested(0)?, self.text)?,
            "min" | "max" => {
                let operator = if name == "min" { Binary::Min } else { Binary::Max };
                let mut result = self.nested(0)?;
                if self.token == Token::Close {
                    return Err(self.unexpected(&format!("give two or more: `{name}(a, b)`")));
                }
                while self.token == Token::Comma {
                    result = operations::binary(operator, result, self.nested(0)?, self.text)?;
                }
                result.term
            }
            _ => {
                let remedy = suggest(name, ["abs", "min", "max"]);
                return Err(Mistake::new(bytes, format!("`{name}` is not a function"), remedy));
            }
        };
        Ok(Part { term, bytes: bytes.start..self.close()? })
    }

    fn name(&mut self, name: &str, bytes: Range<usize>) -> Result<Term, Mistake> {
        let constant = |value, kind| Ok(Term::new(Node::Constant(value), kind));
        match (name, name.strip_prefix('$').and_then(|name| self.names.params.get(name))) {
            ("true", _) => constant(1.0, Kind::Truth),
            ("false", _) => constant(0.0, Kind::Truth),
            ("C", _) => constant(self.names.one_c(), Kind::Quantity(Dimension::Current)),
            (_, Some(Binding::One(param))) => self.fill_in(param, bytes),
            (_, Some(Binding::List(_))) => Err(Mistake::new(
                bytes,
                format!("`{name}` is a list, but one value is needed"),
                format!("go through it with `for_each: {{ name: item, in: {name}, steps: … }}`"),
            )),
            (_, None) => {
                let read = self.names.read(name).map_err(|error| Mistake { bytes, error })?;
                self.note(&read);
                Ok(read.term)
            }
        }
    }

    fn fill_in(&mut self, param: &Expression, bytes: Range<usize>) -> Result<Term, Mistake> {
        let stands_alone = self.text.trim().len() == bytes.len()
            || param.term.literal.is_some()
            || param.text.chars().all(|c| lexer::is_name_character(c) || c == '.');
        self.filled += &self.text[self.filled_to..bytes.start];
        match stands_alone {
            true => self.filled += &param.text,
            false => self.filled += &format!("({})", param.text),
        }
        self.filled_to = bytes.end;
        self.check_length()?;
        param.reads.iter().for_each(|read| self.note(read));
        Ok(param.term.clone())
    }

    fn note(&mut self, read: &Read) {
        if self.reads.iter().all(|known| known.name != read.name) {
            self.reads.push(read.clone());
        }
    }
}
