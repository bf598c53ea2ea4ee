//! Does the gauge measure right? Its readings against the bench's, where the signal is steady.

use gaugerig_models::gauge::{Accuracy, Basis, Measured};
use gaugerig_models::units::{Amps, Dimension, Ohms, Percent, Quantity, Seconds, Volts};

use super::result::{Check, Kind, Verdict};
use super::{Bound, Worst};
use crate::bench::Uncertainty;
use crate::recording::Sample;

/// Readings are compared as means over this time, or the gauge's settling time if that is longer.
/// The block before must be steady too, as a gauge's readings lag.
const BLOCK: Seconds = Seconds(15.0);
const FEWEST_SAMPLES: u32 = 3;

/// What may lie between the bench's voltage terminals and the gauge's, besides the sense resistor.
const WIRING: Ohms = Ohms(0.05);

/// How long a cell must rest at a steady temperature before the gauge on it is as warm as a probe
/// on the cell, and as the air.
const SOAK_WITH_PROBE: Seconds = Seconds(600.0);
const SOAK_IN_AIR: Seconds = Seconds(1800.0);

pub struct Measurement {
    accuracy: &'static Accuracy,
    bench: Uncertainty,
    sense: Ohms,
    sense_tolerance: Percent,
    /// Voltage, current and temperature.
    channels: [Channel; 3],
    block: Seconds,
    block_start: Seconds,
    /// Since when the cell has rested near which temperature.
    soak: Option<(Seconds, f64)>,
    has_probe: bool,
    pulsed: bool,
}

/// One quantity. Values are in its dimension's base unit.
struct Channel {
    name: &'static str,
    register: &'static str,
    dimension: Dimension,
    basis: Basis,
    block: Block,
    previous: Block,
    check: Option<Check>,
    /// The error that came nearest to its limit or furthest past it, that limit, and the uncertainty.
    nearest: [f64; 3],
    unresolved: bool,
}

#[derive(Clone, Copy, Default)]
struct Block {
    count: u32,
    bench_sum: f64,
    gauge_sum: f64,
    lowest: f64,
    highest: f64,
}

impl Block {
    fn push(&mut self, bench: f64, gauge: f64) {
        if self.count == 0 {
            (self.lowest, self.highest) = (bench, bench);
        }
        self.count += 1;
        self.bench_sum += bench;
        self.gauge_sum += gauge;
        (self.lowest, self.highest) = (self.lowest.min(bench), self.highest.max(bench));
    }
}

/// A finished block.
#[derive(Clone, Copy)]
struct Means {
    bench: f64,
    gauge: f64,
    /// Of the bench's readings, over this block and the one before.
    spread: f64,
}

impl Channel {
    fn close(&mut self) -> Option<Means> {
        let block = std::mem::take(&mut self.block);
        let previous = std::mem::replace(&mut self.previous, block);
        (block.count.min(previous.count) >= FEWEST_SAMPLES).then(|| Means {
            bench: block.bench_sum / f64::from(block.count),
            gauge: block.gauge_sum / f64::from(block.count),
            spread: block.highest.max(previous.highest) - block.lowest.min(previous.lowest),
        })
    }

    fn show(&self, value: f64) -> Quantity {
        Quantity::new(value, self.dimension)
    }

    fn show_difference(&self, value: f64) -> Quantity {
        match self.dimension {
            Dimension::Temperature => Quantity::new(value, Dimension::TemperatureDifference),
            _ => self.show(value),
        }
    }

    /// A limit that is only our own fails a gauge when it is missed by as much again.
    fn leeway(&self) -> f64 {
        match self.basis {
            Basis::Documented => 1.0,
            Basis::Assumed => 2.0,
        }
    }

    fn judge(&mut self, at: Seconds, means: Means, limit: f64, uncertainty: f64) {
        // The gauge's readings lag by up to a third of the two blocks.
        let uncertainty = uncertainty + means.spread / 3.0;
        let error = (means.gauge - means.bench).abs();
        let verdict = if error + uncertainty <= limit {
            Verdict::Pass
        } else if error - uncertainty > limit * self.leeway() {
            Verdict::Fail
        } else if error - uncertainty > limit || uncertainty <= limit / 2.0 {
            Verdict::Inconclusive
        } else {
            // Not even a perfect gauge could be sure to pass here, so this says nothing of it.
            self.unresolved = true;
            return;
        };
        if error * self.nearest[1] >= self.nearest[0] * limit {
            self.nearest = [error, limit, uncertainty];
        }
        let mut check = (self.check.take()).unwrap_or_else(|| {
            Check::new(Kind::Measurement, self.name, Verdict::Pass, at, String::new())
        });
        check.merge(verdict, at, || {
            format!(
                "{}: gauge {} against bench {}; {} apart, where the limit is {} and the bench is good to {}",
                self.register,
                self.show(means.gauge),
                self.show(means.bench),
                self.show_difference(error),
                self.show_difference(limit),
                self.show_difference(uncertainty),
            )
        });
        self.check = Some(check);
    }
}

