//! Unpacks a package's own files, and no others, within limits.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use tempfile::TempDir;
use zip::ZipArchive;

use super::{CONFIG, is_config, is_log};
use crate::input::InputError;

const MOST_PACKED_MIB: u64 = 32;
const MOST_UNPACKED_MIB: u64 = 128;
const MOST_ENTRIES: usize = 1000;

/// Takes `config.txt`, from whatever folder of the archive, and the logs beside it.
pub fn unpack(path: &Path) -> Result<TempDir, InputError> {
    let shown = path.display();
    let refuse = |problem: String| {
        InputError::new(format!("{shown} {problem}")).remedy("unpack it, and name the folder")
    };
    let damaged = |error: &dyn std::fmt::Display| refuse(format!("cannot be unzipped: {error}"));
    let size = path.metadata().map_err(|error| InputError::io(path, &error))?.len();
    if size > MOST_PACKED_MIB << 20 {
        return Err(refuse(format!("is larger than the limit of {MOST_PACKED_MIB} MiB")));
    }
    let file = File::open(path).map_err(|error| InputError::io(path, &error))?;
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(|error| damaged(&error))?;
    if archive.len() > MOST_ENTRIES {
        return Err(refuse(format!("has more than {MOST_ENTRIES} entries")));
    }

    let names: Vec<String> = archive.file_names().map(str::to_owned).collect();
    let mut configs = names.iter().map(|name| split(name)).filter(|(_, name)| is_config(name));
    let Some((home, _)) = configs.next() else {
        return Err(refuse(format!("is not a GPCCEDV package: it has no {CONFIG}")));
    };
    if configs.next().is_some() {
        return Err(refuse(format!("has more than one {CONFIG}")));
    }
    let folder = tempfile::tempdir().map_err(|error| damaged(&error))?;
    let too_large = || refuse(format!("unpacks to more than the limit of {MOST_UNPACKED_MIB} MiB"));
    let mut room = MOST_UNPACKED_MIB << 20;
    for entry in &names {
        let (within, name) = split(entry);
        if within != home || !(is_config(name) || is_log(name)) {
            continue;
        }
        let packed = archive.by_name(entry).map_err(|error| damaged(&error))?;
        if packed.size() > room {
            return Err(too_large());
        }
        // The stated size may be a lie.
        let copied = File::create_new(folder.path().join(name))
            .and_then(|mut file| io::copy(&mut packed.take(room + 1), &mut file));
        room = room.checked_sub(copied.map_err(|error| damaged(&error))?).ok_or_else(too_large)?;
    }
    Ok(folder)
}

/// An entry's folder, and its name, which can lead nowhere else.
fn split(entry: &str) -> (&str, &str) {
    entry.rsplit_once(['/', '\\']).unwrap_or(("", entry))
}
