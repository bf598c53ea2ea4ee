//! Reads a run's events back, one at a time.

use std::path::{Path, PathBuf};

use gaugerig_models::units::Seconds;

use super::event::FORMAT;
use super::{EVENTS, Event, EventKind, Header};
use crate::input::{InputError, text};

pub struct EventReader {
    path: PathBuf,
    lines: text::Lines,
    next: Option<Event>,
}

impl EventReader {
    pub fn open(folder: &Path) -> Result<(Header, Self), InputError> {
        let path = folder.join(EVENTS);
        let lines = text::open(&path)?;
        let mut reader = Self { path, lines, next: None };
        let first = reader.line()?.unwrap_or_default();
        let format = serde_json::from_str::<serde_json::Value>(&first).ok();
        if let Some(newer) =
            format.and_then(|it| it["format"].as_u64()).filter(|it| *it > FORMAT.into())
        {
            let cause =
                format!("the run has format {newer}, and this gaugerig reads up to {FORMAT}");
            return Err(reader
                .error(&cause)
                .remedy("use the release that made it, or a later one"));
        }
        let Some(Event { kind: EventKind::Started(header), .. }) = reader.parse(&first)? else {
            return Err(reader.error("the first event is not `started`"));
        };
        reader.advance()?;
        Ok((*header, reader))
    }

    /// The next event, if it came before `time`.
    pub fn next_before(&mut self, time: Seconds) -> Result<Option<Event>, InputError> {
        let event = self.next.take_if(|event| event.at < time);
        if event.is_some() {
            self.advance()?;
        }
        Ok(event)
    }

    fn advance(&mut self) -> Result<(), InputError> {
        if let Some(line) = self.line()? {
            self.next = self.parse(&line)?;
        }
        Ok(())
    }

    /// The next line that is not empty.
    fn line(&mut self) -> Result<Option<String>, InputError> {
        let mut line = String::new();
        while self.lines.read(&mut line)? {
            if !line.trim().is_empty() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// `None` for a last line that was cut off, as when the run was killed.
    fn parse(&mut self, line: &str) -> Result<Option<Event>, InputError> {
        match serde_json::from_str(line) {
            Ok(event) => Ok(Some(event)),
            Err(_) if !self.lines.ended() => Ok(None),
            Err(error) => Err(self.error(&format!("this is no event: {error}"))),
        }
    }

    fn error(&self, cause: &str) -> InputError {
        InputError::new(format!("{}:{}: {cause}", self.path.display(), self.lines.number())).remedy(
            "restore the file as the run wrote it, or replay a copy of samples.bdf.csv alone",
        )
    }
}