impl Measurement {
    pub fn new(
        accuracy: &'static Accuracy,
        bench: Uncertainty,
        sense: Ohms,
        sense_tolerance: Percent,
        settling: Seconds,
    ) -> Self {
        let channel = |index: usize, name, dimension| Channel {
            name,
            register: accuracy.registers[index],
            dimension,
            basis: accuracy.basis[index],
            block: Block::default(),
            previous: Block::default(),
            check: None,
            nearest: [0.0, 1.0, 0.0],
            unresolved: false,
        };
        let channels = [
            channel(0, "voltage", Dimension::Voltage),
            channel(1, "current", Dimension::Current),
            channel(2, "temperature", Dimension::Temperature),
        ];
        Self {
            accuracy,
            bench,
            sense,
            sense_tolerance,
            channels,
            block: BLOCK.max(settling),
            block_start: Seconds::ZERO,
            soak: None,
            has_probe: false,
            pulsed: false,
        }
    }

    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.channels.iter().filter_map(|channel| channel.check.as_ref())
    }

    /// The outputs go off between two steps, which a gauge's mean sees and the samples may miss.
    pub fn begin_step(&mut self, pulsed: bool) {
        let [_, Channel { block, .. }, _] = &mut self.channels;
        (block.lowest, block.highest) = (block.lowest.min(0.0), block.highest.max(0.0));
        self.pulsed = pulsed;
    }

    /// Nothing from before `at` says that a signal is steady.
    pub fn restart(&mut self, at: Seconds) {
        self.forget();
        self.block_start = at;
    }

    pub fn push(&mut self, sample: &Sample, gauge: &Measured) {
        if sample.at - self.block_start >= self.block {
            self.close_block();
            if sample.at - self.block_start >= self.block * 2.0 {
                self.forget();
            }
            self.block_start = sample.at;
        }
        if self.pulsed {
            return self.forget();
        }
        let temperature = sample.temperature.or(sample.ambient);
        self.has_probe = sample.temperature.is_some();
        if sample.current.is_some_and(|current| current != Amps::ZERO) {
            self.soak = None;
        } else if let Some(now) = temperature {
            let steady = self.soak.filter(|(_, since)| (now.0 - since).abs() <= 1.0);
            self.soak = steady.or(Some((sample.at, now.0)));
        }
        let pairs = [
            sample.voltage.zip(gauge.voltage).map(|(bench, gauge)| (bench.0, gauge.0)),
            sample.current.zip(gauge.current).map(|(bench, gauge)| (bench.0, gauge.0)),
            temperature.zip(gauge.temperature).map(|(bench, gauge)| (bench.0, gauge.0)),
        ];
        for (channel, pair) in self.channels.iter_mut().zip(pairs) {
            pair.into_iter().for_each(|(bench, gauge)| channel.block.push(bench, gauge));
        }
    }

    fn forget(&mut self) {
        for channel in &mut self.channels {
            (channel.block, channel.previous) = Default::default();
        }
        self.soak = None;
    }

    fn close_block(&mut self) {
        let (at, accuracy, bench) = (self.block_start, self.accuracy, &self.bench);
        let [voltage, current, temperature] = self.channels.each_mut().map(Channel::close);
        let [voltage_channel, current_channel, temperature_channel] = &mut self.channels;
        let Some(current) = current else { return };
        let flowing = Amps(current.bench.abs());
        let gain = (accuracy.current_gain + self.sense_tolerance).0 / 100.0;
        let limit = flowing * gain + accuracy.current_offset / self.sense;
        let source =
            if current.bench > 0.0 { &bench.charge_current } else { &bench.discharge_current };
        let uncertainty = source.at(flowing);
        if Amps(current.spread) > limit + uncertainty {
            return;
        }
        // At rest the bench measures no current: it only knows that its outputs are off.
        if flowing > Amps::ZERO {
            current_channel.judge(at, current, limit.0, uncertainty.0);
        }
        if let Some(voltage) = voltage.filter(|it| it.spread <= accuracy.voltage.0) {
            let reading = Volts(voltage.bench);
            let uncertainty = bench.voltage.at(reading) + flowing * (self.sense + WIRING);
            voltage_channel.judge(at, voltage, accuracy.voltage.0, uncertainty.0);
        }
        let soak = if self.has_probe { SOAK_WITH_PROBE } else { SOAK_IN_AIR };
        let soaked = self.soak.is_some_and(|(since, _)| at + self.block - since >= soak);
        if let Some(temperature) = temperature.filter(|_| soaked) {
            temperature_channel.judge(at, temperature, accuracy.temperature.0, bench.temperature.0);
        }
    }

    pub fn finish(self, checks: &mut Vec<Check>, not_judged: &mut Vec<String>) {
        let accuracy = self.accuracy;
        let rules = [
            format!("within {}", accuracy.voltage),
            format!(
                "within {} + {} for the sense resistor + {}",
                accuracy.current_gain,
                self.sense_tolerance,
                accuracy.current_offset / self.sense
            ),
            format!("within {}", accuracy.temperature),
        ];
        let needs = [
            "30 s of steady voltage at rest or light load",
            "30 s of steady charge or discharge",
            "a chamber, and a steady rest of 30 min (10 min with a probe on the cell)",
        ];
        for ((mut channel, rule), needs) in self.channels.into_iter().zip(rules).zip(needs) {
            let Some(mut check) = channel.check.take() else {
                let why = match channel.unresolved {
                    true => "the bench's uncertainty was over half the limit throughout".to_owned(),
                    false => format!("it needs {needs}"),
                };
                not_judged.push(format!("The gauge's {}: {why}", channel.name));
                continue;
            };
            let [error, limit, doubt] = channel.nearest.map(|it| channel.show_difference(it));
            check.worst = Some(Worst::of(
                error.value,
                Bound::Upper,
                limit.value,
                doubt.value,
                error.dimension,
            ));
            if check.verdict == Verdict::Pass {
                check.message =
                    format!("{} at worst {error} off the bench (limit {limit})", channel.register);
            }
            let assumed = match channel.basis {
                Basis::Documented => "",
                Basis::Assumed => "; the limit is assumed, so only twice that fails",
            };
            check.rule = Some(format!("the gauge measures {} {rule}{assumed}", channel.name));
            check.source = Some(accuracy.source.into());
            checks.push(check);
        }
    }
}
