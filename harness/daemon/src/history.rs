//! Thins a recording's bench readings for a plot, in bounded memory.

use std::io;
use std::path::Path;

use crate::documents::{FORMAT, Samples, Series};
use crate::recording::tail;

/// After the time come the voltage, the current and both temperatures.
const COLUMNS: usize = 4;
/// Each gives up to two points.
const MOST_BUCKETS: usize = 1000;

/// The lowest and the highest reading of a span, each as time and value.
type Extremes = Option<[(f64, f64); 2]>;

fn merge(a: Extremes, b: Extremes) -> Extremes {
    let (Some([low, high]), Some([other_low, other_high])) = (a, b) else { return a.or(b) };
    Some([
        if other_low.1 < low.1 { other_low } else { low },
        if other_high.1 >= high.1 { other_high } else { high },
    ])
}

#[derive(Default)]
pub struct History {
    offset: u64,
    names: Vec<String>,
    count: u64,
    /// A bucket spans two to the power of this many samples.
    halvings: u32,
    buckets: Vec<[Extremes; COLUMNS]>,
}

impl History {
    /// Reads only what the file has gained since the last call.
    pub fn update(&mut self, samples: &Path) -> io::Result<Samples> {
        let mut offset = self.offset;
        let outcome = tail(samples, &mut offset, |line, _| {
            self.take(line);
            true
        });
        self.offset = offset;
        outcome.map(|()| self.document())
    }

    fn take(&mut self, line: &str) {
        let mut cells = line.split(',');
        let time = cells.next();
        if self.names.is_empty() {
            self.names = cells.take(COLUMNS).map(str::to_owned).collect();
            return;
        }
        let Some(at) = time.and_then(|time| time.parse::<f64>().ok()) else { return };
        if self.count >> self.halvings == MOST_BUCKETS as u64 {
            let merged = |pair: &[[Extremes; COLUMNS]]| {
                std::array::from_fn(|column| merge(pair[0][column], pair[1][column]))
            };
            self.buckets = self.buckets.chunks_exact(2).map(merged).collect();
            self.halvings += 1;
        }
        let index = (self.count >> self.halvings) as usize;
        self.buckets.resize(index + 1, [None; COLUMNS]);
        for (extremes, cell) in self.buckets[index].iter_mut().zip(cells) {
            *extremes = merge(*extremes, cell.parse().ok().map(|value| [(at, value); 2]));
        }
        self.count += 1;
    }

    fn document(&self) -> Samples {
        let series = self.names.iter().enumerate().map(|(column, name)| {
            let extremes = self.buckets.iter().filter_map(|bucket| bucket[column]);
            let mut points: Vec<_> = extremes.flatten().collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            points.dedup();
            let (at_s, values) = points.into_iter().unzip();
            Series { name: name.clone(), at_s, values }
        });
        Samples { format: FORMAT, count: self.count, series: series.collect() }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_spike_of_one_sample_survives_and_a_half_written_row_waits() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        let rows = (0..9000).map(|at| format!("{at},{},,25,25\n", if at == 4321 { 9 } else { 4 }));
        write!(file, "t,V,A,cell,air\n{}9000,1", String::from_iter(rows)).unwrap();
        let mut history = History::default();
        let samples = history.update(file.path()).unwrap();
        let [voltage, current, ..] = &samples.series[..] else { panic!() };
        assert_eq!((samples.count, current.values.len()), (9000, 0));
        assert!(voltage.values.len() <= 2 * MOST_BUCKETS && voltage.at_s.is_sorted());
        let spike = voltage.values.iter().position(|value| *value == 9.0).unwrap();
        assert_eq!(voltage.at_s[spike], 4321.0);

        writeln!(file, ".5,,25,25").unwrap();
        let samples = history.update(file.path()).unwrap();
        assert_eq!((samples.count, samples.series[0].values.last()), (9001, Some(&1.5)));
    }
}
