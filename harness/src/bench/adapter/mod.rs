//! The adapter through which the gauge's bus is reached.

mod mcp2221a;
mod reports;
mod usb;

pub use mcp2221a::{Mcp2221a, USB_ID};
