//! The files that travel with a job.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::documents::Contents;
use crate::refused::{Refused, Result};

pub const MOST_FILES: usize = 1000;
const LONGEST_PATH: usize = 1000;
const LONGEST_NAME: usize = 255;
const DEEPEST: usize = 32;

type Files = BTreeMap<String, Contents>;

impl From<&[u8]> for Contents {
    fn from(bytes: &[u8]) -> Self {
        match str::from_utf8(bytes) {
            Ok(text) => Self::Text(text.to_owned()),
            Err(_) => Self::Bytes { base64: STANDARD.encode(bytes) },
        }
    }
}

/// Whether `path` stays inside any folder that it is joined to.
pub fn is_contained(path: &str) -> bool {
    let plain = |name: &str| {
        !["", ".", ".."].contains(&name)
            && name.len() <= LONGEST_NAME
            && !name.contains(char::is_control)
    };
    path.len() <= LONGEST_PATH && path.split('/').count() <= DEEPEST && path.split('/').all(plain)
}

/// `named` are the paths with which a job begins.
pub fn check<'a>(named: impl Iterator<Item = &'a String>, files: &'a Files) -> Result<()> {
    if files.len() > MOST_FILES {
        let count = files.len();
        return Err(Refused::input(format!("{count} files are over the limit of {MOST_FILES}")));
    }
    for path in files.keys().chain(named) {
        if !is_contained(path) {
            let shown: String = path.chars().take(200).collect();
            return Err(Refused::input(format!("`{shown}` is not a path inside the bundle"))
                .remedy("give a relative path such as `parts/x.yaml`, with no `.` or `..`"));
        }
    }
    let folders = files.keys().flat_map(|path| path.match_indices('/').map(|(at, _)| &path[..at]));
    match { folders }.find(|folder| files.contains_key(*folder)) {
        Some(both) => Err(Refused::input(format!("`{both}` is both a file and a folder"))),
        None => Ok(()),
    }
}

/// The files have been through [`check`].
pub fn write(root: &Path, files: &Files) -> Result<()> {
    fs::create_dir_all(root)?;
    for (name, contents) in files {
        let bytes = match contents {
            Contents::Text(text) => text.clone().into_bytes(),
            Contents::Bytes { base64 } => STANDARD
                .decode(base64)
                .map_err(|error| Refused::input(format!("`{name}` is not Base64: {error}")))?,
        };
        let path = root.join(name);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::create_new(path)?.write_all(&bytes)?;
    }
    Ok(())
}

/// Waits until the disk has what [`write`] wrote.
pub fn sync(root: &Path, files: &Files) -> io::Result<()> {
    let mut paths = BTreeSet::from([Path::new("")]);
    paths.extend(files.keys().flat_map(|name| Path::new(name).ancestors()));
    paths.into_iter().try_for_each(|path| File::open(root.join(path))?.sync_all())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_paths_that_stay_inside_are_taken() {
        for good in ["a.yaml", "parts/x y.yaml", "..a/b..", "größe.csv"] {
            assert!(is_contained(good), "{good}");
        }
        let (long, deep) = ("x".repeat(256), ["a"; 33].join("/"));
        for bad in
            ["", "/a", "../a", "a/../../b", "a/./b", "a//b", "a/", "a\0", "a\nb", &long, &deep]
        {
            assert!(!is_contained(bad), "{bad}");
        }
        let files = BTreeMap::from(["a", "a/b"].map(|name| (name.to_owned(), b""[..].into())));
        assert!(check(files.keys(), &files).unwrap_err().problem.message.contains("both"));
    }
}
