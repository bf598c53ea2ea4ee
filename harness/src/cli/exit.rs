//! How a command ends.

use std::process::ExitCode;

use crate::diff::Verdict;
use crate::input::InputError;

pub const HELP: &str = "Exit codes: 0 pass, 1 the gauge or a snapshot failed, 2 bad input, \
    3 bench error or safety trip, 4 inconclusive, 130 interrupted.";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Pass = 0,
    Fail = 1,
    BadInput = 2,
    BenchError = 3,
    Inconclusive = 4,
    Interrupted = 130,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

/// Why a command has no result.
#[derive(Debug)]
pub enum Failure {
    Input(InputError),
    /// The bench or the host let the command down.
    Bench(String),
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::Input(error)
    }
}

impl Failure {
    pub(super) fn report(self, json: bool) -> Exit {
        let (exit, error) = match self {
            Self::Input(error) => (Exit::BadInput, error),
            Self::Bench(message) => (Exit::BenchError, InputError::new(message)),
        };
        eprint!("{}", error.render());
        if json {
            super::print_json(
                &serde_json::json!({ "format": 1, "verdict": "error", "error": error.to_json() }),
            );
        }
        exit
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass => Self::Pass,
            Verdict::Fail => Self::Fail,
            Verdict::Inconclusive => Self::Inconclusive,
            Verdict::Error => Self::BenchError,
            Verdict::Aborted => Self::Interrupted,
        }
    }
}
