//! For tests: a part's firmware, with its follower beside it. Signals and rules go by their names.

use super::{Config, Follower, Gauge, Note, Notes, Readings, Signal, Stage, Standalone, Terminals};
use crate::units::{Amps, Celsius, Ohms, Quantity, Seconds, Volts};

/// The part's blank configuration, with `settings` in their base units.
pub fn config(part: &dyn Gauge, sense: Ohms, settings: &[(&str, f64)]) -> Config {
    let mut config = part.blank_config(sense);
    for (name, value) in settings {
        let dimension = part.description().parameter(name).expect(name).dimension;
        part.set(&mut config, name, Quantity::new(*value, dimension)).expect(name);
    }
    config
}

pub struct Pair<Firmware> {
    part: &'static dyn Gauge,
    pub gauge: Firmware,
    pub model: Box<dyn Follower>,
    pub temperature: Celsius,
    /// What reading a sample does to the gauge.
    pub after_sample: fn(&mut Firmware),
    pub now: Seconds,
    /// When the model starts afresh once more, as after a gap.
    pub rejoins_at: Option<Seconds>,
    /// What the model is shown in place of the gauge's own values.
    lies: Vec<(Signal, f64)>,
    notes: Notes,
    /// Each signal that is outside its band, by its rule, and since when.
    strays: Vec<(Signal, &'static str, Seconds)>,
    /// The rule of each divergence, in order.
    pub broken: Vec<&'static str>,
    conformed: Vec<&'static str>,
    findings: Vec<(&'static str, String)>,
}

impl<Firmware: Standalone> Pair<Firmware> {
    /// `intended` is the model's configuration. The gauge may hold another.
    pub fn new(part: &'static dyn Gauge, gauge: Firmware, intended: &Config) -> Self {
        Self {
            part,
            gauge,
            model: part.follower(intended),
            temperature: Celsius(25.0),
            after_sample: |_| {},
            now: Seconds::ZERO,
            rejoins_at: None,
            lies: Vec::new(),
            notes: Notes::default(),
            strays: Vec::new(),
            broken: Vec::new(),
            conformed: Vec::new(),
            findings: Vec::new(),
        }
    }

    /// With a sample each second. The model joins at the first.
    pub fn run(&mut self, seconds: u32, volts: f64, amps: f64) -> &mut Self {
        let (voltage, current, temperature) = (Volts(volts), Amps(amps), self.temperature);
        for _ in 0..seconds {
            let cell = Terminals { voltage, current, temperature };
            self.gauge.advance(Seconds(1.0), cell, &mut Notes::default());
            self.now += Seconds(1.0);
            if self.now == Seconds(1.0) || Some(self.now) == self.rejoins_at {
                self.rejoin();
            } else {
                self.judge();
            }
            (self.after_sample)(&mut self.gauge);
        }
        self
    }

    pub fn at(&mut self, celsius: f64) -> &mut Self {
        self.temperature = Celsius(celsius);
        self
    }

    /// The model starts afresh from the gauge's state, as after a gap.
    pub fn rejoin(&mut self) -> &mut Self {
        self.model.align(self.now, &self.shown());
        self
    }

    /// Tells the model alone of a command.
    pub fn tell(&mut self, command: &str, operand: Option<f64>) -> &mut Self {
        let command = self.part.description().command(command).expect(command);
        self.model.commanded(command, command.operand_of(operand), &mut self.notes);
        self
    }

    /// From now on the model sees this value, whatever the gauge has.
    pub fn shows(&mut self, name: &str, value: f64) -> &mut Self {
        self.lies.push((self.signal(name), value));
        self
    }

    pub fn shows_the_truth(&mut self) -> &mut Self {
        self.lies.clear();
        self
    }

    /// Checks that the model takes each of these values over from the gauge: as it joins, and on
    /// its own after a divergence.
    #[track_caller]
    pub fn takes_over(fresh: impl Fn() -> Self, values: &[(&str, f64)]) {
        for &(name, value) in values {
            let (mut joined, mut adopted) = (fresh(), fresh());
            let signal = joined.signal(name);
            let held = |it: &Self| it.model.readings().get(signal).map(f64::round);
            assert_ne!(held(&joined), Some(value), "{name} must change");
            joined.shows(name, value).rejoin();
            let shown = adopted.shows(name, value).shown();
            adopted.model.adopt(signal, &shown);
            adopted.now += Seconds(1.0);
            adopted.judge();
            assert_eq!([held(&joined), held(&adopted)], [Some(value); 2], "{name}");
        }
    }

    /// Checks that a healthy gauge breaks no rule, at whichever moment of `scene` the model joins.
    #[track_caller]
    pub fn joins_anywhere(fresh: impl Fn() -> Self, every: usize, scene: fn(&mut Self)) {
        let mut whole = fresh();
        let start = whole.now.0 as u32;
        scene(&mut whole);
        let broken = (start + 1..whole.now.0 as u32).step_by(every).filter_map(|second| {
            let mut pair = Self { rejoins_at: Some(Seconds(second.into())), ..fresh() };
            scene(&mut pair);
            Some((second - start, pair.first_broken()?))
        });
        assert_eq!(Vec::from_iter(broken), []);
    }

    pub fn reads(&self, name: &str) -> f64 {
        self.gauge.readings().get(self.signal(name)).expect(name)
    }

    pub fn has(&self, flag: &str) -> bool {
        self.reads(flag) != 0.0
    }

    /// Those of the `flags`, which spaces part, that the gauge has set.
    pub fn set_of(&self, flags: &str) -> String {
        Vec::from_iter(flags.split(' ').filter(|it| self.has(it))).join(" ")
    }

    /// Those that the last sample was held to.
    pub fn bands(&self, name: &str) -> Vec<f64> {
        let signal = self.signal(name);
        self.notes.expected.iter().filter(|it| it.signal == signal).map(|it| it.band).collect()
    }

    pub fn findings(&self, rule: &str) -> Vec<&str> {
        self.findings.iter().filter(|it| it.0 == rule).map(|it| &*it.1).collect()
    }

    pub fn stages(&self) -> &[Stage] {
        &self.notes.stages
    }

    pub fn first_broken(&self) -> Option<&'static str> {
        self.broken.first().copied()
    }

    /// Checks that nothing has diverged, and that an event has met each of these `rules`.
    #[track_caller]
    pub fn conforms(&mut self, rules: &[&str]) -> &mut Self {
        assert_eq!(self.broken, [""; 0], "by {}", self.now);
        let untried = Vec::from_iter(rules.iter().filter(|it| !self.conformed.contains(it)));
        assert!(untried.is_empty(), "nothing met {untried:?}");
        self
    }

    fn signal(&self, name: &str) -> Signal {
        self.part.description().signal(name).expect(name)
    }

    fn shown(&self) -> Readings {
        let mut shown = self.gauge.readings().clone();
        for (signal, value) in &self.lies {
            let word = shown.0[signal.register].unwrap_or_default() as u32;
            let with_flag = |bit: u8| f64::from(word & !(1 << bit) | (*value as u32) << bit);
            shown.0[signal.register] = Some(signal.bit.map_or(*value, with_flag));
        }
        shown
    }

    /// As the harness does: a signal diverges once it has been astray for the settling time.
    fn judge(&mut self) {
        let (shown, earlier) = (self.shown(), std::mem::take(&mut self.strays));
        self.notes.expected.clear();
        self.model.observe(self.now, &shown, &mut self.notes);
        for note in self.notes.events.drain(..) {
            match note {
                Note::Finding { rule, message } => self.findings.push((rule.name, message)),
                Note::Conformed { rule } => self.conformed.push(rule.name),
                Note::Diverged { rule, .. } => self.broken.push(rule.name),
            }
        }
        for expected in &self.notes.expected {
            let Some(value) = shown.get(expected.signal) else { continue };
            if (value - expected.value).abs() <= expected.band {
                continue;
            }
            let known = earlier.iter().find(|it| it.0 == expected.signal).copied();
            let stray = known.unwrap_or((expected.signal, expected.rule.name, self.now));
            if self.now - stray.2 < self.part.description().settling {
                self.strays.push(stray);
            } else {
                self.broken.push(stray.1);
                self.model.adopt(expected.signal, &shown);
            }
        }
    }
}
