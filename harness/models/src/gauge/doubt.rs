//! How far the charge that a healthy gauge counts may be from what its current readings add up to.

use crate::units::{AmpHours, Amps, Seconds};

/// A gauge's coulomb counter, as its current register shows it.
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    /// The share by which its clock may be off.
    pub clock_error: f64,
    /// One count of the current register.
    pub resolution: Amps,
    /// The time from one current reading to the next.
    pub period: Seconds,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ChargeDoubt {
    /// Since the charge was last known.
    pub gathered: AmpHours,
    /// The largest current since then.
    peak: Amps,
    /// The time from the last sample but one.
    interval: Seconds,
}

impl ChargeDoubt {
    /// Gathers the doubt from one sample's current to the next one's, and returns it.
    pub fn grow(
        &mut self,
        counter: Counter,
        elapsed: Seconds,
        [before, after]: [Amps; 2],
    ) -> AmpHours {
        let current = after.abs();
        let rounding = if current > Amps::ZERO { counter.resolution / 2.0 } else { Amps::ZERO };
        // A new reading came at some moment between the two samples. Noise averages out.
        let change = ((after - before).abs() - counter.resolution * 4.0).max(Amps::ZERO);
        let more = (current * counter.clock_error + rounding + change / 2.0) * elapsed;
        self.gathered += more;
        self.peak = self.peak.max(current);
        self.interval = elapsed;
        more
    }

    /// What the gauge has counted and its current has yet to show, or the other way round.
    pub fn lag(&self, counter: Counter) -> AmpHours {
        self.peak * (counter.period + self.interval) * 2.0
    }

    /// The charge is known again, while `current` flows.
    pub fn anchor(&mut self, current: Amps) {
        (self.gathered, self.peak) = (AmpHours::ZERO, current.abs());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubt_grows_with_the_clock_the_rounding_and_each_change_until_it_is_anchored() {
        let counter = Counter { clock_error: 0.02, resolution: Amps(0.002), period: Seconds(1.0) };
        let mut doubt = ChargeDoubt::default();
        let mut hour =
            |amps: [f64; 2]| doubt.grow(counter, Seconds::HOUR, amps.map(Amps)).milli().round();
        assert_eq!([[0.0; 2], [-1.0; 2], [0.9, 1.0]].map(&mut hour), [0.0, 21.0, 21.0 + 46.0]);
        doubt.anchor(Amps::ZERO);
        assert_eq!([doubt.gathered, doubt.lag(counter)], [AmpHours::ZERO; 2]);
    }
}
