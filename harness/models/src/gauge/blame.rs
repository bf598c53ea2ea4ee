//! Names the rule behind a signal's value, so that a divergence points at its cause.

use super::{Rule, Signal};
use crate::units::Seconds;

/// How long a signal's value is put down to the event that last set it.
const LASTS: Seconds = Seconds(30.0);

/// The signals that an event set lately, each with the event's rule and age.
#[derive(Debug, Default)]
pub struct Blame(Vec<(Signal, &'static Rule, Seconds)>);

impl Blame {
    pub fn pass(&mut self, elapsed: Seconds) {
        self.0.retain_mut(|(.., age)| {
            *age += elapsed;
            *age < LASTS
        });
    }

    pub fn put(&mut self, signals: &[Signal], rule: &'static Rule) {
        self.0.retain(|(signal, ..)| !signals.contains(signal));
        self.0.extend(signals.iter().map(|signal| (*signal, rule, Seconds::ZERO)));
    }

    pub fn cause(&self, signal: Signal, otherwise: &'static Rule) -> &'static Rule {
        let cause = self.0.iter().find(|(known, ..)| *known == signal);
        cause.map_or(otherwise, |(_, rule, _)| rule)
    }
}
