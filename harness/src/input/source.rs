//! A user's or a built-in file, and places in it.

use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::{InputError, builtin, files, text};

/// The size of the largest file that is read whole.
const MAX_BYTES: u64 = 1 << 20;

/// Cheap to clone.
#[derive(Clone, Debug)]
pub struct Source(Arc<Contents>);

#[derive(Clone, Debug)]
struct Contents {
    path: PathBuf,
    builtin: bool,
    text: String,
    /// As they are on the disk, if the text was read from there.
    bytes: Option<Vec<u8>>,
    /// The offset of each line feed.
    line_ends: Vec<usize>,
    /// Of the file, above a text that is only an excerpt.
    lines_above: usize,
}

impl Contents {
    fn new(path: PathBuf, text: String) -> Self {
        let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
        Self { path, builtin: false, text, bytes: None, line_ends, lines_above: 0 }
    }
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        Self::read_up_to(path, MAX_BYTES)
    }

    pub fn read_up_to(path: &Path, limit: u64) -> Result<Self, InputError> {
        let bytes = files::frozen(path).map_or_else(|| text::read_bytes(path, limit), Ok)?;
        let contents = Contents::new(path.into(), text::decode(path, bytes.clone())?);
        Ok(Self(Arc::new(Contents { bytes: Some(bytes), ..contents })))
    }

    /// Text from elsewhere, such as the command line. Messages call it `name`.
    pub fn new(name: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        Self(Arc::new(Contents::new(name.into(), text.into())))
    }

    /// A part of a file that is not held whole.
    pub(super) fn excerpt(path: &Path, lines_above: usize, text: String) -> Self {
        Self(Arc::new(Contents { lines_above, ..Contents::new(path.into(), text) }))
    }

    pub(super) fn renamed(&self, path: PathBuf) -> Self {
        Self(Arc::new(Contents { path, ..Contents::clone(&self.0) }))
    }

    pub(super) fn lines_above(&self) -> usize {
        self.0.lines_above
    }

    /// The embedded file at a path such as `rigs/sim.yaml`.
    pub fn builtin(path: &str) -> Option<Self> {
        let contents = Contents::new(path.into(), builtin::text(path)?.to_owned());
        Some(Self(Arc::new(Contents { builtin: true, ..contents })))
    }

    /// The file that this one names, relative to its own folder.
    pub fn beside(&self, relative: &str) -> Result<Self, InputError> {
        let path = self.path_beside(relative);
        if !self.0.builtin {
            return Self::read(&path);
        }
        let path = path.to_string_lossy().replace('\\', "/");
        Self::builtin(&path).ok_or_else(|| InputError::new(format!("there is no built-in {path}")))
    }

    /// Where [`Self::beside`] looks.
    pub fn path_beside(&self, relative: &str) -> PathBuf {
        let path = self.0.path.with_file_name("").join(relative);
        if !self.0.builtin {
            return path;
        }
        // No file system resolves `..` among the embedded files.
        path.components().fold(PathBuf::new(), |mut resolved, component| {
            match component {
                Component::ParentDir => _ = resolved.pop(),
                name => resolved.push(name),
            }
            resolved
        })
    }

    pub fn path(&self) -> &Path {
        &self.0.path
    }

    pub fn is_builtin(&self) -> bool {
        self.0.builtin
    }

    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The file as it was saved, in its own encoding and with its own line ends.
    pub fn bytes(&self) -> &[u8] {
        self.0.bytes.as_deref().unwrap_or(self.0.text.as_bytes())
    }

    /// The place of a line, counted from 1.
    pub fn line(&self, number: usize) -> Place {
        let end = |number: usize| self.0.line_ends.get(number.checked_sub(1)?).copied();
        let start = end(number.saturating_sub(1)).map_or(0, |end| end + 1);
        self.at(start..end(number).unwrap_or(self.text().len()))
    }

    /// The last line of a saved file, if it has no line end.
    pub fn unended_line(&self) -> Option<Place> {
        let last = self.line(self.0.line_ends.len() + 1);
        // Old Windows programs mark the end of a file with Ctrl-Z.
        let is_blank = last.text().chars().all(|c| c.is_whitespace() || c == '\x1a');
        (self.0.bytes.is_some() && !is_blank).then_some(last)
    }

    /// The place of these bytes.
    pub fn at(&self, bytes: Range<usize>) -> Place {
        let text = self.text();
        let start = text.floor_char_boundary(bytes.start);
        Place { source: self.clone(), bytes: start..text.ceil_char_boundary(bytes.end.max(start)) }
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub source: Source,
    pub bytes: Range<usize>,
}

impl Place {
    /// Counted from 1.
    pub fn line(&self) -> usize {
        let Contents { line_ends, lines_above, .. } = &*self.source.0;
        lines_above + line_ends.partition_point(|&end| end < self.bytes.start) + 1
    }

    pub fn text(&self) -> &str {
        &self.source.text()[self.bytes.clone()]
    }

    /// From here to the end of the line.
    pub fn rest_of_line(&self) -> Self {
        let line = self.source.text()[self.bytes.start..].lines().next().unwrap_or_default();
        self.source.at(self.bytes.start..self.bytes.start + line.trim_end().len())
    }

    /// The first `text` in this place, or else all of it.
    pub fn find(&self, text: &str) -> Self {
        match self.text().find(text).filter(|_| !text.is_empty()) {
            Some(at) => self.source.at(self.bytes.start + at..self.bytes.start + at + text.len()),
            None => self.clone(),
        }
    }

    /// What follows the first `text` in this place, or else all of it.
    pub fn after(&self, text: &str) -> Self {
        let found = self.text().find(text);
        self.source.at(self.bytes.start + found.map_or(0, |at| at + text.len())..self.bytes.end)
    }

    pub fn error(&self, cause: impl Into<String>) -> InputError {
        InputError::new(cause).at(self.clone())
    }
}
