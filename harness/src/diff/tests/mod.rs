//! The diff, fed with hand-made recordings. The expected values follow from `docs/judging.md`.

mod accuracy;
mod burns;
mod configuration;
mod conformance;
mod discharges;
mod gaps;
mod margins;
mod measurement;
mod phases;
mod plots;
mod puppet;
mod stand_in;
mod verdicts;

use gaugerig_models::gauge::{Config, Readings};
use gaugerig_models::units::{Amps, Celsius, Ohms, Percent, Seconds, Volts};

use super::{Check, Diff, RUN_REST, Role, RunResult, SOC_ERROR, Verdict};
use crate::bench::Uncertainty;
use crate::recording::{Ending, Event, EventKind, GaugeHeader, Header, Sample};
use puppet::{AMPS, PUPPET, TEMP, VOLT};

fn config(stored: &[(&str, i64)]) -> Config {
    Config::new(Ohms(0.01), stored.iter().map(|(name, value)| (name.to_string(), *value)).collect())
}

/// One cell, a perfect bench, and a gauge with a sense resistor of 10 mΩ ± 1 %.
fn header(stored: &[(&str, i64)]) -> Header {
    let gauge = GaugeHeader {
        part: "puppet".into(),
        config: config(stored),
        sense_tolerance: Percent(1.0),
    };
    Header {
        uncertainty: Some(Uncertainty::default()),
        cells: 1,
        soc_error: SOC_ERROR,
        gauge: Some(gauge),
        ..Header::default()
    }
}

/// A recording that is judged as it is written.
struct Recording {
    diff: Diff,
    next: Sample,
    last: Seconds,
    period: Seconds,
}

impl Recording {
    /// Starts with a cell at rest, and a gauge that measures it right.
    fn new(header: &Header, role: Role) -> Self {
        let registers = [3.7, 0.0, 25.0, 50.0, 100.0, 20.0, 0.0];
        let next = Sample {
            voltage: Some(Volts(3.7)),
            current: Some(Amps::ZERO),
            temperature: Some(Celsius(25.0)),
            gauge: Readings(registers.map(Some).into()),
            ..Sample::default()
        };
        let diff = Diff::new(header, Some((&PUPPET, role)), RUN_REST);
        Self { diff, next, last: Seconds::ZERO, period: Seconds(1.0) }
    }

    fn followed(stored: &[(&str, i64)]) -> Self {
        Self::new(&header(stored), Role::Follows)
    }

    fn without_gauge() -> Self {
        Self::new(&Header { gauge: None, ..header(&[]) }, Role::Follows)
    }

    fn every(self, seconds: f64) -> Self {
        Self { period: Seconds(seconds), ..self }
    }

    fn with(mut self, change: impl FnOnce(&mut Sample)) -> Self {
        change(&mut self.next);
        self
    }

    fn reads(self, register: usize, value: impl Into<Option<f64>>) -> Self {
        self.with(|it| it.gauge.0[register] = value.into())
    }

    /// As the bench and the gauge both read it.
    fn cell(self, volts: f64, amps: f64) -> Self {
        let this = self.reads(VOLT, volts).reads(AMPS, amps);
        this.with(|it| (it.voltage, it.current) = (Some(Volts(volts)), Some(Amps(amps))))
    }

    fn warmed_to(self, celsius: f64) -> Self {
        self.reads(TEMP, celsius).with(|it| it.temperature = Some(Celsius(celsius)))
    }

    /// Takes samples up to `seconds`, but not at it.
    fn until(mut self, seconds: u32) -> Self {
        while self.next.at < Seconds(seconds.into()) {
            self.diff.sample(&self.next);
            self.last = self.next.at;
            self.next.at += self.period;
        }
        self
    }

    fn skip_to(self, seconds: u32) -> Self {
        self.with(|it| it.at = Seconds(seconds.into()))
    }

    /// At the time of the last sample.
    fn event(self, kind: EventKind) -> Self {
        let at = self.last.0;
        self.event_at(at, kind)
    }

    fn event_at(mut self, seconds: f64, kind: EventKind) -> Self {
        self.diff.event(&Event { at: Seconds(seconds), kind });
        self
    }

    fn step(self, pulsed: bool) -> Self {
        self.event(EventKind::Step { title: "step".into(), origin: String::new(), pulsed })
    }

    fn send(self, command: &str, operand: Option<f64>) -> Self {
        self.event(EventKind::Sent { command: command.into(), operand })
    }

    fn expected(self, name: &str, verdict: Verdict) -> Self {
        let (name, message) = (name.into(), "as it was".into());
        self.event(EventKind::Expected { name, verdict, message, worst: None })
    }

    fn resumed(self, gap: f64, disturbed: bool) -> Self {
        self.event(EventKind::Restarted { gap: Seconds(gap), disturbed, message: "resumed".into() })
    }

    fn ended(self, ending: Ending) -> Self {
        self.event(EventKind::Ended { ending, message: "the end".into(), safe: true })
    }

    fn finish(self) -> RunResult {
        self.ended(Ending::Completed).diff.finish()
    }
}

impl RunResult {
    #[track_caller]
    fn the_check(&self, name: &str) -> &Check {
        let named = Vec::from_iter(self.checks.iter().filter(|it| it.name == name));
        assert_eq!(named.len(), 1, "{name} in {:#?}", self.checks);
        named[0]
    }

    fn verdict_of(&self, name: &str) -> Option<Verdict> {
        self.checks.iter().filter(|it| it.name == name).map(|it| it.verdict).max()
    }

    /// The checks that did not pass, each with its time.
    fn troubles(&self) -> Vec<(&str, Verdict, f64)> {
        let troubled = self.checks.iter().filter(|it| it.verdict != Verdict::Pass);
        troubled.map(|it| (&*it.name, it.verdict, it.at.0)).collect()
    }

    fn findings_of(&self, rule: &str) -> Vec<(f64, &str)> {
        let named = self.findings.iter().filter(|it| it.rule == rule);
        named.map(|it| (it.at.0, &*it.message)).collect()
    }

    fn left_out(&self, words: &str) -> bool {
        self.not_judged.iter().any(|it| it.contains(words))
    }
}

/// A check's worst value, its limit, and the uncertainty.
#[track_caller]
fn figures(check: &Check) -> [f64; 3] {
    let worst = check.worst.as_ref().unwrap();
    [worst.value, worst.limit, worst.uncertainty]
}
