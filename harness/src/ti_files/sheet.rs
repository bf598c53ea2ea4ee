//! A list of parameters as TI's tools write it, with every value as the text that it was.

use std::fmt;

use serde::Serialize;

use crate::input::{InputError, Place, cut};

/// The columns of the short form, which the long form has too.
pub const SHORT_COLUMNS: [&str; 5] =
    ["Class name", "Subclass name", "Parameter name", "Parameter Value", "Display Units"];

#[derive(Clone, Debug)]
pub struct Sheet {
    /// The lines of the header, without their mark.
    pub notes: Vec<String>,
    pub columns: Vec<String>,
    pub entries: Vec<Entry>,
    /// The file's last line, if nothing shows that it is whole.
    pub unended: Option<Place>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Entry {
    pub class: String,
    pub subclass: String,
    pub name: String,
    pub value: String,
    /// Empty in a .gg file.
    pub unit: String,
    /// The long form's other fields, in the order of their columns.
    #[serde(skip)]
    pub details: Vec<String>,
    /// Of the value, if it was read from a file.
    #[serde(skip)]
    pub place: Option<Place>,
}

impl Default for Sheet {
    fn default() -> Self {
        let columns = SHORT_COLUMNS.map(String::from).into();
        Self { notes: Vec::new(), columns, entries: Vec::new(), unended: None }
    }
}

/// A name without what people and tools vary: letter case and spaces.
pub fn folded(name: &str) -> String {
    name.chars().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase).collect()
}

/// Which of [`SHORT_COLUMNS`] a column is.
pub fn short_column(name: &str) -> Option<usize> {
    match folded(name).as_str() {
        "units" => Some(4),
        name => SHORT_COLUMNS.iter().position(|known| folded(known) == name),
    }
}

impl Sheet {
    /// Before its values go to a gauge or to another file.
    pub fn require_whole(&self) -> Result<(), InputError> {
        self.unended.as_ref().map_or(Ok(()), |line| Err(cut::refusal(line)))
    }

    /// Where it is only looked at.
    pub fn warn_unless_whole(&self) {
        self.unended.iter().for_each(cut::warn);
    }

    /// What follows `label` in the header, as in `Device Number 0510` or `DeviceName = bq27510`.
    pub fn note(&self, label: &str) -> Option<&str> {
        self.notes.iter().find_map(|note| {
            let (start, rest) = note.trim().split_at_checked(label.len())?;
            let fits = start.eq_ignore_ascii_case(label) && rest.starts_with([' ', '=']);
            fits.then(|| rest.trim_start_matches([' ', '=']))
        })
    }

    /// The names of each entry's `details`.
    pub fn detail_columns(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(String::as_str).filter(|name| short_column(name).is_none())
    }
}

impl Entry {
    /// A name may recur in several subclasses, so it takes all three.
    pub fn key(&self) -> [String; 3] {
        [&self.class, &self.subclass, &self.name].map(|name| folded(name))
    }

    pub(super) fn short_fields(&self) -> [&str; 5] {
        [&self.class, &self.subclass, &self.name, &self.value, &self.unit]
    }

    /// The value with its unit, for people.
    pub fn shown(&self) -> String {
        match self.unit.as_str() {
            "" | "-" => self.value.clone(),
            unit => format!("{} {unit}", self.value),
        }
    }

    pub fn error(&self, cause: impl Into<String>) -> InputError {
        match &self.place {
            Some(place) => place.error(cause),
            None => InputError::new(cause),
        }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} / {} / {}", self.class, self.subclass, self.name)
    }
}
