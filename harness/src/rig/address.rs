//! Where an instrument is: a VISA resource string, or `sim`.

use std::fmt;
use std::net::IpAddr;

use super::{Carrier, LinkSettings};
use crate::input::InputError;

#[derive(Clone, Debug, PartialEq)]
pub struct Address {
    written: String,
    pub link: Link,
    /// The kind of link. In a twin, the kind whose bytes the simulator is sent.
    pub carrier: Carrier,
    /// As the rig gives them.
    pub(super) settings: LinkSettings,
    /// As the instrument leaves the factory.
    serial_defaults: LinkSettings,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Link {
    Sim,
    Socket {
        host: String,
        port: u16,
    },
    /// Without a port, the portmapper is asked for it.
    Vxi11 {
        host: String,
        port: Option<u16>,
        device: String,
    },
    Hislip {
        host: String,
    },
    Usb {
        vendor: u16,
        product: u16,
        serial: Option<String>,
    },
    Serial {
        port: String,
    },
    Gpib,
    /// An I2C bus of Linux, by the path of its node.
    I2cDev {
        path: String,
    },
}

impl Address {
    fn new(written: String, link: Link) -> Self {
        let carrier = match link {
            Link::Serial { .. } => Carrier::Serial,
            Link::Vxi11 { .. } => Carrier::Vxi11,
            _ => Carrier::Socket,
        };
        let unset = LinkSettings::default();
        Self { written, link, carrier, settings: unset, serial_defaults: unset }
    }

    pub fn sim() -> Self {
        Self::new("sim".to_owned(), Link::Sim)
    }

    /// In the simulator, on the same kind of link. A simulated panel is as it left the factory.
    pub fn twin(&self) -> Self {
        let settings = LinkSettings { pause: self.settings.pause, ..LinkSettings::default() };
        Self { written: "sim".to_owned(), link: Link::Sim, settings, ..*self }
    }

    /// With the rig's `link`, and what holds on a serial port where that is silent.
    pub fn with(self, settings: LinkSettings, serial_defaults: LinkSettings) -> Self {
        Self { settings, serial_defaults, ..self }
    }

    pub fn settings(&self) -> LinkSettings {
        match self.carrier {
            Carrier::Serial => self.settings.or(self.serial_defaults),
            Carrier::Socket | Carrier::Vxi11 => self.settings,
        }
    }

    /// The only USB device with these IDs.
    pub(super) fn first_usb(vendor: u16, product: u16) -> Self {
        let written = format!("USB::{vendor:#06X}::{product:#06X}::INSTR");
        Self::new(written, Link::Usb { vendor, product, serial: None })
    }

    pub fn i2c_dev(path: &str) -> Self {
        Self::new(path.to_owned(), Link::I2cDev { path: path.to_owned() })
    }

    pub fn parse(text: &str) -> Result<Self, InputError> {
        let written = text.trim();
        let link = parse_link(written).map_err(|remedy| {
            InputError::new(format!("`{written}` is no VISA resource string")).remedy(remedy)
        })?;
        Ok(Self::new(written.to_owned(), link))
    }

    /// By its spelling alone: a name is never looked up. A pty counts, since it leads to no port.
    pub fn is_loopback(&self) -> bool {
        let host = match &self.link {
            Link::Socket { host, .. } | Link::Vxi11 { host, .. } => host,
            Link::Serial { port } => {
                return port.strip_prefix("/dev/pts/").is_some_and(|it| it.parse::<u32>().is_ok());
            }
            _ => return false,
        };
        host.eq_ignore_ascii_case("localhost")
            || host.parse().is_ok_and(|a: IpAddr| a.is_loopback())
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}

impl Link {
    /// For messages.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Sim => "the simulator",
            Self::Socket { .. } => "raw TCP",
            Self::Vxi11 { .. } => "VXI-11",
            Self::Hislip { .. } => "HiSLIP",
            Self::Usb { .. } => "USB",
            Self::Serial { .. } => "serial",
            Self::Gpib => "GPIB",
            Self::I2cDev { .. } => "an I2C bus",
        }
    }
}

/// The error is a remedy.
fn parse_link(text: &str) -> Result<Link, &'static str> {
    if text.eq_ignore_ascii_case("sim") {
        return Ok(Link::Sim);
    }
    let (interface, rest) = text.split_once("::").unwrap_or((text, ""));
    let after = |keyword: &str| {
        let (start, board) = interface.split_at_checked(keyword.len())?;
        start.eq_ignore_ascii_case(keyword).then_some(board)
    };
    let is =
        |keyword| after(keyword).is_some_and(|board| board.bytes().all(|b| b.is_ascii_digit()));
    if is("TCPIP") {
        network(rest).ok_or(
            "write TCPIP::HOST::PORT::SOCKET with a port from 1 to 65535, \
             or TCPIP::HOST::INSTR for VXI-11",
        )
    } else if is("USB") {
        usb(rest).ok_or("write USB::VENDOR::PRODUCT::SERIAL::INSTR, with IDs such as 0x1AB1")
    } else if is("GPIB") {
        let valid = |field: &&str| field.parse::<u8>().is_ok_and(|address| address <= 30);
        let fields = fields(rest);
        ((1..=2).contains(&fields.len()) && fields.iter().all(valid))
            .then_some(Link::Gpib)
            .ok_or("write GPIB::ADDRESS::INSTR, with an address from 0 to 30")
    } else if let Some(port) = after("ASRL") {
        (port.contains('/') && fields(rest).is_empty())
            .then(|| Link::Serial { port: port.to_owned() })
            .ok_or("write ASRL/dev/ttyUSB0::INSTR")
    } else {
        Err("write TCPIP::HOST::PORT::SOCKET for an instrument on the network, or `sim`")
    }
}

