//! Finds the pulse in a capture, and the two levels between which it moves.

use std::ops::Range;

use super::edge;
use super::trace::Trace;
use super::{Limits, Scope};

/// How many standard deviations of noise an uncertainty covers.
pub const COVERAGE: f64 = 4.0;

/// Why a capture has no pulse to measure.
pub enum Missing {
    /// The trace stays near this voltage.
    Flat(f64),
    /// An edge is not all there. Holds the samples that are high.
    CutOff(Range<usize>),
    /// The trace falls from its rest, and does not rise from it.
    Inverted { rest: f64, trough: f64 },
}

/// In volts and samples.
pub struct Outline {
    pub base: f64,
    pub level: f64,
    pub base_error: f64,
    pub level_error: f64,
    /// Every run above half the height.
    pub highs: Vec<Range<usize>>,
    /// The longest of them.
    pub pulse: Range<usize>,
    /// Its part above 90 %.
    pub top: Range<usize>,
    /// The part of the top that neither edge reaches into. It may be empty.
    pub body: Range<usize>,
    /// The part of the top that gives the level.
    pub settled: Range<usize>,
    /// The samples that give the base.
    quiet: Range<usize>,
    /// The standard deviation of one sample.
    pub noise: f64,
    /// What the converter's steps can add to a mean.
    pub step_error: f64,
}

impl Outline {
    pub fn find(trace: &Trace, limits: &Limits) -> Result<Self, Missing> {
        // A spike or an undershoot must not decide where high begins.
        let split = match limits.level[0].0 / 2.0 {
            half if trace.lowest < half && trace.highest > 1.5 * half => half,
            _ => (trace.lowest + trace.highest) / 2.0,
        };
        let base = trace.median_where(|value| value <= split).unwrap_or(split);
        let level = trace.median_where(|value| value > split).unwrap_or(split);
        let height = level - base;
        if height < (8.0 * trace.noise(0..trace.len())).max(limits.level[0].0 / 20.0) {
            return Err(Missing::Flat(trace.mean(0..trace.len())));
        }
        let highs = trace.runs(|it| it > base + 0.6 * height, |it| it < base + 0.4 * height);
        let longest = highs.iter().rev().max_by_key(|run| run.len());
        let pulse = longest.ok_or(Missing::Flat(base))?.clone();
        let dips = matches!(&highs[..], [a, b] if a.start == 0 && b.end == trace.len());
        let inverted = (dips || base.abs() > 2.0 * level.abs()).then_some((level, base));
        let cut_off = || match inverted {
            Some((rest, trough)) => Missing::Inverted { rest, trough },
            None => Missing::CutOff(pulse.clone()),
        };
        // The longest run need not be the highest, so its own median stands for it from here on.
        let level = trace.median_of(pulse.clone()).unwrap_or(level);
        let rough = |middle, rising| edge::rough(trace, base, level, middle, rising);
        let [rise_foot, rise_shoulder] = rough(pulse.start, true).ok_or_else(cut_off)?;
        let [fall_foot, fall_shoulder] = rough(pulse.end, false).ok_or_else(cut_off)?;
        let first = rise_shoulder.ceil() as usize;
        let top = first..(fall_shoulder as usize + 1).max(first + 1);
        let body = (rise_shoulder + 3.0 * (rise_shoulder - rise_foot)).ceil() as usize
            ..(fall_shoulder - (fall_foot - fall_shoulder)) as usize;
        let part = |share: f64| top.start + (top.len() as f64 * share) as usize;
        let settled = part(0.5)..part(0.9).max(part(0.5) + 1);

        // Before the pulse there is no tail to wait for, so that side is preferred.
        let before = 0..(rise_foot - 0.5 * (rise_shoulder - rise_foot)) as usize;
        let tail_end = (fall_foot + 3.0 * (fall_foot - fall_shoulder)) as usize + 1;
        let after = tail_end.min(trace.len())..trace.len();
        let quiet = if before.len() >= after.len().min(30) { before } else { after };
        let quiet = trace.longest_near(quiet, base, height / 4.0);
        if quiet.len() < 3 {
            return Err(cut_off());
        }

        let noise = trace.noise(quiet.clone()).max(trace.noise(top.clone()));
        // Noise that spans the steps lets a mean fall between them.
        let step_error = trace.resolution / if noise >= 0.6 * trace.resolution { 8.0 } else { 2.0 };
        let error = |range: &Range<usize>| {
            let middle = range.start + range.len() / 2;
            let drift = match range.len() {
                0 | 1 => 0.0,
                _ => (trace.mean(range.start..middle) - trace.mean(middle..range.end)).abs(),
            };
            COVERAGE * noise / (range.len() as f64).sqrt() + step_error + drift
        };
        Ok(Self {
            base: trace.mean(quiet.clone()),
            level: trace.mean(settled.clone()),
            base_error: error(&quiet),
            level_error: error(&settled),
            highs,
            pulse,
            top,
            body,
            settled,
            quiet,
            noise,
            step_error,
        })
    }

