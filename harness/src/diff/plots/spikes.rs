//! Finds the sharpest spikes of one sample. On a slope they are no extreme of their surroundings.

use super::Row;

const MOST: usize = 30;
/// Each comes with both its neighbours, so that it is drawn as narrow as it was.
pub const MOST_ROWS: usize = 3 * MOST;

#[derive(Default)]
pub struct Spikes {
    last: [Option<Row>; 2],
    /// With their heights, the highest first.
    sharpest: Vec<(f32, [Row; 3])>,
    /// What a spike must exceed to be among them.
    least: f32,
}

impl Spikes {
    #[inline]
    pub fn push(&mut self, after: Row) {
        if let [Some(before), Some(row)] = self.last {
            let (rise, fall) = (row.value - before.value, row.value - after.value);
            let height = rise.abs().min(fall.abs());
            if height > self.least && rise * fall > 0.0 {
                self.keep(height, [before, row, after]);
            }
        }
        self.last = [self.last[1], Some(after)];
    }

    /// The samples on either side of a gap are no neighbours.
    pub fn gap(&mut self) {
        self.last = [None; 2];
    }

    fn keep(&mut self, height: f32, rows: [Row; 3]) {
        let place = self.sharpest.partition_point(|(known, _)| *known >= height);
        self.sharpest.insert(place, (height, rows));
        self.sharpest.truncate(MOST);
        self.least = self.sharpest.get(MOST - 1).map_or(0.0, |(height, _)| *height);
    }

    pub fn finish(self) -> impl Iterator<Item = Row> {
        let rows = self.sharpest.into_iter().flat_map(|(_, rows)| rows);
        rows.map(|row| Row { of_spike: true, ..row })
    }
}
