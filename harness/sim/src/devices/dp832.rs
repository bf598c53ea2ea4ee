//! Rigol's DP832: three supplies, none with remote sense.

use gaugerig_models::units::{Amps, Volts};

use super::scpi::{Arguments, Commands, Instrument, Result, Scpi, Status, speaks_scpi};
use super::{Device, I2cBus, Site};
use crate::link::Framing;
use crate::physics::Step;
use crate::physics::meter::Accuracy;
use crate::physics::supply::{Protection, Rating, Regulation, Settings, Supply};

const CHANNELS: [(&str, usize); 3] = [("CH1", 0), ("CH2", 1), ("CH3", 2)];
const LABELS: [&str; 3] = ["CH1:30V/3A", "CH2:30V/3A", "CH3:5V/3A"];
const HIGHEST_VOLTAGE: [Volts; 3] = [Volts(32.0), Volts(32.0), Volts(5.3)];
const HIGHEST_OVP: [Volts; 3] = [Volts(33.0), Volts(33.0), Volts(5.5)];
const HIGHEST_CURRENT: Amps = Amps(3.2);
const HIGHEST_OCP: Amps = Amps(3.3);

struct Dp832 {
    channels: [Supply; 3],
    selected: usize,
    wired: usize,
    status: Status,
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    let channels = std::array::from_fn(|channel| {
        let rating = Rating {
            voltage: HIGHEST_VOLTAGE[channel],
            current: HIGHEST_CURRENT,
            voltage_accuracy: Accuracy { share: 0.0005, offset: 0.010 },
            current_accuracy: Accuracy { share: 0.0015, offset: 0.005 },
        };
        Supply::new(rating, defaults(channel), &mut site.rng)
    });
    Box::new(Dp832 { channels, selected: 0, wired: site.channel, status: Status::at_power_on() })
}

fn defaults(channel: usize) -> Settings {
    Settings {
        on: false,
        voltage: Volts::ZERO,
        current: Amps(3.0),
        over_voltage: Protection::disabled(HIGHEST_OVP[channel]),
        over_current: Protection::disabled(HIGHEST_OCP),
    }
}

impl Device for Dp832 {
    fn serial_framing(&self) -> Framing {
        Framing::EndedBy(b"\r\n")
    }

    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        self.run(message, replies);
    }

    fn advance(&mut self, step: Step) {
        for (channel, supply) in self.channels.iter_mut().enumerate() {
            if channel != self.wired {
                supply.protect(None);
                supply.advance(step, None);
            }
        }
    }

    fn supply(&mut self) -> Option<&mut Supply> {
        self.channels.get_mut(self.wired)
    }

    fn rail(&self, channel: usize) -> Volts {
        self.channels.get(channel).map_or(Volts::ZERO, Supply::rail)
    }
}

speaks_scpi!(Dp832, add_commands);

impl Instrument for Dp832 {
    const IDENTITY: &str = "RIGOL TECHNOLOGIES,DP832,DP8C000000001,00.01.14";
    // Here a bare `SOUR` is the selected channel, but the crate takes it for `SOUR1`.
    const RESPELT: &[(&str, &str)] = &[("SOUR1", "SOUR01"), ("SOURCE1", "SOURCE01")];

    fn reset(&mut self) {
        self.selected = 0;
        for (channel, supply) in self.channels.iter_mut().enumerate() {
            supply.settings = defaults(channel);
        }
    }
}

/// How a command says which channel it means. The fallback is the selected one.
#[derive(Clone, Copy)]
enum Naming {
    Suffix(Option<usize>),
    Parameter,
}

impl Dp832 {
    fn channel(&self, naming: Naming, arguments: &mut Arguments) -> usize {
        match naming {
            Naming::Suffix(channel) => channel,
            Naming::Parameter => arguments.optional(&CHANNELS),
        }
        .unwrap_or(self.selected)
    }
}

/// Adds commands that act on one channel.
struct PerChannel<'a>(&'a mut Commands<Dp832>, Naming);

impl PerChannel<'_> {
    fn set(
        &mut self,
        header: &str,
        set: impl Fn(&mut Settings, usize, &mut Arguments) -> Result<()> + 'static,
    ) {
        let naming = self.1;
        self.0.set(header, move |it, arguments| {
            let channel = it.channel(naming, arguments);
            set(&mut it.channels[channel].settings, channel, arguments)
        });
    }

    fn query<T: std::fmt::Display>(&mut self, header: &str, get: impl Fn(&Supply) -> T + 'static) {
        let naming = self.1;
        self.0.query(header, move |it, arguments| {
            Ok(get(&it.channels[it.channel(naming, arguments)]))
        });
    }

    fn level(&mut self, header: &str, level: Level) {
        self.set(header, move |settings, channel, arguments| {
            level.set(settings, channel, arguments)
        });
        self.query(header, move |it| format!("{:.3}", (level.field)(&mut { it.settings })));
    }

    fn switch(&mut self, header: &str, field: Flag) {
        self.set(header, move |it, _, arguments| arguments.boolean().map(|on| *field(it) = on));
        self.query(header, move |it| if *field(&mut { it.settings }) { "ON" } else { "OFF" });
    }

    fn tripped(&mut self, header: &str, field: Flag) {
        self.query(header, move |it| if *field(&mut { it.settings }) { "YES" } else { "NO" });
    }
}

type Flag = fn(&mut Settings) -> &mut bool;

/// A setting in volts or amperes, which is kept to a thousandth.
#[derive(Clone, Copy)]
struct Level {
    field: fn(&mut Settings) -> &mut f64,
    highest: fn(usize) -> f64,
}

