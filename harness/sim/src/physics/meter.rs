//! Tolerances, noise, and the slow beat at which an instrument measures.

use std::time::Duration;

use fastrand::Rng;
use gaugerig_models::units::{Amps, Volts, Watts};

use super::Step;

/// A data sheet's limit, ±(share of the value + offset), in the base unit of what it bounds.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    pub share: f64,
    pub offset: f64,
}

/// One unit's own error.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    gain: f64,
    offset: f64,
    noise: f64,
}

impl Tolerance {
    /// A calibrated instrument sits well inside its data sheet: here, in the inner third.
    pub fn draw(accuracy: Accuracy, rng: &mut Rng) -> Self {
        let mut within = |limit: f64| (2.0 * rng.f64() - 1.0) * limit / 3.0;
        Self {
            gain: 1.0 + within(accuracy.share),
            offset: within(accuracy.offset),
            noise: accuracy.offset / 15.0,
        }
    }

    /// The same converter on a range `factor` times as wide.
    pub fn widened(self, factor: f64) -> Self {
        Self { offset: self.offset * factor, noise: self.noise * factor, ..self }
    }

    pub fn apply(self, value: f64) -> f64 {
        value * self.gain + self.offset
    }

    /// With noise, which is triangular so that it is bounded.
    pub fn read(self, value: f64, rng: &mut Rng) -> f64 {
        self.apply(value) + (rng.f64() - rng.f64()) * self.noise
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub voltage: Volts,
    pub current: Amps,
}

impl Reading {
    pub fn power(self) -> Watts {
        self.voltage * self.current
    }
}

/// Integrates over the end of each second, and shows that for the whole of the next.
#[derive(Clone, Debug)]
pub struct Meter {
    voltage: Tolerance,
    current: Tolerance,
    rng: Rng,
    sum: Reading,
    shown: Reading,
}

impl Meter {
    const APERTURE: Duration = Duration::from_millis(200);

    pub fn new(voltage: Accuracy, current: Accuracy, rng: &mut Rng) -> Self {
        Self {
            voltage: Tolerance::draw(voltage, rng),
            current: Tolerance::draw(current, rng),
            rng: rng.fork(),
            sum: Reading::default(),
            shown: Reading::default(),
        }
    }

    pub fn shown(&self) -> Reading {
        self.shown
    }

    /// `range` is the current range in use, as a multiple of the one that the accuracy is for.
    pub fn advance(&mut self, step: Step, actual: Reading, range: f64) {
        let refresh = Duration::from_secs(step.start.as_secs() + 1);
        let open = step.end.saturating_sub(step.start.max(refresh - Self::APERTURE));
        let weight = open.div_duration_f64(Self::APERTURE);
        self.sum.voltage += actual.voltage * weight;
        self.sum.current += actual.current * weight;
        if step.end == refresh {
            let mean = std::mem::take(&mut self.sum);
            self.show(mean, range);
        }
    }

    /// What is switched off reads exactly zero, and nothing reads below it.
    pub fn show(&mut self, actual: Reading, range: f64) {
        let mut read = |tolerance: Tolerance, value: f64| {
            if value > 0.0 { tolerance.read(value, &mut self.rng).max(0.0) } else { 0.0 }
        };
        self.shown = Reading {
            voltage: Volts(read(self.voltage, actual.voltage.0)),
            current: Amps(read(self.current.widened(range), actual.current.0)),
        };
    }
}
