//! Compensation for load, cold and age: appendices A and B of TI's application report.

use super::coefficients::{Coefficients, DCGN, DCOFF, EDVT, GAF, TCGN};
use crate::units::{AmpHours, Amps, Celsius, Kelvins, Seconds, Volts};

impl Coefficients {
    fn cold(&self, temperature: Celsius) -> Kelvins {
        (self.cold_threshold() - temperature).max(Kelvins::ZERO)
    }

    /// The CEDV register: equations. `load` is without sign.
    pub fn cedv(&self, load: Amps, temperature: Celsius) -> Volts {
        let rate = load * Seconds::HOUR / self.design_capacity().max(self.charge_count());
        let cold_factor = 1.0 + self.cold(temperature).0 * self.value(EDVT) / 128.0;
        (self.edv1() - self.edv1_drop() * rate * cold_factor).max(Volts::ZERO)
    }

    /// The voltage at which EDV1 is detected.
    pub fn edv1_threshold(&self, load: Amps, temperature: Celsius) -> Volts {
        self.cedv(load, temperature).max(self.edvf() + Volts(0.032))
    }

    /// The capacity that this load cannot reach: equations B-1 to B-3. `load` is without sign.
    pub fn dcmp(&self, load: Amps, temperature: Celsius, cycles: u16) -> AmpHours {
        let (gain, cold_gain) = (self.value(DCGN) / 256.0, self.value(TCGN) / 32.0);
        let cold_factor = 1.0 + cold_gain * self.cold(temperature).0;
        let age_factor = 1.0 + cold_gain * f64::from(cycles) / 16.0 * self.value(GAF);
        let offset = self.design_capacity() * (self.value(DCOFF) / 8.0) * gain;
        (load * Seconds::HOUR * gain * age_factor * cold_factor - offset).max(AmpHours::ZERO)
    }
}
