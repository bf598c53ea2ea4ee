//! What happened, as samples and events: written during a run, and read back from any log.

mod appender;
pub mod bookmark;
mod captures;
mod event;
mod event_reader;
mod folder;
pub mod import;
pub mod replayed;
mod row;
mod sample;
mod sample_reader;
mod writer;

pub use appender::mend;
pub use captures::{captures, is_capture};
pub use event::{ByteChange, Ending, Event, EventKind, FORMAT, GaugeHeader, Header};
pub use event_reader::EventReader;
pub use folder::{
    EVENTS, REPLAY, RESULT, SAMPLES, cannot_write, check_unclaimed, claim, run_folder,
};
pub use row::round;
pub use sample::Sample;
pub use sample_reader::SampleReader;
pub use writer::Writer;
