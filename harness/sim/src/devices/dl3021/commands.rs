//! The DL3021's commands for its static modes and its battery test.

use gaugerig_models::units::AmpHours;

use super::{Dl3021, HIGHEST_CURRENT_LIMIT, HIGHEST_VOLTAGE, HIGHEST_VOLTAGE_LIMIT, Mode, pulses};
use crate::devices::scpi::{Commands, ErrorCode, Instrument};
use crate::physics::meter::Reading;

const FUNCTIONS: [(&str, Mode); 4] = [
    ("CURRent", Mode::Current),
    ("VOLTage", Mode::Voltage),
    ("RESistance", Mode::Resistance),
    ("POWer", Mode::Power),
];

/// The guide's own spelling.
const BATTERY: &str = "[SOURce]:BATTary";

pub fn add(commands: &mut Commands<Dl3021>) {
    add_measurements(commands, "MEASure");
    commands.set("[SOURce]:INPut:[STATe]", |it, arguments| {
        arguments.boolean().map(|on| it.load.switch(on))
    });
    commands.query("[SOURce]:INPut:[STATe]", |it, _| Ok(u8::from(it.load.is_on())));
    commands.query("STATus:QUEStionable:CONDition", |it, _| Ok(it.load.questionable()));
    commands.flag("[SOURce]:SENSe", |it| &mut it.panel.remote_sense);
    // Undocumented: it lets a client press the panel's keys, which are not simulated.
    commands.set("DEBug:KEY", |_, arguments| arguments.boolean().map(drop));
    add_mode_choice(commands);
    for (name, mode) in FUNCTIONS {
        add_level(commands, &format!("[SOURce]:{name}"), mode);
        add_limits(commands, &format!("[SOURce]:{name}"), mode);
    }
    add_von(commands, "[SOURce]:CURRent", Mode::Current);
    add_battery_test(commands);
    pulses::add(commands);
    add_measurements(commands, "FETCh");
}

fn add_measurements(commands: &mut Commands<Dl3021>, root: &str) {
    const OVERLOAD: f64 = 9.9e37;
    let mut add = |name: &str, value: fn(Reading) -> f64| {
        let header = format!("{root}:{name}:[DC]");
        commands.query(&header, move |it, _| Ok(Dl3021::number(value(it.load.reading()))));
    };
    add("[VOLTage]", |reading| reading.voltage.0);
    add("CURRent", |reading| reading.current.0);
    add("POWer", |reading| reading.power().0);
    add("RESistance", |reading| (reading.voltage / reading.current).0.min(OVERLOAD));
    commands.query(&format!("{root}:CAPability"), |it, _| {
        Ok(Dl3021::number(it.load.totals().charge.milli()))
    });
    // In capitals throughout, because the firmware refuses the short form.
    commands.query(&format!("{root}:DISCHARGTIME"), |it, _| {
        Ok(Dl3021::number(it.load.totals().time.as_secs_f64()))
    });
}

fn add_mode_choice(commands: &mut Commands<Dl3021>) {
    commands.set("[SOURce]:FUNCtion", |it, arguments| {
        let function = arguments.choice(&FUNCTIONS)?;
        it.choose_mode(|panel| panel.function = function);
        Ok(())
    });
    commands.query("[SOURce]:FUNCtion", |it, _| {
        Ok(match it.panel.mode() {
            Mode::Current | Mode::Battery => "CC",
            Mode::Voltage => "CV",
            Mode::Resistance => "CR",
            Mode::Power => "CP",
        })
    });
    commands.set("[SOURce]:FUNCtion:MODE", |it, arguments| {
        let battery =
            arguments.choice(&[("FIXed", false), ("BATTery", true), ("BATTary", true)])?;
        it.choose_mode(|panel| panel.battery_test = battery);
        Ok(())
    });
    commands.query("[SOURce]:FUNCtion:MODE", |it, _| {
        Ok(if it.panel.battery_test { "BATT" } else { "FIX" })
    });
}

fn add_level(commands: &mut Commands<Dl3021>, root: &str, mode: Mode) {
    let header = format!("{root}:[LEVel]:[IMMediate]");
    commands.set(&header, move |it, arguments| {
        let page = it.panel.page(mode);
        arguments.number(0.0..=page.range).map(|level| page.level = level)
    });
    commands.query(&header, move |it, _| Ok(Dl3021::number(it.panel.page(mode).level)));
    if mode == Mode::Power {
        return;
    }
    let header = format!("{root}:RANGe");
    commands.set(&header, move |it, arguments| {
        let [low, high] = mode.ranges();
        let range = if arguments.number(0.0..=high)? <= low { low } else { high };
        let page = it.panel.page(mode);
        if it.load.is_on() && range != page.range {
            return Err(ErrorCode::SettingsConflict.into());
        }
        (page.range, page.level) = (range, page.level.min(range));
        Ok(())
    });
    commands.query(&header, move |it, _| Ok(Dl3021::number(it.panel.page(mode).range)));
}

fn add_limits(commands: &mut Commands<Dl3021>, root: &str, mode: Mode) {
    commands.number(&format!("{root}:VLIMt"), 0.0..=HIGHEST_VOLTAGE_LIMIT.0, move |it| {
        &mut it.panel.page(mode).voltage_limit.0
    });
    commands.number(&format!("{root}:ILIMt"), 0.0..=HIGHEST_CURRENT_LIMIT.0, move |it| {
        &mut it.panel.page(mode).current_limit.0
    });
}

fn add_von(commands: &mut Commands<Dl3021>, root: &str, mode: Mode) {
    commands.number(&format!("{root}:VON"), 0.0..=HIGHEST_VOLTAGE.0, move |it| {
        &mut it.panel.page(mode).von.0
    });
}

fn add_battery_test(commands: &mut Commands<Dl3021>) {
    const LARGEST_STOP: f64 = 999_999.0;
    let under = |keyword: &str| format!("{BATTERY}:{keyword}");
    add_level(commands, BATTERY, Mode::Battery);
    add_von(commands, BATTERY, Mode::Battery);
    commands.number(&under("VSTop"), 0.0..=HIGHEST_VOLTAGE.0, |it| &mut it.panel.stop_voltage.at.0);
    commands.number(&under("TIMestop"), 0.0..=LARGEST_STOP, |it| &mut it.panel.stop_time.at.0);
    commands.set(&under("CSTop"), |it, arguments| {
        it.panel.stop_charge.at = AmpHours::from_milli(arguments.number(0.0..=LARGEST_STOP)?);
        Ok(())
    });
    commands.query(&under("CSTop"), |it, _| Ok(Dl3021::number(it.panel.stop_charge.at.milli())));
    commands.flag(&under("VENabstop"), |it| &mut it.panel.stop_voltage.enabled);
    commands.flag(&under("TENabstop"), |it| &mut it.panel.stop_time.enabled);
    commands.flag(&under("CENabstop"), |it| &mut it.panel.stop_charge.enabled);
}
