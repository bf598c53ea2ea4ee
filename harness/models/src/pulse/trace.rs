//! The samples as plain volts, with their averages, noise and resolution.

use std::ops::Range;

use super::Waveform;

pub struct Trace {
    pub volts: Vec<f64>,
    /// `sums[i]` is the sum of the first `i` samples.
    sums: Vec<f64>,
    pub lowest: f64,
    pub highest: f64,
    pub resolution: f64,
}

impl Trace {
    pub fn new(waveform: &Waveform) -> Self {
        let volts: Vec<f64> = waveform.samples.iter().map(|sample| sample.0).collect();
        let mut sums = Vec::with_capacity(volts.len() + 1);
        let (mut sum, mut lowest, mut highest) = (0.0, f64::MAX, f64::MIN);
        sums.push(sum);
        for &value in &volts {
            (sum, lowest, highest) = (sum + value, lowest.min(value), highest.max(value));
            sums.push(sum);
        }
        let resolution = match waveform.scope.resolution {
            Some(known) => known.0,
            None => resolution(&volts, lowest, highest),
        };
        Self { volts, sums, lowest, highest, resolution }
    }

    pub fn len(&self) -> usize {
        self.volts.len()
    }

    pub fn mean(&self, range: Range<usize>) -> f64 {
        (self.sums[range.end] - self.sums[range.start]) / range.len() as f64
    }

    /// The standard deviation of one sample. Second differences leave out slopes, and the
    /// largest are dropped, as they are corners and spikes.
    pub fn noise(&self, range: Range<usize>) -> f64 {
        let triples = self.volts[range].windows(3);
        let stride = triples.len() / SURVEYED + 1;
        let mut bends: Vec<f64> =
            triples.step_by(stride).map(|it| (it[0] - 2.0 * it[1] + it[2]).abs()).collect();
        let Some(typical) = median(&mut bends) else { return 0.0 };
        bends.retain(|bend| *bend <= (7.0 * typical).max(4.5 * self.resolution));
        (bends.iter().map(|bend| bend * bend).sum::<f64>() / bends.len() as f64 / 6.0).sqrt()
    }

    /// The standard deviation of means of `width` samples. Unlike [`Self::noise`] it holds hum
    /// and drift, which do not average out. Means further than `reach` from `centre` are left out.
    pub fn wander(&self, range: Range<usize>, width: usize, centre: f64, reach: f64) -> f64 {
        let starts = range.start..(range.end + 1).saturating_sub(width);
        let stride = width.max(starts.len() / SURVEYED);
        let offsets = starts.step_by(stride).map(|at| self.mean(at..at + width) - centre);
        let (count, squares) = offsets
            .filter(|offset| offset.abs() <= reach)
            .fold((0.0, 0.0), |(count, squares), offset| (count + 1.0, squares + offset * offset));
        (squares / f64::max(count, 1.0)).sqrt()
    }

    /// The median of the samples that `keep` takes.
    pub fn median_where(&self, keep: impl Fn(f64) -> bool) -> Option<f64> {
        let kept = || self.volts.iter().copied().filter(|value| keep(*value));
        let stride = kept().count() / SURVEYED + 1;
        median(&mut kept().step_by(stride).collect::<Vec<_>>())
    }

    pub fn median_of(&self, range: Range<usize>) -> Option<f64> {
        let stride = range.len() / SURVEYED + 1;
        median(&mut self.volts[range].iter().copied().step_by(stride).collect::<Vec<_>>())
    }

    /// The longest stretch of `range` that stays within `reach` of `centre`.
    pub fn longest_near(&self, range: Range<usize>, centre: f64, reach: f64) -> Range<usize> {
        let (mut longest, mut start) = (range.start..range.start, range.start);
        for index in range {
            if (self.volts[index] - centre).abs() > reach {
                start = index + 1;
            } else if index + 1 - start > longest.len() {
                longest = start..index + 1;
            }
        }
        longest
    }

    /// The runs that begin where `enters` holds and last until `leaves` does.
    pub fn runs(
        &self,
        enters: impl Fn(f64) -> bool,
        leaves: impl Fn(f64) -> bool,
    ) -> Vec<Range<usize>> {
        let (mut runs, mut since) = (Vec::new(), None);
        for (index, &value) in self.volts.iter().enumerate() {
            match since {
                None if enters(value) => since = Some(index),
                Some(start) if leaves(value) => {
                    runs.push(start..index);
                    since = None;
                }
                _ => {}
            }
        }
        runs.extend(since.map(|start| start..self.len()));
        runs
    }
}

/// Statistics take about this many samples, spread evenly.
const SURVEYED: usize = 20_000;

fn median(values: &mut [f64]) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The smallest step between samples. The upper and lower half are taken apart, because a file
/// with few digits is coarser at the top. A step counts in full only where the trace rests on
/// both sides of it or toggles across it: otherwise it may be a slope between two samples.
fn resolution(volts: &[f64], lowest: f64, highest: f64) -> f64 {
    let span = highest - lowest;
    let (mut smallest, mut stair) = ([f64::MAX; 2], [f64::MAX; 2]);
    for four in volts.windows(4) {
        let step = (four[2] - four[1]).abs();
        if step > 0.0 {
            let half = usize::from(four[1] > lowest + span / 2.0);
            smallest[half] = smallest[half].min(step);
            if four[1] == four[3] || (four[0] == four[1] && four[2] == four[3]) {
                stair[half] = stair[half].min(step);
            }
        }
    }
    let of_half = |half: usize| match smallest[half] {
        step if stair[half] < (1.5 * step).min(span / 6.0) => step,
        step => step.min(span / 100.0),
    };
    of_half(0).max(of_half(1))
}
