//! What all SCPI instruments share: the command tree, parameters, and the error queue.

mod arguments;
mod status;
mod tree;

pub use arguments::Arguments;
pub use scpi::error::{Error, ErrorCode, Result};
pub use status::Status;
pub use tree::{Commands, Tree};

pub trait Instrument: scpi::Device + Sized + 'static {
    const IDENTITY: &str;
    /// Keywords that the `scpi` crate would misread, and how the command tree spells each.
    const RESPELT: &[(&str, &str)] = &[];

    fn status(&mut self) -> &mut Status;

    /// `*RST`, which leaves the error queue alone.
    fn reset(&mut self);
}
