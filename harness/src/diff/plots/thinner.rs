//! Keeps a bounded number of a signal's samples, its extremes among them.

use std::ops::Range;

use super::spans::Pace;
use super::spikes::{self, Spikes};

/// The most rows that a thinner holds.
const CAPACITY: usize = 8192;

/// The most rows that one bucket gives.
const PER_BUCKET: usize = 4;

/// Widths are powers of two, so that each bucket lies inside one of the next width.
const NARROWEST: f64 = 1.0 / 1024.0;

/// One real sample. Its values stay together, so that thinning never makes up a divergence.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub at: f64,
    /// NaN stands for a gap.
    pub value: f32,
    /// What goes with the value, such as the model's. NaN if nothing does.
    pub beside: f32,
    /// How far apart the two may be. NaN if they are not compared.
    pub band: f32,
    /// Whether it is a spike, or next to one.
    pub of_spike: bool,
}

impl Row {
    pub fn new(at: f64, value: f64) -> Self {
        Self { at, value: value as f32, beside: f32::NAN, band: f32::NAN, of_spike: false }
    }

    /// How far it is outside its band.
    pub fn excess(&self) -> f32 {
        ((self.value - self.beside).abs() - self.band).max(f32::MIN)
    }

    fn reads_as(&self, other: &Self) -> bool {
        let bits = |row: &Self| [row.value, row.beside, row.band].map(f32::to_bits);
        bits(self) == bits(other)
    }
}

/// The extremes of a stretch of time.
#[derive(Clone, Copy)]
struct Bucket {
    end: f64,
    low: Row,
    high: Row,
    worst: Row,
    worst_excess: f32,
    gap: Option<Row>,
}

impl Bucket {
    fn open(row: Row, width: f64) -> Self {
        let end = if width > 0.0 { ((row.at / width).floor() + 1.0) * width } else { row.at };
        let gap = row.value.is_nan().then_some(row);
        Self { end, low: row, high: row, worst: row, worst_excess: row.excess(), gap }
    }

    #[inline]
    fn take(&mut self, row: Row) {
        if row.value < self.low.value {
            self.low = row;
        } else if row.value > self.high.value {
            self.high = row;
        } else if row.value.is_nan() {
            self.gap = Some(row);
        } else if self.low.value == self.high.value || self.low.value.is_nan() {
            // The last of a level stretch, so that a step keeps both its corners.
            (self.low, self.high) = (row, row);
        }
        if row.excess() > self.worst_excess {
            (self.worst, self.worst_excess) = (row, row.excess());
        }
    }

    /// Adds its rows to the first `kept` of `rows`, and gives their new number.
    fn close(self, rows: &mut Vec<Row>, mut kept: usize) -> usize {
        let worst = if self.worst_excess > f32::MIN { self.worst } else { self.low };
        let mut own: [Row; PER_BUCKET] = [self.low, self.high, worst, self.gap.unwrap_or(worst)];
        own.sort_unstable_by(|a, b| a.at.total_cmp(&b.at));
        for row in own {
            kept = keep(rows, kept, row);
        }
        kept
    }
}

/// A level stretch needs only its ends.
fn keep(rows: &mut Vec<Row>, kept: usize, row: Row) -> usize {
    let same = |back| kept >= back && row.reads_as(&rows[kept - back]);
    let seen = |known: &Row| known.at == row.at && known.reads_as(&row);
    if rows[kept.saturating_sub(PER_BUCKET)..kept].iter().any(seen) {
        return kept;
    }
    let place = if same(1) && same(2) { kept - 1 } else { kept };
    match rows.get_mut(place) {
        Some(free) => *free = row,
        None => rows.push(row),
    }
    place + 1
}

