//! A gauge so simple that a test can say what the diff should make of it.
//!
//! Its model expects COUNT, GUESS and ALARM to stay as they are.

use gaugerig_models::gauge::{
    Accuracy, Basis, Command, Config, Description, Driver, Flag, Follower, Gauge, Goal, Measured,
    Note, Notes, Obstacle, OutOfRange, Readings, Register, Rule, Signal, Stage, Standalone,
    Terminals, Wire,
};
use gaugerig_models::units::{
    Amps, Celsius, Dimension, Kelvins, Ohms, Percent, Quantity, Seconds, Unit, Volts,
};

pub const VOLT: usize = 0;
pub const AMPS: usize = 1;
pub const TEMP: usize = 2;
pub const SOC: usize = 3;
pub const COUNT: usize = 4;
pub const GUESS: usize = 5;
pub const FLAGS: usize = 6;

/// Values of FLAGS.
pub const UNLEARNED: f64 = 1.0;
pub const JUST_RESET: f64 = 2.0;
pub const ALARM: f64 = 4.0;
pub const STUCK: f64 = 8.0;

const ALARM_FLAG: Signal = Signal::flag(FLAGS, 2);

const fn rule(name: &'static str, basis: Basis) -> Rule {
    Rule { name, basis, statement: "it stays", source: "the manual" }
}

static COUNTING: Rule = rule("counting", Basis::Documented);
static FINE_COUNTING: Rule = rule("fine-counting", Basis::Assumed);
static GUESSING: Rule = rule("guessing", Basis::Assumed);
static ALARMING: Rule = rule("alarming", Basis::Documented);
static OBEYING: Rule = rule("obeying", Basis::Documented);

const fn register(name: &'static str, unit: Unit) -> Register {
    Register { name, summary: "", unit, decimals: 3, flags: &[] }
}

const fn flag(name: &'static str, bit: u8) -> Flag {
    Flag { name, bit, summary: "" }
}

const fn command(name: &'static str, operand: Option<Dimension>) -> Command {
    Command { name, summary: "", operand, basis: Basis::Documented, reloads_config: false }
}

static DESCRIPTION: Description = Description {
    part: "puppet",
    summary: "",
    wire: Wire::I2c,
    cells: 1..=1,
    registers: &[
        register("VOLT", Unit::VOLT),
        register("AMPS", Unit::AMP),
        register("TEMP", Unit::CELSIUS),
        register("SOC", Unit::PERCENT),
        register("COUNT", Unit::MILLIAMP_HOUR),
        register("GUESS", Unit::CELSIUS),
        Register {
            flags: &[flag("UNLEARNED", 0), flag("RESET", 1), flag("ALARM", 2), flag("STUCK", 3)],
            ..register("FLAGS", Unit::ONE)
        },
    ],
    parameters: &[],
    commands: &[command("ADD", Some(Dimension::Number)), command("DISOBEY", None)],
    rules: &[&COUNTING, &FINE_COUNTING, &GUESSING, &ALARMING, &OBEYING],
    configure: Basis::Documented,
    essential: &["VOLT"],
    cleared_by_reading: &[],
    accuracy: Accuracy {
        voltage: Volts(0.02),
        temperature: Kelvins(2.0),
        current_gain: Percent(1.0),
        current_offset: Volts(100e-6),
        registers: ["VOLT", "AMPS", "TEMP"],
        basis: [Basis::Documented, Basis::Documented, Basis::Assumed],
        source: "the datasheet",
    },
    settling: Seconds(5.0),
};

pub struct Puppet;
pub static PUPPET: Puppet = Puppet;

impl Gauge for Puppet {
    fn description(&self) -> &Description {
        &DESCRIPTION
    }

    fn blank_config(&self, _: Ohms) -> Config {
        unreachable!("the diff makes no configuration")
    }

    fn set(&self, _: &mut Config, _: &str, _: Quantity) -> Result<(), OutOfRange> {
        unreachable!("the diff changes no configuration")
    }

    fn driver(&self, _: &Config) -> Box<dyn Driver> {
        unreachable!("the diff talks to no gauge")
    }

    fn get(&self, _: &Config, _: &str) -> Option<Quantity> {
        None
    }

    fn unusable(&self, _: &Config) -> Option<String> {
        None
    }

    fn location_basis(&self, _: &Config, name: &str) -> Option<Basis> {
        Some(if name == "unconfirmed" { Basis::Assumed } else { Basis::Documented })
    }

    fn is_learned(&self, name: &str) -> bool {
        name == "learned"
    }

