//! Byte streams to instruments. Each connection starts clean, with no reply outstanding.

use std::fmt::Debug;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

use super::error::{BenchError, Problem, who};
use crate::rig::{Device, Link};

/// How long an instrument may take over one exchange. It is never scaled with bench time.
pub const PATIENCE: Duration = Duration::from_millis(1500);

pub trait Duplex: AsyncRead + AsyncWrite + Send + Unpin + Debug {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin + Debug> Duplex for T {}

pub type Stream = Box<dyn Duplex>;

/// The way to one instrument.
pub struct Endpoint {
    who: String,
    pub link: Link,
    /// The simulator, and this instrument's number in it.
    simulated: Option<(gaugerig_sim::Bench, usize)>,
}

impl Endpoint {
    pub fn new(device: Device<'_>, index: usize, simulator: Option<&gaugerig_sim::Bench>) -> Self {
        let simulated = simulator.map(|simulator| (simulator.clone(), index));
        Self { who: who(device), link: device.at.link.clone(), simulated }
    }

    pub fn blame(&self, problem: Problem) -> BenchError {
        problem.of(&self.who)
    }

    pub async fn connect(&self) -> Result<Stream, Problem> {
        match (&self.link, &self.simulated) {
            (Link::Sim, Some((simulator, index))) => Ok(Box::new(simulator.connect(*index))),
            (Link::Sim, None) => {
                Err(Problem::fatal("it exists only inside a run", "name a real or a served rig"))
            }
            (Link::Socket { host, port }, _) => Box::pin(socket(host, *port)).await,
            (link, _) => Err(Problem::fatal(
                format!("this link ({}) is not supported yet", link.name()),
                "connect it to the network and write TCPIP::HOST::PORT::SOCKET",
            )),
        }
    }
}

async fn socket(host: &str, port: u16) -> Result<Stream, Problem> {
    let connected = tokio::time::timeout(PATIENCE, TcpStream::connect((host, port))).await;
    let stream = connected.unwrap_or_else(|_| Err(std::io::ErrorKind::TimedOut.into())).map_err(
        |error| {
            let remedy =
                "check that it is switched on, and that host and port are those on its panel";
            Problem::passing(format!("cannot connect: {error}"), remedy)
        },
    )?;
    // Without this, a query that follows a setting waits 40 ms for an acknowledgement.
    stream.set_nodelay(true).map_err(Problem::lost)?;
    Ok(Box::new(stream))
}
