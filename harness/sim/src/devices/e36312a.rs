//! Keysight's E36312A: three supplies with remote sense, named in channel lists.

use gaugerig_models::units::{Amps, Volts};

use super::scpi::{
    Arguments, Commands, ErrorCode, ErrorQueue, Instrument, Result, Scpi, Status, scientific,
    speaks_scpi,
};
use super::{Device, I2cBus, Site};
use crate::physics::Step;
use crate::physics::meter::Accuracy;
use crate::physics::supply::{Protection, Rating, Regulation, Settings, Supply};

const RATED: [(Volts, Amps); 3] =
    [(Volts(6.0), Amps(5.0)), (Volts(25.0), Amps(1.0)), (Volts(25.0), Amps(1.0))];
/// Levels and the over-voltage protection can be set this far above the rating.
const LEVEL_HEADROOM: f64 = 1.03;
const OVP_HEADROOM: f64 = 1.1;

struct Channel {
    supply: Supply,
    rated: (Volts, Amps),
    /// What the output was last told, which a trip does not change.
    told_on: bool,
}

struct E36312a {
    channels: [Channel; 3],
    selected: usize,
    wired: usize,
    status: Status,
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    let channels = RATED.map(|rated| {
        let rating = Rating {
            voltage: rated.0 * LEVEL_HEADROOM,
            current: rated.1 * LEVEL_HEADROOM,
            voltage_accuracy: Accuracy { share: 0.0004, offset: 0.002 },
            current_accuracy: Accuracy { share: 0.0004, offset: 0.003 },
        };
        let supply = Supply::new(rating, defaults(rated), &mut site.rng);
        Channel { supply, rated, told_on: false }
    });
    Box::new(E36312a { channels, selected: 0, wired: site.channel, status: Status::at_power_on() })
}

fn defaults((voltage, current): (Volts, Amps)) -> Settings {
    Settings {
        on: false,
        voltage: Volts::ZERO,
        current,
        over_voltage: Protection { enabled: true, ..Protection::disabled(voltage * OVP_HEADROOM) },
        over_current: Protection::disabled(current),
    }
}

impl Channel {
    fn apply(&mut self) {
        let settings = &mut self.supply.settings;
        settings.on =
            self.told_on && !settings.over_voltage.tripped && !settings.over_current.tripped;
        // Its over-current protection has no level: it trips on reaching constant current.
        settings.over_current.level = settings.current * 0.99 - Amps(0.002);
    }
}

impl E36312a {
    /// The channel in the list that ends the command, or else the selected one.
    fn channel(&mut self, arguments: &mut Arguments) -> Result<&mut Channel> {
        let index = match arguments.channel_list()? {
            None => self.selected,
            Some(number @ 1..=3) => number - 1,
            Some(_) => return Err(ErrorCode::DataOutOfRange.into()),
        };
        Ok(&mut self.channels[index])
    }
}

fn add_query(commands: &mut Commands<E36312a>, header: &str, get: fn(&Supply) -> String) {
    commands.query(header, move |it, arguments| Ok(get(&it.channel(arguments)?.supply)));
}

fn add_level(
    commands: &mut Commands<E36312a>,
    header: &str,
    highest: fn(&Channel) -> f64,
    field: fn(&mut Settings) -> &mut f64,
) {
    commands.set(header, move |it, arguments| {
        let channel = it.channel(arguments)?;
        let level = arguments.number(0.0..=highest(channel))?;
        *field(&mut channel.supply.settings) = level;
        Ok(())
    });
    commands.query(header, move |it, arguments| {
        Ok(E36312a::number(*field(&mut it.channel(arguments)?.supply.settings)))
    });
}

fn add_flag(commands: &mut Commands<E36312a>, header: &str, field: fn(&mut Channel) -> &mut bool) {
    commands.set(header, move |it, arguments| {
        let channel = it.channel(arguments)?;
        arguments.boolean().map(|on| *field(channel) = on)
    });
    commands.query(header, move |it, arguments| Ok(u8::from(*field(it.channel(arguments)?))));
}

