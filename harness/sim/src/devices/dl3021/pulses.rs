//! The DL3021's commands for its transient generator. Times are in milliseconds.

use std::ops::RangeInclusive;
use std::time::Duration;

use gaugerig_models::units::Amps;

use super::{Dl3021, Mode, SLOWEST_SLEW};
use crate::devices::loads::PATTERNS;
use crate::devices::scpi::{Arguments, Commands, ErrorCode, Instrument, Result};
use crate::physics::transient::{Pattern, State, Transient};

pub const DEFAULTS: Transient = Transient {
    pattern: Pattern::Continuous,
    level_a: Amps(4.0),
    level_b: Amps(1.0),
    width_a: Duration::from_millis(1),
    width_b: Duration::from_millis(1),
    rise: SLOWEST_SLEW,
    fall: SLOWEST_SLEW,
    state: State::Off,
};

const ROOT: &str = "[SOURce]:CURRent:TRANsient";
const SLEWS: RangeInclusive<f64> = SLOWEST_SLEW.0..=3.0;
const SHORTEST_WIDTH: Duration = Duration::from_micros(20);
const WIDTHS_MS: RangeInclusive<f64> = 0.02..=1e6;
/// From 15 kHz to 1 mHz.
const PERIODS_MS: RangeInclusive<f64> = 1.0 / 15.0..=1e6;

pub fn add(commands: &mut Commands<Dl3021>) {
    add_shape(commands);
    add_timing(commands);
    add_triggering(commands);
}

fn add_shape(commands: &mut Commands<Dl3021>) {
    commands.keyword(&format!("{ROOT}:MODE"), PATTERNS, |it| &mut it.load.transient.pattern);
    let mut add_level = |name: &str, field: fn(&mut Transient) -> &mut Amps| {
        commands.set(&format!("{ROOT}:{name}"), move |it, arguments| {
            let level = arguments.number(0.0..=it.panel.page(Mode::Current).range)?;
            *field(&mut it.load.transient) = Amps(level);
            Ok(())
        });
        let header = format!("{ROOT}:{name}");
        commands.query(&header, move |it, _| Ok(Dl3021::number(field(&mut it.load.transient).0)));
    };
    add_level("ALEVel", |pulses| &mut pulses.level_a);
    add_level("BLEVel", |pulses| &mut pulses.level_b);
    let slew = "[SOURce]:CURRent:SLEW";
    commands.number(&format!("{slew}:[BOTH]"), SLEWS, |it| &mut it.panel.static_slew.0);
    commands.number(&format!("{slew}:POSitive"), SLEWS, |it| &mut it.load.transient.rise.0);
    commands.number(&format!("{slew}:NEGative"), SLEWS, |it| &mut it.load.transient.fall.0);
}

fn from_milliseconds(milliseconds: f64) -> Duration {
    Duration::from_micros((milliseconds * 1000.0).round() as u64)
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}

fn add_timing(commands: &mut Commands<Dl3021>) {
    let mut add = |name: &str,
                   get: fn(&Transient) -> f64,
                   set: fn(&mut Transient, &mut Arguments) -> Result<()>| {
        let header = format!("{ROOT}:{name}");
        commands.set(&header, move |it, arguments| set(&mut it.load.transient, arguments));
        commands.query(&header, move |it, _| Ok(Dl3021::number(get(&it.load.transient))));
    };
    add(
        "PERiod",
        |it| milliseconds(it.period()),
        |it, arguments| arguments.number(PERIODS_MS).map(|period| stretch(it, period)),
    );
    add(
        "FREQuency",
        |it| 1.0 / milliseconds(it.period()),
        |it, arguments| arguments.number(1e-6..=15.0).map(|khz| stretch(it, 1.0 / khz)),
    );
    add(
        "AWIDth",
        |it| milliseconds(it.width_a),
        |it, arguments| set_width(it.pattern, &mut it.width_a, &mut it.width_b, arguments),
    );
    add(
        "BWIDth",
        |it| milliseconds(it.width_b),
        |it, arguments| set_width(it.pattern, &mut it.width_b, &mut it.width_a, arguments),
    );
}

/// Changes the period and keeps the duty.
fn stretch(pulses: &mut Transient, period_ms: f64) {
    let duty = pulses.width_a.div_duration_f64(pulses.period());
    let period = from_milliseconds(period_ms);
    pulses.width_a =
        from_milliseconds(period_ms * duty).clamp(SHORTEST_WIDTH, period - SHORTEST_WIDTH);
    pulses.width_b = period - pulses.width_a;
}

/// In continuous pulses the period binds: the other width takes the rest of it, and a width that
/// does not fit collapses.
fn set_width(
    pattern: Pattern,
    width: &mut Duration,
    other: &mut Duration,
    arguments: &mut Arguments,
) -> Result<()> {
    let wanted = from_milliseconds(arguments.number(WIDTHS_MS)?);
    if pattern != Pattern::Continuous {
        *width = wanted;
        return Ok(());
    }
    let period = *width + *other;
    let fits = wanted + SHORTEST_WIDTH <= period;
    *width = if fits { wanted } else { SHORTEST_WIDTH };
    *other = period - *width;
    if fits { Ok(()) } else { Err(ErrorCode::ParameterError.into()) }
}

fn add_triggering(commands: &mut Commands<Dl3021>) {
    commands.set("[SOURce]:TRANsient:[STATe]", |it, arguments| {
        if !arguments.boolean()? {
            it.load.transient.state = State::Off;
        } else if it.panel.mode() == Mode::Current {
            it.load.transient.state = State::Armed;
            // Arming alone starts the current, at level B.
            it.load.switch(true);
        } else {
            return Err(ErrorCode::SettingsConflict.into());
        }
        Ok(())
    });
    commands.query("[SOURce]:TRANsient:[STATe]", |it, _| {
        Ok(u8::from(matches!(it.load.transient.state, State::Armed | State::Running { .. })))
    });
    commands.set("TRIGger:SOURce", |it, arguments| {
        let sources = [("BUS", "BUS"), ("EXTernal", "EXT"), ("MANUal", "MANU")];
        arguments.choice(&sources).map(|source| it.panel.trigger_source = source)
    });
    commands.query("TRIGger:SOURce", |it, _| Ok(it.panel.trigger_source));
    for header in ["TRIGger:[IMMediate]", "*TRG"] {
        commands.action(header, |it| {
            if it.panel.trigger_source == "BUS" && it.load.is_on() {
                it.load.transient.trigger();
            }
        });
    }
}
