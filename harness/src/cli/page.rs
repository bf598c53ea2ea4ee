//! `--out` of the commands that write one page of HTML.

use std::path::{Path, PathBuf};

use crate::input::InputError;
use crate::report::write_whole;

pub const REMEDY: &str = "give --out a name that ends in .html, in a folder that you can write to";

/// Whether `out` is the page's own name, and not its folder's.
pub fn is_page(out: &Path) -> bool {
    out.extension().is_some_and(|end| ["html", "htm"].iter().any(|it| end.eq_ignore_ascii_case(it)))
}

/// `name` is the page's in a folder.
pub fn destination(out: &Path, name: &str) -> PathBuf {
    if is_page(out) { out.to_owned() } else { out.join(name) }
}

pub fn save(path: &Path, page: &str) -> Result<(), InputError> {
    let made = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    made.and_then(|()| write_whole(path, page))
        .map_err(|error| InputError::unwritable(path, &error).remedy(REMEDY))
}
