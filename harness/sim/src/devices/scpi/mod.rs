//! What all SCPI instruments share: the command tree, parameters, and the error queue.

mod arguments;
mod fields;
mod status;
mod tree;

pub use arguments::Arguments;
pub use fields::{range_for, scientific, spelt};
pub use scpi::error::{Error, ErrorCode, Result};
pub use status::{ErrorQueue, Status};
pub use tree::{Commands, Tree};

pub trait Instrument: scpi::Device + Sized + 'static {
    const IDENTITY: &str;
    /// Keywords that the `scpi` crate would misread, and how the command tree spells each.
    const RESPELT: &[(&str, &str)] = &[];
    const ERRORS: ErrorQueue = ErrorQueue::Plain;
    /// Whether it answers `CURRENT` where the standard has `CURR`.
    const LONG_KEYWORDS: bool = false;

    fn status(&mut self) -> &mut Status;

    /// `*RST`, which leaves the error queue alone.
    fn reset(&mut self);

    fn number(value: f64) -> String {
        format!("{value:.6}")
    }
}