    fn goals(&self) -> &'static [Goal] {
        &[Goal { name: "learning", summary: "" }]
    }

    fn empty_voltage(&self, _: &Config) -> Volts {
        Volts(3.0)
    }

    fn measured(&self, readings: &Readings) -> Measured {
        Measured {
            voltage: readings.0[VOLT].map(Volts),
            current: readings.0[AMPS].map(Amps),
            temperature: readings.0[TEMP].map(Celsius),
            state_of_charge: readings.0[SOC].map(Percent),
            learned: readings.0[FLAGS].map(|flags| flags != UNLEARNED),
        }
    }

    fn signs_of_reset(&self, before: &Readings, now: &Readings) -> Option<&'static str> {
        let reset = Signal::flag(FLAGS, 1);
        (!before.flag(reset)? && now.flag(reset)?).then_some("RESET has set")
    }

    fn follower(&self, config: &Config) -> Box<dyn Follower> {
        let readings = Readings::missing(&DESCRIPTION);
        Box::new(Model { config: config.clone(), readings, pursuing: false, obstacle: None })
    }

    fn standalone(&self, _: &Config, full: bool) -> Box<dyn Standalone> {
        let mut readings = Readings::missing(&DESCRIPTION);
        readings.0[SOC] = Some(if full { 100.0 } else { 0.0 });
        Box::new(Counter(readings))
    }
}

/// Its configuration may give COUNT another `band` than 10 mAh, and an assumed `fine` one as well.
/// With `after_power`, it knows what COUNT is after a power cycle.
struct Model {
    config: Config,
    readings: Readings,
    pursuing: bool,
    obstacle: Option<Obstacle>,
}

impl Model {
    fn setting(&self, name: &str) -> Option<f64> {
        self.config.stored.get(name).map(|it| *it as f64)
    }
}

impl Follower for Model {
    fn align(&mut self, _: Seconds, gauge: &Readings) {
        for (own, read) in self.readings.0.iter_mut().zip(&gauge.0) {
            *own = read.or(Some(0.0));
        }
    }

    fn adopt(&mut self, signal: Signal, gauge: &Readings) {
        self.readings.0[signal.register] = gauge.0[signal.register];
    }

    fn observe(&mut self, _: Seconds, gauge: &Readings, notes: &mut Notes) {
        let mut expect = |signal, band, rule| {
            notes.expect(signal, self.readings.get(signal).unwrap(), band, rule);
        };
        expect(Signal::register(COUNT), self.setting("band").unwrap_or(10.0), &COUNTING);
        if let Some(band) = self.setting("fine") {
            expect(Signal::register(COUNT), band, &FINE_COUNTING);
        }
        expect(Signal::register(GUESS), 4.0, &GUESSING);
        expect(ALARM_FLAG, 0.0, &ALARMING);
        if self.pursuing && gauge.0[FLAGS] == Some(STUCK) {
            let (cause, remedy) = ("It is stuck".into(), "free it".into());
            let marginal = self.setting("marginal").is_some();
            self.obstacle = Some(Obstacle { name: "stuck", cause, remedy, marginal });
        }
    }

    fn commanded(&mut self, command: &Command, operand: Option<Quantity>, notes: &mut Notes) {
        if command.name == "DISOBEY" {
            let (signal, detail) = (Signal::register(COUNT), "it did not obey".into());
            let note = Note::Diverged { rule: &COUNTING, signal, gauge: 7.0, model: 9.0, detail };
            return notes.events.push(note);
        }
        self.readings.0[COUNT] = self.readings.0[COUNT].zip(operand).map(|(a, b)| a + b.value);
        notes.conformed(&OBEYING);
        notes.finding(&OBEYING, "added".into());
        let (start, end) = (Seconds::ZERO, Seconds::ZERO);
        notes.stages.push(Stage { name: "adding".into(), start, end, outcome: "done".into() });
    }

    fn configured(&mut self, config: &Config) {
        self.config = config.clone();
    }

    fn identified(&mut self, found: &Config) {
        if let Some(learned) = found.stored.get("learned") {
            self.config.stored.insert("band".into(), *learned);
        }
    }

    fn pursue(&mut self, _: &Goal) {
        self.pursuing = true;
    }

    fn obstacle(&self) -> Option<&Obstacle> {
        self.obstacle.as_ref()
    }

    fn power_cycled(&mut self) -> bool {
        self.readings.0[COUNT] = self.setting("after_power");
        self.readings.0[COUNT].is_some()
    }

    fn readings(&self) -> &Readings {
        &self.readings
    }
}

/// Takes the cell for one of 1 Ah, and tells as a finding all that it is fed.
struct Counter(Readings);

impl Standalone for Counter {
    fn advance(&mut self, time: Seconds, terminals: Terminals, notes: &mut Notes) {
        let Terminals { voltage, current, temperature } = terminals;
        self.0.0[SOC] = self.0.0[SOC].map(|soc| soc + 100.0 * (current * time).0);
        let fed = format!("{} s, {} V, {} A, {} °C", time.0, voltage.0, current.0, temperature.0);
        notes.finding(&COUNTING, fed);
    }

    fn readings(&self) -> &Readings {
        &self.0
    }
}
