//! When a rest allows an OCV reading, and what the reading gives (theory 2.2).

use super::State;
use super::modes::{Mode, Modes};
use super::qmax::Attempt;
use super::slope::Slope;
use crate::bq27510::rules;
use crate::gauge::Notes;
use crate::units::{AmpHours, Amps, Celsius, Percent, Seconds, Volts};

pub const RELAXATION: Seconds = Seconds(1800.0);
/// In each second.
pub const SETTLED_SLOPE: Volts = Volts(4e-6);
pub const LATEST_READING: Seconds = Seconds(5.0 * 3600.0);
const READING_PERIOD: Seconds = Seconds(100.0);
/// A shorter pause is no rest that anyone meant.
const WORTH_A_WORD: Seconds = Seconds(300.0);

#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub voltage: Volts,
    pub temperature: Celsius,
    pub depth: Percent,
    /// [`State::passed`] at the time.
    pub passed: AmpHours,
    /// False if IT_ENABLE took it from a cell that had not settled.
    pub settled: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Rests {
    /// From before the latest flow.
    pub earlier: Option<Reading>,
    /// Why the latest rest, and the most telling one since `earlier`, gave no reading.
    pub just_missed: Option<String>,
    pub missed: Option<(Seconds, String)>,
    /// The latest attempt at Qmax in the rest that has just ended.
    pub last_attempt: Option<Attempt>,
    pub this: Rest,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rest {
    /// Whether it began before the gauge was met.
    pub age_unknown: bool,
    pub slope: Slope,
    /// How long a reading has been allowed.
    pub open_for: Option<Seconds>,
    pub since_reading: Option<Seconds>,
    /// The one to keep for the next update of Qmax.
    pub reading: Option<Reading>,
    pub attempt: Option<Attempt>,
}

pub fn minutes(time: Seconds) -> String {
    format!("{:.0} min", time / Seconds::MINUTE)
}

fn speed(slope: Volts) -> String {
    format!("{:.1} µV/s", slope.0 * 1e6)
}

fn after(flow: Option<Mode>) -> &'static str {
    match flow {
        Some(Mode::Charge) => "after the charge",
        Some(Mode::Discharge) => "after the discharge",
        _ => "at the start",
    }
}

impl State {
    /// Whether a spike of current would spoil a voltage.
    fn is_loaded(&self) -> bool {
        let (current, settings) = (self.input.current, &self.settings);
        current > settings.charge_threshold || -current > settings.discharge_threshold
    }

    pub(super) fn follow_rest(&mut self, time: Seconds, notes: &mut Notes) {
        if self.modes.rested == Seconds::ZERO {
            return;
        }
        let loaded = self.is_loaded();
        let (rest, modes) = (&mut self.rests.this, &self.modes);
        if !loaded {
            rest.slope.push(time, self.input.voltage);
        }
        rest.open_for.iter_mut().chain(&mut rest.since_reading).for_each(|age| *age += time);
        if rest.open_for.is_some() || modes.relaxed < RELAXATION {
            return;
        }
        let why = match rest.slope.per_second {
            Some(slope) if slope < SETTLED_SLOPE => {
                format!("the voltage moves at {} (needs under 4)", speed(slope))
            }
            _ if modes.relaxed >= LATEST_READING => "the gauge waits no more than 5 h".to_owned(),
            _ => return,
        };
        rest.open_for = Some(Seconds::ZERO);
        let (rested, when) = (minutes(modes.rested), after(modes.last_flow));
        let message = format!("OCV may be read from here, {rested} into the rest {when}: {why}");
        notes.finding(&rules::OCV_WINDOW, message);
    }

    /// For a gauge that takes its first reading `latency` after it may.
    pub(in crate::bq27510) fn reading_is_due(&self, latency: Seconds) -> bool {
        let rest = &self.rests.this;
        let due = match (rest.since_reading, rest.open_for) {
            (Some(since), _) => since >= READING_PERIOD,
            (None, Some(open)) => open >= latency || self.modes.relaxed >= LATEST_READING,
            (None, None) => false,
        };
        due && !self.is_loaded()
    }

