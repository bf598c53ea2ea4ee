//! An electronic load.

use std::time::Duration;

use fastrand::Rng;
use gaugerig_models::units::{AmpHours, Amps, Ohms, Volts, Watts};

use super::meter::{Accuracy, Meter, Reading, Tolerance};
use super::transient::{State, Transient};
use super::{Flow, LEADS, Source, Step};

#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub power: Watts,
    /// Its resistance when it conducts all it can.
    pub saturated: Ohms,
    /// The range that `current_accuracy` is for.
    pub low_range: Amps,
    pub voltage_accuracy: Accuracy,
    pub current_accuracy: Accuracy,
}

/// What the load holds constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Demand {
    Current(Amps),
    Voltage(Volts),
    Resistance(Ohms),
    Power(Watts),
}

/// Where a battery test ends by itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stops {
    pub voltage: Option<Volts>,
    pub charge: Option<AmpHours>,
    pub time: Option<Duration>,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub demand: Demand,
    pub range: Amps,
    /// Sinking starts above this voltage.
    pub von: Volts,
    pub remote_sense: bool,
    pub voltage_limit: Volts,
    pub current_limit: Amps,
    pub stops: Stops,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trip {
    Voltage,
    Current,
    Power,
}

/// Totals since the input last went on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub time: Duration,
    pub charge: AmpHours,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Input {
    Off,
    BelowVon,
    Sinking,
}

#[derive(Clone, Debug)]
pub struct Load {
    pub settings: Settings,
    pub transient: Transient,
    /// If not, it stops sinking under Von, and so holds a cell at about that voltage.
    pub von_latches: bool,
    rating: Rating,
    input: Input,
    trip: Option<Trip>,
    unregulated: bool,
    totals: Totals,
    voltage_error: Tolerance,
    current_error: Tolerance,
    meter: Meter,
}

impl Load {
    pub fn new(rating: Rating, settings: Settings, transient: Transient, rng: &mut Rng) -> Self {
        Self {
            settings,
            transient,
            von_latches: true,
            rating,
            input: Input::Off,
            trip: None,
            unregulated: false,
            totals: Totals::default(),
            voltage_error: Tolerance::draw(rating.voltage_accuracy, rng),
            current_error: Tolerance::draw(rating.current_accuracy, rng),
            meter: Meter::new(rating.voltage_accuracy, rating.current_accuracy, rng),
        }
    }

    pub fn is_on(&self) -> bool {
        self.input != Input::Off
    }

    pub fn is_sinking(&self) -> bool {
        self.input == Input::Sinking
    }

    /// Whether the source cannot give what is asked of it.
    pub fn is_unregulated(&self) -> bool {
        self.is_sinking() && self.unregulated
    }

    /// Why the protection switched the input off, until it next goes on.
    pub fn trip(&self) -> Option<Trip> {
        self.trip
    }

    /// Returns whether there was one.
    pub fn clear_trip(&mut self) -> bool {
        self.trip.take().is_some()
    }

    /// The questionable status bits, on which Rigol and ITECH agree.
    pub fn questionable(&self) -> u16 {
        const VOLTAGE_FAULT: u16 = 1 << 0;
        const OVER_CURRENT: u16 = 1 << 1;
        const REMOTE_SENSE: u16 = 1 << 2;
        const OVER_POWER: u16 = 1 << 3;
        const UNREGULATED: u16 = 1 << 10;
        const OVER_VOLTAGE: u16 = 1 << 12;
        const SHUT_DOWN: u16 = 1 << 13;
        const ABOVE_VON: u16 = 1 << 14;
        let trip = match self.trip() {
            None => 0,
            Some(Trip::Voltage) => SHUT_DOWN | OVER_VOLTAGE | VOLTAGE_FAULT,
            Some(Trip::Current) => SHUT_DOWN | OVER_CURRENT,
            Some(Trip::Power) => SHUT_DOWN | OVER_POWER,
        };
        let bit = |set: bool, mask: u16| if set { mask } else { 0 };
        trip | bit(self.settings.remote_sense, REMOTE_SENSE)
            | bit(self.is_unregulated(), UNREGULATED)
            | bit(self.is_sinking(), ABOVE_VON)
    }

    pub fn totals(&self) -> Totals {
        self.totals
    }

