//! `repeat`, `for_each` and `if`, laid out as plain steps and jumps.

use gaugerig_models::units::Dimension;

use super::steps::Written;
use super::{Compiler, Laid, Result};
use crate::sequence::expression::{Binding, Comparison};
use crate::sequence::{Action, form};

impl Compiler<'_> {
    pub(super) fn repeat(&mut self, repeat: &form::Repeat, at: &Written) -> Result<Laid> {
        let times = self.quantity(&repeat.times, Dimension::Number)?.value;
        if times < 0.0 || Comparison::Unequal.holds(times, times.round()) {
            let cause = format!("steps cannot run {times} times");
            return Err(self.error(&repeat.times, cause, "give a whole number, 0 or more"));
        }
        let Some(further) = (times.round() as usize).checked_sub(1) else {
            return Ok(Vec::new());
        };
        let before = self.steps_spent;
        let round = self.at_least_one_step(at, |compiler| compiler.steps(&repeat.steps))?;
        self.spend_steps((self.steps_spent - before).saturating_mul(further), &repeat.times)?;
        let until = self.optional(repeat.until.as_ref(), Self::condition)?;
        let mut laid = round.clone();
        for left in (1..=further).rev() {
            if let Some(until) = &until {
                let title = format!("stop repeating if {until}");
                self.spend_text(title.len(), at)?;
                let steps = left * (round.len() + 1) - 1;
                laid.push(
                    self.step((title, Action::Skip { when: Some(until.clone()), steps }), at)?,
                );
            }
            laid.extend_from_slice(&round);
        }
        Ok(laid)
    }

    pub(super) fn for_each(&mut self, each: &form::ForEach, at: &Written) -> Result<Laid> {
        let name = self.new_name(&each.name)?;
        let values = self.binding(&each.values)?;
        let hidden = self.names.params.remove(&name);
        let mut laid = Vec::new();
        for value in values.items() {
            self.spend_text(name.len(), at)?;
            self.names.params.insert(name.clone(), Binding::One(value.clone()));
            laid.extend(self.at_least_one_step(at, |compiler| compiler.steps(&each.steps))?);
        }
        self.names.params.remove(&name);
        self.names.params.extend(hidden.map(|hidden| (name, hidden)));
        Ok(laid)
    }

    pub(super) fn choose(&mut self, choice: &form::If, at: &Written) -> Result<Laid> {
        let that = self.condition(&choice.that)?;
        if let Some(truth) = that.0.term.constant() {
            return self.steps(if truth != 0.0 { &choice.then } else { &choice.otherwise });
        }
        let (then, otherwise) = (self.steps(&choice.then)?, self.steps(&choice.otherwise)?);
        // `else` comes first, so that `then` runs only if the condition is known to hold.
        let title = format!("if {that}");
        let to_then = Action::Skip { when: Some(that), steps: otherwise.len() + 1 };
        let to_end = Action::Skip { when: None, steps: then.len() };
        let mut laid = vec![self.step((title, to_then), at)?];
        laid.extend(otherwise);
        laid.push(self.step(("end of if".to_owned(), to_end), at)?);
        laid.extend(then);
        Ok(laid)
    }
}
