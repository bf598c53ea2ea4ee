//! Reads a run's files while they grow.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use serde::Deserialize;

pub const SAMPLES: &str = "samples.bdf.csv";
pub const EVENTS: &str = "events.jsonl";
pub const RESULT: &str = "result.json";

const LONGEST_LINE: u64 = 1 << 20;

/// Calls `each` with every whole line from `offset` on, until it returns false. `offset` follows.
pub fn tail(
    path: &Path,
    offset: &mut u64,
    mut each: impl FnMut(&str, u64) -> bool,
) -> io::Result<()> {
    let mut file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        file => BufReader::new(file?),
    };
    file.seek(SeekFrom::Start(*offset))?;
    let mut line = Vec::new();
    loop {
        line.clear();
        let length = file.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64;
        let whole = line.ends_with(b"\n");
        if !whole && length < LONGEST_LINE {
            return Ok(());
        }
        *offset += length;
        if whole && !each(String::from_utf8_lossy(&line).trim_end(), *offset) {
            return Ok(());
        }
    }
}

/// The event with which a run ended, if no worker goes on from there.
#[derive(Deserialize)]
pub struct FinalEnd {
    pub ending: Ending,
    pub message: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ending {
    Completed,
    Failed,
    Tripped,
}

impl FinalEnd {
    /// Nothing is recorded after it, so only the end of the events is read.
    pub fn of(run: &Path) -> io::Result<Option<Self>> {
        let (events, mut end) = (run.join(EVENTS), None);
        let mut offset = events.metadata().map_or(0, |it| it.len().saturating_sub(LONGEST_LINE));
        tail(&events, &mut offset, |line, _| {
            end = serde_json::from_str(line).ok();
            end.is_none()
        })?;
        Ok(end)
    }
}
