//! Siglent's SDL1020X: no error queue, and now and then it drops a setting.

use std::time::Duration;

use gaugerig_models::units::{Amps, Ohms, Volts, Watts};

use super::{
    FUNCTIONS, Function, HIGH_RANGE, PANEL, PULSES, Panel, PlainLoad, TRANSIENT, add_shared,
};
use crate::devices::scpi::{
    Commands, ErrorCode, ErrorQueue, Instrument, Scpi, Status, range_for, speaks_scpi, spelt,
};
use crate::devices::{Device, I2cBus, Site};
use crate::physics::load::{Load, Rating, Stops};
use crate::physics::meter::Accuracy;
use crate::physics::transient::State;

const RATING: Rating = Rating {
    power: Watts(200.0),
    saturated: Ohms(0.03),
    low_range: Amps(5.0),
    voltage_accuracy: Accuracy { share: 0.0005, offset: 0.0072 },
    current_accuracy: Accuracy { share: 0.0005, offset: 0.0025 },
};

/// Of the messages that set a decimal number.
const DROPS_ONE_IN: u32 = 7;
const BATTERY: &str = "[SOURce]:BATTery";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Static,
    Transient,
    Battery,
}

#[derive(Clone, Copy)]
struct Own {
    mode: Mode,
    /// By mode: of current, and of voltage.
    ranges: [[f64; 2]; 3],
    battery_function: Function,
    battery_level: f64,
    stop_voltage: (Volts, bool),
    stop_seconds: (f64, bool),
    stop_on_charge: bool,
}

const OWN: Own = Own {
    mode: Mode::Static,
    ranges: [[HIGH_RANGE.0, 150.0]; 3],
    battery_function: Function::Current,
    battery_level: 0.0,
    stop_voltage: (Volts::ZERO, false),
    stop_seconds: (0.0, false),
    stop_on_charge: false,
};

struct Sdl1020x {
    panel: Panel,
    own: Own,
    load: Load,
    status: Status,
    numbers_set: u32,
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    let settings = PANEL.settings(PANEL.demand(), HIGH_RANGE, Stops::default());
    let (load, status) =
        (Load::new(RATING, settings, PULSES, &mut site.rng), Status::at_power_on());
    Box::new(Sdl1020x { panel: PANEL, own: OWN, load, status, numbers_set: 0 })
}

impl Sdl1020x {
    fn enter(&mut self, mode: Mode) {
        self.own.mode = mode;
        self.load.switch(false);
        self.load.transient.state = if mode == Mode::Transient { State::Armed } else { State::Off };
    }

    fn range(&self, mode: Mode) -> Amps {
        Amps(self.own.ranges[mode as usize][0])
    }

    fn apply(&mut self) {
        let Own { mode, stop_voltage, stop_seconds, .. } = self.own;
        let (demand, stops) = if mode == Mode::Battery {
            let stops = Stops {
                voltage: stop_voltage.1.then_some(stop_voltage.0),
                // The stop on charge stays at its default of 0 mAh.
                charge: self.own.stop_on_charge.then(Default::default),
                time: stop_seconds.1.then(|| Duration::from_secs(stop_seconds.0 as u64)),
            };
            (self.own.battery_function.at(self.own.battery_level), stops)
        } else {
            (self.panel.demand(), Stops::default())
        };
        self.load.settings = self.panel.settings(demand, self.range(mode), stops);
        self.load.von_latches = self.panel.von_latches;
    }
}

