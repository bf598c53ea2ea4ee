//! From a capture to its figures.

use super::edge::{Crossing, Edge};
use super::outline::{self, Missing, Outline};
use super::trace::Trace;
use super::{Figure, FigureKind, Limits, Measurement, Outcome, Reading, Waveform, top};
use crate::units::{Seconds, Volts};

/// Fewer samples cannot hold a pulse with a rest on each side.
const FEWEST_SAMPLES: usize = 10;

/// Measures the longest pulse in `waveform`. Any other counts against it.
pub fn measure(waveform: &Waveform, limits: &Limits) -> Measurement {
    let judge = Judge { waveform, limits };
    if waveform.samples.len() < FEWEST_SAMPLES {
        return judge.nothing(&format!("the capture has only {} samples", waveform.samples.len()));
    }
    let finite = waveform.samples.iter().all(|sample| sample.0.is_finite());
    if !(finite && waveform.step.0.is_normal() && waveform.step.0 > 0.0) {
        return judge.nothing("the capture has a time or a voltage that is no number");
    }
    let trace = Trace::new(waveform);
    let outline = Outline::find(&trace, limits);
    let clipped = outline::range_reached(&trace, &waveform.scope)
        .or_else(|| outline.as_ref().ok()?.flattened_at(&trace))
        .or_else(|| outline.as_ref().ok()?.stopped_short_at(&trace));
    match (outline, clipped) {
        (_, Some(end)) => judge.nothing(&format!(
            "the capture is clipped at {}: set more volts a division, or move the trace",
            Volts(end)
        )),
        (Err(missing), None) => judge.missing(missing),
        (Ok(outline), None) => judge.pulse(&trace, &outline),
    }
}

struct Judge<'a> {
    waveform: &'a Waveform,
    limits: &'a Limits,
}

