//! What happened, as samples and events: written during a run, and read back from any log.

mod appender;
pub mod bookmark;
mod captures;
mod event;
mod event_reader;
pub mod import;
pub mod replayed;
mod sample;
mod sample_reader;
mod writer;

use std::path::Path;

pub use appender::mend;
pub use captures::{captures, is_capture};
pub use event::{ByteChange, Ending, Event, EventKind, FORMAT, GaugeHeader, Header};
pub use event_reader::EventReader;
pub use sample::Sample;
pub use sample_reader::SampleReader;
pub use writer::{Writer, cannot_write, check_unclaimed, claim, round};

pub const SAMPLES: &str = "samples.bdf.csv";
pub const EVENTS: &str = "events.jsonl";
pub const REPLAY: &str = "replay.json";
pub const RESULT: &str = "result.json";

/// The run that `log` is, or whose samples it is.
pub fn run_folder(log: &Path) -> Option<&Path> {
    let folder = if log.ends_with(SAMPLES) { log.parent()? } else { log };
    folder.join(EVENTS).is_file().then_some(folder)
}
