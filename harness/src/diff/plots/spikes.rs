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

#[cfg(test)]
mod tests {
    use super::*;

    /// The time of each spike, the highest first. NaN stands for a gap.
    fn spikes(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut spikes = Spikes::default();
        for (at, value) in values.into_iter().enumerate() {
            if value.is_nan() { spikes.gap() } else { spikes.push(Row::new(at as f64, value)) }
        }
        spikes.finish().skip(1).step_by(3).map(|it| it.at).collect()
    }

    #[test]
    fn a_spike_leaves_both_its_neighbours_the_same_way() {
        assert_eq!(spikes([5.0, 5.0, 7.0, 5.0, 5.0, 1.0, 5.0]), [5.0, 2.0]);
        assert_eq!(spikes([5.0, 7.0, 8.0, 8.0, 1.0, 1.0]), [0.0; 0], "a slope and a step");
        assert_eq!(spikes([5.0, 7.0, f64::NAN, 5.0]), [0.0; 0]);
    }

    #[test]
    fn the_30_highest_are_kept_wherever_they_come() {
        let heights = (0..100).map(|it| f64::from(it * 37 % 100 + 1));
        let values = Vec::from_iter(heights.flat_map(|height| [9.0, 9.0 + height, 9.0]));
        let kept = spikes(values.clone()).into_iter().map(|at| values[at as usize] - 9.0);
        assert!(kept.eq((71..=100).rev().map(f64::from)));
    }
}
