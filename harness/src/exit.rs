//! How a command ends.

use std::io::Write;
use std::process::ExitCode;

use crate::diff::Verdict;
use crate::input::InputError;
use crate::report::stdout::print_json;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Pass = 0,
    Fail = 1,
    BadInput = 2,
    BenchError = 3,
    Inconclusive = 4,
    Interrupted = 130,
}

impl Exit {
    pub fn of_code(code: u8) -> Self {
        let others =
            [Self::Pass, Self::Fail, Self::BadInput, Self::Inconclusive, Self::Interrupted];
        others.into_iter().find(|exit| *exit as u8 == code).unwrap_or(Self::BenchError)
    }

    /// As `--json` gives it.
    pub fn verdict(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::BadInput | Self::BenchError => "error",
            Self::Inconclusive => "inconclusive",
            Self::Interrupted => "aborted",
        }
    }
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
    /// Another process has the rig or the run's folder.
    Busy(String),
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Input(error) => error.fmt(f),
            Self::Bench(message) | Self::Busy(message) => f.write_str(message),
        }
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::Input(error)
    }
}

impl Failure {
    pub fn cannot_start(error: std::io::Error) -> Self {
        Self::Bench(format!("cannot start: {error}"))
    }

    pub fn report(self, json: bool) -> Exit {
        let (exit, error) = match self {
            Self::Input(error) => (Exit::BadInput, error),
            Self::Bench(message) => (Exit::BenchError, InputError::new(message)),
            Self::Busy(message) => {
                let remedy = "wait for it to end, or stop it with `gaugerig rig safe RIG`";
                (Exit::BenchError, InputError::new(message).remedy(remedy))
            }
        };
        // Stderr may be on the disk that is full.
        let _ = write!(std::io::stderr(), "{}", error.render());
        if json {
            print_json(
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
