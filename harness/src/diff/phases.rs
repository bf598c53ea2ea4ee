//! Divides a recording into charges, discharges and rests.

use gaugerig_models::units::{AmpHours, Amps, Percent, Seconds, Volts};
use serde::{Deserialize, Serialize};

use super::soc_error::{Accuracy, Discharges};

/// An interruption shorter than this is part of the phase round it.
pub const BRIEF: Seconds = Seconds::MINUTE;
/// Brief loads at most this far apart are one pulsed load.
const PULSE_SPACING: Seconds = Seconds(600.0);

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// A current of this size or less is a rest.
    pub rest_below: Amps,
    /// In series.
    pub cells: u32,
    /// Of the pack. Without it, 3.3 V a cell.
    pub empty: Option<Volts>,
    /// The pack's charge voltage. Without it, 4.2 V a cell, or the gauge's word after a charge.
    pub full: Option<Volts>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Charge,
    Discharge,
    Rest,
}

/// From its first sample to its last.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Phase {
    pub kind: Kind,
    pub start_s: f64,
    pub end_s: f64,
    /// Into the cell, by the trapezoid rule.
    pub charge_mah: f64,
    pub end_voltage_v: Option<f64>,
    pub soc_error_max_pct: Option<f64>,
    /// On the phase that ends a discharge, which rests may have interrupted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accuracy: Option<Accuracy>,
}

/// A sample that has a current.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub at: Seconds,
    pub kind: Kind,
    pub current: Amps,
    pub voltage: Option<Volts>,
    /// Into the cell, since the recording began.
    pub charge: AmpHours,
}

#[derive(Clone, Copy)]
struct Span {
    first: Point,
    last: Point,
    /// When the last unbroken run of its own kind began.
    resumed: Seconds,
    samples: u64,
}

impl Span {
    fn kind(&self) -> Kind {
        self.first.kind
    }

    fn absorb(&mut self, later: Self) {
        self.last = Point { voltage: later.last.voltage.or(self.last.voltage), ..later.last };
        self.resumed = later.resumed;
        self.samples += later.samples;
    }

    fn charge(&self) -> AmpHours {
        self.last.charge - self.first.charge
    }
}

pub struct Phases {
    rest_below: Amps,
    spans: Vec<Span>,
    discharges: Discharges,
}

impl Phases {
    pub fn new(settings: Settings) -> Self {
        let discharges = Discharges::new(settings);
        Self { rest_below: settings.rest_below, spans: Vec::new(), discharges }
    }

    /// `soc` is the reported state of charge, and `learned` whether the gauge says it has learned.
    pub fn push(
        &mut self,
        at: Seconds,
        voltage: Option<Volts>,
        current: Option<Amps>,
        soc: Option<Percent>,
        learned: Option<bool>,
    ) {
        let Some(current) = current else { return self.discharges.miss() };
        let kind = match current {
            _ if current.abs() <= self.rest_below => Kind::Rest,
            Amps(0.0..) => Kind::Charge,
            _ => Kind::Discharge,
        };
        let charge = self.spans.last().map_or(AmpHours::ZERO, |Span { last, .. }| {
            last.charge + (last.current + current) / 2.0 * (at - last.at)
        });
        let point = Point { at, kind, current, voltage, charge };
        self.discharges.push(point, soc, learned);
        let span = Span { first: point, last: point, resumed: at, samples: 1 };
        match self.spans.last_mut() {
            Some(open) if open.kind() == kind => {
                open.absorb(Span { resumed: open.resumed, ..span })
            }
            _ => self.begin(span),
        }
    }

    /// Into the cell so far.
    pub fn charge(&self) -> AmpHours {
        self.spans.last().map_or(AmpHours::ZERO, |span| span.last.charge)
    }

    pub fn stop_at_empty(&mut self) {
        self.discharges.stop_at_empty = true;
    }

    pub fn finish(self) -> Vec<Phase> {
        let mut spans: Vec<Span> = Vec::new();
        // One sample makes no phase. Only now is it known not to be the first of a pulsed load.
        for span in self.spans.into_iter().filter(|span| span.samples > 1) {
            match spans.last_mut() {
                Some(last) if last.kind() == Kind::Rest && span.kind() == Kind::Rest => {
                    last.absorb(span);
                }
                _ => spans.push(span),
            }
        }
        let mut phases: Vec<_> = spans.iter().map(phase).collect();
        for (during, accuracy) in self.discharges.finish() {
            let begun = phases.partition_point(|phase| phase.start_s <= during.end.0);
            let overlapping = phases[..begun].iter_mut().rev();
            let mut overlapping = overlapping.take_while(|phase| phase.end_s >= during.start.0);
            if let Some(phase) = overlapping.find(|phase| phase.kind == Kind::Discharge) {
                phase.soc_error_max_pct = accuracy.error().map(|error| error.max_pct.0);
                phase.accuracy = Some(accuracy);
            }
        }
        phases
    }

