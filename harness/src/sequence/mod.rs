//! The sequence language: from a user's YAML to a checked list of steps.

mod expression;
mod program;

pub use expression::{Condition, Signals, Value};
pub use program::{Action, End, Handler, Judging, Output, Profile, Program, Step, Timed};
