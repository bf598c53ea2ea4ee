//! Stretches of a recording in which something was not read.

use gaugerig_models::units::Seconds;

use super::result::{Check, Kind, Verdict};

/// A longer time without a reading is a gap.
pub const GAP: Seconds = Seconds(30.0);

pub struct Gaps {
    kind: Kind,
    /// Each column's name, and since when a reading is owed. None is owed before the first.
    columns: Vec<(&'static str, Option<Seconds>)>,
    check: Option<Check>,
    latest: Option<Seconds>,
}

impl Gaps {
    pub fn new(kind: Kind, names: impl IntoIterator<Item = &'static str>) -> Self {
        let columns = names.into_iter().map(|name| (name, None)).collect();
        Self { kind, columns, check: None, latest: None }
    }

    /// From now on the column should have readings, even if it has had none.
    pub fn require(&mut self, column: usize, at: Seconds) {
        self.columns[column].1.get_or_insert(at);
    }

    /// Nothing was there to be read before `at`.
    pub fn excuse_until(&mut self, at: Seconds) {
        self.columns.iter_mut().flat_map(|(_, last)| last).for_each(|last| *last = at);
    }

    pub fn read(&mut self, column: usize, at: Seconds) {
        let (name, last) = &mut self.columns[column];
        let Some(since) = last.replace(at).filter(|since| at - *since > GAP) else { return };
        // Columns that go missing together are one gap.
        if self.latest.replace(since) == Some(since) {
            return;
        }
        match &mut self.check {
            Some(check) => check.repeats += 1,
            None => {
                let message =
                    format!("{name} was not read for {}, so that time is not judged", at - since);
                self.check =
                    Some(Check::new(self.kind, "gaps", Verdict::Inconclusive, since, message));
            }
        }
    }

    pub fn finish(mut self, end: Seconds) -> Option<Check> {
        (0..self.columns.len()).for_each(|column| self.read(column, end));
        self.check
    }
}
