//! What goes wrong on a bench: which instrument, why, and what to do.

use std::fmt;
use std::time::Duration;

use crate::rig::{Device, Role};

#[derive(Clone, Debug)]
pub struct BenchError {
    /// Role, model and address.
    who: String,
    problem: Problem,
    /// What else went wrong at the same time.
    others: Vec<BenchError>,
}

/// An error that does not know yet whose it is.
#[derive(Clone, Debug)]
pub(super) struct Problem {
    cause: String,
    remedy: &'static str,
    fatal: bool,
    /// Whether it stems from a link that may come back, however bad it is for now.
    may_pass: bool,
}

impl BenchError {
    /// Whether the run must stop now. If not, a reading is missing and the next may well come.
    pub fn is_fatal(&self) -> bool {
        self.problem.fatal
    }

    /// Whether reconnecting could cure it, and all that came with it.
    pub fn may_pass(&self) -> bool {
        self.problem.may_pass && self.others.iter().all(Self::may_pass)
    }

    /// For a place that names the instrument already.
    pub(super) fn without_whose(&self) -> String {
        self.problem.to_string()
    }

    pub(super) fn is_only_of(&self, role: &str) -> bool {
        self.who.starts_with(role) && self.others.iter().all(|other| other.is_only_of(role))
    }

    /// Whether a charger, a load, a source-meter or the PGM supply is among those that failed.
    pub fn involves_an_output(&self) -> bool {
        let outputs = [Role::Charger, Role::Load, Role::SourceMeter];
        outputs.iter().any(|role| self.who.starts_with(role.name()))
            || self.who.starts_with(crate::rig::pgm::SUPPLY)
            || self.others.iter().any(Self::involves_an_output)
    }

    pub(super) fn along_with(mut self, others: impl IntoIterator<Item = Self>) -> Self {
        self.others.extend(others);
        self
    }
}

impl fmt::Display for BenchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.who, self.problem)?;
        self.others.iter().try_for_each(|other| write!(f, "\n{other}"))
    }
}

impl std::error::Error for BenchError {}

impl Problem {
    pub fn fatal(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self { cause: cause.into(), remedy, fatal: true, may_pass: false }
    }

    pub fn passing(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self { cause: cause.into(), remedy, fatal: false, may_pass: true }
    }

    pub fn may_pass(&self) -> bool {
        self.may_pass
    }

    pub fn silent(question: impl fmt::Display, waited: Duration) -> Self {
        Self::passing(
            format!("no answer to {question} within {} s", waited.as_secs_f64()),
            "check its power and its cable, and that no other program is connected to it",
        )
    }

    pub fn lost(error: impl fmt::Display) -> Self {
        Self::passing(format!("the connection was lost: {error}"), "check its power and its cable")
    }

    pub fn hung_up() -> Self {
        Self::lost("the instrument closed it")
    }

    /// What answers at the address is not the rig's model.
    pub fn impostor(cause: impl Into<String>) -> Self {
        Self::fatal(cause, "correct the rig's `at` or `model`")
    }

    /// The worse trouble that this one leads to.
    pub fn means(self, trouble: &str, remedy: &'static str) -> Self {
        Self { cause: format!("{trouble}: {}", self.cause), remedy, fatal: true, ..self }
    }

    /// The lasting trouble that turns out to be behind this one.
    pub fn stems_from(self, trouble: &str, remedy: &'static str) -> Self {
        Self { may_pass: false, ..self.means(trouble, remedy) }
    }

    pub fn of(self, who: &str) -> BenchError {
        BenchError { who: who.to_owned(), problem: self, others: Vec::new() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.cause, self.remedy)
    }
}

pub(super) fn who(device: Device<'_>) -> String {
    format!("{} ({} at {})", device.role, device.model, device.at)
}

/// An instrument's words, made fit for a message.
pub(super) fn quoted(reply: &str) -> String {
    let shown = reply.chars().take(120).map(|c| if c.is_control() { '?' } else { c });
    format!("`{}`", shown.collect::<String>())
}
