//! Measures a programming pulse in a scope's capture, and judges it against a part's limits.
//!
//! `docs/pulse.md` defines each figure and its uncertainty.

mod edge;
mod figure;
mod measure;
mod outline;
#[cfg(test)]
mod tests;
mod top;
mod trace;

pub use figure::{Figure, FigureKind, Measurement, Outcome, Reading};
pub use measure::measure;

use crate::units::{Percent, Seconds, Volts};

/// Voltages at even steps of time. All must be finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Waveform {
    /// The time of the first sample.
    pub start: Seconds,
    pub step: Seconds,
    pub samples: Vec<Volts>,
    pub scope: Scope,
}

/// What is known of the instrument that took a capture.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scope {
    /// One step of the converter. Without it, it is found from the samples.
    pub resolution: Option<Volts>,
    /// The lowest and highest reading possible: a sample at either is clipped. Without it,
    /// clipping shows only where the noise stops.
    pub range: Option<[Volts; 2]>,
    /// How wrong a voltage may be, as a share of the reading.
    pub gain_error: Percent,
    /// How wrong a voltage may be besides, whatever the reading.
    pub offset_error: Volts,
}

impl Waveform {
    /// From a scope of which nothing is known.
    pub fn new(start: Seconds, step: Seconds, samples: Vec<Volts>) -> Self {
        Self { start, step, samples, scope: Scope::default() }
    }

    /// The time of a sample, or of a place between two.
    pub fn time(&self, index: f64) -> Seconds {
        self.start + self.step * index
    }
}

/// The lowest and the highest value that each figure may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    pub level: [Volts; 2],
    pub time_high: [Seconds; 2],
    pub rise: [Seconds; 2],
    pub fall: [Seconds; 2],
    /// Where they stand.
    pub source: &'static str,
}

impl Limits {
    /// The PGM pulse of the bq27010 and bq27210.
    pub const BQ27X10: Self = Self {
        level: [Volts(20.0), Volts(22.0)],
        time_high: [Seconds(10e-3), Seconds(100e-3)],
        rise: [Seconds(0.5e-3), Seconds(1.5e-3)],
        fall: [Seconds(0.5e-3), Seconds(1.5e-3)],
        source: "bq27010/bq27210 datasheet (SLUS707B), page 3",
    };

    /// The shortest edge allowed, which sets how finely a capture must be sampled.
    fn shortest_edge(&self) -> Seconds {
        self.rise[0].min(self.fall[0])
    }
}
