//! One user to an instrument, across processes and users.
//!
//! Each instrument has a file, under `flock`, which the kernel frees however its holder ends. The
//! first line says who holds it, and whether a run has yet to leave it safe: that outlives the
//! holder and a reboot. A second line asks the holder to stop.

mod keys;

use std::fs::{self, File, Permissions, TryLockError};
use std::io::{self, Read, Write};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use self::keys::Claim;
use super::Device;

/// `/run` and `/tmp` are emptied by a reboot, and `/var/lib` needs root.
const FOLDER: &str = "/var/tmp/gaugerig-locks";
pub const FOLDER_VARIABLE: &str = "GAUGERIG_LOCK_DIR";
const RETRY: Duration = Duration::from_millis(25);
const LONGEST_FILE: u64 = 1 << 16;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Holder {
    format: u32,
    pub pid: u32,
    user: String,
    what: String,
    since: String,
    /// The run that has not left the instrument safe.
    unfinished: Option<String>,
}

impl std::fmt::Display for Holder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { pid, user, what, since, .. } = self;
        match pid {
            0 => f.write_str("another gaugerig"),
            _ => write!(f, "{what} (user {user}, process {pid}, since {since})"),
        }
    }
}

pub enum Refusal {
    Busy(Box<Holder>),
    Unusable(io::Error),
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::Unusable(error)
    }
}

struct Held {
    path: PathBuf,
    file: File,
    claim: Claim,
    unfinished: Option<String>,
    /// What this process has written.
    length: u64,
}

pub struct Lock {
    holder: Holder,
    held: Vec<Held>,
}

impl Lock {
    /// `what` is for whoever finds the instruments busy. Simulated ones in this process need no file.
    pub fn take(devices: &[Device<'_>], what: &str, patience: Duration) -> Result<Self, Refusal> {
        let (keys, deadline) = (keys::of(devices), Instant::now() + patience.max(RETRY));
        let held = loop {
            let all = keys.iter().map(|(name, claim)| Held::take(folder()?.join(name), *claim));
            match all.collect() {
                Err(Refusal::Busy(_)) if Instant::now() < deadline => std::thread::sleep(RETRY),
                held => break held?,
            }
        };
        let holder = Holder {
            format: 1,
            pid: std::process::id(),
            user: (std::env::var("USER").ok())
                .unwrap_or_else(|| rustix::process::getuid().as_raw().to_string()),
            what: what.to_owned(),
            since: format!("{:.0}", jiff::Timestamp::now()),
            unfinished: None,
        };
        let mut lock = Self { holder, held };
        // A full disk must not keep anybody from switching off.
        let _ = lock.held.iter_mut().try_for_each(|held| held.write(&lock.holder));
        Ok(lock)
    }

    /// The run that left one of the instruments in an unknown state.
    pub fn unfinished(&self) -> Option<&str> {
        self.held.iter().find_map(|held| held.unfinished.as_deref())
    }

    /// Comes before any output goes on, and waits for the disk.
    pub fn begin(&mut self) -> io::Result<()> {
        for held in self.held.iter_mut().filter(|held| held.claim == Claim::Instrument) {
            held.unfinished = Some(self.holder.to_string());
            held.write(&self.holder)?;
            held.file.sync_all()?;
        }
        let folder = self.held.first().and_then(|held| held.path.parent());
        folder.map_or(Ok(()), |folder| File::open(folder)?.sync_all())
    }

    /// The outputs are confirmed off.
    pub fn left_safe(&mut self) {
        self.held.iter_mut().for_each(|held| held.unfinished = None);
    }

    /// Gives a test of whether anybody has called [`ask_to_stop`] by then.
    pub fn stop_requests(&self) -> impl Fn() -> bool + use<> {
        let own = self.held.iter().filter(|held| held.claim == Claim::Instrument);
        let own: Vec<_> = own.map(|held| (held.path.clone(), held.length)).collect();
        move || own.iter().any(|(path, length)| path.metadata().is_ok_and(|it| it.len() > *length))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let done = |held: &&Held| held.claim != Claim::Shared && held.unfinished.is_none();
        for held in self.held.iter().filter(done) {
            let _ = fs::remove_file(&held.path).or_else(|_| held.file.set_len(0));
        }
    }
}

impl Held {
    fn take(path: PathBuf, claim: Claim) -> Result<Self, Refusal> {
        loop {
            let file = open(&path, false)?;
            let taken =
                if claim == Claim::Shared { file.try_lock_shared() } else { file.try_lock() };
            let (earlier, length) = read(&file)?;
            match taken {
                Err(TryLockError::Error(error)) => return Err(error.into()),
                Err(_) => return Err(Refusal::Busy(earlier.into())),
                // Its last holder removed it in between.
                Ok(()) if file.metadata()?.nlink() == 0 => continue,
                Ok(()) => {}
            }
            return Ok(Self { path, file, claim, unfinished: earlier.unfinished, length });
        }
    }

