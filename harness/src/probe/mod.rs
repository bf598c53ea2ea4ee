//! Whether a bench is wired as its rig says.

pub mod cell;
pub mod live;

use serde::Serialize;

/// One thing that was checked about the wiring.
#[derive(Serialize)]
pub struct Finding {
    pub name: &'static str,
    /// `None` if it could not be checked.
    pub passed: Option<bool>,
    pub message: String,
}

impl Finding {
    fn judged(name: &'static str, outcome: Result<String, String>) -> Self {
        Self { name, passed: Some(outcome.is_ok()), message: outcome.unwrap_or_else(|it| it) }
    }

    pub fn unchecked(name: &'static str, why: impl Into<String>) -> Self {
        Self { name, passed: None, message: why.into() }
    }
}
