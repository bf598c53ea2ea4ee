//! Reading users' files, and saying what is wrong with them.

pub mod builtin;
pub mod cut;
mod error;
pub mod files;
pub mod quantity;
pub mod shapes;
mod source;
mod suggest;
pub mod table;
pub mod text;
pub mod yaml;

pub use error::InputError;
pub use source::{Place, Source};
pub use suggest::suggest;
