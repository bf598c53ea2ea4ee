//! The files of TI's tools: parameter sheets (.gg.csv, .gg) and FlashStream programs.

pub mod addresses;
mod compare;
mod configuration;
pub mod flashstream;
mod gg;
mod gg_csv;
pub mod listing;
mod sheet;
#[cfg(test)]
mod tests;
mod value;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

pub use compare::{Difference, compare};
pub use configuration::{USUAL_SENSE, lay_sheet, lay_stream, warn_of_unplaced};
pub use sheet::{Entry, Sheet};

use crate::input::{InputError, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// bqStudio's, short or long.
    GgCsv,
    /// The older evaluation software's.
    Gg,
}

impl Form {
    pub fn of_name(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "csv" => Some(Self::GgCsv),
            "gg" => Some(Self::Gg),
            _ => None,
        }
    }

    /// By its contents, as files get renamed, or else by its name. `None` is not a sheet.
    pub fn of(source: &Source) -> Option<Self> {
        let marked = source.text().lines().map(str::trim).find_map(|line| match line {
            _ if line.starts_with('#') => None,
            _ if line.eq_ignore_ascii_case(gg::HEADER) => Some(Self::Gg),
            _ => gg_csv::names_columns(line).then_some(Self::GgCsv),
        });
        marked.or_else(|| Self::of_name(source.path()))
    }

    pub fn read(self, source: &Source) -> Result<Sheet, InputError> {
        let sheet = match self {
            Self::GgCsv => gg_csv::read(source)?,
            Self::Gg => gg::read(source)?,
        };
        if sheet.entries.is_empty() {
            let cause = format!("{} has no parameters", source.path().display());
            return Err(InputError::new(cause).remedy("export it again from TI's tool"));
        }
        Ok(sheet)
    }

    /// Refuses a sheet whose names or values would not read back from this form.
    pub fn write(self, sheet: &Sheet) -> Result<String, InputError> {
        let text = match self {
            Self::GgCsv => return Ok(gg_csv::write(sheet)),
            Self::Gg => gg::write(sheet),
        };
        let again = self.read(&Source::new("", text.clone())).unwrap_or_default();
        let mut again = again.entries.iter();
        let same = |a: &Entry, b: &Entry| a.key() == b.key() && a.value == b.value;
        match sheet.entries.iter().find(|entry| !again.next().is_some_and(|it| same(it, entry))) {
            None => Ok(text),
            Some(entry) => Err(entry
                .error(format!("a .gg file cannot hold `{entry}`"))
                .remedy("write a .gg.csv file, which can quote any text")),
        }
    }
}

/// Never replaces a file, and returns once the disk has the text.
pub fn save_new(path: &Path, text: &str) -> io::Result<()> {
    let mut file = File::create_new(path)?;
    // Half a configuration would read as a whole one.
    let saved = file.write_all(text.as_bytes()).and_then(|()| file.sync_all());
    saved.inspect_err(|_| _ = std::fs::remove_file(path))
}