fn add_commands(commands: &mut Commands<E36312a>) {
    let level = |name: &str| format!("[SOURce]:{name}:[LEVel]:[IMMediate]:[AMPLitude]");
    add_level(commands, &level("VOLTage"), |it| it.supply.rating.voltage.0, |it| &mut it.voltage.0);
    add_level(commands, &level("CURRent"), |it| it.supply.rating.current.0, |it| &mut it.current.0);
    add_flag(commands, "OUTPut:[STATe]", |it| &mut it.told_on);
    add_query(commands, "MEASure:[VOLTage]:[DC]", |it| E36312a::number(it.reading().voltage.0));
    add_query(commands, "MEASure:CURRent:[DC]", |it| E36312a::number(it.reading().current.0));
    commands.set("[SOURce]:VOLTage:SENSe:[SOURce]", |it, arguments| {
        let supply = &mut it.channel(arguments)?.supply;
        supply.remote_sense = arguments.choice(&[("INTernal", false), ("EXTernal", true)])?;
        Ok(())
    });
    add_query(commands, "[SOURce]:VOLTage:SENSe:[SOURce]", |it| {
        if it.remote_sense { "EXT" } else { "INT" }.to_owned()
    });
    commands.set("INSTrument:NSELect", |it, arguments| {
        arguments.number(1.0..=3.0).map(|number| it.selected = number as usize - 1)
    });
    commands.query("INSTrument:NSELect", |it, _| Ok(it.selected + 1));
    for index in 0..RATED.len() {
        let header = format!("STATus:QUEStionable:INSTrument:ISUMmary{}:CONDition", index + 1);
        commands.query(&header, move |it, _| {
            let supply = &it.channels[index].supply;
            Ok(match supply.regulation() {
                Regulation::Current if supply.is_on() => "+1",
                Regulation::Voltage if supply.is_on() => "+2",
                _ => "+0",
            })
        });
    }
    add_protection(commands);
}

fn add_protection(commands: &mut Commands<E36312a>) {
    let (voltage, current) = ("[SOURce]:VOLTage:PROTection", "[SOURce]:CURRent:PROTection");
    let highest = |it: &Channel| it.rated.0.0 * OVP_HEADROOM;
    add_level(commands, &format!("{voltage}:[LEVel]"), highest, |it| &mut it.over_voltage.level.0);
    add_flag(commands, &format!("{current}:STATe"), |it| {
        &mut it.supply.settings.over_current.enabled
    });
    add_query(commands, &format!("{voltage}:TRIPped"), |it| {
        u8::from(it.settings.over_voltage.tripped).to_string()
    });
    add_query(commands, &format!("{current}:TRIPped"), |it| {
        u8::from(it.settings.over_current.tripped).to_string()
    });
    // An output that was on comes back on.
    commands.set("OUTPut:PROTection:CLEar", |it, arguments| {
        let settings = &mut it.channel(arguments)?.supply.settings;
        (settings.over_voltage.tripped, settings.over_current.tripped) = (false, false);
        Ok(())
    });
}

impl Device for E36312a {
    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        self.run(message, replies);
        self.channels.iter_mut().for_each(Channel::apply);
    }

    fn advance(&mut self, step: Step) {
        for (index, Channel { supply, .. }) in self.channels.iter_mut().enumerate() {
            if index != self.wired {
                supply.protect(None);
                supply.advance(step, None);
            }
        }
    }

    fn supply(&mut self) -> Option<&mut Supply> {
        self.channels.get_mut(self.wired).map(|channel| &mut channel.supply)
    }

    fn rail(&self, channel: usize) -> Volts {
        self.channels.get(channel).map_or(Volts::ZERO, |channel| channel.supply.rail())
    }
}

speaks_scpi!(E36312a, add_commands);

impl Instrument for E36312a {
    const IDENTITY: &str = "Keysight Technologies,E36312A,MY00000001,2.1.3-1.0.4-1.14";
    const ERRORS: ErrorQueue = ErrorQueue::Signed;

    fn reset(&mut self) {
        self.selected = 0;
        for channel in &mut self.channels {
            channel.supply.settings = defaults(channel.rated);
            (channel.told_on, channel.supply.remote_sense) = (false, false);
        }
    }

    fn number(value: f64) -> String {
        scientific(value, 8)
    }
}
