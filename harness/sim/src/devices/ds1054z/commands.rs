//! The commands of the DS1054Z.

use super::{Scope, Sweep};
use crate::devices::scpi::{Commands, ErrorCode};

const INPUTS: &[(&str, usize)] = &[
    ("CHAN1", 0),
    ("CHAN2", 1),
    ("CHAN3", 2),
    ("CHAN4", 3),
    ("CHANNEL1", 0),
    ("CHANNEL2", 1),
    ("CHANNEL3", 2),
    ("CHANNEL4", 3),
];
/// With one channel on.
const DEPTHS: [usize; 5] = [12_000, 120_000, 1_200_000, 12_000_000, 24_000_000];

pub fn add(commands: &mut Commands<Scope>) {
    add_channel::<0>(commands);
    add_channel::<1>(commands);
    add_channel::<2>(commands);
    add_channel::<3>(commands);
    add_acquisition(commands);
    add_trigger(commands);
    add_waveform(commands);
}

fn add_channel<const N: usize>(commands: &mut Commands<Scope>) {
    let header = |rest: &str| format!("CHANnel{}:{rest}", N + 1);
    commands.flag(&header("DISPlay"), |it| &mut it.settings.channels[N].shown);
    commands.flag(&header("INVert"), |it| &mut it.settings.channels[N].inverted);
    commands.number(&header("PROBe"), 0.01..=1000.0, |it| &mut it.settings.channels[N].probe);
    commands.number(&header("SCALe"), 0.001..=100.0, |it| &mut it.settings.channels[N].scale);
    commands.number(&header("OFFSet"), -1e3..=1e3, |it| &mut it.settings.channels[N].offset);
    let couplings = &[("DC", 0), ("GND", 1)];
    commands.keyword(&header("COUPling"), couplings, |it| &mut it.settings.channels[N].coupling);
}

fn add_acquisition(commands: &mut Commands<Scope>) {
    commands.action("RUN", |it| it.sweep = Sweep::Free);
    commands.action("STOP", |it| it.sweep = Sweep::Stopped);
    commands.action("SINGle", |it| it.sweep = Sweep::Single(it.now));
    commands.action("TFORce", |it| {
        if it.trigger_status() == "WAIT" {
            it.trigger(it.now, None);
        }
    });
    commands.only("ACQuire:TYPE", "NORMal");
    commands.only("TIMebase:MODE", "MAIN");
    commands.number("TIMebase:[MAIN]:SCALe", 5e-9..=50.0, |it| &mut it.settings.time_scale);
    commands.number("TIMebase:[MAIN]:OFFSet", -300.0..=500.0, |it| &mut it.settings.time_offset);
    commands.set("ACQuire:MDEPth", |it, arguments| {
        let depth = match arguments.optional(&[("AUTO", ())]) {
            Some(()) => None,
            None => Some(arguments.number(1.0..=24e6)? as usize * it.settings.sharers()),
        };
        if it.is_stopped() || depth.is_some_and(|depth| !DEPTHS.contains(&depth)) {
            return Err(ErrorCode::ExecutionError.into());
        }
        it.settings.depth = depth;
        Ok(())
    });
    commands.query("ACQuire:MDEPth", |it, _| {
        let each = it.settings.depth.map(|depth| depth / it.settings.sharers());
        Ok(each.map_or("AUTO".to_owned(), |each| each.to_string()))
    });
}

fn add_trigger(commands: &mut Commands<Scope>) {
    commands.only("TRIGger:MODE", "EDGE");
    commands.only("TRIGger:COUPling", "DC");
    commands.keyword("TRIGger:EDGe:SOURce", INPUTS, |it| &mut it.settings.trigger_source);
    let slopes = &[("POSitive", true), ("NEGative", false)];
    commands.keyword("TRIGger:EDGe:SLOPe", slopes, |it| &mut it.settings.rising);
    commands.number("TRIGger:EDGe:LEVel", -1e3..=1e3, |it| &mut it.settings.trigger_level);
    commands.query("TRIGger:STATus", |it, _| Ok(it.trigger_status()));
}

fn add_waveform(commands: &mut Commands<Scope>) {
    commands.keyword("WAVeform:SOURce", INPUTS, |it| &mut it.settings.source);
    commands.only("WAVeform:FORMat", "BYTE");
    commands
        .keyword("WAVeform:MODE", &[("NORMal", false), ("RAW", true)], |it| &mut it.settings.raw);
    commands.set("WAVeform:STARt", |it, arguments| {
        arguments.number(1.0..=it.settings.points() as f64).map(|first| it.settings.first = first)
    });
    commands.query("WAVeform:STARt", |it, _| Ok(it.settings.first));
    commands.set("WAVeform:STOP", |it, arguments| {
        arguments.number(1.0..=it.settings.points() as f64).map(|last| it.settings.last = last)
    });
    commands.query("WAVeform:STOP", |it, _| Ok(it.settings.last));
    commands.query("WAVeform:PREamble", |it, _| Ok(it.preamble()));
    commands.query("WAVeform:DATA", |it, _| it.data());
}