    pub fn read_ocv(&mut self, notes: &mut Notes) {
        let reading = self.take_reading(|drop| drop);
        let first = self.rests.this.since_reading.replace(Seconds::ZERO).is_none();
        if first {
            let Reading { voltage, temperature, depth, .. } = reading;
            let rested = minutes(self.modes.rested);
            let message = format!(
                "OCV read {rested} into the rest: {voltage} at {temperature}, {:.1} % discharged",
                depth.0
            );
            notes.finding(&rules::OCV_READING, message);
        }
        if std::mem::take(&mut self.capacity.awaits_full_depth) {
            self.pack.full_depth = reading.depth;
            self.save_pack();
        }
        self.attempt_qmax(reading, notes);
        let kept = &mut self.rests.this.reading;
        if reading.flaw().is_none() || kept.is_none_or(|it| it.flaw().is_some()) {
            *kept = Some(reading);
        }
        (self.control.voltage_ok, self.control.ra_disabled) = (false, false);
        self.simulate();
    }

    /// Sets DOD0. `correction` gives the voltage to take off, from I × R.
    fn take_reading(&mut self, correction: impl Fn(Volts) -> Volts) -> Reading {
        let (input, rough) = (self.input, self.chemistry.depth_at(self.input.voltage));
        let drop = input.current * self.resistance(rough, input.temperature);
        let voltage = input.voltage - correction(drop);
        let depth = self.chemistry.depth_at(voltage);
        self.known_depth = (depth, self.passed);
        Reading {
            voltage,
            temperature: input.temperature,
            depth,
            passed: self.passed,
            settled: true,
        }
    }

    pub(super) fn read_at_insertion(&mut self) {
        let charging = self.input.current > Amps::ZERO;
        let factor =
            if charging { "transient_factor_charge" } else { "transient_factor_discharge" };
        let (share, most) = (self.flash.value(factor) / 255.0, self.flash.typed("max_ir_correct"));
        let reading = self.take_reading(|drop| (drop * share).min(most));
        self.rests.this.age_unknown = true;
        self.rests.earlier = (self.control.enabled && !self.is_loaded()).then_some(reading);
        self.simulate();
    }

    /// IT_ENABLE does not wait for the cell to settle.
    pub(super) fn read_at_once(&mut self) {
        let (reading, rest) = (self.take_reading(|drop| drop), &mut self.rests.this);
        let settled = rest.age_unknown || rest.open_for.is_some() || rest.since_reading.is_some();
        (rest.reading, rest.attempt) = (None, None);
        self.rests.earlier = Some(Reading { settled, ..reading });
        self.rests.missed = None;
        self.simulate();
    }

    pub(super) fn end_rest(&mut self, modes: Modes, notes: &mut Notes) {
        let rest = std::mem::take(&mut self.rests.this);
        (self.rests.last_attempt, self.rests.just_missed) = (rest.attempt, None);
        if rest.reading.is_some() {
            (self.rests.earlier, self.rests.missed) = (rest.reading, None);
        } else if rest.since_reading.is_none() && !rest.age_unknown {
            self.miss_reading(&rest, modes, notes);
        }
        let usable = self.rests.earlier.is_some_and(|reading| reading.flaw().is_none());
        self.control.voltage_ok = self.control.enabled && usable;
    }

    fn miss_reading(&mut self, rest: &Rest, modes: Modes, notes: &mut Notes) {
        let why = match (rest.open_for, rest.slope.per_second) {
            (Some(open), _) => format!(
                "the rule had allowed one for only {}, and gauges take 10 to 40 min longer",
                minutes(open)
            ),
            (None, Some(slope)) if modes.relaxed >= RELAXATION => {
                format!("the voltage was still moving at {} (needs under 4)", speed(slope))
            }
            _ => {
                let least = modes.relax_time(&self.settings) + RELAXATION;
                format!("none is taken in the first {}", minutes(least))
            }
        };
        let (when, length) = (after(modes.last_flow), minutes(modes.rested));
        let missed = format!("the rest {when} ended after {length} with no OCV reading: {why}");
        let passed =
            self.rests.earlier.map_or(AmpHours::ZERO, |it| (self.passed - it.passed).abs());
        let turned = modes.last_flow != self.modes.last_flow && passed >= self.least_charge();
        if self.control.enabled && (turned || modes.rested >= WORTH_A_WORD) {
            notes.finding(&rules::QMAX_UPDATE, format!("Qmax not updated: {missed}"));
        }
        // Of the rests that could have given Qmax, the longest came nearest.
        if turned && self.rests.missed.as_ref().is_none_or(|(longest, _)| modes.rested > *longest) {
            self.rests.missed = Some((modes.rested, missed.clone()));
        }
        self.rests.just_missed = Some(missed);
    }
}
