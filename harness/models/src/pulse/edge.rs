//! When an edge passes 10 % and 90 %, and how well that is known.

use super::outline::{COVERAGE, Outline};
use super::trace::Trace;

/// In samples.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub at: f64,
    pub uncertainty: f64,
}

pub struct Edge {
    /// At 10 %.
    pub foot: Crossing,
    /// At 90 %.
    pub shoulder: Crossing,
}

/// Averages are kept to this share of the edge, so that they barely bend it.
const AVERAGED_SHARE: f64 = 1.0 / 40.0;

/// An edge with this many samples is nearly straight between two of them.
const RESOLVED_SAMPLES: f64 = 4.0;

impl Edge {
    /// The edge around sample `middle`. `None` if noise hides a crossing.
    pub fn measure(trace: &Trace, outline: &Outline, middle: usize, rising: bool) -> Option<Self> {
        let [foot, shoulder] = rough(trace, outline.base, outline.level, middle, rising)?;
        let samples = (shoulder - foot).abs();
        let width = ((samples * AVERAGED_SHARE) as usize).max(1);
        let between_samples = if samples < RESOLVED_SAMPLES { 1.0 } else { width as f64 / 2.0 };
        let blur = COVERAGE * outline.noise_of_mean(trace, width) + outline.step_error;
        let cross = |share: f64| {
            let threshold = outline.base + share * (outline.level - outline.base);
            let margin = blur + share * outline.level_error + (1.0 - share) * outline.base_error;
            let find = |threshold| Walk::out(middle, rising, share).until(trace, width, threshold);
            let at = find(threshold)?;
            let (one, other) = (find(threshold - margin)?, find(threshold + margin)?);
            let uncertainty = (one - at).abs().max((other - at).abs()) + between_samples;
            // A threshold that is met only far from the edge was met by noise.
            (uncertainty < 2.0 * samples + 3.0).then_some(Crossing { at, uncertainty })
        };
        Some(Self { foot: cross(0.1)?, shoulder: cross(0.9)? })
    }
}

/// Where single samples first pass 10 % and 90 %, going out from `middle`.
pub fn rough(
    trace: &Trace,
    base: f64,
    level: f64,
    middle: usize,
    rising: bool,
) -> Option<[f64; 2]> {
    let find =
        |share| Walk::out(middle, rising, share).until(trace, 1, base + share * (level - base));
    Some([find(0.1)?, find(0.9)?])
}

/// Where single samples of the rise pass 50 %.
pub fn halfway(trace: &Trace, outline: &Outline) -> Option<f64> {
    Walk::out(outline.pulse.start, true, 0.5).until(trace, 1, outline.base + outline.height() / 2.0)
}

/// A way from the middle of an edge to its foot or its shoulder.
struct Walk {
    from: usize,
    direction: isize,
    /// 1 if the voltage grows on the way, and -1 if it falls.
    sign: f64,
}

impl Walk {
    fn out(from: usize, rising: bool, share: f64) -> Self {
        let upward = share > 0.5;
        let direction = if upward == rising { 1 } else { -1 };
        Self { from, direction, sign: if upward { 1.0 } else { -1.0 } }
    }

    /// Where the mean of `width` samples first passes `threshold`, by linear interpolation.
    fn until(&self, trace: &Trace, width: usize, threshold: f64) -> Option<f64> {
        let past = |start: isize| {
            let start = usize::try_from(start).ok().filter(|at| at + width <= trace.len())?;
            Some(self.sign * (trace.mean(start..start + width) - threshold))
        };
        let mut start = self.from as isize - width as isize / 2;
        // On a steep edge the middle sample is already beyond the threshold.
        while past(start)? >= 0.0 {
            start -= self.direction;
        }
        while past(start + self.direction)? < 0.0 {
            start += self.direction;
        }
        let (before, after) = (past(start)?, past(start + self.direction)?);
        let centre = start as f64 + (width - 1) as f64 / 2.0;
        Some(centre + self.direction as f64 * before / (before - after))
    }
}
