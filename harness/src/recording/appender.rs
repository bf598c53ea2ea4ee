//! Files that hold whole lines only, whatever a full disk or a power cut does.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

use rustix::fs::{FallocateFlags, fallocate};

use super::{EVENTS, SAMPLES};

const BUFFER: usize = 1 << 16;
/// Enough for the events with which a run ends.
const RESERVE: u64 = 1 << 14;
const SYNC_EVERY: Duration = Duration::from_millis(500);
/// Longer than any line, and than what is written between two syncs.
const TAIL: u64 = 1 << 21;

pub struct Appender {
    file: Arc<File>,
    /// Of the whole lines in the file.
    length: u64,
    pending: Vec<u8>,
}

impl Appender {
    pub fn open(path: &Path, new: bool) -> io::Result<Self> {
        let file = File::options().append(true).create_new(new).open(path)?;
        Ok(Self { length: file.metadata()?.len(), file: file.into(), pending: Vec::new() })
    }

    pub fn handle(&self) -> Arc<File> {
        self.file.clone()
    }

    pub fn push(&mut self, line: &[u8]) -> io::Result<()> {
        self.pending.extend_from_slice(line);
        if self.pending.len() < BUFFER { Ok(()) } else { self.flush() }
    }

    /// The lines that do not fit on the disk are lost whole.
    pub fn flush(&mut self) -> io::Result<()> {
        let written = (&*self.file).write_all(&self.pending);
        let mut kept = self.pending.len();
        if written.is_err() {
            let fitted = self.file.metadata().map_or(0, |it| it.len().saturating_sub(self.length));
            kept = whole_lines(&self.pending[..kept.min(fitted as usize)]);
            let _ = self.file.set_len(self.length + kept as u64);
        }
        self.length += kept as u64;
        self.pending.clear();
        written
    }

    /// Keeps room for more lines, where the file system can.
    pub fn reserve(&self) {
        let _ = fallocate(&*self.file, FallocateFlags::KEEP_SIZE, self.length, RESERVE);
    }
}

impl Drop for Appender {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

fn whole_lines(bytes: &[u8]) -> usize {
    memchr::memrchr(b'\n', bytes).map_or(0, |end| end + 1)
}

/// Sends what was written to the disk, from a thread of its own, as that can take long.
pub struct Syncer {
    wake: SyncSender<()>,
    failures: Receiver<io::Error>,
}

impl Syncer {
    pub fn start(files: [Arc<File>; 2], folder: PathBuf) -> io::Result<Self> {
        let ((wake, woken), (failed, failures)) = (sync_channel(1), sync_channel(1));
        std::thread::Builder::new().spawn(move || {
            // The names must last too, where a folder can be synced.
            for folder in [folder.join(".."), folder] {
                let _ = File::open(folder).and_then(|it| it.sync_all());
            }
            for () in woken {
                if let Err(error) = files.iter().try_for_each(|file| file.sync_data()) {
                    let _ = failed.try_send(error);
                }
                std::thread::sleep(SYNC_EVERY);
            }
        })?;
        Ok(Self { wake, failures })
    }

    /// Never waits. Gives the failure of an earlier sync.
    pub fn nudge(&self) -> io::Result<()> {
        let _ = self.wake.try_send(());
        self.failures.try_recv().map_or(Ok(()), Err)
    }
}

/// Cuts off what a crash left of the last lines: half a line, or the zeros of a block that never
/// reached the disk. Gives whether both files have their first line.
pub fn mend(folder: &Path) -> io::Result<bool> {
    let mut begun = true;
    for name in [SAMPLES, EVENTS] {
        let file = match File::options().read(true).write(true).open(folder.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
            file => file?,
        };
        let length = file.metadata()?.len();
        let start = length.saturating_sub(TAIL);
        let mut tail = vec![0; (length - start) as usize];
        file.read_exact_at(&mut tail, start)?;
        let sound = memchr::memchr(0, &tail).unwrap_or(tail.len());
        let kept = start + whole_lines(&tail[..sound]) as u64;
        if kept < length {
            file.set_len(kept)?;
        }
        begun &= kept > 0;
    }
    Ok(begun)
}
