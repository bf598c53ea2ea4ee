//! Keysight's 33500B, as far as it serves to gate a pulse: two channels with bursts.

use gaugerig_models::units::Seconds;

use super::scpi::{
    Arguments, Commands, ErrorCode, ErrorQueue, Instrument, Result, Scpi, Status, scientific,
    speaks_scpi,
};
use super::{Device, Gate, I2cBus, Site};

const OWN_RESISTANCE: f64 = 50.0;
const OPEN_CIRCUIT: f64 = 9.9e37;
/// Into an open circuit.
const HIGHEST: f64 = 10.0;
/// Of the logic input that it drives.
const THRESHOLD: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Immediate,
    External,
    Bus,
}

const SHAPES: &[(&str, u8)] =
    &[("PULSe", PULSE), ("SINusoid", 1), ("SQUare", 2), ("RAMP", 3), ("TRIangle", 4)];
const PULSE: u8 = 0;
const SOURCES: &[(&str, Source)] =
    &[("IMMediate", Source::Immediate), ("EXTernal", Source::External), ("BUS", Source::Bus)];

#[derive(Clone, Copy)]
struct Channel {
    on: bool,
    shape: u8,
    period: f64,
    width: f64,
    holds_width: bool,
    edge: f64,
    /// The load that it is told of. The levels are those that such a load would see.
    load: f64,
    high: f64,
    low: f64,
    inverted: bool,
    burst: bool,
    gated: bool,
    cycles: f64,
    burst_period: f64,
    source: Source,
    triggered: bool,
}

const RESET: Channel = Channel {
    on: false,
    shape: 1,
    period: 1e-3,
    width: 1e-4,
    holds_width: true,
    edge: 1e-8,
    load: 50.0,
    high: 0.05,
    low: -0.05,
    inverted: false,
    burst: false,
    gated: false,
    cycles: 1.0,
    burst_period: 0.01,
    source: Source::Immediate,
    triggered: false,
};

impl Channel {
    /// From a level as it is shown to what an open circuit sees.
    fn unloaded(&self) -> f64 {
        1.0 + OWN_RESISTANCE / self.load
    }

    fn take_gate(&mut self) -> Gate {
        let triggered = std::mem::take(&mut self.triggered);
        let [low, high] = [self.low, self.high].map(|it| it * self.unloaded() >= THRESHOLD);
        let width = Seconds(if self.shape == PULSE { self.width } else { self.period / 2.0 });
        let pulses = |cycles| Gate::Pulses { width, period: Seconds(self.period), cycles };
        match self.source {
            _ if !self.on => Gate::Off,
            _ if !high => Gate::Low,
            _ if low || self.inverted => Gate::High,
            _ if !self.burst => pulses(u32::MAX),
            _ if self.gated => Gate::Low,
            Source::Immediate => pulses(u32::MAX),
            Source::Bus if triggered => pulses(self.cycles as u32),
            Source::Bus | Source::External => Gate::Low,
        }
    }

    /// A value that conflicts with another is taken, and moves that one.
    fn fit_width(&mut self) -> Result<()> {
        if self.width < self.period {
            return Ok(());
        }
        self.width = self.period - 16e-9;
        Err(ErrorCode::SettingsConflict.into())
    }

    fn level(&self, arguments: &mut Arguments) -> Result<f64> {
        let most = HIGHEST / self.unloaded();
        arguments.number(-most..=most)
    }
}

struct Generator {
    channels: [Channel; 2],
    status: Status,
}

pub fn build(_: Site) -> Box<dyn Device> {
    Box::new(Generator { channels: [RESET; 2], status: Status::at_power_on() })
}

fn add_commands(commands: &mut Commands<Generator>) {
    add_channel::<0>(commands, ["[SOURce1]", "OUTPut1", "TRIGger1"]);
    add_channel::<1>(commands, ["SOURce2", "OUTPut2", "TRIGger2"]);
    commands.action("*TRG", |it| it.channels.iter_mut().for_each(|it| it.triggered = true));
}

