//! A source-meter: a voltage or a current source that also sinks, and whose limits clamp.

use fastrand::Rng;
use gaugerig_models::units::{Amps, Ohms, Volts};

use super::meter::{Accuracy, Reading, Tolerance};
use super::{Flow, LEADS, Source};

const MOST: Amps = Amps(1.05);
/// A smaller current out of the cell does not make it a load.
const LEAKAGE: Amps = Amps(1e-4);

#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub voltage_accuracy: Accuracy,
    /// On the 1 A range.
    pub current_accuracy: Accuracy,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Output {
    /// The relay is open.
    Open,
    /// Switched off but connected: it holds 0 V, as far as this current lets it.
    Draining(Amps),
    Voltage {
        level: Volts,
        limit: Amps,
    },
    Current {
        level: Amps,
        limit: Volts,
    },
}

#[derive(Clone, Debug)]
pub struct SourceMeter {
    pub output: Output,
    pub remote_sense: bool,
    /// The cell, as it was last seen.
    cell: Source,
    /// Of what it sources, and of what it reads.
    voltage_errors: [Tolerance; 2],
    current_errors: [Tolerance; 2],
    rng: Rng,
    runaway: bool,
}

impl SourceMeter {
    pub fn new(rating: Rating, rng: &mut Rng) -> Self {
        Self {
            output: Output::Open,
            remote_sense: false,
            cell: Source { open: Volts::ZERO, resistance: LEADS },
            voltage_errors: [(); 2].map(|()| Tolerance::draw(rating.voltage_accuracy, rng)),
            current_errors: [(); 2].map(|()| Tolerance::draw(rating.current_accuracy, rng)),
            rng: rng.fork(),
            runaway: false,
        }
    }

    /// From now on it gives all that it can whenever it should charge.
    pub fn run_away(&mut self) {
        self.runaway = true;
    }

    pub fn flow(&mut self, source: Source) -> Flow {
        self.cell = source;
        let current = self.current();
        Flow { source, supplied: current.max(Amps::ZERO), drawn: (-current).max(Amps::ZERO) }
    }

    pub fn is_sinking(&self) -> bool {
        self.current() < -LEAKAGE
    }

    /// A source of 0 A is only a voltmeter.
    pub fn is_sourcing(&self) -> bool {
        match self.output {
            Output::Open | Output::Draining(_) => false,
            Output::Voltage { .. } => !self.is_sinking(),
            Output::Current { level, .. } => level > Amps::ZERO && !self.is_sinking(),
        }
    }

    pub fn is_in_limit(&self) -> bool {
        match self.output {
            Output::Open | Output::Draining(_) => false,
            Output::Voltage { level, limit } => self.holding(level).abs() > self.actual(limit),
            Output::Current { level, limit } => self.holding(limit) < self.actual(level),
        }
    }

    pub fn read(&mut self) -> Reading {
        let current = self.current();
        let voltage = match self.output {
            Output::Open => Volts::ZERO,
            _ => self.cell.voltage(current) + current * self.unsensed_leads(),
        };
        let on_range = self.current_errors[1].widened(decade(current));
        Reading {
            voltage: Volts(self.voltage_errors[1].read(voltage.0, &mut self.rng)),
            current: Amps(on_range.read(current.0, &mut self.rng)),
        }
    }

    fn unsensed_leads(&self) -> Ohms {
        if self.remote_sense { Ohms::ZERO } else { LEADS }
    }

    /// The current that would hold this voltage where it senses.
    fn holding(&self, voltage: Volts) -> Amps {
        let voltage = Volts(self.voltage_errors[0].apply(voltage.0));
        (voltage - self.cell.open) / (self.cell.resistance + self.unsensed_leads())
    }

    fn actual(&self, setting: Amps) -> Amps {
        Amps(self.current_errors[0].widened(decade(setting)).apply(setting.0))
    }

    /// Into the cell.
    fn current(&self) -> Amps {
        let within = |current: Amps, limit: Amps| current.min(limit).max(-limit);
        match self.output {
            Output::Open => Amps::ZERO,
            Output::Draining(limit) => within(self.holding(Volts::ZERO), limit),
            Output::Voltage { level, .. } if self.runaway && level > self.cell.open => MOST,
            Output::Voltage { level, limit } => within(self.holding(level), self.actual(limit)),
            // Under the cell's voltage, the limit makes it a voltage source with nothing to hold it.
            Output::Current { level, limit } => {
                within(self.actual(level).min(self.holding(limit)), MOST)
            }
        }
    }
}

/// The range that a current needs, as a share of the 1 A range.
fn decade(current: Amps) -> f64 {
    let ranges = [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1];
    ranges.into_iter().find(|range| current.0.abs() <= range * 1.05).unwrap_or(1.0)
}
