//! Opens the link that an instrument's address names.

use std::fmt::Display;
use std::sync::Arc;

use tokio::io::DuplexStream;
use tokio::net::TcpStream;

use super::vxi11::{self, Vxi11};
use super::{Channel, Lines, Messages, PATIENCE, Stream, serial, trace};
use crate::bench::error::{BenchError, Problem, who};
use crate::bench::usb::{self, Pipes, Usbtmc};
use crate::rig::{Carrier, Device, Link, LinkSettings};

/// Makes a new link to an instrument in this process.
pub type Dial = Arc<dyn Fn(Carrier) -> DuplexStream + Send + Sync>;

/// The way to one instrument.
#[derive(Clone)]
pub struct Endpoint {
    who: String,
    role: &'static str,
    pub link: Link,
    pub carrier: Carrier,
    /// A driver whose protocol fixes any of these sets them before it connects.
    pub settings: LinkSettings,
    pub simulated: Option<Dial>,
    /// Kept from one opening to the next.
    usb: Option<Arc<dyn Pipes>>,
}

impl Endpoint {
    pub fn new(device: Device<'_>, index: usize, simulator: Option<&gaugerig_sim::Bench>) -> Self {
        let dial = |simulator: gaugerig_sim::Bench| -> Dial {
            Arc::new(move |carrier| simulator.connect_by(index, carrier))
        };
        Self {
            who: who(device),
            role: device.role,
            link: device.at.link.clone(),
            carrier: device.at.carrier,
            settings: device.at.settings(),
            usb: usb::instrument(&device.at.link, simulator.map(|it| (it, index))),
            simulated: simulator.cloned().map(dial),
        }
    }

    pub fn blame(&self, problem: Problem) -> BenchError {
        problem.of(&self.who)
    }

    /// No answer, with the remedy that suits the link.
    pub fn silent(&self, question: impl Display) -> Problem {
        match self.carrier {
            Carrier::Serial => serial::silent(question, &self.settings),
            Carrier::Socket | Carrier::Vxi11 => Problem::silent(question, PATIENCE),
        }
    }

    /// A new byte stream: a socket, or a serial port with [`Self::settings`].
    pub async fn connect(&self) -> Result<Stream, Problem> {
        match &self.link {
            Link::Sim => self.simulate(),
            Link::Socket { host, port } => Box::pin(self.socket(host, *port)).await,
            Link::Serial { port } => {
                Ok(trace::wrap(self.role, serial::open(port, &self.settings)?))
            }
            link => Err(Problem::fatal(
                format!("this link ({}) is not supported yet", link.name()),
                "use a socket, VXI-11, USB or a serial port, as docs/links.md shows",
            )),
        }
    }

    /// A new link for text, of whichever kind the address names.
    pub async fn open_channel(&self) -> Result<Channel, Problem> {
        if let Some(pipes) = &self.usb {
            return Ok(Channel::Messages(Box::new(Usbtmc::open(self.role, pipes.clone()).await?)));
        }
        let messages: Box<dyn Messages> = match (&self.link, self.carrier) {
            (Link::Vxi11 { host, port, device }, _) => {
                let port = match port {
                    Some(port) => *port,
                    None => vxi11::find_port(self.socket(host, vxi11::PORTMAPPER).await?).await?,
                };
                Box::new(Vxi11::open(self.socket(host, port).await?, device).await?)
            }
            (Link::Sim, Carrier::Vxi11) => {
                vxi11::find_port(self.simulate()?).await?;
                Box::new(Vxi11::open(self.simulate()?, "inst0").await?)
            }
            _ => return Ok(Channel::Lines(Lines::new(self.connect().await?))),
        };
        Ok(Channel::Messages(messages))
    }

    fn simulate(&self) -> Result<Stream, Problem> {
        let dial = self.simulated.as_ref().ok_or_else(|| {
            Problem::fatal("it exists only inside a run", "name a real or a served rig")
        })?;
        Ok(trace::wrap(self.role, dial(self.carrier)))
    }

    async fn socket(&self, host: &str, port: u16) -> Result<Stream, Problem> {
        let connected = tokio::time::timeout(PATIENCE, TcpStream::connect((host, port))).await;
        let connected = connected.unwrap_or_else(|_| Err(std::io::ErrorKind::TimedOut.into()));
        let stream = connected.map_err(|error| {
            let remedy = "check that it is switched on, that host and port are those on its \
                panel, and that no other program is connected to it";
            Problem::passing(format!("cannot connect to port {port}: {error}"), remedy)
        })?;
        // Without this, a query that follows a setting waits 40 ms for an acknowledgement.
        stream.set_nodelay(true).map_err(Problem::lost)?;
        Ok(trace::wrap(self.role, stream))
    }
}