    fn write(&mut self, holder: &Holder) -> io::Result<()> {
        if self.claim == Claim::Shared {
            return Ok(());
        }
        let mut line =
            serde_json::to_vec(&Holder { unfinished: self.unfinished.clone(), ..holder.clone() })?;
        line.push(b'\n');
        self.file.write_all_at(&line, 0)?;
        self.length = line.len() as u64;
        self.file.set_len(self.length)
    }
}

/// Who wrote the file last, and its length. One that a power cut has torn counts as unfinished.
fn read(file: &File) -> io::Result<(Holder, u64)> {
    let mut text = Vec::new();
    file.take(LONGEST_FILE).read_to_end(&mut text)?;
    let first = text.split(|byte| *byte == b'\n').next().unwrap_or_default();
    let holder = serde_json::from_slice(first).unwrap_or_else(|_| Holder {
        unfinished: (!first.is_empty()).then(|| Holder::default().to_string()),
        ..Holder::default()
    });
    Ok((holder, text.len() as u64))
}

/// A run that has yet to leave one of `devices` safe. It may still be going. Nothing is locked.
pub fn marked(devices: &[Device<'_>]) -> Option<String> {
    let folder = chosen_folder().unwrap_or_else(|| FOLDER.into());
    // With no lock at all, no host name need be looked up.
    folder.read_dir().ok()?.next()?.ok()?;
    let paths = keys::of(devices).into_keys().map(|name| folder.join(name));
    paths.filter(|it| it.exists()).find_map(|it| read(&open(&it, false).ok()?).ok()?.0.unfinished)
}

/// Asks the runs that hold any of `devices` to stop. Unlike a signal, this reaches other users' too.
pub fn ask_to_stop(devices: &[Device<'_>]) {
    for (name, _) in keys::of(devices).iter().filter(|(_, claim)| **claim == Claim::Instrument) {
        let _ = folder().and_then(|it| open(&it.join(name), true)?.write_all(b"\nstop\n"));
    }
}

/// Anybody can write to the folder, so a link in it must not lead our writes elsewhere.
fn open(path: &Path, append: bool) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).append(append).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK);
    // In a sticky folder, the kernel may refuse O_CREAT on another user's file.
    let file = options.open(path).or_else(|_| options.create(true).open(path));
    let file = file.map_err(|error| named(path, &error))?;
    let found = file.metadata()?;
    if !found.is_file() || found.nlink() > 1 {
        return Err(named(path, &io::Error::other("it is not a plain file")));
    }
    if found.len() == 0 {
        let _ = file.set_permissions(Permissions::from_mode(0o666));
    }
    Ok(file)
}

fn named(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

fn chosen_folder() -> Option<PathBuf> {
    std::env::var_os(FOLDER_VARIABLE).filter(|it| !it.is_empty()).map(Into::into)
}

fn folder() -> io::Result<PathBuf> {
    let chosen = chosen_folder();
    if chosen.is_none()
        && is_hidden(&fs::read_to_string("/proc/self/mountinfo").unwrap_or_default())
    {
        return Err(io::Error::other(format!(
            "PrivateTmp hides the others' locks from this service, which needs BindPaths={FOLDER}"
        )));
    }
    let folder = chosen.unwrap_or_else(|| FOLDER.into());
    if !folder.is_dir() {
        fs::create_dir_all(&folder).map_err(|error| named(&folder, &error))?;
        let _ = fs::set_permissions(&folder, Permissions::from_mode(0o777));
    }
    Ok(folder)
}

/// Whether systemd has given this process a `/var/tmp` of its own, without the host's locks in it.
fn is_hidden(mounts: &str) -> bool {
    let at = |point| mounts.lines().filter(move |line| line.split(' ').nth(4) == Some(point));
    at("/var/tmp").any(|line| line.contains("systemd-private")) && at(FOLDER).next().is_none()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_private_var_tmp_is_noticed_unless_the_locks_are_bound_into_it() {
        let private =
            "9 8 8:1 /var/tmp/systemd-private-1-a.service-x/tmp /var/tmp rw - ext4 a rw\n";
        let bound = "10 9 8:1 /var/tmp/gaugerig-locks /var/tmp/gaugerig-locks rw - ext4 a rw\n";
        assert!(super::is_hidden(private));
        assert!(!super::is_hidden(&format!("{private}{bound}")) && !super::is_hidden(""));
    }
}
