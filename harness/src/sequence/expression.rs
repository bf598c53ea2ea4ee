//! Expressions over signals, checked by dimension.

mod doubt;
mod latches;
mod lexer;
mod names;
mod node;
mod operations;
mod parser;
mod term;

use std::fmt;

use gaugerig_models::gauge::Readings;
use gaugerig_models::units::{AmpHours, Amps, Celsius, Quantity, Seconds, Volts};

pub use doubt::{Doubt, Doubts, Judgement};
pub use latches::Latches;
pub(super) use lexer::is_name_character;
pub(super) use names::{Binding, Names};
pub(super) use node::Comparison;
pub(super) use parser::parse;
pub(super) use term::{Expression, Kind, Term};

/// What an expression can read, at one sample.
pub struct Signals<'a> {
    pub voltage: Option<Volts>,
    pub current: Option<Amps>,
    pub temperature: Option<Celsius>,
    /// Into the cell since the run began.
    pub charge: AmpHours,
    /// Since the run began.
    pub time: Seconds,
    /// Into the cell during the timed step that is running, or else the last one.
    pub step_charge: AmpHours,
    pub step_time: Seconds,
    pub gauge: &'a Readings,
    pub latches: &'a Latches,
    pub model: &'a Readings,
    /// One for each of the program's captures, in its dimension's base unit.
    pub captures: &'a [Option<f64>],
    pub doubts: &'a Doubts,
}

/// An expression that is true or false. It shows as it was written, with parameters filled in.
#[derive(Clone, Debug)]
pub struct Condition(pub(super) Expression);

impl Condition {
    /// `None` if a missing reading leaves it open.
    pub fn holds(&self, signals: &Signals<'_>) -> Option<bool> {
        self.0.term.node.evaluate(signals).map(|truth| truth != 0.0)
    }

    /// As a limit: with the instruments' uncertainty.
    pub fn judge(&self, signals: &Signals<'_>) -> Judgement {
        self.0.term.node.judge(signals, false)
    }

    /// Whether it reads a flag that has just shown, and that reading clears.
    pub fn sees_event(&self, signals: &Signals<'_>) -> bool {
        self.0.reads.iter().any(|read| match read.term.node {
            node::Node::Gauge(signal, _) => signals.latches.holds(signal),
            _ => false,
        })
    }

    /// The signals that it reads: "gauge.EDV1 = clear, bench.voltage = 3.412 V".
    pub fn witness(&self, signals: &Signals<'_>) -> String {
        self.0.reads.iter().map(|read| read.show(signals)).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.text)
    }
}

/// An expression that gives a quantity. A condition gives the number 0 or 1.
#[derive(Clone, Debug)]
pub struct Value(pub(super) Term);

impl Value {
    pub fn evaluate(&self, signals: &Signals<'_>) -> Option<Quantity> {
        Some(Quantity::new(self.0.node.evaluate(signals)?, self.0.kind.dimension()))
    }

    pub fn doubt(&self, signals: &Signals<'_>) -> Doubt {
        self.0.node.doubt(signals).unwrap_or_default()
    }
}
