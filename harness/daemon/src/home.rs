//! The state folder, which one daemon holds at a time.

use std::fs::{self, DirBuilder, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::documents::{FORMAT, JobId};
use crate::token::Token;

const CONTACT: &str = "client.json";
const TOKEN: &str = "token";
const RESERVE: &str = "reserve";
const RESERVE_BYTES: usize = 512 << 10;

/// How the local client reaches the daemon.
#[derive(Serialize, Deserialize)]
pub struct Contact {
    pub format: u32,
    pub url: String,
    pub token: Token,
}

impl Contact {
    pub fn path(state: &Path) -> PathBuf {
        state.join(CONTACT)
    }

    /// The error is `NotFound` if no daemon runs.
    pub fn read(state: &Path) -> io::Result<Self> {
        let file = File::open(Self::path(state))?;
        if file.try_lock_shared().is_ok() {
            return Err(io::ErrorKind::NotFound.into());
        }
        // The parser's own message could quote the token.
        serde_json::from_str(&read_private(file)?).map_err(|_| io::Error::other("it is damaged"))
    }
}

/// The file of a [`Contact`], which counts only while its daemon has it locked. So no client offers
/// its token to whoever has the port after a daemon that was killed.
pub struct Announcement {
    path: PathBuf,
    _lock: File,
}

impl Drop for Announcement {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

pub struct Home {
    root: PathBuf,
    _lock: File,
}

impl Home {
    /// The error is `WouldBlock` if another daemon has it.
    pub fn claim(root: &Path) -> io::Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(root)?;
        let root = root.canonicalize()?;
        let lock = File::create(root.join("lock"))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => io::ErrorKind::WouldBlock.into(),
            TryLockError::Error(error) => error,
        })?;
        let home = Self { root, _lock: lock };
        // On a full disk it must still start, as only then can jobs be removed.
        if home.free_bytes()? < RESERVE_BYTES as u64 {
            home.spend_reserve();
        }
        // What is there was never acknowledged.
        remove(&home.incoming())?;
        fs::create_dir_all(home.incoming())?;
        fs::create_dir_all(home.jobs())?;
        home.keep_reserve();
        Ok(home)
    }

    pub fn queue(&self) -> PathBuf {
        self.root.join("queue.sqlite")
    }

    /// Where a bundle lies while it is checked.
    pub fn incoming(&self) -> PathBuf {
        self.root.join("incoming")
    }

    pub fn jobs(&self) -> PathBuf {
        self.root.join("jobs")
    }

    pub fn job(&self, id: JobId) -> PathBuf {
        self.jobs().join(id.to_string())
    }

    pub fn bundle(&self, id: JobId) -> PathBuf {
        self.job(id).join("bundle")
    }

    pub fn run(&self, id: JobId) -> PathBuf {
        self.job(id).join("run")
    }

    /// The daemon's own full token, which stays the same from one start to the next.
    pub fn token(&self) -> io::Result<Token> {
        let path = self.root.join(TOKEN);
        if !path.exists() {
            write_private(&path, &format!("{}\n", Token::random()?.reveal()))?;
        }
        let text = File::open(&path).and_then(read_private);
        let token = text.and_then(|text| Token::strong(&text).map_err(io::Error::other));
        token.map_err(|error| io::Error::other(format!("{}: {error}", path.display())))
    }

    pub fn announce(&self, url: String, token: Token) -> io::Result<Announcement> {
        let contact = serde_json::to_string_pretty(&Contact { format: FORMAT, url, token })?;
        let path = Contact::path(&self.root);
        let file = write_private(&path, &contact)?;
        file.lock()?;
        Ok(Announcement { path, _lock: file })
    }

    pub fn free_bytes(&self) -> io::Result<u64> {
        let disk = rustix::fs::statvfs(&self.root)?;
        Ok(disk.f_bavail.saturating_mul(disk.f_frsize))
    }

    /// Holds a little of the disk, so that the queue can still say what a full disk ended.
    pub fn keep_reserve(&self) {
        let path = self.root.join(RESERVE);
        let roomy = || self.free_bytes().is_ok_and(|free| free > 8 * RESERVE_BYTES as u64);
        if !path.exists() && roomy() {
            let _ = fs::write(path, vec![0xA5; RESERVE_BYTES]);
        }
    }

    /// Whether there was one to give up.
    pub fn spend_reserve(&self) -> bool {
        fs::remove_file(self.root.join(RESERVE)).is_ok()
    }
}

fn read_private(file: File) -> io::Result<String> {
    if file.metadata()?.permissions().mode() & 0o077 != 0 {
        return Err(io::Error::other("other users can get at it, so it needs `chmod 600`"));
    }
    io::read_to_string(file)
}

fn write_private(path: &Path, text: &str) -> io::Result<File> {
    let partial = path.with_extension("partial");
    let _ = fs::remove_file(&partial);
    let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(&partial)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()?;
    fs::rename(partial, path).map(|()| file)
}

/// A folder that is not there is no error.
pub fn remove(folder: &Path) -> io::Result<()> {
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}

/// The regular files under `folder`, by their path from it. Links are not followed.
pub fn files(folder: &Path) -> Vec<crate::documents::File> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let (Ok(name), Ok(about)) = (entry.file_name().into_string(), entry.metadata()) else {
            continue;
        };
        if about.is_file() {
            found.push(crate::documents::File { name, bytes: about.len() });
        } else if about.is_dir() {
            let mut inner = files(&entry.path());
            inner.iter_mut().for_each(|file| file.name.insert_str(0, &format!("{name}/")));
            found.extend(inner);
        }
    }
    found.sort_by(|a, b| a.name.cmp(&b.name));
    found
}

pub fn size(folder: &Path) -> u64 {
    files(folder).iter().map(|file| file.bytes).sum()
}
