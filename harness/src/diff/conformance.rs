//! Does the gauge compute right? Its registers against a model that is fed its own measurements.

use gaugerig_models::gauge::{
    Basis, Command, Config, Description, Expected, Follower, Gauge, Goal, Note, Notes, Obstacle,
    Readings, Rule, Signal,
};
use gaugerig_models::units::{Quantity, Seconds, Unit};

use super::bands::Bands;
use super::findings::Findings;
use super::gaps::{GAP, Gaps};
use super::plots::{Divergence, Row};
use super::result::{Check, Kind, Verdict};
use super::{Bound, Worst};

pub struct Conformance {
    description: &'static Description,
    model: Box<dyn Follower>,
    essential: Vec<Signal>,
    notes: Notes,
    /// The last sample that had every essential register.
    last: Option<Seconds>,
    /// Whether the recording should have every register that the model has a value for.
    complete: bool,
    /// Signals that are out of their band, but not yet for long enough.
    strays: Vec<Stray>,
    /// One for each rule that was put to the test.
    checks: Vec<(&'static Rule, Check)>,
    bands: Bands,
    gaps: Gaps,
    /// The first few of each rule and signal.
    pub divergences: Vec<Divergence>,
}

struct Stray {
    /// When it left its band, and how.
    since: Seconds,
    expected: Expected,
    gauge: f64,
    last: Seconds,
}

impl Conformance {
    pub fn new(gauge: &'static dyn Gauge, config: &Config, complete: bool) -> Self {
        let description = gauge.description();
        Self {
            description,
            model: gauge.follower(config),
            essential: description
                .essential
                .iter()
                .filter_map(|it| description.signal(it))
                .collect(),
            notes: Notes::default(),
            last: None,
            complete,
            strays: Vec::new(),
            checks: Vec::new(),
            divergences: Vec::new(),
            bands: Bands::new(description.registers.len(), description.settling),
            gaps: Gaps::new(Kind::Conformance, description.registers.iter().map(|it| it.name)),
        }
    }

    pub fn model(&self) -> &Readings {
        self.model.readings()
    }

    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().map(|(_, check)| check)
    }

    /// What the last sample was compared with.
    pub fn expected(&self) -> &[Expected] {
        &self.notes.expected
    }

    pub fn push(&mut self, at: Seconds, gauge: &Readings, findings: &mut Findings) {
        self.notes.expected.clear();
        for (register, value) in gauge.0.iter().enumerate() {
            if value.is_some() {
                self.gaps.read(register, at);
            }
        }
        if self.essential.iter().any(|signal| gauge.get(*signal).is_none()) {
            return self.essential.iter().for_each(|it| self.gaps.require(it.register, at));
        }
        if self.last.replace(at).is_none_or(|last| at - last > GAP) {
            self.strays.clear();
            return self.model.align(at, gauge);
        }
        let mut notes = std::mem::take(&mut self.notes);
        self.model.observe(at, gauge, &mut notes);
        self.take_events(at, &mut notes, findings);
        for expected in &notes.expected {
            self.compare(at, *expected, gauge);
        }
        self.strays.retain(|stray| stray.last == at || gauge.get(stray.expected.signal).is_none());
        self.notes = notes;
    }

    pub fn commanded(
        &mut self,
        at: Seconds,
        command: &Command,
        operand: Option<Quantity>,
        findings: &mut Findings,
    ) {
        let mut notes = Notes::default();
        self.model.commanded(command, operand, &mut notes);
        self.take_events(at, &mut notes, findings);
    }

    /// The outputs are about to change. If the gauge cannot be read now, the model will not know
    /// what it measured, and must start afresh however short the gap.
    pub fn interrupted(&mut self, at: Seconds) {
        self.last = self.last.filter(|last| *last >= at);
    }

    /// The model starts afresh at the next sample.
    pub fn restart(&mut self) {
        self.last = None;
    }

    /// The gauge is another than the model took it for. The new one is aligned at the next sample.
    pub fn replace_model(&mut self, model: Box<dyn Follower>) {
        (self.model, self.last) = (model, None);
    }

    pub fn configured(&mut self, config: &Config) {
        self.model.configured(config);
    }

    pub fn identified(&mut self, found: &Config) {
        self.model.identified(found);
    }

    pub fn pursue(&mut self, goal: &Goal) {
        self.model.pursue(goal);
    }

    pub fn obstacle(&self) -> Option<&Obstacle> {
        self.model.obstacle()
    }

    pub fn violated(&mut self, at: Seconds, rule: &str, message: &str) {
        if let Some(rule) = self.description.rules.iter().find(|known| known.name == rule) {
            self.diverge(rule, at, message.to_owned());
        }
    }

    /// The time without power is no gap: there was nothing to read.
    pub fn power_cycled(&mut self, at: Seconds) {
        self.gaps.excuse_until(at);
        self.strays.clear();
        self.last = self.model.power_cycled().then_some(at);
    }