    /// Opens a span, unless it takes up one that was only interrupted.
    fn begin(&mut self, span: Span) {
        match self.interrupted(&span) {
            Some(index) => {
                self.spans.truncate(index + 1);
                self.spans[index].absorb(span);
            }
            None => self.spans.push(span),
        }
    }

    fn interrupted(&self, span: &Span) -> Option<usize> {
        /// A rest, a flow the other way, and a rest.
        const MOST_BETWEEN: usize = 3;
        let mut earlier = self.spans.iter().enumerate().rev().take(MOST_BETWEEN + 1);
        let (index, same) = earlier.find(|(_, earlier)| earlier.kind() == span.kind())?;
        let between = &self.spans[index + 1..];
        let pause = span.first.at - same.last.at;
        let is_pulse = same.last.at - same.resumed < BRIEF;
        let others = || between.iter().filter(|other| other.kind() != Kind::Rest);
        // Under a load with regeneration, the larger flow names the phase.
        let is_lesser = |other: &Span| other.charge().abs() <= same.charge().abs();
        let resumes = match between {
            _ if span.kind() == Kind::Rest => false,
            [only] if only.samples == 1 => true,
            _ if others().next().is_none() => pause < BRIEF || (is_pulse && pause < PULSE_SPACING),
            _ => pause < BRIEF && others().all(is_lesser),
        };
        resumes.then_some(index)
    }
}

fn phase(span: &Span) -> Phase {
    Phase {
        kind: span.kind(),
        start_s: span.first.at.0,
        end_s: span.last.at.0,
        // Adding zero turns -0 into 0.
        charge_mah: (span.charge().milli() * 1e3).round() / 1e3 + 0.0,
        end_voltage_v: span.last.voltage.map(|voltage| (voltage.0 * 1e6).round() / 1e6),
        soc_error_max_pct: None,
        accuracy: None,
    }
}

#[cfg(test)]
mod tests {
    use super::Kind::{Charge, Discharge, Rest};
    use super::*;

    /// Each stretch is so many samples, a second apart, of one current. NaN is a blank.
    fn phases(stretches: &[(usize, f64)]) -> Vec<(Kind, f64, f64, f64)> {
        let settings = Settings { rest_below: Amps(0.01), cells: 1, empty: None, full: None };
        let mut phases = Phases::new(settings);
        let currents = stretches.iter().flat_map(|(count, amps)| vec![*amps; *count]);
        for (at, amps) in currents.enumerate() {
            let current = (!amps.is_nan()).then_some(Amps(amps));
            phases.push(Seconds(at as f64), Some(Volts(3.7)), current, None, None);
        }
        phases.finish().iter().map(|p| (p.kind, p.start_s, p.end_s, p.charge_mah)).collect()
    }

    fn kinds(stretches: &[(usize, f64)]) -> Vec<Kind> {
        phases(stretches).iter().map(|phase| phase.0).collect()
    }

    #[test]
    fn charge_is_counted_across_blanks() {
        let found = phases(&[(1000, -1.0), (600, f64::NAN), (2001, -1.0), (99, 0.0), (361, 0.5)]);
        let expected = [
            (Discharge, 0.0, 3600.0, -1000.0),
            (Rest, 3601.0, 3699.0, 0.0),
            (Charge, 3700.0, 4060.0, 50.0),
        ];
        assert_eq!(found, expected);
    }

    #[test]
    fn a_blip_makes_no_phase_but_a_pulse_does() {
        assert_eq!(kinds(&[(99, 0.0), (1, -1.0), (99, 0.0)]), [Rest]);
        assert_eq!(kinds(&[(99, -1.0), (1, 0.0), (99, -1.0), (1, 1.0), (9, -1.0)]), [Discharge]);
        assert_eq!(kinds(&[(99, 0.0), (10, -1.0), (99, 0.0)]), [Rest, Discharge, Rest]);
        assert_eq!(kinds(&[(99, -1.0), (99, 0.0), (99, -1.0)]), [Discharge, Rest, Discharge]);
    }

    #[test]
    fn a_pulsed_load_is_one_discharge() {
        let patterns: [&[(usize, f64)]; 3] = [
            &[(1, -2.0), (4, 0.0)],
            &[(10, -2.0), (200, 0.0)],
            &[(20, -2.0), (5, 0.0), (8, 1.0), (5, 0.0)],
        ];
        for pattern in patterns {
            let load = [&pattern.repeat(200), &pattern[..1]].concat();
            assert_eq!(kinds(&load), [Discharge], "{pattern:?}");
        }
    }
}
