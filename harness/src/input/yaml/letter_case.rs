//! Keys and keywords in another letter case than ours.

use serde_saphyr::Error;

use super::bytes_of;

/// Each key that is respelt costs a further reading up to it. These may take so many bytes in all.
const MOST_BYTES_READ_AGAIN: usize = 1 << 19;

/// A file's text, with the words that the reader has stumbled on in our own letter case. Every
/// byte keeps its place.
pub struct Respelt {
    pub text: String,
    spent: usize,
}

impl Respelt {
    pub fn new(text: &str) -> Self {
        Self { text: text.to_owned(), spent: 0 }
    }

    /// Whether `error` was for the letter case of a word, and the text is worth reading again.
    pub fn mend(&mut self, error: &Error) -> bool {
        let error = error.original_error();
        let (written, known): (&str, &[&str]) = match error {
            Error::SerdeUnknownField { field, expected, .. } => (field, expected),
            Error::SerdeUnknownVariant { variant, expected, .. } => (variant, expected),
            _ => return false,
        };
        let ours = known.iter().find(|it| it.eq_ignore_ascii_case(written) && **it != written);
        let bytes = error.location().map(bytes_of).unwrap_or_default();
        let start = self.text.get(bytes.clone()).and_then(|it| it.find(written));
        let Some((ours, start)) = ours.zip(start.map(|at| bytes.start + at)) else { return false };
        // An anchor's aliases can make a short text as much work as a long one.
        let has_anchor = self.text[..start].contains(" &");
        self.spent += start + if has_anchor { super::MAX_ALIASED_NODES } else { 0 };
        self.text.replace_range(start..start + ours.len(), ours);
        self.spent <= MOST_BYTES_READ_AGAIN
    }
}
