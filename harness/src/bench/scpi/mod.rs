//! The drivers of instruments that speak SCPI. A profile gives each model's commands.

mod generator;
mod manners;
mod meter;
mod output;
pub mod probe;
mod rails;
mod scope;
mod session;
mod setting;

pub use self::generator::Generator;
pub use self::meter::Meter;
pub use self::output::Output;
pub use self::rails::Rails;
pub use self::scope::Scope;
pub use self::session::Session;