    /// Whether a divergence is in the making, which more samples would confirm or clear.
    pub fn unsettled(&self) -> bool {
        !self.strays.is_empty()
    }

    fn take_events(&mut self, at: Seconds, notes: &mut Notes, findings: &mut Findings) {
        notes.stages.drain(..).for_each(|stage| findings.stage(stage));
        for note in notes.events.drain(..) {
            match note {
                Note::Finding { rule, message } => findings.push(rule.name, at, message),
                Note::Conformed { rule } => _ = self.check(rule, at),
                Note::Diverged { rule, signal, gauge, model, detail } => {
                    let message = format!("{}; {detail}", self.contrast(signal, gauge, model));
                    self.diverge(rule, at, message);
                    self.mark(at, Expected { signal, value: model, band: 0.0, rule }, gauge);
                }
            }
        }
    }

    fn compare(&mut self, at: Seconds, expected: Expected, gauge: &Readings) {
        let Some(value) = gauge.get(expected.signal) else {
            if self.complete {
                self.gaps.require(expected.signal.register, at);
            }
            return;
        };
        if (value - expected.value).abs() <= expected.band {
            self.check(expected.rule, at);
            return self.bands.inside(at, &expected, value);
        }
        let same = |stray: &Stray| {
            (stray.expected.signal, stray.expected.rule.basis)
                == (expected.signal, expected.rule.basis)
        };
        let Some(index) = self.strays.iter().position(same) else {
            return self.strays.push(Stray { since: at, expected, gauge: value, last: at });
        };
        self.strays[index].last = at;
        if at - self.strays[index].since >= self.description.settling {
            let stray = self.strays.remove(index);
            self.diverge(stray.expected.rule, stray.since, self.describe(&stray));
            self.bands.diverged(&stray.expected, stray.gauge);
            self.mark(stray.since, stray.expected, stray.gauge);
            self.model.adopt(expected.signal, gauge);
        }
    }

    fn mark(&mut self, at: Seconds, expected: Expected, gauge: f64) {
        const MOST_ALIKE: usize = 5;
        let Expected { signal, value, band, rule } = expected;
        let alike = |it: &&Divergence| it.signal == signal && std::ptr::eq(it.rule, rule);
        if self.divergences.iter().filter(alike).count() < MOST_ALIKE {
            let row = Row { beside: value as f32, band: band as f32, ..Row::new(at.0, gauge) };
            self.divergences.push(Divergence { rule, signal, row });
        }
    }

    fn contrast(&self, signal: Signal, gauge: f64, model: f64) -> String {
        let [gauge, model] = [gauge, model].map(|value| self.description.show(signal, value));
        format!("{}: gauge {gauge} against model {model}", self.description.name_of(signal))
    }

    fn describe(&self, stray: &Stray) -> String {
        let Expected { signal, value, band, .. } = stray.expected;
        let contrast = self.contrast(signal, stray.gauge, value);
        match band > 0.0 {
            true => format!("{contrast} ± {}", self.description.show(signal, band)),
            false => contrast,
        }
    }

    /// The rule's check, which passes until something diverges.
    fn check(&mut self, rule: &'static Rule, at: Seconds) -> &mut Check {
        let known = self.checks.iter().position(|(known, _)| std::ptr::eq(*known, rule));
        let index = known.unwrap_or_else(|| {
            let message = "the gauge agreed with the model".to_owned();
            let mut check = Check::new(Kind::Conformance, rule.name, Verdict::Pass, at, message);
            (check.rule, check.source) =
                (Some(rule.statement.to_owned()), Some(rule.source.into()));
            self.checks.push((rule, check));
            self.checks.len() - 1
        });
        &mut self.checks[index].1
    }

    pub fn diverge(&mut self, rule: &'static Rule, at: Seconds, message: String) {
        let (verdict, note) = match rule.basis {
            Basis::Documented => (Verdict::Fail, ""),
            Basis::Assumed => {
                (Verdict::Inconclusive, "; the rule is assumed, so the gauge may be right")
            }
        };
        self.check(rule, at).merge(verdict, at, || message + note);
    }

    pub fn finish(mut self, end: Seconds, checks: &mut Vec<Check>) {
        for used in std::mem::take(&mut self.bands.most) {
            let unit = self.description.registers[used.register].unit;
            let unit = if unit == Unit::CELSIUS { Unit::KELVIN } else { unit };
            let check = self.check(used.rule, end);
            // A rule that was broken by an event has no figure that shows it.
            if check.verdict == Verdict::Pass || used.error > used.band {
                check.worst = Some(Worst::new(used.error, Bound::Upper, used.band, 0.0, unit));
            }
        }
        checks.extend(self.checks.into_iter().map(|(_, check)| check).chain(self.gaps.finish(end)));
    }
}