fn add_channel<const N: usize>(commands: &mut Commands<Generator>, roots: [&str; 3]) {
    let [source, output, trigger] = roots.map(|root| move |rest: &str| format!("{root}:{rest}"));
    commands.flag(&output("[STATe]"), |it| &mut it.channels[N].on);
    let polarities = &[("NORMal", false), ("INVerted", true)];
    commands.keyword(&output("POLarity"), polarities, |it| &mut it.channels[N].inverted);
    commands.set(&output("LOAD"), |it, arguments| {
        let channel = &mut it.channels[N];
        let before = channel.unloaded();
        channel.load = match arguments.optional(&[("INFinity", OPEN_CIRCUIT)]) {
            Some(open) => open,
            None => arguments.number(1.0..=10_000.0)?,
        };
        // The output stays as it is, and only what is shown changes.
        let shown = before / channel.unloaded();
        (channel.high, channel.low) = (channel.high * shown, channel.low * shown);
        Ok(())
    });
    commands.query(&output("LOAD"), |it, _| Ok(Generator::number(it.channels[N].load)));

    commands.keyword(&source("FUNCtion:[SHAPe]"), SHAPES, |it| &mut it.channels[N].shape);
    let pulse = |rest: &str| source(&format!("FUNCtion:PULSe:{rest}"));
    let holds = &[("WIDTh", true), ("DCYCle", false)];
    commands.keyword(&pulse("HOLD"), holds, |it| &mut it.channels[N].holds_width);
    commands.number(&pulse("TRANsition:[BOTH]"), 8.4e-9..=1e-6, |it| &mut it.channels[N].edge);
    commands.set(&pulse("PERiod"), |it, arguments| {
        let (channel, period) = (&mut it.channels[N], arguments.number(33e-9..=1e6)?);
        if !channel.holds_width {
            channel.width *= period / channel.period;
        }
        channel.period = period;
        channel.fit_width()
    });
    commands.query(&pulse("PERiod"), |it, _| Ok(Generator::number(it.channels[N].period)));
    commands.set(&pulse("WIDTh"), |it, arguments| {
        it.channels[N].width = arguments.number(16e-9..=1e6)?;
        it.channels[N].fit_width()
    });
    commands.query(&pulse("WIDTh"), |it, _| Ok(Generator::number(it.channels[N].width)));

    commands.set(&source("VOLTage:HIGH"), |it, arguments| {
        it.channels[N].level(arguments).map(|level| it.channels[N].high = level)
    });
    commands.query(&source("VOLTage:HIGH"), |it, _| Ok(Generator::number(it.channels[N].high)));
    commands.set(&source("VOLTage:LOW"), |it, arguments| {
        it.channels[N].level(arguments).map(|level| it.channels[N].low = level)
    });
    commands.query(&source("VOLTage:LOW"), |it, _| Ok(Generator::number(it.channels[N].low)));

    commands.flag(&source("BURSt:STATe"), |it| &mut it.channels[N].burst);
    let modes = &[("TRIGgered", false), ("GATed", true)];
    commands.keyword(&source("BURSt:MODE"), modes, |it| &mut it.channels[N].gated);
    commands.number(&source("BURSt:NCYCles"), 1.0..=1e8, |it| &mut it.channels[N].cycles);
    let period = source("BURSt:INTernal:PERiod");
    commands.number(&period, 1e-6..=8000.0, |it| &mut it.channels[N].burst_period);
    commands.keyword(&trigger("SOURce"), SOURCES, |it| &mut it.channels[N].source);
}

impl Device for Generator {
    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        self.run(message, replies);
    }

    fn take_gate(&mut self, channel: usize) -> Gate {
        self.channels.get_mut(channel).map_or(Gate::Off, Channel::take_gate)
    }
}

speaks_scpi!(Generator, add_commands);

impl Instrument for Generator {
    const IDENTITY: &str = "Agilent Technologies,33522B,MY00000001,3.03-1.19-2.00-52-00";
    const ERRORS: ErrorQueue = ErrorQueue::Signed;

    fn reset(&mut self) {
        self.channels = [RESET; 2];
    }

    fn number(value: f64) -> String {
        scientific(value, 15)
    }
}
