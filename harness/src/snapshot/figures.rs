//! Tells the figures in a line from its words.

use gaugerig_models::units::{Dimension, Quantity, Unit};

use super::tolerance::Tolerances;

/// What makes a plain number a count, which has a tolerance. Any other must be exact.
const COUNTED: [&str; 2] = ["times", "steps"];

/// What marks a line whose time is the length of a rest.
const OF_A_REST: [&str; 2] = ["rest for \0", "\0 into the rest"];

/// A line, ready to be compared.
#[derive(Debug)]
pub struct Parsed {
    /// With a mark in place of each figure.
    words: String,
    figures: Vec<Quantity>,
}

pub fn has_figure(text: &str) -> bool {
    !Parsed::new(text).figures.is_empty()
}

impl Parsed {
    pub fn new(text: &str) -> Self {
        let (mut words, mut figures, mut rest) = (String::new(), Vec::new(), text.trim());
        while let Some(next) = rest.chars().next() {
            let in_word = words.ends_with(|c: char| c.is_alphanumeric() || c == '_' || c == '.');
            match (!in_word).then(|| quantity(rest)).flatten() {
                Some((figure, after)) => {
                    figures.push(figure);
                    words.push('\0');
                    rest = after;
                }
                None => {
                    words.push(next);
                    rest = &rest[next.len_utf8()..];
                }
            }
        }
        Self { words, figures }
    }

    /// Whether `new` says what this stored line says.
    pub fn admits(&self, new: &Self, tolerances: &Tolerances) -> bool {
        let mut pairs = self.figures.iter().zip(&new.figures);
        let admitted = |(stored, new): (&Quantity, &Quantity)| {
            let of_rest = stored.dimension == Dimension::Time
                && OF_A_REST.iter().any(|words| self.words.contains(words));
            tolerances.admit(*stored, *new) || of_rest && tolerances.admit_rest(*stored, *new)
        };
        self.words == new.words && pairs.all(admitted)
    }
}

/// The quantity that `text` begins with, and what follows it. "2 h 5 min" is one.
pub fn quantity(text: &str) -> Option<(Quantity, &str)> {
    let (first, rest) = term(text)?;
    let is_time = |it: &Quantity| it.dimension == Dimension::Time;
    match rest.strip_prefix(' ').and_then(term) {
        Some((more, rest)) if is_time(&first) && is_time(&more) => {
            let value = first.value + more.value.copysign(first.value);
            Some((Quantity::new(value, Dimension::Time), rest))
        }
        _ => Some((first, rest)),
    }
}

fn term(text: &str) -> Option<(Quantity, &str)> {
    let length = text.find(|c: char| !c.is_ascii_digit() && c != '.' && c != '-')?;
    let (number, rest) = (text[..length].parse::<f64>().ok()?, &text[length..]);
    let word = rest.strip_prefix(' ')?;
    let in_unit = |c: char| c.is_alphabetic() || c == '%' || c == '°';
    let (symbol, after) = word.split_at(word.find(|c| !in_unit(c)).unwrap_or(word.len()));
    match Unit::parse(symbol) {
        Some(unit) => Some((unit.of(number), after)),
        None => COUNTED.contains(&symbol).then(|| (Unit::ONE.of(number), rest)),
    }
}
