//! The links to instruments: byte streams, and links that carry whole messages.

pub mod block;
mod channel;
mod endpoint;
mod lines;
mod modbus;
mod rpc;
pub mod serial;
pub mod trace;
mod vxi11;

use std::fmt::Debug;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};

pub use channel::{Channel, Messages};
pub use endpoint::Endpoint;
use lines::Lines;
pub use modbus::Modbus;

/// How long an instrument may take over one exchange. It is never scaled with bench time.
pub const PATIENCE: Duration = Duration::from_millis(1500);

/// In bytes.
pub const LONGEST_REPLY: usize = 4096;

pub trait Duplex: AsyncRead + AsyncWrite + Send + Unpin + Debug {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin + Debug> Duplex for T {}

pub type Stream = Box<dyn Duplex>;