    pub fn height(&self) -> f64 {
        self.level - self.base
    }

    /// The standard deviation of a mean of `width` samples.
    pub fn noise_of_mean(&self, trace: &Trace, width: usize) -> f64 {
        let seen = trace.wander(self.quiet.clone(), width, self.base, self.height() / 10.0);
        seen.max(self.noise / (width as f64).sqrt())
    }

    /// The voltage at which a rise that slows like an RC's stops short, on a top without noise.
    /// Such an edge takes longer from 90 % to its last step than it took from 10 % to 90 %.
    pub fn stopped_short_at(&self, trace: &Trace) -> Option<f64> {
        let [foot, shoulder] = edge::rough(trace, self.base, self.level, self.pulse.start, true)?;
        let (middle, rise) = (edge::halfway(trace, self)?, shoulder - foot);
        let arrival = self.top.clone().find(|at| trace.volts[*at] == trace.highest)?;
        let dead = (arrival..self.settled.end).all(|at| trace.volts[at] == trace.highest);
        let resolved = rise >= 8.0 && trace.resolution < self.height() / 40.0;
        let slows = shoulder - middle > 1.5 * (middle - foot);
        let sudden = arrival as f64 - shoulder < 0.6 * rise;
        (dead && resolved && slows && sudden).then_some(trace.highest)
    }

    /// The voltage at which noise stops dead, as it does only at the end of a converter's range.
    pub fn flattened_at(&self, trace: &Trace) -> Option<f64> {
        if self.noise < self.height() / 2000.0 {
            return None;
        }
        let share = |range: &Range<usize>, test: &dyn Fn(f64) -> bool| {
            let count = trace.volts[range.clone()].iter().filter(|it| test(**it)).count();
            count as f64 / range.len() as f64
        };
        let half_step = trace.resolution / 2.0;
        let rest = trace.median_of(self.quiet.clone())?;
        let base_spans_steps = share(&self.quiet, &|it| it > rest + half_step) > 0.02
            && share(&self.quiet, &|it| it < rest - half_step) > 0.02;
        let top_is_dead =
            self.settled.len() >= 100 && share(&self.settled, &|it| it == trace.highest) == 1.0;
        if base_spans_steps && top_is_dead {
            return Some(trace.highest);
        }
        let flattened = |(end, range): &(f64, &Range<usize>)| {
            let stays = trace.runs(|it| it == *end, |it| it != *end);
            stays.iter().any(|run| run.len() >= 12)
                || (range.len() >= 50 && share(range, &|it| it == *end) > 0.45)
        };
        let mut ends = vec![(trace.highest, &self.settled)];
        // A line at 0 V may well be quieter than the supply that gives the top.
        if trace.lowest > (2.0 * trace.resolution).max(self.height() / 50.0) {
            ends.push((trace.lowest, &self.quiet));
        }
        let noisy = self.noise >= 0.6 * trace.resolution;
        ends.into_iter().find(|end| noisy && flattened(end)).map(|(end, _)| end)
    }
}

/// The end of the scope's range that the trace reaches, if the range is known.
pub fn range_reached(trace: &Trace, scope: &Scope) -> Option<f64> {
    let [low, high] = scope.range?;
    let slack = trace.resolution / 4.0;
    [(trace.highest >= high.0 - slack, high.0), (trace.lowest <= low.0 + slack, low.0)]
        .into_iter()
        .find_map(|(reached, end)| reached.then_some(end))
}
