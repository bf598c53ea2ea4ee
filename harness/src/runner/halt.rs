//! Why a run ends before its last step.

use std::io;

use gaugerig_models::gauge::{BusError, Rule};

use super::Watcher;
use crate::bench::BenchError;
use crate::recording::Ending;

#[derive(Debug)]
pub struct Halt {
    pub(super) ending: Ending,
    pub(super) message: String,
    /// The rule that the gauge broke on the bus, if that is the reason.
    pub(super) violated: Option<&'static Rule>,
}

impl Halt {
    pub(super) fn new(ending: Ending, message: impl Into<String>) -> Self {
        Self { ending, message: message.into(), violated: None }
    }

    pub(super) fn announce_if_tripped(&self, watcher: &mut dyn Watcher) {
        if self.ending == Ending::Tripped {
            watcher.tripped(&self.message);
        }
    }

    pub fn suspended(cause: &str) -> Self {
        Self::new(Ending::Suspended, format!("Suspended by {cause}; `gaugerig resume` goes on"))
    }
}

/// From the name of what asked the run to stop.
impl From<&str> for Halt {
    fn from(cause: &str) -> Self {
        Self::new(Ending::Interrupted, format!("Interrupted by {cause}"))
    }
}

impl From<BenchError> for Halt {
    fn from(error: BenchError) -> Self {
        Self::new(Ending::Error, error.to_string())
    }
}

impl From<BusError> for Halt {
    fn from(error: BusError) -> Self {
        match error {
            BusError::Violation { rule, message } => {
                Self { violated: Some(rule), ..Self::new(Ending::Failed, message) }
            }
            _ => Self::new(Ending::Error, format!("gauge: {error}")),
        }
    }
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        Self::new(Ending::Error, format!("cannot write the recording: {error}"))
    }
}