/// Leaves the extremes of each `width` of time, both ends, and all that is in a `spared` range.
fn coarsen(rows: &mut Vec<Row>, width: f64, spared: &[Range<f64>]) {
    let (mut kept, mut open, count) = (0, None::<Bucket>, rows.len());
    for index in 0..count {
        let row = rows[index];
        let alone =
            index == 0 || index + 1 == count || spared.iter().any(|it| it.contains(&row.at));
        if let Some(bucket) = open.take_if(|bucket| alone || row.at >= bucket.end) {
            kept = bucket.close(rows, kept);
        }
        match &mut open {
            _ if alone => kept = keep(rows, kept, row),
            Some(bucket) => bucket.take(row),
            None => open = Some(Bucket::open(row, width)),
        }
    }
    rows.truncate(kept);
}

/// Coarsens until at most `most` rows are left, and gives the width that it took.
fn reduce(rows: &mut Vec<Row>, most: usize, mut width: f64, mut spared: &[Range<f64>]) -> f64 {
    let length = rows.last().zip(rows.first()).map_or(0.0, |(last, first)| last.at - first.at);
    if rows.iter().filter(|row| spared.iter().any(|it| it.contains(&row.at))).count() > most / 2 {
        spared = &[];
    }
    width = width.max(NARROWEST).max((length / most as f64).log2().floor().exp2() / 2.0);
    while rows.len() > most && width.is_finite() {
        width *= 2.0;
        coarsen(rows, width, spared);
    }
    width
}

/// Puts `more` among `rows`, each in the place of its like if that is there.
fn merge(rows: &mut Vec<Row>, more: impl IntoIterator<Item = Row>) {
    for row in more {
        let place = rows.partition_point(|known| known.at < row.at);
        let mut at_once = rows[place..].iter_mut().take_while(|known| known.at == row.at);
        match at_once.find(|known| known.reads_as(&row)) {
            Some(known) => *known = row,
            None => rows.insert(place, row),
        }
    }
}

/// At most `most` of the rows. Spikes and all in a `spared` range stay, if there is room.
pub fn thinned(rows: &[Row], most: usize, spared: &[Range<f64>]) -> Vec<Row> {
    let mut spikes = Vec::from_iter(rows.iter().filter(|row| row.of_spike).copied());
    if spikes.len() > most / 2 {
        spikes.clear();
    }
    let mut rows = rows.to_vec();
    reduce(&mut rows, most - spikes.len(), 0.0, spared);
    merge(&mut rows, spikes);
    rows
}

/// Keeps every sample until it is full, and then the extremes of ever wider stretches of time.
#[derive(Default)]
pub struct Thinner {
    rows: Vec<Row>,
    width: f64,
    open: Option<(Bucket, Row)>,
    pace: Pace,
    spikes: Spikes,
}

impl Thinner {
    #[inline]
    pub fn push(&mut self, row: Row) {
        let gap = self.pace.gap_before(row.at);
        if gap.is_some() {
            self.spikes.gap();
        }
        self.spikes.push(row);
        match &mut self.open {
            Some((bucket, last)) if row.at < bucket.end && gap.is_none() => {
                bucket.take(row);
                *last = row;
            }
            _ => self.begin(row, gap),
        }
    }

    fn begin(&mut self, row: Row, gap: Option<Range<f64>>) {
        if self.open.is_none() {
            self.rows.reserve_exact(CAPACITY);
        }
        self.close(gap.is_some());
        self.rows.extend(gap.map(|gap| Row::new(gap.start.midpoint(gap.end), f64::NAN)));
        if self.rows.len() + 2 * PER_BUCKET + spikes::MOST_ROWS > CAPACITY {
            self.width = reduce(&mut self.rows, CAPACITY * 3 / 4, self.width, &[]);
        }
        if self.rows.last().is_some_and(|last| last.value.is_nan()) {
            self.rows.push(row);
        }
        self.open = Some((Bucket::open(row, self.width), row));
    }

    fn close(&mut self, with_last: bool) {
        let Some((bucket, last)) = self.open.take() else { return };
        let kept = self.rows.len();
        let kept = bucket.close(&mut self.rows, kept);
        if with_last {
            keep(&mut self.rows, kept, last);
        }
    }

    pub fn finish(mut self) -> Vec<Row> {
        self.close(true);
        merge(&mut self.rows, self.spikes.finish());
        self.rows
    }
}

#[cfg(test)]
mod tests;
