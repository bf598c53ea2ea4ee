//! Names each instrument by where it is, however a rig file spells that.

use std::collections::BTreeMap;
use std::net::ToSocketAddrs;

use crate::rig::{Device, Link};

/// An instrument that has one of these also answers on its other ports and over VXI-11. Any other
/// port may be one of many on a serial server.
const SCPI_PORTS: [u16; 2] = [5025, 5555];
const LONGEST_NAME: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    /// One of several USB devices of a kind, which a rig without a serial number could pick too.
    Shared,
    Adapter,
    Instrument,
}

/// File names, in the one order in which everybody locks them.
pub fn of(devices: &[Device<'_>]) -> BTreeMap<String, Claim> {
    let mut keys = BTreeMap::new();
    for device in devices {
        let whole = if device.role == "adapter" { Claim::Adapter } else { Claim::Instrument };
        let mut add = |name: String, claim: Claim| {
            let plain = |c: char| if c.is_ascii_alphanumeric() || c == '.' { c } else { '-' };
            let name = name.chars().map(plain).take(LONGEST_NAME).collect::<String>();
            let known = keys.entry(name.to_lowercase()).or_insert(claim);
            *known = claim.max(*known);
        };
        let (host, part, is_own) = match &device.at.link {
            Link::Sim | Link::Gpib | Link::Hislip { .. } => continue,
            Link::Usb { vendor, product, serial } => {
                let kind = format!("usb-{vendor:04x}-{product:04x}");
                serial.iter().for_each(|serial| add(format!("{kind}-{serial}"), whole));
                add(kind, if serial.is_some() { Claim::Shared } else { whole });
                continue;
            }
            Link::Serial { port: path } | Link::I2cDev { path } => {
                let node = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
                add(format!("node{}", node.display()), whole);
                continue;
            }
            Link::Socket { host, port } => (host, port.to_string(), SCPI_PORTS.contains(port)),
            Link::Vxi11 { host, port, device } => {
                let is_own = port.is_none() && device.eq_ignore_ascii_case("inst0");
                (host, format!("{}-{device}", port.unwrap_or_default()), is_own)
            }
        };
        let found = (host.as_str(), 0).to_socket_addrs().into_iter().flatten();
        for host in found.map(|it| it.ip().to_string()).chain([host.clone()]) {
            match is_own && !device.at.is_loopback() {
                true => add(format!("net-{host}"), whole),
                false => add(format!("net-{host}-{part}"), whole),
            }
        }
    }
    keys
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::Address;

    fn conflict(addresses: [&str; 2]) -> bool {
        let [first, second] = addresses.map(|at| {
            let at = &Address::parse(at).unwrap();
            of(&[Device { role: "load", model: "", channel: 1, at }])
        });
        let exclusive = |key, claim: Claim| second.get(key).map(|other| claim.max(*other));
        first.iter().any(|(key, claim)| exclusive(key, *claim) > Some(Claim::Shared))
    }

    #[test]
    fn two_spellings_of_one_instrument_conflict_and_two_instruments_do_not() {
        for same in [
            ["TCPIP::192.0.2.1::5555::SOCKET", "TCPIP0::192.0.2.1::INSTR"],
            ["TCPIP::localhost::4001::SOCKET", "tcpip::127.0.0.1::4001::socket"],
            ["USB::0x1AB1::0x0E11::A1::INSTR", "USB0::6833::3601::INSTR"],
            ["ASRL/dev/null::INSTR", "ASRL/dev/../dev/null::INSTR"],
        ] {
            assert!(conflict(same), "{same:?}");
        }
        for apart in [
            ["TCPIP::192.0.2.1::4001::SOCKET", "TCPIP::192.0.2.1::4002::SOCKET"],
            ["TCPIP::192.0.2.1::gpib0,1::INSTR", "TCPIP::192.0.2.1::gpib0,2::INSTR"],
            ["TCPIP::127.0.0.1::5555::SOCKET", "TCPIP::127.0.0.1::5025::SOCKET"],
            ["USB::0x1AB1::0x0E11::A1::INSTR", "USB::0x1AB1::0x0E11::A2::INSTR"],
        ] {
            assert!(!conflict(apart), "{apart:?}");
        }
    }
}