impl Judge<'_> {
    fn allowed(&self, kind: FigureKind) -> [f64; 2] {
        let Limits { level, time_high, rise, fall, .. } = *self.limits;
        match kind {
            FigureKind::Pulses => [1.0, 1.0],
            FigureKind::Level => level.map(|limit| limit.0),
            FigureKind::TimeHigh => time_high.map(|limit| limit.0),
            FigureKind::Rise => rise.map(|limit| limit.0),
            FigureKind::Fall => fall.map(|limit| limit.0),
            FigureKind::Overshoot | FigureKind::Dip => [0.0, (level[1] - level[0]).0 / 2.0],
        }
    }

    fn unknown(&self, kind: FigureKind, reason: &str) -> Figure {
        Figure {
            kind,
            reading: None,
            allowed: self.allowed(kind),
            outcome: Outcome::Inconclusive,
            at: self.waveform.start,
            message: reason.to_owned(),
        }
    }

    fn nothing(&self, reason: &str) -> Measurement {
        let figures = FigureKind::ALL.map(|kind| self.unknown(kind, reason)).into();
        Measurement { figures, corners: None }
    }

    fn missing(&self, missing: Missing) -> Measurement {
        match missing {
            Missing::Flat(volts) if volts < self.limits.level[0].0 / 2.0 => {
                let mut measurement = self.nothing("there is no pulse to measure");
                let message = format!("no pulse: the trace stays near {}", Volts(volts));
                measurement.figures[FigureKind::Pulses as usize] =
                    self.count(0, Outcome::Fail, 0, message);
                measurement
            }
            Missing::Flat(_) => self.missing(Missing::CutOff(0..self.waveform.samples.len())),
            // No setting of a scope lifts a line at rest to the programming voltage.
            Missing::Inverted { rest, trough } if rest > self.limits.level[0].0 / 2.0 => {
                let mut measurement = self.nothing("there is no rising pulse to measure");
                let (rest, trough) = (Volts(rest), Volts(trough));
                let message = format!(
                    "the pulse is inverted: the line rests at {rest} and falls to {trough}"
                );
                measurement.figures[FigureKind::Pulses as usize] =
                    self.count(0, Outcome::Fail, 0, message);
                measurement
            }
            Missing::Inverted { trough, .. } => self.nothing(&format!(
                "the capture is inverted, and falls to {}: switch the channel's Invert off, and \
                 check that the probe's tip is on PGM",
                Volts(trough)
            )),
            Missing::CutOff(high) => {
                let mut measurement = self.nothing(
                    "the pulse is cut off: capture all of it, with some rest before and after",
                );
                // The part that is there may settle the matter. Its edges are not time high.
                let seen = self.waveform.step * (high.len() as f64 - 2.0);
                let longest = self.limits.time_high[1];
                if seen - self.limits.rise[1] - self.limits.fall[1] > longest {
                    let figure = &mut measurement.figures[FigureKind::TimeHigh as usize];
                    figure.outcome = Outcome::Fail;
                    figure.message = format!(
                        "{seen} before the capture cuts it off is too long (allowed: {} to \
                         {longest})",
                        self.limits.time_high[0]
                    );
                }
                measurement
            }
        }
    }

    fn pulse(&self, trace: &Trace, outline: &Outline) -> Measurement {
        let rise = Edge::measure(trace, outline, outline.pulse.start, true);
        let fall = Edge::measure(trace, outline, outline.pulse.end, false);
        let (up, down) = (rise.as_ref(), fall.as_ref());
        let level = self.level(trace, outline);
        let [overshoot, dip] = self.ringing(trace, outline, &level);
        let mut figures = vec![
            self.pulses(trace, outline),
            level,
            self.span(FigureKind::TimeHigh, up.zip(down).map(|(a, b)| [a.shoulder, b.shoulder])),
            self.span(FigureKind::Rise, up.map(|edge| [edge.foot, edge.shoulder])),
            self.span(FigureKind::Fall, down.map(|edge| [edge.shoulder, edge.foot])),
            overshoot,
            dip,
        ];
        // Between samples so far apart, a whole ring or a stray pulse could hide.
        let (step, coarsest) = (self.waveform.step, self.limits.shortest_edge() / 2.0);
        if step > coarsest * 1.001 {
            let reason = format!("a sample every {step} is too coarse (needs {coarsest} or less)");
            for figure in &mut figures {
                let stands = matches!(figure.kind, FigureKind::Level | FigureKind::TimeHigh);
                if !(stands && figure.outcome == Outcome::Pass) {
                    figure.doubt(&reason);
                }
            }
        }
        let corners = up.zip(down).map(|(up, down)| {
            [up.foot, up.shoulder, down.shoulder, down.foot].map(|it| self.waveform.time(it.at))
        });
        Measurement { figures, corners }
    }

    fn level(&self, trace: &Trace, outline: &Outline) -> Figure {
        let kind = FigureKind::Level;
        if outline.top.len() < 4 {
            return self.unknown(kind, "the pulse has too few samples on its top");
        }
        let scope = self.waveform.scope;
        // The converter's steps are not all alike, and no averaging mends that.
        let steps = trace.resolution / 2.0 - outline.step_error;
        let scope_error = outline.level.abs() * scope.gain_error.0 / 100.0 + scope.offset_error.0;
        let reading = Reading {
            value: outline.level,
            uncertainty: outline.level_error + steps + scope_error,
        };
        let at = self.waveform.time(outline.settled.start as f64);
        Figure::judge(kind, reading, self.allowed(kind), at)
    }

    fn span(&self, kind: FigureKind, ends: Option<[Crossing; 2]>) -> Figure {
        let Some([from, to]) = ends else {
            let reason = "noise or coarse voltage steps hide where an edge passes 10 % or 90 %";
            return self.unknown(kind, reason);
        };
        let Seconds(step) = self.waveform.step;
        let uncertainty = (from.uncertainty + to.uncertainty) * step;
        let reading = Reading { value: (to.at - from.at).max(0.0) * step, uncertainty };
        Figure::judge(kind, reading, self.allowed(kind), self.waveform.time(from.at))
    }

    /// The top must stay inside the limits of the level, so each figure gets the room that the
    /// level leaves. A level that did not pass is not held against them a second time.
    fn ringing(&self, trace: &Trace, outline: &Outline, level: &Figure) -> [Figure; 2] {
        let widest = (self.limits.shortest_edge() * 0.4 / self.waveform.step).round() as usize;
        let [overshoot, dip] = top::excursions(trace, outline, widest);
        let level = level.reading.filter(|_| level.outcome == Outcome::Pass);
        let [low, high] = self.limits.level;
        [(FigureKind::Overshoot, overshoot, high), (FigureKind::Dip, dip, low)].map(
            |(kind, top::Excursion { mut reading, at }, limit)| {
                let mut allowed = self.allowed(kind);
                if let Some(level) = level {
                    allowed[1] = (limit.0 - level.value).abs();
                    // What stands out from the noise is as unsure of its room as the level is.
                    if reading.value > reading.uncertainty {
                        reading.uncertainty += level.uncertainty - outline.level_error;
                    }
                }
                Figure::judge(kind, reading, allowed, self.waveform.time(at))
            },
        )
    }

    fn pulses(&self, trace: &Trace, outline: &Outline) -> Figure {
        let (base, height) = (outline.base, outline.height());
        let at_rest = 0.03 * height + trace.resolution / 2.0;
        let stray = (0.1 * height).max(at_rest + 10.0 * outline.noise);
        let lifts = trace.runs(|it| (it - base).abs() > stray, |it| (it - base).abs() < at_rest);
        let start = outline.pulse.start;
        let doubled = outline.highs.iter().find(|run| run.start != start);
        let other = doubled.or(lifts.iter().find(|run| !run.contains(&start)));
        if stray > 0.3 * height {
            self.unknown(FigureKind::Pulses, "the trace is too noisy to show a stray pulse")
        } else if let Some(other) = other {
            let count = lifts.len().max(outline.highs.len()).max(2);
            let furthest = |a: &f64, b: &f64| (a - base).abs().total_cmp(&(b - base).abs());
            let peak = trace.volts[other.clone()].iter().copied().max_by(furthest).unwrap_or(base);
            let message = format!(
                "{count} pulses where one is allowed: a {} one reaches {} at {}",
                if doubled.is_some() { "doubled" } else { "stray" },
                Volts(peak),
                self.waveform.time(other.start as f64)
            );
            self.count(count, Outcome::Fail, other.start, message)
        } else if base.abs() > self.limits.level[0].0 / 10.0 {
            let message = format!("one pulse, but the line rests at {} and not 0 V", Volts(base));
            self.count(1, Outcome::Fail, start, message)
        } else {
            self.count(1, Outcome::Pass, start, "one pulse, and no stray one".to_owned())
        }
    }

    fn count(&self, count: usize, outcome: Outcome, at: usize, message: String) -> Figure {
        Figure {
            reading: Some(Reading { value: count as f64, uncertainty: 0.0 }),
            outcome,
            at: self.waveform.time(at as f64),
            ..self.unknown(FigureKind::Pulses, &message)
        }
    }
}
