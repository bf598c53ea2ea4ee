//! From an expression's text to its tokens.

use std::ops::Range;

use super::node::{Binary, Comparison};
use crate::input::quantity::{self, Literal, Mistake, run_end};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Literal(Literal),
    /// With its `$` or its dot.
    Name(&'a str),
    Operator(Binary),
    Not,
    Open,
    Close,
    Comma,
    End,
}

/// Each before any that it starts with.
const SYMBOLS: &[(&str, Token<'static>)] = &[
    ("<=", Token::Operator(Binary::Compare(Comparison::AtMost))),
    (">=", Token::Operator(Binary::Compare(Comparison::AtLeast))),
    ("==", Token::Operator(Binary::Compare(Comparison::Equal))),
    ("!=", Token::Operator(Binary::Compare(Comparison::Unequal))),
    ("<", Token::Operator(Binary::Compare(Comparison::Less))),
    (">", Token::Operator(Binary::Compare(Comparison::More))),
    ("+", Token::Operator(Binary::Add)),
    ("-", Token::Operator(Binary::Subtract)),
    ("−", Token::Operator(Binary::Subtract)),
    ("*", Token::Operator(Binary::Multiply)),
    ("/", Token::Operator(Binary::Divide)),
    ("(", Token::Open),
    (")", Token::Close),
    (",", Token::Comma),
];

pub fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// The first token from byte `from` on.
pub fn token(text: &str, from: usize) -> Result<(Token<'_>, Range<usize>), Mistake> {
    let start = run_end(text, from, char::is_whitespace);
    let Some(first) = text[start..].chars().next() else {
        return Ok((Token::End, start..start));
    };
    if first.is_ascii_digit() || first == '.' {
        let (literal, end) = quantity::scan(text, start)?;
        return Ok((Token::Literal(literal), start..end));
    }
    if first == '$' || is_name_character(first) {
        let end = run_end(text, start + 1, |c| is_name_character(c) || c == '.');
        let token = match &text[start..end] {
            "and" => Token::Operator(Binary::And),
            "or" => Token::Operator(Binary::Or),
            "not" => Token::Not,
            name => Token::Name(name),
        };
        return Ok((token, start..end));
    }
    if let Some((symbol, token)) = SYMBOLS.iter().find(|(it, _)| text[start..].starts_with(it)) {
        return Ok((*token, start..start + symbol.len()));
    }
    let remedy = match first {
        '=' => "compare with `==`, `<=` or `>=`",
        '&' => "write `and`",
        '|' => "write `or`",
        '!' | '~' => "write `not`",
        '≤' => "write `<=`",
        '≥' => "write `>=`",
        '–' | '—' => "write `-`",
        '×' => "write `*`",
        '%' | '°' => "a unit goes straight after a number",
        _ => "use `and or not`, `< <= == != >= >`, `+ - * /` and parentheses",
    };
    let bytes = start..run_end(text, start, |c| c == first);
    let cause = format!("`{}` has no meaning in an expression", text[bytes.clone()].escape_debug());
    Err(Mistake::new(bytes, cause, remedy))
}
