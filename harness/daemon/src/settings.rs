//! What the binary hands to the daemon.

use std::borrow::Cow;
use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use crate::{Access, Tls, Token};

pub(crate) const DEFAULT_ADDRESS: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 7427);

pub struct Settings {
    pub state: PathBuf,
    pub rigs: Vec<RigEntry>,
    /// Without one, 127.0.0.1:7427, or any port if that is taken.
    pub listen: Option<SocketAddr>,
    pub tls: Option<Tls>,
    /// The names that a request may have in its Host header, besides loopback's.
    pub hosts: Vec<String>,
    /// Besides the daemon's own.
    pub tokens: Vec<(Token, Access)>,
    pub webhook: Option<String>,
    pub limits: Limits,
    /// The environment variables that a job may set for its worker.
    pub carried_variables: Vec<&'static str>,
    /// Served without a token, so they hold nothing of the daemon's state.
    pub page: Vec<Asset>,
}

#[derive(Clone)]
pub struct RigEntry {
    /// Letters, digits and `-_.` only, so that it needs no escaping in a URL or a metric.
    pub name: String,
    /// An absolute path, or a built-in name.
    pub source: String,
    pub labels: Vec<String>,
    pub simulated: bool,
}

/// A static file.
pub struct Asset {
    /// Such as `/` or `/page/main.js`.
    pub path: &'static str,
    /// Each name, in lower case, with its value.
    pub headers: Vec<(&'static str, &'static str)>,
    pub body: Cow<'static, [u8]>,
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub request: Size,
    /// Jobs that wait.
    pub queue: usize,
    /// All jobs' files together.
    pub disk: Size,
    /// One job's files.
    pub job: Size,
    /// No job is taken or started with less than this free on the disk.
    pub free: Size,
    /// How often a job that was cut off goes on by itself.
    pub resumes: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            request: Size(8 << 20),
            queue: 1000,
            disk: Size(100 << 30),
            job: Size(10 << 30),
            free: Size(100 << 20),
            resumes: 5,
        }
    }
}

/// In bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size(pub u64);

const BINARY_UNITS: [(&str, u64); 5] =
    [("TiB", 1 << 40), ("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10), ("B", 1)];
const DECIMAL_UNITS: [(&str, u64); 4] =
    [("TB", 1_000_000_000_000), ("GB", 1_000_000_000), ("MB", 1_000_000), ("kB", 1000)];

impl Size {
    /// Such as `8 MiB` or `1.5GB`.
    pub fn parse(text: &str) -> Option<Self> {
        let (number, unit) = text.trim().split_at(text.trim().find(char::is_alphabetic)?);
        let mut units = BINARY_UNITS.iter().chain(&DECIMAL_UNITS);
        let (_, scale) = units.find(|(name, _)| name.eq_ignore_ascii_case(unit))?;
        let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0)?;
        Some(Self((number * *scale as f64) as u64))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fitting = BINARY_UNITS.iter().find(|(_, scale)| self.0 >= *scale);
        let (unit, scale) = fitting.unwrap_or(&("B", 1));
        write!(f, "{} {unit}", (self.0 as f64 / *scale as f64 * 10.0).round() / 10.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_needs_a_unit() {
        assert_eq!(Size::parse("8 MiB"), Some(Size(8_388_608)));
        assert_eq!(Size::parse("1.5gb"), Some(Size(1_500_000_000)));
        for bad in ["8", "MiB", "-1 MiB", "8 Mb/s", "inf B", ""] {
            assert_eq!(Size::parse(bad), None, "{bad}");
        }
        assert_eq!([0, 1536].map(|bytes| Size(bytes).to_string()), ["0 B", "1.5 KiB"]);
    }
}
