//! One unit's errors of measurement and of time.

use std::ops::Range;

use fastrand::Rng;
use gaugerig_models::gauge::Terminals;
use gaugerig_models::units::{Celsius, Kelvins, Ohms, Percent, Seconds, Volts};

use super::{Defect, Quirk};

/// The thermistor that TI's parts expect, a Semitec 103AT: its resistance at 25 °C, and its B.
const THERMISTOR: (Ohms, Kelvins) = (Ohms(10e3), Kelvins(3435.0));
/// The parts show no colder temperature than their own lowest.
const COLDEST: Celsius = Celsius(-40.0);

/// How a part's units differ. Each error is drawn evenly from plus or minus its figure.
pub struct Tolerances {
    pub voltage_noise: Volts,
    pub voltage_step: Volts,
    /// Across the sense resistor.
    pub current_noise: Volts,
    /// Of calibrated units, which leave room for the bench's own errors.
    pub typical: Spread,
    /// With [`Quirk::FullTolerances`]: all that a reading may be off, less half its step.
    pub full: Spread,
}

pub struct Spread {
    pub voltage_offset: Volts,
    pub temperature_offset: Kelvins,
    pub current_gain: Percent,
    /// Across the sense resistor.
    pub current_offset: Volts,
    pub clock: Range<Percent>,
}

pub struct Converter {
    tolerances: &'static Tolerances,
    rng: Rng,
    sense: Ohms,
    voltage_offset: Volts,
    temperature_offset: Kelvins,
    current_gain: f64,
    pub current_offset: Volts,
    clock_rate: f64,
    voltage_gain: f64,
    thermistor: Option<(Ohms, Kelvins)>,
}

impl Converter {
    pub fn new(
        tolerances: &'static Tolerances,
        sense: Ohms,
        seed: u64,
        defects: &[Defect],
    ) -> Self {
        let mut rng = Rng::with_seed(seed);
        let full = defects.contains(&Defect::Quirk(Quirk::FullTolerances));
        let spread = if full { &tolerances.full } else { &tolerances.typical };
        let clock = &spread.clock;
        let mut unit = Self {
            tolerances,
            sense,
            voltage_offset: spread.voltage_offset * either_way(&mut rng),
            temperature_offset: spread.temperature_offset * either_way(&mut rng),
            current_gain: 1.0 + spread.current_gain.0 / 100.0 * either_way(&mut rng),
            current_offset: spread.current_offset * either_way(&mut rng),
            clock_rate: 1.0 + (clock.start + (clock.end - clock.start) * rng.f64()).0 / 100.0,
            voltage_gain: 1.0,
            thermistor: None,
            rng,
        };
        let factor = |error: Percent| 1.0 + error.0 / 100.0;
        for defect in defects {
            match *defect {
                Defect::CurrentGain(error) => unit.current_gain *= factor(error),
                Defect::CurrentOffset(error) => unit.current_offset += error * sense,
                Defect::VoltageGain(error) => unit.voltage_gain *= factor(error),
                Defect::VoltageOffset(error) => unit.voltage_offset += error,
                Defect::TemperatureOffset(error) => unit.temperature_offset += error,
                Defect::Thermistor { resistance, beta } => {
                    unit.thermistor = Some((resistance, beta))
                }
                Defect::ClockError(error) => unit.clock_rate *= factor(error),
                _ => {}
            }
        }
        unit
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
        let voltage = real.voltage * self.voltage_gain
            + self.voltage_offset
            + spread.voltage_noise * self.draw();
        let offset = offset + self.current_offset + spread.current_noise * self.draw();
        let temperature =
            self.thermistor.map_or(real.temperature, |it| misread(real.temperature, it));
        Terminals {
            voltage: spread.voltage_step * (voltage / spread.voltage_step).round(),
            current: real.current * self.current_gain + offset / self.sense,
            temperature: temperature + self.temperature_offset,
        }
    }
}

/// The temperature at which the right thermistor has the resistance that this one has.
fn misread(real: Celsius, (resistance, beta): (Ohms, Kelvins)) -> Celsius {
    let inverse = |temperature: Celsius| 1.0 / (temperature - Celsius::ABSOLUTE_ZERO).0;
    let nominal = inverse(Celsius(25.0));
    let exponent = (resistance / THERMISTOR.0).ln() + beta.0 * (inverse(real) - nominal);
    (Celsius::ABSOLUTE_ZERO + Kelvins(1.0 / (nominal + exponent / THERMISTOR.1.0))).max(COLDEST)
}

fn either_way(rng: &mut Rng) -> f64 {
    rng.f64() * 2.0 - 1.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_thermistor_reads_as_the_table_of_the_103at_says() {
        // Semitec's table has 4.160 kΩ at 50 °C, and 3.020 kΩ at 60 °C.
        for (ohms, table) in [(4160.0, 50.0), (3020.0, 60.0)] {
            let read = misread(Celsius(25.0), (Ohms(ohms), Kelvins(4000.0)));
            assert!((read.0 - table).abs() < 0.5, "{read}");
        }
    }
}
