//! Offers a simulated instrument on a loopback port or a pty.

use std::io;
use std::net::Ipv4Addr;

use gaugerig_sim::Bench;
use tokio::net::TcpListener;
use tokio_serial::{SerialPort, SerialStream};

use crate::input::{InputError, suggest};
use crate::rig::{Carrier, Rig};

const CARRIERS: [(&str, Carrier); 3] =
    [("socket", Carrier::Socket), ("serial", Carrier::Serial), ("vxi11", Carrier::Vxi11)];

pub struct Offer {
    pub carrier: Carrier,
    /// A VISA resource string.
    pub at: String,
    pub port: Option<u16>,
    pub path: Option<String>,
    /// Held open, or the pty would hang up between clients.
    _clients_end: Option<SerialStream>,
}

/// For each of the rig's devices: as `--link ROLE=KIND` says, or else as the rig reaches it.
pub fn carriers(rig: &Rig, links: &[String]) -> Result<Vec<Carrier>, InputError> {
    let devices = rig.devices();
    let mut carriers = Vec::from_iter(devices.iter().map(|device| device.at.carrier));
    for link in links {
        let error = |what: &str| InputError::new(format!("`--link {link}` names no {what}"));
        let (role, kind) = link.split_once('=').unwrap_or((link, ""));
        let index = devices.iter().position(|device| device.role == role).ok_or_else(|| {
            error("role of this rig").remedy(suggest(role, devices.iter().map(|it| it.role)))
        })?;
        let (_, carrier) = CARRIERS.iter().find(|(name, _)| *name == kind).ok_or_else(|| {
            error("kind of link").remedy(format!("write {role}=socket, serial or vxi11"))
        })?;
        if *carrier == Carrier::Vxi11 && ["chamber", "adapter"].contains(&role) {
            let error = InputError::new(format!("the {role} does not speak VXI-11"));
            return Err(error.remedy(format!("write {role}=socket or serial")));
        }
        carriers[index] = *carrier;
    }
    Ok(carriers)
}

impl Offer {
    pub async fn new(bench: &Bench, device: usize, carrier: Carrier) -> io::Result<Self> {
        if carrier == Carrier::Serial {
            let (ours, clients) = SerialStream::pair()?;
            let path = clients.name().ok_or(io::ErrorKind::NotFound)?;
            bench.attach(device, carrier, ours);
            let at = format!("ASRL{path}::INSTR");
            return Ok(Self {
                carrier,
                at,
                port: None,
                path: Some(path),
                _clients_end: Some(clients),
            });
        }
        let host = Ipv4Addr::LOCALHOST;
        let listener = TcpListener::bind((host, 0)).await?;
        let port = listener.local_addr()?.port();
        bench.serve(device, carrier, listener);
        let at = match carrier {
            // The portmapper's own port is one for the whole machine, and needs root.
            Carrier::Vxi11 => format!("TCPIP::{host},{port}::INSTR"),
            _ => format!("TCPIP::{host}::{port}::SOCKET"),
        };
        Ok(Self { carrier, at, port: Some(port), path: None, _clients_end: None })
    }

    pub fn kind(&self) -> &'static str {
        CARRIERS.iter().find(|(_, carrier)| *carrier == self.carrier).map_or("", |(name, _)| name)
    }
}
