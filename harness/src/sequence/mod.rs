//! The sequence language: from a user's YAML to a checked list of steps.

mod compile;
mod expression;
mod file;
mod form;
mod profile;
mod program;
#[cfg(test)]
mod tests;
mod warnings;

pub use compile::written_sets;
pub use expression::{Condition, Doubt, Doubts, Judgement, Latches, Signals, Value};
pub use file::{Sequence, load, load_builtin, schema};
pub use program::{
    Action, EepromStep, End, Handler, Judging, Output, Profile, Program, SetPoint, Step, Task,
    Timed,
};

/// A user's text on one line, with nothing in it that a terminal would obey.
fn one_line(text: &str) -> String {
    let reorders = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let words = text.split(|c: char| c.is_whitespace() || c.is_control() || reorders(c));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}
