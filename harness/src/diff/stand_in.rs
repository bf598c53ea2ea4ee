//! The model in place of a gauge, on a recording of the cell alone.

use gaugerig_models::gauge::{Config, Gauge, Note, Notes, Readings, Standalone, Terminals};
use gaugerig_models::units::{Celsius, Seconds, Volts};

use super::findings::Findings;
use crate::recording::Sample;

/// Of a longer pause in the log, only this much passes for the model.
const LONGEST_STEP: Seconds = Seconds::HOUR;

pub struct StandIn {
    gauge: &'static dyn Gauge,
    config: Config,
    /// A cell that starts at or above this is full.
    full: Volts,
    /// The cells that share the voltage, where the gauge can take only one of them.
    shared_by: f64,
    /// From the first sample that has a voltage and a current.
    running: Option<(Box<dyn Standalone>, Seconds, Terminals)>,
    notes: Notes,
}

impl StandIn {
    pub fn new(gauge: &'static dyn Gauge, config: &Config, full: Volts, cells: u32) -> Self {
        let shared_by = if gauge.description().cells.contains(&cells) { 1.0 } else { cells.into() };
        Self {
            gauge,
            config: config.clone(),
            full,
            shared_by,
            running: None,
            notes: Notes::default(),
        }
    }

    pub fn model(&self) -> Option<&Readings> {
        self.running.as_ref().map(|(model, ..)| model.readings())
    }

    pub fn push(&mut self, sample: &Sample, findings: &mut Findings) {
        let Some((model, last_at, last)) = &mut self.running else {
            return self.start(sample, findings);
        };
        let now = Terminals {
            voltage: sample.voltage.map_or(last.voltage, |pack| pack / self.shared_by),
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
        let (full, voltage) = (voltage >= self.full, voltage / self.shared_by);
        let terminals = Terminals { voltage, current, temperature: known.unwrap_or(Celsius(25.0)) };
        let mut model = self.gauge.standalone(&self.config, full);
        model.advance(Seconds::ZERO, terminals, &mut self.notes);
        let state = if full { "full" } else { "empty, as after a reset," };
        let start = model.start().unwrap_or_else(|| format!("starts {state} at {voltage}"));
        self.running = Some((model, sample.at, terminals));
        let message = format!(
            "The model stands in for the gauge{}. It {start}{}",
            if self.shared_by > 1.0 { ", on the mean voltage of the cells" } else { "" },
            if known.is_some() {
                ""
            } else {
                ", and takes 25 °C until the log gives a temperature"
            },
        );
        findings.push("model", sample.at, message);
    }
}
