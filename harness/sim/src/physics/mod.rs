//! What supplies, loads and chambers do, whatever commands they take.

pub mod chamber;
pub mod load;
pub mod meter;
pub mod pgm;
pub mod source_meter;
pub mod supply;
pub mod transient;

use std::time::Duration;

use gaugerig_models::cell::Cell;
use gaugerig_models::units::{Amps, Ohms, Seconds, Volts};

use load::Load;
use supply::Supply;

/// Out and back, between an instrument and the cell: about a metre of 2 mm² pair.
pub const LEADS: Ohms = Ohms(0.02);

/// A stretch of bench time that crosses no whole second.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub start: Duration,
    pub end: Duration,
}

impl Step {
    pub fn length(self) -> Duration {
        self.end - self.start
    }

    pub fn time(self) -> Seconds {
        Seconds(self.length().as_secs_f64())
    }
}

/// A voltage behind a resistance.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub open: Volts,
    pub resistance: Ohms,
}

impl Source {
    pub fn of(cell: &Cell) -> Self {
        let (open, resistance) = cell.thevenin();
        Self { open, resistance }
    }

    pub fn voltage(self, inward: Amps) -> Volts {
        self.open + inward * self.resistance
    }

    /// The source as it looks to one instrument while another drives `inward`.
    fn carrying(self, inward: Amps) -> Self {
        Self { open: self.voltage(inward), ..self }
    }
}

/// The currents at one moment.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub source: Source,
    pub supplied: Amps,
    pub drawn: Amps,
}

impl Flow {
    /// Two instruments that are both on pull on each other; this many rounds settle them.
    const ROUNDS: usize = 32;

    pub fn solve(source: Source, supply: Option<&Supply>, load: Option<&Load>) -> Self {
        let (supply, load) = (supply.filter(|it| it.is_on()), load.filter(|it| it.is_on()));
        let rounds = if supply.is_some() && load.is_some() { Self::ROUNDS } else { 1 };
        let (mut supplied, mut drawn) = (Amps::ZERO, Amps::ZERO);
        for _ in 0..rounds {
            supplied = supply.map_or(Amps::ZERO, |it| it.current(source.carrying(-drawn)));
            drawn = load.map_or(Amps::ZERO, |it| it.current(source.carrying(supplied)));
        }
        Self { source, supplied, drawn }
    }

    /// Into the cell.
    pub fn current(self) -> Amps {
        self.supplied - self.drawn
    }

    /// At the cell.
    pub fn voltage(self) -> Volts {
        self.source.voltage(self.current())
    }
}