impl Level {
    fn set(self, settings: &mut Settings, channel: usize, arguments: &mut Arguments) -> Result<()> {
        let value = arguments.number(0.0..=(self.highest)(channel))?;
        *(self.field)(settings) = (value * 1000.0).round() / 1000.0;
        Ok(())
    }
}

const VOLTAGE: Level = Level { field: |it| &mut it.voltage.0, highest: |at| HIGHEST_VOLTAGE[at].0 };
const CURRENT: Level = Level { field: |it| &mut it.current.0, highest: |_| HIGHEST_CURRENT.0 };
const OVP: Level =
    Level { field: |it| &mut it.over_voltage.level.0, highest: |at| HIGHEST_OVP[at].0 };
const OCP: Level = Level { field: |it| &mut it.over_current.level.0, highest: |_| HIGHEST_OCP.0 };

/// A protection's keywords under `SOURce` and `OUTPut`, its level, its switch and its trip.
const PROTECTIONS: [(&str, &str, Level, Flag, Flag); 2] = [
    ("VOLTage", "OVP", OVP, |it| &mut it.over_voltage.enabled, |it| &mut it.over_voltage.tripped),
    ("CURRent", "OCP", OCP, |it| &mut it.over_current.enabled, |it| &mut it.over_current.tripped),
];

fn add_commands(commands: &mut Commands<Dp832>) {
    add_measurements(PerChannel(commands, Naming::Parameter));
    add_output(PerChannel(commands, Naming::Parameter));
    add_source(PerChannel(commands, Naming::Suffix(None)), "[SOURce]");
    for (channel, source) in ["SOURce01", "SOURce2", "SOURce3"].into_iter().enumerate() {
        add_source(PerChannel(commands, Naming::Suffix(Some(channel))), source);
    }
    commands.set("INSTrument:NSELect", |it, arguments| {
        arguments.number(1.0..=3.0).map(|number| it.selected = number as usize - 1)
    });
    commands.query("INSTrument:NSELect", |it, _| Ok(it.selected + 1));
    commands.set("INSTrument:[SELect]", |it, arguments| {
        arguments.choice(&CHANNELS).map(|channel| it.selected = channel)
    });
    commands.query("INSTrument:[SELect]", |it, _| Ok(LABELS[it.selected]));
    commands.set("APPLy", |it, arguments| {
        it.selected = it.channel(Naming::Parameter, arguments);
        for level in [VOLTAGE, CURRENT] {
            if !arguments.is_empty() {
                level.set(&mut it.channels[it.selected].settings, it.selected, arguments)?;
            }
        }
        Ok(())
    });
    // There is no panel to lock or to beep.
    for header in ["SYSTem:BEEPer:[STATe]", "SYSTem:RWLock:[STATe]"] {
        commands.set(header, |_, arguments| arguments.boolean().map(drop));
    }
    commands.action("SYSTem:REMote", |_| ());
    commands.action("SYSTem:LOCal", |_| ());
}

fn add_measurements(mut commands: PerChannel) {
    commands.query("MEASure:[VOLTage]:[DC]", |it| format!("{:.4}", it.reading().voltage.0));
    commands.query("MEASure:CURRent:[DC]", |it| format!("{:.4}", it.reading().current.0));
    commands.query("MEASure:POWEr:[DC]", |it| format!("{:.3}", it.reading().power().0));
    commands.query("MEASure:ALL:[DC]", |it| {
        let reading = it.reading();
        format!("{:.4},{:.4},{:.3}", reading.voltage.0, reading.current.0, reading.power().0)
    });
}

fn add_output(mut commands: PerChannel) {
    commands.switch("OUTPut:[STATe]", |it| &mut it.on);
    commands.query("OUTPut:SENSe", |_| "NONE");
    for header in ["OUTPut:MODE", "OUTPut:CVCC"] {
        commands.query(header, |it| match it.regulation() {
            Regulation::Voltage => "CV",
            Regulation::Current => "CC",
            Regulation::Lost => "UR",
        });
    }
    for (_, name, level, enabled, tripped) in PROTECTIONS {
        commands.switch(&format!("OUTPut:{name}:[STATe]"), enabled);
        commands.level(&format!("OUTPut:{name}:VALue"), level);
        commands.tripped(&format!("OUTPut:{name}:QUEStion"), tripped);
        commands.tripped(&format!("OUTPut:{name}:ALARm"), tripped);
        commands.set(&format!("OUTPut:{name}:CLEAR"), move |it, _, _| {
            *tripped(it) = false;
            Ok(())
        });
    }
}

fn add_source(mut commands: PerChannel, source: &str) {
    commands.level(&format!("{source}:VOLTage:[LEVel]:[IMMediate]:[AMPLitude]"), VOLTAGE);
    commands.level(&format!("{source}:CURRent:[LEVel]:[IMMediate]:[AMPLitude]"), CURRENT);
    for (name, _, level, enabled, tripped) in PROTECTIONS {
        let protection = format!("{source}:{name}:PROTection");
        commands.level(&format!("{protection}:[LEVel]"), level);
        commands.switch(&format!("{protection}:STATe"), enabled);
        commands.tripped(&format!("{protection}:TRIPped"), tripped);
        // Unlike its twin under `OUTPut`, this one also turns the output on.
        commands.set(&format!("{protection}:CLEar"), move |it, _, _| {
            *tripped(it) = false;
            it.on = true;
            Ok(())
        });
    }
}
