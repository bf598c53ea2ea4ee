//! One unit's errors of measurement and of time.

use std::ops::Range;

use fastrand::Rng;
use gaugerig_models::gauge::Terminals;
use gaugerig_models::units::{Kelvins, Ohms, Percent, Seconds, Volts};

/// The spread of a part's units. Each error is drawn evenly from plus or minus its figure.
pub struct Tolerances {
    pub voltage_offset: Volts,
    pub voltage_noise: Volts,
    pub voltage_step: Volts,
    pub temperature_offset: Kelvins,
    pub current_gain: Percent,
    /// Across the sense resistor, as is the noise.
    pub current_offset: Volts,
    pub current_noise: Volts,
    pub clock: Range<Percent>,
}

pub struct Converter {
    tolerances: &'static Tolerances,
    rng: Rng,
    sense: Ohms,
    voltage_offset: Volts,
    temperature_offset: Kelvins,
    pub current_gain: f64,
    pub current_offset: Volts,
    clock_rate: f64,
}

impl Converter {
    pub fn new(tolerances: &'static Tolerances, sense: Ohms, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let clock = &tolerances.clock;
        Self {
            tolerances,
            sense,
            voltage_offset: tolerances.voltage_offset * either_way(&mut rng),
            temperature_offset: tolerances.temperature_offset * either_way(&mut rng),
            current_gain: 1.0 + tolerances.current_gain.0 / 100.0 * either_way(&mut rng),
            current_offset: tolerances.current_offset * either_way(&mut rng),
            clock_rate: 1.0 + (clock.start + (clock.end - clock.start) * rng.f64()).0 / 100.0,
            rng,
        }
    }

    /// A number from -1 to 1.
    pub fn draw(&mut self) -> f64 {
        either_way(&mut self.rng)
    }

    /// `time` on the unit's own clock.
    pub fn time(&self, time: Seconds) -> Seconds {
        time * self.clock_rate
    }

    /// `offset` is a further voltage in series with the sense resistor.
    pub fn measure(&mut self, real: Terminals, offset: Volts) -> Terminals {
        let spread = self.tolerances;
        let voltage = real.voltage + self.voltage_offset + spread.voltage_noise * self.draw();
        let offset = offset + self.current_offset + spread.current_noise * self.draw();
        Terminals {
            voltage: spread.voltage_step * (voltage / spread.voltage_step).round(),
            current: real.current * self.current_gain + offset / self.sense,
            temperature: real.temperature + self.temperature_offset,
        }
    }
}

fn either_way(rng: &mut Rng) -> f64 {
    rng.f64() * 2.0 - 1.0
}
