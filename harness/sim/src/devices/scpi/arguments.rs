//! The parameters of one command.

use std::ops::RangeInclusive;

use scpi::parser::mnemonic_compare;
use scpi::parser::tokenizer::Token;

use super::{ErrorCode, Result};

pub struct Arguments<'a>(pub(super) &'a [Token<'a>]);

impl<'a> Arguments<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn next(&mut self) -> Result<Token<'a>> {
        Ok(*self.0.split_off_first().ok_or(ErrorCode::MissingParameter)?)
    }

    /// A number in `range`, or `MIN` or `MAX`.
    pub fn number(&mut self, range: RangeInclusive<f64>) -> Result<f64> {
        if let Some(end) = self.optional(&[("MINimum", *range.start()), ("MAXimum", *range.end())])
        {
            return Ok(end);
        }
        let value = f64::try_from(self.next()?)?;
        if range.contains(&value) { Ok(value) } else { Err(ErrorCode::DataOutOfRange.into()) }
    }

    pub fn boolean(&mut self) -> Result<bool> {
        self.next()?.try_into()
    }

    /// One of these keywords, in its short or its long form.
    pub fn choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Result<T> {
        match self.optional(choices) {
            Some(choice) => Ok(choice),
            None => self.next().and(Err(ErrorCode::IllegalParameterValue.into())),
        }
    }

    /// One of these keywords in quotes, such as `"VOLT"` or `'CURR:DC'`.
    pub fn quoted<T: Copy>(&mut self, choices: &[(&str, T)]) -> Result<T> {
        let Token::StringProgramData(text) = self.next()? else {
            return Err(ErrorCode::DataTypeError.into());
        };
        let text = text.to_ascii_uppercase();
        let word = text.strip_suffix(b":DC").unwrap_or(&text);
        let found = choices.iter().find(|(name, _)| mnemonic_compare(name.as_bytes(), word));
        Ok(found.ok_or(ErrorCode::IllegalParameterValue)?.1)
    }

    /// Takes a list of one channel, such as `(@2)`, from the end.
    pub fn channel_list(&mut self) -> Result<Option<usize>> {
        let [rest @ .., Token::ExpressionProgramData(list)] = self.0 else { return Ok(None) };
        self.0 = rest;
        let number = str::from_utf8(list).ok().and_then(|it| it.strip_prefix('@')?.parse().ok());
        Ok(Some(number.ok_or(ErrorCode::InvalidExpression)?))
    }

    /// Takes the next parameter only if it is one of these keywords.
    pub fn optional<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        let [Token::CharacterProgramData(word), rest @ ..] = self.0 else { return None };
        let (_, choice) =
            choices.iter().find(|(name, _)| mnemonic_compare(name.as_bytes(), word))?;
        self.0 = rest;
        Some(*choice)
    }
}
