//! Text as people save it.

use std::io::Read;
use std::path::Path;

use super::InputError;

/// The whole of a file of at most `limit` bytes, as UTF-8 with LF line ends.
pub fn read(path: &Path, limit: u64) -> Result<String, InputError> {
    let mut text = String::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(limit).read_to_string(&mut text))
        .map_err(|error| InputError::io(path, &error))?;
    Ok(text)
}