fn add_commands(commands: &mut Commands<Sdl1020x>) {
    add_shared(commands);
    add_battery_test(commands);
    commands.set("[SOURce]:INPut:[STATe]", |it, arguments| {
        arguments.boolean().map(|on| it.load.switch(on))
    });
    commands.flag("SYSTem:SENSe:[STATe]", |it| &mut it.panel.remote_sense);
    for (header, mode, functions) in [
        ("[SOURce]:FUNCtion", Mode::Static, FUNCTIONS),
        ("[SOURce]:FUNCtion:TRANsient", Mode::Transient, &FUNCTIONS[..1]),
    ] {
        commands.set(header, move |it, arguments| {
            it.panel.function = arguments.choice(functions)?;
            it.enter(mode);
            Ok(())
        });
        commands.query(header, |it, _| Ok(spelt::<Sdl1020x, _>(FUNCTIONS, it.panel.function)));
    }
    let slew = |edge: &str| format!("{TRANSIENT}:SLEW:{edge}");
    commands.number(&slew("POSitive"), 0.001..=2.5, |it| &mut it.load.transient.rise.0);
    commands.number(&slew("NEGative"), 0.001..=2.5, |it| &mut it.load.transient.fall.0);
    let roots = [
        ("[SOURce]:CURRent", Mode::Static),
        (TRANSIENT, Mode::Transient),
        (BATTERY, Mode::Battery),
    ];
    let kinds = [("IRANGe", [RATING.low_range.0, HIGH_RANGE.0]), ("VRANGe", [36.0, 150.0])];
    for (root, mode) in roots {
        for (kind, (keyword, ranges)) in kinds.into_iter().enumerate() {
            let header = format!("{root}:{keyword}");
            commands.set(&header, move |it, arguments| {
                let range = range_for(&ranges, arguments.number(0.0..=ranges[1])?, 1.0);
                if it.load.is_on() {
                    return Err(ErrorCode::SettingsConflict.into());
                }
                it.own.ranges[mode as usize][kind] = range;
                Ok(())
            });
            commands.query(&header, move |it, _| Ok(it.own.ranges[mode as usize][kind]));
        }
    }
}

fn add_battery_test(commands: &mut Commands<Sdl1020x>) {
    let under = |keyword: &str| format!("{BATTERY}:{keyword}");
    commands.action(&under("FUNC"), |it| it.enter(Mode::Battery));
    commands.query(&under("FUNC"), |it, _| Ok(u8::from(it.own.mode == Mode::Battery)));
    const BATTERY_FUNCTIONS: &[(&str, Function)] = &[FUNCTIONS[0], FUNCTIONS[2], FUNCTIONS[3]];
    commands.keyword(&under("MODE"), BATTERY_FUNCTIONS, |it| &mut it.own.battery_function);
    commands.set(&under("LEVel"), |it, arguments| {
        let highest = match it.own.battery_function {
            Function::Current => it.range(Mode::Battery).0,
            function => it.highest(function),
        };
        arguments.number(0.0..=highest).map(|level| it.own.battery_level = level)
    });
    commands.query(&under("LEVel"), |it, _| Ok(Sdl1020x::number(it.own.battery_level)));
    commands.number(&under("VOLTage"), 0.0..=150.0, |it| &mut it.own.stop_voltage.0.0);
    commands.flag(&under("VOLTage:STATe"), |it| &mut it.own.stop_voltage.1);
    commands.number(&under("TIMer"), 0.0..=86_400.0, |it| &mut it.own.stop_seconds.0);
    commands.flag(&under("TIMer:STATe"), |it| &mut it.own.stop_seconds.1);
    commands.flag(&under("CAPability:STATe"), |it| &mut it.own.stop_on_charge);
}

impl PlainLoad for Sdl1020x {
    fn panel(&mut self) -> &mut Panel {
        &mut self.panel
    }

    fn input(&mut self) -> &mut Load {
        &mut self.load
    }

    fn highest(&self, function: Function) -> f64 {
        [self.range(Mode::Static).0, 150.0, 10_000.0, RATING.power.0][function as usize]
    }

    fn pulse_range(&self) -> Amps {
        self.range(Mode::Transient)
    }
}

impl Device for Sdl1020x {
    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        if message.contains(&b'.') && !message.contains(&b'?') {
            self.numbers_set = (self.numbers_set + 1) % DROPS_ONE_IN;
            if self.numbers_set == 0 {
                return;
            }
        }
        self.run(message, replies);
        self.apply();
    }

    fn load(&mut self) -> Option<&mut Load> {
        Some(&mut self.load)
    }
}

speaks_scpi!(Sdl1020x, add_commands);

impl Instrument for Sdl1020x {
    const IDENTITY: &str = "Siglent Technologies,SDL1020X,SDL00000000001,1.1.1.23R4";
    const ERRORS: ErrorQueue = ErrorQueue::Absent;
    const LONG_KEYWORDS: bool = true;

    fn reset(&mut self) {
        (self.panel, self.own) = (PANEL, OWN);
        self.load.switch(false);
        self.load.transient = PULSES;
    }
}
