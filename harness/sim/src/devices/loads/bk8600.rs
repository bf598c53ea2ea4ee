//! B&K Precision's 8600, an ITECH design: it takes no setting until it is told to be remote.

use std::time::Duration;

use gaugerig_models::units::{Amps, Ohms, Watts};

use super::{
    FUNCTIONS, Function, HIGH_RANGE, PANEL, PULSES, Panel, PlainLoad, add_shared, trigger,
};
use crate::devices::scpi::{Commands, ErrorCode, Instrument, Scpi, Status, speaks_scpi};
use crate::devices::{Device, I2cBus, Site};
use crate::physics::load::{Load, Rating, Stops};
use crate::physics::meter::Accuracy;
use crate::physics::transient::{Slew, State};

const RATING: Rating = Rating {
    power: Watts(150.0),
    saturated: Ohms(0.035),
    low_range: Amps(3.0),
    voltage_accuracy: Accuracy { share: 0.0005, offset: 0.009 },
    current_accuracy: Accuracy { share: 0.0005, offset: 0.0015 },
};

#[derive(Clone, Copy)]
struct Own {
    range: Amps,
    timer_s: f64,
    timer_on: bool,
    /// What the input was last told, which a trip does not change.
    told_on: bool,
}

const OWN: Own = Own { range: HIGH_RANGE, timer_s: 10.0, timer_on: false, told_on: false };

struct Bk8600 {
    panel: Panel,
    own: Own,
    remote: bool,
    load: Load,
    status: Status,
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    let settings = PANEL.settings(PANEL.demand(), HIGH_RANGE, Stops::default());
    let load = Load::new(RATING, settings, PULSES, &mut site.rng);
    Box::new(Bk8600 { panel: PANEL, own: OWN, remote: false, load, status: Status::at_power_on() })
}

fn add_commands(commands: &mut Commands<Bk8600>) {
    add_shared(commands);
    commands.action("SYSTem:REMote", |it| it.remote = true);
    commands.action("SYSTem:LOCal", |it| it.remote = false);
    commands.set("[SOURce]:INPut:[STATe]", |it, arguments| {
        it.own.told_on = arguments.boolean()?;
        it.load.switch(it.own.told_on && it.load.trip().is_none());
        Ok(())
    });
    commands.action("[SOURce]:PROTection:CLEar", |it| {
        if it.load.clear_trip() {
            it.load.switch(it.own.told_on);
        }
    });
    commands.number("[SOURce]:INPut:TIMer:DELay", 1.0..=60_000.0, |it| &mut it.own.timer_s);
    commands.flag("[SOURce]:INPut:TIMer:[STATe]", |it| &mut it.own.timer_on);
    commands.flag("[SOURce]:REMote:SENSe:[STATe]", |it| &mut it.panel.remote_sense);
    commands.keyword("[SOURce]:FUNCtion", FUNCTIONS, |it| &mut it.panel.function);
    // Lists are not simulated.
    commands.only("[SOURce]:FUNCtion:MODE", "FIXed");
    commands.set("[SOURce]:CURRent:RANGe", |it, arguments| {
        let low = arguments.number(0.0..=HIGH_RANGE.0)? <= RATING.low_range.0;
        it.own.range = if low { RATING.low_range } else { HIGH_RANGE };
        Ok(())
    });
    commands.query("[SOURce]:CURRent:RANGe", |it, _| Ok(Bk8600::number(it.own.range.0)));
    commands.set("[SOURce]:CURRent:SLEW:[BOTH]", |it, arguments| {
        let slew = Slew(arguments.number(0.001..=2.5)?);
        (it.load.transient.rise, it.load.transient.fall) = (slew, slew);
        Ok(())
    });
    commands.set("[SOURce]:TRANsient:[STATe]", |it, arguments| {
        it.load.transient.state = if arguments.boolean()? { State::Armed } else { State::Off };
        Ok(())
    });
    commands.query("[SOURce]:TRANsient:[STATe]", |it, _| {
        Ok(u8::from(it.load.transient.state != State::Off))
    });
    commands.action("TRIGger:[IMMediate]", |it| trigger(&mut it.load));
    commands.query("FETCh:POWer:[DC]", |it, _| Ok(Bk8600::number(it.load.reading().power().0)));
    commands.query("STATus:QUEStionable:CONDition", |it, _| Ok(it.load.questionable()));
}

impl PlainLoad for Bk8600 {
    fn panel(&mut self) -> &mut Panel {
        &mut self.panel
    }

    fn input(&mut self) -> &mut Load {
        &mut self.load
    }

    fn highest(&self, function: Function) -> f64 {
        [self.own.range.0, 120.0, 7500.0, RATING.power.0][function as usize]
    }

    fn pulse_range(&self) -> Amps {
        self.own.range
    }
}

impl Device for Bk8600 {
    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        let first = String::from_utf8_lossy(message).trim_start_matches([' ', ':']).to_uppercase();
        let harmless = first.trim().is_empty() || first.contains('?') || first.starts_with('*');
        if !(self.remote || harmless || first.starts_with("SYST")) {
            // The refusal shows in `*ESR?` alone.
            return self.status.flag(ErrorCode::ExecutionError.into());
        }
        self.run(message, replies);
        let time = self.own.timer_on.then(|| Duration::from_secs(self.own.timer_s as u64));
        let stops = Stops { time, ..Stops::default() };
        self.load.settings = self.panel.settings(self.panel.demand(), self.own.range, stops);
        self.load.von_latches = self.panel.von_latches;
    }

    fn load(&mut self) -> Option<&mut Load> {
        Some(&mut self.load)
    }
}

speaks_scpi!(Bk8600, add_commands);

impl Instrument for Bk8600 {
    const IDENTITY: &str = "B&K Precision, 8600, 000000000000000001, 1.37-1.42";
    const LONG_KEYWORDS: bool = true;

    fn reset(&mut self) {
        (self.panel, self.own) = (PANEL, OWN);
        self.load.switch(false);
        self.load.transient = PULSES;
    }
}
