//! Checks every sample against the limits, whatever the sequence is doing.

use std::fmt::Display;
use std::ops::RangeInclusive;

use gaugerig_models::units::{Amps, Celsius, Seconds};

use crate::bench::Uncertainty;
use crate::recording::Sample;
use crate::rig::Limits;

/// Readings may stay away for this long, and for this many samples, before the run stops.
const LONGEST_SILENCE: Seconds = Seconds(4.0);
const MOST_SILENT_SAMPLES: u32 = 2;

pub struct Interlock {
    limits: Limits,
    /// A set point at a limit is allowed, so a current trips once it is surely beyond.
    most_charge: Amps,
    most_discharge: Amps,
    last_whole: Seconds,
    silent_samples: u32,
}

impl Interlock {
    pub fn new(limits: &Limits, bench: &Uncertainty) -> Self {
        Self {
            limits: limits.clone(),
            most_charge: limits.charge + bench.charge_current.at(limits.charge) * 2.0,
            most_discharge: limits.discharge + bench.discharge_current.at(limits.discharge) * 2.0,
            last_whole: Seconds::ZERO,
            silent_samples: 0,
        }
    }

    /// Why the run must stop, if it must. `gauge_temperature` serves only where the bench has
    /// none, and `failure` says what could not be read.
    pub fn check(
        &mut self,
        sample: &Sample,
        gauge_temperature: Option<Celsius>,
        failure: Option<&str>,
    ) -> Option<String> {
        let mut temperatures = [
            ("the cell's temperature", sample.temperature),
            ("the chamber's temperature", sample.ambient),
            ("the gauge's temperature", gauge_temperature),
        ];
        if sample.temperature.or(sample.ambient).is_some() {
            temperatures[2].1 = None;
        }
        let too_hot_or_cold = |range| {
            temperatures.iter().find_map(|(name, reading)| outside(name, (*reading)?, range))
        };
        let beyond =
            (sample.voltage.and_then(|it| outside("the voltage", it, &self.limits.voltage)))
                .or_else(|| self.too_much(sample.current?))
                .or_else(|| too_hot_or_cold(self.limits.temperature.as_ref()?));
        if beyond.is_some() {
            self.silent_samples = 0;
            return beyond;
        }
        let unwatched = temperatures.iter().all(|(_, reading)| reading.is_none());
        let missing = failure
            .or(sample.voltage.is_none().then_some("there is no voltage reading"))
            .or(sample.current.is_none().then_some("there is no current reading"))
            .or((unwatched && self.limits.temperature.is_some())
                .then_some("there is no temperature"));
        self.watch_silence(sample.at, missing)
    }

    /// For a run whose time does not start at zero.
    pub fn start_at(&mut self, at: Seconds) {
        self.last_whole = at;
    }

    /// Whether the last sample lacked nothing, or tripped on a limit rather than on silence.
    pub fn is_whole(&self) -> bool {
        self.silent_samples == 0
    }

    fn too_much(&self, current: Amps) -> Option<String> {
        let (name, most, limit) = match current > Amps::ZERO {
            true => ("charge", self.most_charge, self.limits.charge),
            false => ("discharge", self.most_discharge, self.limits.discharge),
        };
        (current.abs() > most)
            .then(|| format!("the {name} current is {}, over the limit of {limit}", current.abs()))
    }

    fn watch_silence(&mut self, at: Seconds, missing: Option<&str>) -> Option<String> {
        let Some(cause) = missing else {
            (self.last_whole, self.silent_samples) = (at, 0);
            return None;
        };
        self.silent_samples += 1;
        let silence = at - self.last_whole;
        (self.silent_samples > MOST_SILENT_SAMPLES && silence > LONGEST_SILENCE)
            .then(|| format!("readings stopped {silence} ago: {cause}"))
    }
}

fn outside<T: PartialOrd + Display>(
    name: &str,
    value: T,
    range: &RangeInclusive<T>,
) -> Option<String> {
    let (side, limit) =
        if value > *range.end() { ("over", range.end()) } else { ("under", range.start()) };
    (!range.contains(&value)).then(|| format!("{name} is {value}, {side} the limit of {limit}"))
}

#[cfg(test)]
mod tests {
    use gaugerig_models::units::Volts;

    use super::*;

    fn interlock() -> Interlock {
        let limits = Limits {
            voltage: Volts(2.5)..=Volts(4.25),
            charge: Amps(1.0),
            discharge: Amps(3.0),
            temperature: Some(Celsius(0.0)..=Celsius(45.0)),
        };
        Interlock {
            most_charge: Amps(1.01),
            most_discharge: Amps(3.01),
            limits,
            last_whole: Seconds::ZERO,
            silent_samples: 0,
        }
    }

    fn sample(at: f64, volts: f64, amps: f64, celsius: f64) -> Sample {
        Sample {
            at: Seconds(at),
            voltage: Some(Volts(volts)),
            current: Some(Amps(amps)),
            ambient: Some(Celsius(celsius)),
            ..Sample::default()
        }
    }

    #[test]
    fn trips_on_the_first_sample_past_any_limit() {
        let trip = |volts, amps, celsius| {
            interlock().check(&sample(1.0, volts, amps, celsius), None, None)
        };
        assert_eq!(trip(4.25, 1.0, 45.0), None);
        assert_eq!(trip(2.5, -3.0, 0.0), None);
        for (tripped, cause) in [
            (trip(4.251, 0.0, 25.0), "voltage is 4.251 V, over"),
            (trip(2.499, 0.0, 25.0), "voltage is 2.499 V, under"),
            (trip(f64::NAN, 0.0, 25.0), "voltage is NaN"),
            (trip(3.7, 1.02, 25.0), "charge current is 1.02 A"),
            (trip(3.7, -3.02, 25.0), "discharge current is 3.02 A"),
            (trip(3.7, 0.0, 45.1), "45.1 °C, over"),
            (trip(3.7, 0.0, -0.1), "-0.1 °C, under"),
        ] {
            assert!(tripped.as_ref().is_some_and(|it| it.contains(cause)), "{tripped:?}: {cause}");
        }
    }

    #[test]
    fn the_gauges_temperature_counts_only_without_the_benchs() {
        let mut sample = sample(1.0, 3.7, 0.0, 25.0);
        assert_eq!(interlock().check(&sample, Some(Celsius(80.0)), None), None);
        sample.ambient = None;
        assert!(interlock().check(&sample, Some(Celsius(80.0)), None).is_some());
    }

    #[test]
    fn rides_out_a_few_lost_readings_and_trips_on_silence() {
        let blanks: [fn(&mut Sample); 3] =
            [|it| it.voltage = None, |it| it.current = None, |it| it.ambient = None];
        for blank in blanks {
            let mut interlock = interlock();
            let first_trip = (1..20).find(|second| {
                let mut sample = sample(f64::from(*second), 3.7, 0.0, 25.0);
                if *second != 4 {
                    blank(&mut sample);
                }
                interlock.check(&sample, None, None).is_some()
            });
            assert_eq!(first_trip, Some(9));
        }
    }
}
