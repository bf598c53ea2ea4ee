//! One channel of a supply: constant current, then constant voltage where it senses.

use fastrand::Rng;
use gaugerig_models::units::{Amps, Ohms, Volts};

use super::meter::{Accuracy, Meter, Reading, Tolerance};
use super::{Flow, LEADS, Source, Step};

#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub voltage: Volts,
    pub current: Amps,
    pub voltage_accuracy: Accuracy,
    pub current_accuracy: Accuracy,
}

/// A limit past which the output goes off.
#[derive(Clone, Copy, Debug)]
pub struct Protection<T> {
    pub level: T,
    pub enabled: bool,
    pub tripped: bool,
}

impl<T: PartialOrd> Protection<T> {
    pub fn disabled(level: T) -> Self {
        Self { level, enabled: false, tripped: false }
    }

    fn trips_at(&mut self, value: T) -> bool {
        let trips = self.enabled && value > self.level;
        self.tripped |= trips;
        trips
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub on: bool,
    pub voltage: Volts,
    pub current: Amps,
    pub over_voltage: Protection<Volts>,
    pub over_current: Protection<Amps>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regulation {
    Voltage,
    Current,
    /// The cell holds the terminals above the set point.
    Lost,
}

#[derive(Clone, Debug)]
pub struct Supply {
    pub settings: Settings,
    pub rating: Rating,
    pub remote_sense: bool,
    voltage_error: Tolerance,
    current_error: Tolerance,
    meter: Meter,
    regulation: Regulation,
    runaway: bool,
}

impl Supply {
    pub fn new(rating: Rating, settings: Settings, rng: &mut Rng) -> Self {
        Self {
            settings,
            rating,
            remote_sense: false,
            voltage_error: Tolerance::draw(rating.voltage_accuracy, rng),
            current_error: Tolerance::draw(rating.current_accuracy, rng),
            meter: Meter::new(rating.voltage_accuracy, rating.current_accuracy, rng),
            regulation: Regulation::Voltage,
            runaway: false,
        }
    }

    pub fn is_on(&self) -> bool {
        self.settings.on
    }

    pub fn reading(&self) -> Reading {
        self.meter.shown()
    }

    pub fn regulation(&self) -> Regulation {
        self.regulation
    }

    /// From now on only the output switch works.
    pub fn run_away(&mut self) {
        self.runaway = true;
    }

    /// The voltage and current that it really regulates to.
    fn targets(&self) -> (Volts, Amps) {
        if self.runaway {
            return (self.rating.voltage, self.rating.current);
        }
        let current = self.current_error.apply(self.settings.current.0).max(0.0);
        (Volts(self.voltage_error.apply(self.settings.voltage.0)), Amps(current))
    }

    /// What it drives into `source` while it is on. It cannot sink.
    pub fn current(&self, source: Source) -> Amps {
        let (voltage, limit) = self.targets();
        ((voltage - source.open) / (source.resistance + self.unsensed_leads()))
            .min(limit)
            .max(Amps::ZERO)
    }

    /// What a light load sees.
    pub fn rail(&self) -> Volts {
        if self.is_on() { self.targets().0 } else { Volts::ZERO }
    }

    /// What it puts out with nothing wired to it.
    fn unloaded(&self) -> Reading {
        Reading { voltage: self.targets().0, current: Amps::ZERO }
    }

    fn unsensed_leads(&self) -> Ohms {
        if self.remote_sense { Ohms::ZERO } else { LEADS }
    }

    fn sensed(&self, flow: Flow) -> Reading {
        Reading {
            voltage: flow.voltage() + flow.supplied * self.unsensed_leads(),
            current: flow.supplied,
        }
    }

    /// `flow` is none for a channel that is wired to nothing.
    pub fn advance(&mut self, step: Step, flow: Option<Flow>) {
        let actual = match flow {
            _ if !self.is_on() => Reading::default(),
            Some(flow) => self.sensed(flow),
            None => self.unloaded(),
        };
        self.meter.advance(step, actual, 1.0);
    }

    /// Returns whether the output went off.
    pub fn protect(&mut self, flow: Option<Flow>) -> bool {
        if !self.is_on() {
            self.regulation = Regulation::Voltage;
            return false;
        }
        let Reading { voltage, current } = flow.map_or(self.unloaded(), |it| self.sensed(it));
        self.regulation = match flow {
            Some(_) if current >= self.targets().1 => Regulation::Current,
            Some(_) if current == Amps::ZERO => Regulation::Lost,
            _ => Regulation::Voltage,
        };
        let Settings { on, over_voltage, over_current, .. } = &mut self.settings;
        *on = self.runaway || !(over_voltage.trips_at(voltage) | over_current.trips_at(current));
        !*on
    }
}