    pub fn reading(&self) -> Reading {
        self.meter.shown()
    }

    pub fn switch(&mut self, on: bool) {
        if !on {
            self.input = Input::Off;
            if let State::Running { .. } = self.transient.state {
                self.transient.state = State::Armed;
            }
        } else if !self.is_on() {
            self.input = Input::BelowVon;
            self.trip = None;
            self.totals = Totals::default();
        }
    }

    fn range_factor(&self) -> f64 {
        self.settings.range / self.rating.low_range
    }

    /// The part of the leads that lies between the cell and where the load senses.
    fn unsensed_leads(&self) -> Ohms {
        if self.settings.remote_sense { Ohms::ZERO } else { LEADS }
    }

    fn sensed(&self, flow: Flow) -> Reading {
        Reading {
            voltage: flow.voltage() - flow.drawn * self.unsensed_leads(),
            current: flow.drawn,
        }
    }

    /// The most that it can draw from `source`.
    fn ceiling(&self, source: Source) -> Amps {
        let short = source.open / (source.resistance + LEADS + self.rating.saturated);
        short.min(self.settings.range * 1.02)
    }

    /// What it draws from `source`.
    pub fn current(&self, source: Source) -> Amps {
        if !self.is_sinking() {
            return Amps::ZERO;
        }
        let (open, resistance) = (source.open, source.resistance + self.unsensed_leads());
        let with_error =
            |current: Amps| Amps(self.current_error.widened(self.range_factor()).apply(current.0));
        let wanted = match self.transient.level().map_or(self.settings.demand, Demand::Current) {
            Demand::Current(current) => with_error(current),
            Demand::Voltage(level) => {
                (open - Volts(self.voltage_error.apply(level.0))) / resistance
            }
            Demand::Resistance(level) => with_error(open / (resistance + level)),
            Demand::Power(power) => match open.0 * open.0 - 4.0 * resistance.0 * power.0 {
                // Past the source's greatest power the voltage collapses.
                ..0.0 => self.ceiling(source),
                discriminant => with_error(power * 2.0 / (open + Volts(discriminant.sqrt()))),
            },
        };
        let held = (open - self.settings.von) / resistance;
        let wanted = if self.von_latches { wanted } else { wanted.min(held) };
        wanted.min(self.ceiling(source)).max(Amps::ZERO)
    }

    /// How long until it changes its current by its own clock.
    pub fn until_change(&self) -> Option<Duration> {
        if !self.is_on() {
            return None;
        }
        let timer = self.settings.stops.time.map(|limit| limit.saturating_sub(self.totals.time));
        timer.into_iter().chain(self.transient.until_edge()).min()
    }

    /// Takes the first reading, so that there is one before the first second is out.
    pub fn power_up(&mut self, flow: Flow) {
        self.meter.show(self.sensed(flow), self.range_factor());
    }

    pub fn advance(&mut self, step: Step, flow: Flow) {
        self.meter.advance(step, self.sensed(flow), self.range_factor());
        if self.is_on() {
            self.totals.time += step.length();
            self.totals.charge += flow.drawn * step.time();
            self.transient.advance(step.length());
        }
    }

    /// Returns whether it started or stopped sinking.
    pub fn protect(&mut self, flow: Flow) -> bool {
        if !self.is_on() {
            return false;
        }
        let (before, sensed) = (self.input, self.sensed(flow));
        let Settings { voltage_limit, current_limit, von, stops, .. } = self.settings;
        self.unregulated = flow.drawn >= self.ceiling(flow.source.carrying(flow.supplied));
        self.trip = if sensed.voltage > voltage_limit {
            Some(Trip::Voltage)
        } else if sensed.current > current_limit {
            Some(Trip::Current)
        } else {
            (sensed.power() > self.rating.power).then_some(Trip::Power)
        };
        let stopped = stops.voltage.is_some_and(|limit| sensed.voltage <= limit)
            || stops.charge.is_some_and(|limit| self.totals.charge >= limit)
            || stops.time.is_some_and(|limit| self.totals.time >= limit);
        if stopped || self.trip.is_some() {
            self.switch(false);
        } else if sensed.voltage > von {
            self.input = Input::Sinking;
        }
        self.input != before
    }
}
