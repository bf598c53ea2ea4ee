//! The differences between two sheets.

use std::collections::{HashMap, VecDeque};

use super::{Entry, Sheet, value};

pub enum Difference<'a> {
    Changed(&'a Entry, &'a Entry),
    OnlyInFirst(&'a Entry),
    OnlyInSecond(&'a Entry),
}

/// In the order of the first sheet, then what only the second has.
pub fn compare<'a>(first: &'a Sheet, second: &'a Sheet) -> Vec<Difference<'a>> {
    // A name such as `Reserved` may recur within one subclass. Those pair up in order.
    let mut unmatched: HashMap<_, VecDeque<usize>> = HashMap::new();
    for (index, entry) in second.entries.iter().enumerate() {
        unmatched.entry(entry.key()).or_default().push_back(index);
    }
    let mut differences = Vec::new();
    for entry in &first.entries {
        let partner = unmatched.get_mut(&entry.key()).and_then(VecDeque::pop_front);
        match partner.map(|index| &second.entries[index]) {
            Some(other) if value::same(entry, other) => {}
            Some(other) => differences.push(Difference::Changed(entry, other)),
            None => differences.push(Difference::OnlyInFirst(entry)),
        }
    }
    let mut left: Vec<usize> = unmatched.into_values().flatten().collect();
    left.sort_unstable();
    differences.extend(left.into_iter().map(|it| Difference::OnlyInSecond(&second.entries[it])));
    differences
}

impl<'a> Difference<'a> {
    pub fn sides(&self) -> [Option<&'a Entry>; 2] {
        match *self {
            Self::Changed(first, second) => [Some(first), Some(second)],
            Self::OnlyInFirst(first) => [Some(first), None],
            Self::OnlyInSecond(second) => [None, Some(second)],
        }
    }

    /// Either side, for its names.
    pub fn entry(&self) -> &'a Entry {
        match *self {
            Self::Changed(entry, _) | Self::OnlyInFirst(entry) | Self::OnlyInSecond(entry) => entry,
        }
    }
}
