//! How far the top of a pulse strays from its level.

use super::Reading;
use super::outline::Outline;
use super::trace::Trace;

pub struct Excursion {
    pub reading: Reading,
    /// In samples.
    pub at: f64,
}

/// What sampling and averaging can take off the crest of a ring.
const ROUNDED_OFF: f64 = 0.1;
/// As a share of the height, what may be left of an edge's tail.
const SETTLED_WITHIN: f64 = 0.01;

/// The overshoot and the dip in means of `widest` samples, or in shorter means down to single
/// samples where those show more than their noise explains.
pub fn excursions(trace: &Trace, outline: &Outline, widest: usize) -> [Excursion; 2] {
    let widest = widest.clamp(1, outline.top.len().div_ceil(4));
    let (mut width, mut found) = (widest, at_width(trace, outline, widest, widest));
    while width > 1 {
        width = width.div_ceil(8);
        for (kept, finer) in found.iter_mut().zip(at_width(trace, outline, width, widest)) {
            if finer.reading.value - finer.reading.uncertainty > kept.reading.value {
                *kept = finer;
            }
        }
    }
    found
}

fn at_width(trace: &Trace, outline: &Outline, width: usize, widest: usize) -> [Excursion; 2] {
    let stride = width.div_ceil(8);
    let starts = (outline.top.start..=outline.top.end - width).step_by(stride);
    let means: Vec<f64> = starts.map(|at| trace.mean(at..at + width) - outline.level).collect();
    let crest = (0..means.len()).max_by(|a, b| means[*a].total_cmp(&means[*b])).unwrap_or(0);

    // A trough has higher ground on both sides, which tells it from the ends of the edges.
    // That ground is taken from the widest means, or their noise would count twice.
    let ground = |index: usize| {
        let at = outline.top.start + index * stride;
        let start = if index < crest { (at + width).saturating_sub(widest) } else { at };
        trace.mean(start..(start + widest).min(trace.len())) - outline.level
    };
    let mut trough = (0.0, crest);
    let mut descend = |towards_crest: &mut dyn Iterator<Item = usize>| {
        let mut rim = f64::MIN;
        for index in towards_crest {
            rim = rim.max(ground(index)).min(0.0);
            if rim - means[index] > trough.0 {
                trough = (rim - means[index], index);
            }
        }
    };
    descend(&mut (0..crest));
    descend(&mut (crest..means.len()).rev());
    // A shelf at either end of the top has no rim, and is told from an edge by how far in it lies.
    for (index, mean) in means.iter().enumerate() {
        let at = outline.top.start + index * stride;
        let inside = outline.body.start <= at && at + width <= outline.body.end;
        if inside && -mean > trough.0.max(SETTLED_WITHIN * outline.height()) {
            trough = (-mean, index);
        }
    }

    // The more means there are, the further the largest of their errors reaches.
    let coverage = (2.0 * (means.len() as f64).ln()).sqrt() + 1.5;
    let blur = coverage * outline.noise_of_mean(trace, width) + outline.step_error;
    [(means[crest].max(0.0), crest), trough].map(|(value, index)| Excursion {
        reading: Reading { value, uncertainty: blur + outline.level_error + ROUNDED_OFF * value },
        at: (outline.top.start + index * stride + width / 2) as f64,
    })
}
