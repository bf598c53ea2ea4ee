//! `--trace`: the bytes on every link, in one text file.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::pin::Pin;
use std::sync::OnceLock;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::Instant;

use super::{Duplex, Stream};
use crate::input::InputError;

const TITLE: &str = "# gaugerig trace, format 1: seconds, role, > sent or < received, bytes\n";

static FILE: OnceLock<File> = OnceLock::new();
static START: OnceLock<Instant> = OnceLock::new();

/// Replaces an earlier trace, and no other file.
pub fn start(path: &Path) -> Result<(), InputError> {
    if path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) {
        let mut title = [0; TITLE.len()];
        let read = File::open(path).and_then(|mut file| file.read_exact(&mut title));
        if read.is_err() || title != TITLE.as_bytes() {
            let error = InputError::new(format!("{} exists, and is no trace", path.display()));
            return Err(error.remedy("name another file with `--trace`"));
        }
    }
    let created = File::create(path).and_then(|mut file| {
        file.write_all(TITLE.as_bytes())?;
        Ok(file)
    });
    let file = created.map_err(|error| {
        InputError::new(format!("cannot write {}: {error}", path.display()))
            .remedy("name a file in a folder that exists and is writable with `--trace`")
    })?;
    FILE.get_or_init(|| file);
    Ok(())
}

pub fn sent(role: &str, bytes: &[u8]) {
    note(role, '>', || shown(bytes));
}

pub fn received(role: &str, bytes: &[u8]) {
    note(role, '<', || shown(bytes));
}

/// Unbuffered, so that the last line before a crash is there.
fn note(role: &str, mark: char, text: impl FnOnce() -> String) {
    let Some(mut file) = FILE.get() else { return };
    let at = START.get_or_init(Instant::now).elapsed().as_secs_f64();
    // A trace that cannot be written is no reason to stop a run.
    let _ = file.write_all(format!("{at:.6} {role} {mark} {}\n", text()).as_bytes());
}

/// Text in quotes, and anything else in hex.
fn shown(bytes: &[u8]) -> String {
    if bytes.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\r' | b'\n')) {
        return format!("\"{}\"", bytes.escape_ascii());
    }
    Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02x}"))).join(" ")
}

pub(super) fn wrap(role: &'static str, stream: impl Duplex + 'static) -> Stream {
    if FILE.get().is_none() {
        return Box::new(stream);
    }
    note(role, '*', || "opened".to_owned());
    Box::new(Traced { role, stream: Box::new(stream) })
}

#[derive(Debug)]
struct Traced {
    role: &'static str,
    stream: Stream,
}

impl Drop for Traced {
    fn drop(&mut self) {
        note(self.role, '*', || "closed".to_owned());
    }
}

impl AsyncRead for Traced {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        let outcome = ready!(Pin::new(&mut self.stream).poll_read(context, buffer));
        match (&outcome, &buffer.filled()[before..]) {
            (Err(error), _) => note(self.role, '*', || error.to_string()),
            (Ok(()), []) => note(self.role, '*', || "closed by the instrument".to_owned()),
            (Ok(()), bytes) => received(self.role, bytes),
        }
        Poll::Ready(outcome)
    }
}

impl AsyncWrite for Traced {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let outcome = ready!(Pin::new(&mut self.stream).poll_write(context, bytes));
        match &outcome {
            Ok(length) => sent(self.role, &bytes[..*length]),
            Err(error) => note(self.role, '*', || error.to_string()),
        }
        Poll::Ready(outcome)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
