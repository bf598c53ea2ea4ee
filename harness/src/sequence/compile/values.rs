//! Scalars as conditions, constants and text.

use gaugerig_models::units::{Dimension, Quantity, Seconds, Typed};

use super::{Compiler, Result};
use crate::input::InputError;
use crate::input::quantity::{Mistake, run_end};
use crate::input::yaml::Text;
use crate::sequence::expression::{self, Expression, Kind, is_name_character};
use crate::sequence::{Condition, one_line};

const MAX_TIME: Seconds = Seconds(366.0 * Seconds::DAY.0);

impl Compiler<'_> {
    pub(super) fn expression(&mut self, text: &Text) -> Result<Expression> {
        // YAML drops a lone `!` as a tag, which would turn a condition into its opposite.
        let before = &self.source.text()[..text.place(&self.source).bytes.start];
        if before.strip_suffix(' ').is_some_and(|before| before.ends_with('!')) {
            return Err(self.error(text, "YAML drops the `!` before this", "write `not`"));
        }
        let expression = expression::parse(&text.value, &self.names)
            .map_err(|mistake| mistake.within(text, &self.source))?;
        self.spend_text(expression.text.len().max(text.value.len()), text)?;
        Ok(expression)
    }

    pub(super) fn as_kind(&self, found: Expression, kind: Kind, at: &Text) -> Result<Expression> {
        let term = found.term.into_kind(kind, &found.text);
        Ok(Expression { term: term.map_err(|error| self.locate(at, error))?, ..found })
    }

    pub(super) fn of_kind(&mut self, text: &Text, kind: Kind) -> Result<Expression> {
        let found = self.expression(text)?;
        self.as_kind(found, kind, text)
    }

    pub(super) fn condition(&mut self, text: &Text) -> Result<Condition> {
        self.of_kind(text, Kind::Truth).map(Condition)
    }

    /// The value of an expression that must be known before the run.
    pub(super) fn known(&self, expression: &Expression, at: &Text) -> Result<f64> {
        expression.term.constant().filter(|value| value.is_finite()).ok_or_else(|| {
            let cause = format!("`{}` is not known before the run starts", expression.text);
            self.error(at, cause, "use only numbers, `$params`, `cell.…` and `config.…` here")
        })
    }

    pub(super) fn quantity(&mut self, text: &Text, dimension: Dimension) -> Result<Quantity> {
        let expression = self.of_kind(text, Kind::Quantity(dimension))?;
        Ok(Quantity::new(self.known(&expression, text)?, dimension))
    }

    pub(super) fn constant<T: Typed>(&mut self, text: &Text) -> Result<T> {
        Ok(T::from_base(self.quantity(text, T::DIMENSION)?.value))
    }

    pub(super) fn positive<T: Typed>(&mut self, text: &Text) -> Result<T> {
        let value: T = self.not_negative(text)?;
        if value.into().value == 0.0 {
            let cause = format!("{} of zero makes no sense here", T::DIMENSION.noun());
            return Err(self.error(text, cause, "give more than zero"));
        }
        Ok(value)
    }

    pub(super) fn not_negative<T: Typed>(&mut self, text: &Text) -> Result<T> {
        let value = self.quantity(text, T::DIMENSION)?;
        if value.value < 0.0 {
            let remedy = "set points, limits and times are written without a sign";
            return Err(self.error(text, format!("{value} is negative"), remedy));
        }
        Ok(T::from_base(value.value))
    }

    pub(super) fn duration(&mut self, text: &Text) -> Result<Seconds> {
        let time = self.positive(text)?;
        self.within_a_year(time, text)
    }

    /// A duration that may be zero.
    pub(super) fn delay(&mut self, text: &Text) -> Result<Seconds> {
        let time = self.not_negative(text)?;
        self.within_a_year(time, text)
    }

    pub(super) fn within_a_year(&self, time: Seconds, at: &Text) -> Result<Seconds> {
        if time > MAX_TIME {
            return Err(self.error(at, "this is longer than a year", "check the number and unit"));
        }
        Ok(time)
    }

    /// False unless it is given.
    pub(super) fn switch(&mut self, text: Option<&Text>) -> Result<bool> {
        let Some(text) = text else { return Ok(false) };
        let expression = self.of_kind(text, Kind::Truth)?;
        Ok(self.known(&expression, text)? != 0.0)
    }

    pub(super) fn optional<T>(
        &mut self,
        text: Option<&Text>,
        read: impl FnOnce(&mut Self, &Text) -> Result<T>,
    ) -> Result<Option<T>> {
        text.map(|text| read(self, text)).transpose()
    }

    /// Free text on one line, with each `$param` filled in. `$$` is a dollar sign.
    pub(super) fn prose(&mut self, text: &Text) -> Result<String> {
        self.spend_text(text.value.len(), text)?;
        let (written, mut filled, mut from) = (&text.value, String::new(), 0);
        while let Some(dollar) = written[from..].find('$').map(|offset| from + offset) {
            filled += &written[from..dollar];
            from = run_end(written, dollar + 1, is_name_character);
            let name = &written[dollar + 1..from];
            if !is_name(name) {
                filled += &written[dollar..from];
                from += usize::from(written[dollar..].starts_with("$$"));
                continue;
            }
            let Some(value) = self.names.params.get(name).map(|param| param.text()) else {
                let error = match self.names.captures.contains_key(name) {
                    true => {
                        InputError::new(format!("`${name}` is not known before the run starts"))
                            .remedy("leave it out: the recording holds each captured value")
                    }
                    false => self.names.unknown_param(name),
                };
                return Err(Mistake { bytes: dollar..from, error }.within(text, &self.source));
            };
            self.spend_text(value.len(), text)?;
            filled += &value;
        }
        Ok(one_line(&(filled + &written[from..])))
    }

    /// Checks a name that the user makes up.
    pub(super) fn new_name(&mut self, name: &Text) -> Result<String> {
        if !is_name(&name.value) {
            let remedy = "use letters, digits and `_`, starting with a letter and without the `$`";
            return Err(self.error(name, format!("`{}` cannot be a name", name.value), remedy));
        }
        self.spend_text(name.value.len(), name)?;
        Ok(name.value.clone())
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic()) && text.chars().all(is_name_character)
}
