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

/// What [`speaks_scpi`] gives an instrument.
pub trait Scpi: scpi::Device {
    fn status(&mut self) -> &mut Status;

    /// Runs one message up to its first error, which is queued and gets no reply.
    fn run(&mut self, message: &[u8], replies: &mut Vec<u8>);
}

/// Joins a model, which has a field `status`, to the function that adds its commands.
macro_rules! speaks_scpi {
    ($model:ty, $add_commands:path) => {
        impl ::scpi::Device for $model {
            fn handle_error(&mut self, error: ::scpi::error::Error) {
                self.status.report::<Self>(error);
            }
        }

        impl $crate::devices::scpi::Scpi for $model {
            fn status(&mut self) -> &mut $crate::devices::scpi::Status {
                &mut self.status
            }

            fn run(&mut self, message: &[u8], replies: &mut Vec<u8>) {
                use $crate::devices::scpi::Tree;
                thread_local!(static TREE: Tree<$model> = Tree::new($add_commands));
                TREE.with(|tree| tree.run(self, message, replies));
            }
        }
    };
}
pub(super) use speaks_scpi;

pub trait Instrument: Scpi + Sized + 'static {
    const IDENTITY: &str;
    /// Keywords that the `scpi` crate would misread, and how the command tree spells each.
    const RESPELT: &[(&str, &str)] = &[];
    const ERRORS: ErrorQueue = ErrorQueue::Plain;
    /// Whether it answers `CURRENT` where the standard has `CURR`.
    const LONG_KEYWORDS: bool = false;

    /// `*RST`, which leaves the error queue alone.
    fn reset(&mut self);

    fn number(value: f64) -> String {
        format!("{value:.6}")
    }
}
