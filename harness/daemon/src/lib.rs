//! The daemon: a queue of jobs for many rigs, its HTTP API, and the client of that API.
//!
//! It knows nothing of sequences or instruments. For those it runs the `gaugerig` binary.

mod bundle;
pub mod client;
pub mod documents;
pub mod guardian;
mod history;
mod home;
mod http;
mod queue;
mod recording;
mod refused;
mod serve;
pub mod settings;
mod token;
mod web;
mod webhook;

pub use bundle::{MOST_FILES, check as check_bundle};
pub use http::Tls;
pub use queue::Vetted;
pub use serve::{StartError, serve};
pub use token::{Access, Token};
pub use web::is_web_address;
