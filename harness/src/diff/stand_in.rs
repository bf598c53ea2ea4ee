//! The model in place of a gauge, on a recording of the cell alone.

use gaugerig_models::gauge::{Config, Gauge, Note, Notes, Readings, Standalone, Terminals};
use gaugerig_models::units::{Celsius, Seconds, Volts};

use super::result::Findings;
use crate::recording::Sample;

/// Of a longer pause in the log, only this much passes for the model.
const LONGEST_STEP: Seconds = Seconds::HOUR;

pub struct StandIn {
    gauge: &'static dyn Gauge,
    config: Config,
    /// A cell that starts at or above this is full.
    full: Volts,
    /// From the first sample that has a voltage and a current.
    running: Option<(Box<dyn Standalone>, Seconds, Terminals)>,
    notes: Notes,
}

impl StandIn {
    pub fn new(gauge: &'static dyn Gauge, config: &Config, full: Volts) -> Self {
        Self { gauge, config: config.clone(), full, running: None, notes: Notes::default() }
    }

    pub fn model(&self) -> Option<&Readings> {
        self.running.as_ref().map(|(model, ..)| model.readings())
    }

    pub fn push(&mut self, sample: &Sample, findings: &mut Findings) {
        let Some((model, last_at, last)) = &mut self.running else {
            return self.start(sample, findings);
        };
        let now = Terminals {
            voltage: sample.voltage.unwrap_or(last.voltage),
            current: sample.current.unwrap_or(last.current),
            temperature: sample.temperature.or(sample.ambient).unwrap_or(last.temperature),
        };
        let between = Terminals { current: (now.current + last.current) / 2.0, ..now };
        model.advance((sample.at - *last_at).min(LONGEST_STEP), between, &mut self.notes);
        (*last_at, *last) = (sample.at, now);
        for note in self.notes.events.drain(..) {
            if let Note::Finding { rule, message } = note {
                findings.push(rule.name, sample.at, message);
            }
        }
    }

    fn start(&mut self, sample: &Sample, findings: &mut Findings) {
        let Some((voltage, current)) = sample.voltage.zip(sample.current) else { return };
        let known = sample.temperature.or(sample.ambient);
        let terminals = Terminals { voltage, current, temperature: known.unwrap_or(Celsius(25.0)) };
        let full = voltage >= self.full;
        let mut model = self.gauge.standalone(&self.config, full);
        model.advance(Seconds::ZERO, terminals, &mut self.notes);
        self.running = Some((model, sample.at, terminals));
        let message = format!(
            "The model stands in for the gauge. It starts {} at {voltage}{}",
            if full { "full" } else { "empty, as after a reset," },
            if known.is_some() {
                ""
            } else {
                ", and takes 25 °C until the log gives a temperature"
            },
        );
        findings.push("model", sample.at, message);
    }
}