/// Without the optional `INSTR` at the end.
fn fields(text: &str) -> Vec<&str> {
    let mut fields: Vec<_> = text.split("::").filter(|_| !text.is_empty()).collect();
    fields.pop_if(|last| last.eq_ignore_ascii_case("INSTR"));
    fields
}

fn network(text: &str) -> Option<Link> {
    let (host, rest) = match text.strip_prefix('[') {
        Some(bracketed) => {
            let (host, rest) = bracketed.split_once(']')?;
            (host, if rest.is_empty() { rest } else { rest.strip_prefix("::")? })
        }
        None => text.split_once("::").unwrap_or((text, "")),
    };
    if host.is_empty() || host.contains(char::is_whitespace) {
        return None;
    }
    let vxi11 = |device: &str| {
        let (host, port) = match host.split_once(',') {
            Some((host, port)) => (host, Some(port.parse().ok().filter(|port| *port != 0)?)),
            None => (host, None),
        };
        let link = Link::Vxi11 { host: host.to_owned(), port, device: device.to_owned() };
        (!host.is_empty()).then_some(link)
    };
    let host = host.to_owned();
    match fields(rest)[..] {
        [port, class] if class.eq_ignore_ascii_case("SOCKET") => {
            Some(Link::Socket { host, port: port.parse().ok().filter(|port| *port != 0)? })
        }
        [] => vxi11("inst0"),
        [device] if device.to_lowercase().starts_with("hislip") => Some(Link::Hislip { host }),
        // A socket that lacks its port or its last word is no VXI-11 device.
        [device] if device.eq_ignore_ascii_case("SOCKET") => None,
        [device] if device.starts_with(char::is_alphabetic) => vxi11(device),
        _ => None,
    }
}

fn usb(text: &str) -> Option<Link> {
    let id = |field: &str| match field.to_lowercase().strip_prefix("0x") {
        Some(hex) => u16::from_str_radix(hex, 16).ok(),
        None => field.parse().ok(),
    };
    let mut fields = fields(text);
    fields.pop_if(|last| last.eq_ignore_ascii_case("RAW"));
    let (vendor, product, serial) = match fields[..] {
        [vendor, product] => (vendor, product, None),
        [vendor, product, serial] => (vendor, product, Some(serial)),
        [vendor, product, serial, interface] if interface.parse::<u8>().is_ok() => {
            (vendor, product, Some(serial))
        }
        _ => return None,
    };
    Some(Link::Usb { vendor: id(vendor)?, product: id(product)?, serial: serial.map(Into::into) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pyvisas_forms_name_their_link() {
        for (text, name) in [
            ("TCPIP0::load.example::5555::SOCKET", "raw TCP"),
            ("tcpip::[2001:db8::1]::5025::socket", "raw TCP"),
            ("TCPIP::load.example", "VXI-11"),
            ("TCPIP::load.example,1024::INSTR", "VXI-11"),
            ("TCPIP::load.example::gpib0,24::INSTR", "VXI-11"),
            ("TCPIP::load.example::hislip0,4880::INSTR", "HiSLIP"),
            ("USB0::6833::3601::DL3A000000001::0::INSTR", "USB"),
            ("ASRL/dev/ttyUSB0::INSTR", "serial"),
            ("GPIB0::24::INSTR", "GPIB"),
        ] {
            assert_eq!(Address::parse(text).unwrap().link.name(), name, "{text}");
        }
    }

    #[test]
    fn near_misses_are_refused() {
        for text in [
            "",
            "load.example:5555",
            "TCPIP::load.example::5555",
            "TCPIP::load.example::SOCKET",
            "TCPIP::load.example::70000::SOCKET",
            "TCPIP::::5555::SOCKET",
            "USB::1AB1::0E11::X::INSTR",
            "TCPIé::x",
            "TCPIP::load.example,0::INSTR",
            "ASRL3::INSTR",
        ] {
            assert!(Address::parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_name_that_only_looks_local_is_not_loopback() {
        let loopback =
            |host| Address::parse(&format!("TCPIP::{host}::1::SOCKET")).unwrap().is_loopback();
        assert!(loopback("127.0.0.1") && loopback("[::1]") && loopback("localhost"));
        assert!(!loopback("127.0.0.1.example") && !loopback("localhost.example"));
    }
}
