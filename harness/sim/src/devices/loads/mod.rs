//! Siglent's SDL1020X and B&K's 8600, and the commands that they have in common.

mod bk8600;
mod sdl1020x;

use std::time::Duration;

use gaugerig_models::units::{Amps, Ohms, Volts, Watts};

pub use bk8600::build as build_bk8600;
pub use sdl1020x::build as build_sdl1020x;

use super::scpi::{Commands, Instrument};
use crate::physics::load::{Demand, Load, Settings, Stops};
use crate::physics::transient::{Pattern, Slew, State, Transient};

const HIGH_RANGE: Amps = Amps(30.0);
const TRANSIENT: &str = "[SOURce]:CURRent:TRANsient";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Function {
    Current,
    Voltage,
    Resistance,
    Power,
}

const FUNCTIONS: &[(&str, Function)] = &[
    ("CURRent", Function::Current),
    ("VOLTage", Function::Voltage),
    ("RESistance", Function::Resistance),
    ("POWer", Function::Power),
];

impl Function {
    fn at(self, level: f64) -> Demand {
        match self {
            Self::Current => Demand::Current(Amps(level)),
            Self::Voltage => Demand::Voltage(Volts(level)),
            Self::Resistance => Demand::Resistance(Ohms(level)),
            Self::Power => Demand::Power(Watts(level)),
        }
    }
}

pub const PATTERNS: &[(&str, Pattern)] =
    &[("CONTinuous", Pattern::Continuous), ("PULSe", Pattern::Single), ("TOGGle", Pattern::Toggle)];

pub const PULSES: Transient = Transient {
    pattern: Pattern::Continuous,
    level_a: Amps::ZERO,
    level_b: Amps::ZERO,
    width_a: Duration::from_millis(1),
    width_b: Duration::from_millis(1),
    rise: Slew(0.1),
    fall: Slew(0.1),
    state: State::Off,
};

#[derive(Clone, Copy, Debug)]
struct Panel {
    function: Function,
    /// By function, each in its own unit.
    levels: [f64; 4],
    von: Volts,
    von_latches: bool,
    remote_sense: bool,
    over_current: Amps,
    over_current_on: bool,
    /// In seconds. It is kept, and the protection acts at once.
    over_current_delay: f64,
    bus_triggers: bool,
}

const PANEL: Panel = Panel {
    function: Function::Current,
    levels: [0.0, 120.0, 7500.0, 0.0],
    von: Volts::ZERO,
    von_latches: true,
    remote_sense: false,
    over_current: HIGH_RANGE,
    over_current_on: false,
    over_current_delay: 0.0,
    bus_triggers: false,
};

impl Panel {
    fn demand(&self) -> Demand {
        self.function.at(self.levels[self.function as usize])
    }

    fn settings(&self, demand: Demand, range: Amps, stops: Stops) -> Settings {
        let current_limit = if self.over_current_on { self.over_current } else { HIGH_RANGE * 1.1 };
        let Self { von, remote_sense, .. } = *self;
        let voltage_limit = Volts(155.0);
        Settings { demand, range, von, remote_sense, voltage_limit, current_limit, stops }
    }
}

trait PlainLoad: Instrument {
    fn panel(&mut self) -> &mut Panel;

    fn input(&mut self) -> &mut Load;

    /// The most that this function's level may be set to now.
    fn highest(&self, function: Function) -> f64;

    /// The current range of its pulses.
    fn pulse_range(&self) -> Amps;
}

fn add_shared<D: PlainLoad>(commands: &mut Commands<D>) {
    for &(name, function) in FUNCTIONS {
        let header = format!("[SOURce]:{name}:[LEVel]:[IMMediate]");
        commands.set(&header, move |it, arguments| {
            let level = arguments.number(0.0..=it.highest(function))?;
            it.panel().levels[function as usize] = level;
            Ok(())
        });
        commands.query(&header, move |it, _| Ok(D::number(it.panel().levels[function as usize])));
    }
    commands.query("MEASure:VOLTage:[DC]", |it, _| Ok(D::number(it.input().reading().voltage.0)));
    commands.query("MEASure:CURRent:[DC]", |it, _| Ok(D::number(it.input().reading().current.0)));
    commands.query("MEASure:POWer:[DC]", |it, _| Ok(D::number(it.input().reading().power().0)));
    commands.query("[SOURce]:INPut:[STATe]", |it, _| Ok(u8::from(it.input().is_on())));
    commands.number("[SOURce]:VOLTage:[LEVel]:ON", 0.0..=120.0, |it| &mut it.panel().von.0);
    commands.flag("[SOURce]:VOLTage:LATCh:[STATe]", |it| &mut it.panel().von_latches);
    let protection = |keyword: &str| format!("[SOURce]:CURRent:PROTection:{keyword}");
    commands
        .number(&protection("[LEVel]"), 0.0..=HIGH_RANGE.0, |it| &mut it.panel().over_current.0);
    commands.number(&protection("DELay"), 0.0..=60.0, |it| &mut it.panel().over_current_delay);
    commands.flag(&protection("STATe"), |it| &mut it.panel().over_current_on);
    add_pulses(commands);
}

/// Widths are in seconds.
fn add_pulses<D: PlainLoad>(commands: &mut Commands<D>) {
    commands
        .keyword(&format!("{TRANSIENT}:MODE"), PATTERNS, |it| &mut it.input().transient.pattern);
    type Side = fn(&mut Transient) -> (&mut Amps, &mut Duration);
    let sides: [(_, Side); 2] = [
        ("A", |it| (&mut it.level_a, &mut it.width_a)),
        ("B", |it| (&mut it.level_b, &mut it.width_b)),
    ];
    for (letter, side) in sides {
        let level = format!("{TRANSIENT}:{letter}LEVel");
        commands.set(&level, move |it, arguments| {
            let level = arguments.number(0.0..=it.pulse_range().0)?;
            *side(&mut it.input().transient).0 = Amps(level);
            Ok(())
        });
        commands.query(&level, move |it, _| Ok(D::number(side(&mut it.input().transient).0.0)));
        let width = format!("{TRANSIENT}:{letter}WIDth");
        commands.set(&width, move |it, arguments| {
            let width = Duration::from_secs_f64(arguments.number(20e-6..=999.0)?);
            *side(&mut it.input().transient).1 = width;
            Ok(())
        });
        commands.query(&width, move |it, _| {
            Ok(D::number(side(&mut it.input().transient).1.as_secs_f64()))
        });
    }
    let sources = &[("MANUal", false), ("BUS", true)];
    commands.keyword("TRIGger:SOURce", sources, |it| &mut it.panel().bus_triggers);
    commands.action("*TRG", |it| {
        if it.panel().bus_triggers {
            trigger(it.input());
        }
    });
}

fn trigger(load: &mut Load) {
    if load.is_on() {
        load.transient.trigger();
    }
}
