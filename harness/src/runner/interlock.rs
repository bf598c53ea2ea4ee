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
    (!range.contains(&value)).then(|| match value.to_string() == limit.to_string() {
        true => format!("{name} is just {side} the limit of {limit}"),
        false => format!("{name} is {value}, {side} the limit of {limit}"),
    })
}

#[cfg(test)]
mod tests;
