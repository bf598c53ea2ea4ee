//! FlashStream (.bqfs, .dffs, .bq.fs, .df.fs, .gm.fs): bus transfers and waits, one a line.

mod memory;
mod parse;
mod plan;
mod run;
#[cfg(test)]
mod tests;

use std::path::Path;

use gaugerig_models::gauge::Wire;
use gaugerig_models::units::Seconds;

pub use plan::Plan;
pub use run::{Cause, Mode, Stop, enter_rom_mode, mode};

use crate::input::{InputError, Source};

pub const MAX_BYTES: u64 = 4 << 20;

/// A whole file, of which every line was understood.
pub struct Stream {
    pub source: Source,
    pub wire: Wire,
    lines: Vec<Line>,
}

#[derive(Debug, PartialEq)]
struct Line {
    number: usize,
    operation: Operation,
}

#[derive(Debug, PartialEq)]
enum Operation {
    Write(Target, Vec<u8>),
    Compare(Target, Vec<u8>),
    Read(Target, usize),
    Wait(Seconds),
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Target {
    /// Of seven bits. HDQ has none.
    address: Option<u8>,
    register: u8,
}

impl Line {
    fn target(&self) -> Option<Target> {
        match self.operation {
            Operation::Write(to, _) | Operation::Compare(to, _) | Operation::Read(to, _) => {
                Some(to)
            }
            Operation::Wait(_) => None,
        }
    }

    fn is_at(&self, address: Option<u8>) -> bool {
        address.is_some() && self.target().is_some_and(|target| target.address == address)
    }
}

impl Stream {
    fn has_its_name(path: &Path) -> bool {
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        ["fs", "bqfs", "dffs", "gmfs"].iter().any(|known| ending == *known)
    }

    /// By its name, or by its first line that is no comment.
    pub fn is_in(source: &Source) -> bool {
        let mut lines = source.text().lines().map(str::trim);
        let first = lines.find(|line| !line.is_empty() && !line.starts_with(';'));
        let is_command = |line: &str| {
            matches!(line.to_ascii_uppercase().as_bytes(), [b'W' | b'C' | b'R' | b'X', b':', ..])
        };
        Self::has_its_name(source.path()) || first.is_some_and(is_command)
    }

    fn error(&self, line: &Line, cause: impl Into<String>) -> InputError {
        self.source.line(line.number).error(cause)
    }
}

/// As the file writes bytes.
fn spaced_hex(bytes: &[u8]) -> String {
    Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02X}"))).join(" ")
}
