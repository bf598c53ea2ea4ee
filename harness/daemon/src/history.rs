//! Reads a recording while it grows, and thins its bench readings for a plot, in bounded memory.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use serde::Deserialize;

use crate::documents::{FORMAT, Samples, Series};

pub const SAMPLES: &str = "samples.bdf.csv";
pub const EVENTS: &str = "events.jsonl";
pub const RESULT: &str = "result.json";

/// After the time come the voltage, the current and both temperatures.
const COLUMNS: usize = 4;
/// Each gives up to two points.
const MOST_BUCKETS: usize = 1000;
const LONGEST_LINE: u64 = 1 << 20;

/// Calls `each` with every whole line from `offset` on, until it returns false. `offset` follows.
pub fn tail(
    path: &Path,
    offset: &mut u64,
    mut each: impl FnMut(&str, u64) -> bool,
) -> io::Result<()> {
    let mut file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        file => BufReader::new(file?),
    };
    file.seek(SeekFrom::Start(*offset))?;
    let mut line = Vec::new();
    loop {
        line.clear();
        let length = file.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64;
        let whole = line.ends_with(b"\n");
        if !whole && length < LONGEST_LINE {
            return Ok(());
        }
        *offset += length;
        if whole && !each(String::from_utf8_lossy(&line).trim_end(), *offset) {
            return Ok(());
        }
    }
}

/// The event with which a run ended, if no worker goes on from there.
#[derive(Deserialize)]
pub struct FinalEnd {
    pub ending: Ending,
    pub message: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ending {
    Completed,
    Failed,
    Tripped,
}

impl FinalEnd {
    /// Nothing is recorded after it, so only the end of the events is read.
    pub fn of(run: &Path) -> io::Result<Option<Self>> {
        let (events, mut end) = (run.join(EVENTS), None);
        let mut offset = events.metadata().map_or(0, |it| it.len().saturating_sub(LONGEST_LINE));
        tail(&events, &mut offset, |line, _| {
            end = serde_json::from_str(line).ok();
            end.is_none()
        })?;
        Ok(end)
    }
}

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
