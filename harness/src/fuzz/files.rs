//! Text, the small languages of the command line, and TI's files.

use gaugerig_models::GAUGES;
use gaugerig_models::units::{Celsius, Dimension, Seconds};

use super::{Scratch, accepted, assert_finite, fuzz, on_bench_time, pick, picking, texts};
use crate::bench::{Simulation, simulate};
use crate::input::{Source, quantity, text};
use crate::rig::{self, Address};
use crate::ti_files::flashstream::Stream;
use crate::ti_files::{Form, compare, listing};

#[test]
fn any_text() {
    let sample = "to: 25 °C\r\n\r\nfor: 1 h\rΩ\n";
    let seeds = vec![
        sample.into(),
        b"25 \xB0C\r\r\n".into(),
        sample.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("\u{feff}{sample}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let scratch = Scratch::new();
    fuzz(300, seeds, |input| {
        accepted(|| {
            let text = text::read(&scratch.file("a.txt", input), 1 << 20)?;
            assert!(!text.contains('\r'));
            let plain = |byte: &u8| matches!(byte, b' '..=b'~' | b'\n');
            assert!(!input.iter().all(plain) || text.as_bytes() == input);
            Ok(())
        })
    });
}

#[test]
fn any_quantity() {
    let seeds = ["500mA", "−10.5 degC", "1 h 30 min 5 s", "0x1C", "5e-1 %", "22 µF", "+ 3 mOhm"];
    fuzz(1000, texts(&seeds), |input| {
        let text = String::from_utf8_lossy(input);
        accepted(|| quantity::typed::<Celsius>(&text).map(|it| assert_finite(&it)));
        accepted(|| {
            let found = quantity::parse(&text)?;
            assert_finite(&found);
            let shown = found.to_string();
            if found.value.abs() < 1e15 {
                assert_eq!(quantity::parse(&shown).expect(&shown).dimension, found.dimension);
            }
            assert!(
                found.dimension != Dimension::Time || quantity::typed::<Seconds>(&text).is_ok()
            );
            Ok(())
        })
    });
}

#[test]
fn any_address() {
    let seeds = [
        "TCPIP0::load.example::5555::SOCKET",
        "tcpip::[2001:db8::1]::5025::socket",
        "TCPIP::load.example,1024::gpib0,24::INSTR",
        "TCPIP::load.example::hislip0",
        "USB0::0x1AB1::3601::DL3A000000001::0::INSTR",
        "ASRL/dev/pts/3::INSTR",
        "GPIB0::24::INSTR",
    ];
    fuzz(1000, texts(&seeds), |input| {
        accepted(|| {
            let address = Address::parse(&String::from_utf8_lossy(input))?;
            let again = Address::parse(&address.to_string()).unwrap();
            assert_eq!((again.is_loopback(), &again), (address.is_loopback(), &address));
            Ok(())
        })
    });
}

/// As `--fault` takes them. The gauge must then live with them.
#[test]
fn any_fault() {
    let rigs = Vec::from_iter(GAUGES.iter().map(|it| rig::load("sim", Some(*it)).unwrap()));
    let general = "current-gain=2%\ncurrent-offset=-3 mA\nvoltage-gain=1 %\nvoltage-offset=5mV\n\
                   temperature-offset=2 K\nclock-error=-4%\nsilent-load";
    let mut seeds = Vec::new();
    for (index, gauge) in rigs.iter().map(|rig| rig.gauge.as_ref().unwrap()).enumerate() {
        seeds.push(picking(index, general));
        for (parameter, value) in listing::values(gauge.part, &gauge.config).iter().step_by(4) {
            let value = listing::yaml_value(parameter, *value);
            seeds.push(picking(index, format!("config.{}={value}", parameter.name)));
        }
    }
    fuzz(200, seeds, |input| {
        let (rig, text) = pick(&rigs, input);
        let faults = String::from_utf8_lossy(text).lines().map(Into::into).collect();
        let simulation = Simulation { seed: 1, faults };
        accepted(|| {
            on_bench_time(async {
                simulation.check(rig)?;
                let simulator = simulate(rig, &simulation, 1.0).unwrap();
                tokio::time::sleep(std::time::Duration::from_secs(25)).await;
                assert_finite(&simulator.truth());
                Ok(())
            })
        })
    });
}

const LONG_SHEET: &str = "* Texas Instruments Data Flash File\n* Device Number 0210\n\
    * Field Order: Class name, SubClass name, Parameter name, Parameter Value, Data Type, \
    Data Length, Address Offset, Units, Help\n\
    \"Gas Gauging\",\"CEDV Profile 1\",\"Design Capacity\",\"1000\",\"I\",\"2\",\"0x929F\",\"mAh\",\"x;\ny\"\n";

/// .gg and .gg.csv: as a sheet that is written again, and as each gauge's configuration.
#[test]
fn any_sheet() {
    let parts = Vec::from_iter(GAUGES.iter().copied().filter(|part| part.device().is_some()));
    let mut seeds = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let config = rig::load("sim", Some(*part)).unwrap().gauge.unwrap().config;
        let sheet = listing::sheet_of(*part, &config);
        let written = [Form::Gg, Form::GgCsv].map(|form| form.write(&sheet).unwrap());
        seeds.push(picking(index, written[1].replace("\",\"", ";").replace('"', "")));
        seeds.extend(written.map(|text| picking(index, text)));
        seeds.push(picking(index, LONG_SHEET));
    }
    let scratch = Scratch::new();
    fuzz(60, seeds, |input| {
        let (part, bytes) = pick(&parts, input);
        accepted(|| {
            let source = Source::read(&scratch.file("a.gg.csv", bytes))?;
            let sheet = Form::of(&source).unwrap_or(Form::GgCsv).read(&source)?;
            let again = Form::GgCsv.read(&Source::new("b.csv", Form::GgCsv.write(&sheet)?));
            assert!(compare(&sheet, &again.unwrap()).is_empty());
            accepted(|| Form::Gg.write(&sheet).map(drop));
            listing::part_of(&sheet);
            accepted(|| {
                let config = rig::read_config(&source, *part, None)?;
                super::gauges::use_config(*part, &config);
                Ok(())
            });
            Ok(())
        })
    });
}

#[test]
fn a_value_that_overflows_in_its_base_unit_equals_itself() {
    let text = "* Field Order: Class name, Subclass name, Parameter name, Parameter Value, Display Units\n\
                EOS,Learning,Auto Learn Time,-1.7e308,h\n";
    let sheet = Form::GgCsv.read(&Source::new("a.gg.csv", text)).unwrap();
    assert!(compare(&sheet, &sheet).is_empty());
}

#[test]
fn any_flashstream() {
    let seeds = [
        "; a\nW: AA 3E 02 00\nC: AA 3E 02 00 02 10\nW: AA 3E 51 92 02 BC\nW: AA 60 5E 06\nX: 10\n",
        "W: AA 3E 51 92\nW: AA 40 02 BC\nW: AA 60 5E\nW: AA 61 06\nR: AA 00 2",
        "W: AA 00 01 00\nC: AA 00 10 05\nW: AA 00 00 0F\nX: 1000\nW: 16 00 0C 00\nW: 16 64 0C 00\n\
         C: 16 66 00\nW: 16 00 0F\nW: 16 64 0F 00\nX: 4000\n",
        "W: 3E 0A FF\nr: 3E 10\nx:10\n",
    ];
    let rigs = GAUGES.iter().filter(|part| part.device().is_some());
    let gauges = Vec::from_iter(rigs.map(|it| rig::load("sim", Some(*it)).unwrap().gauge.unwrap()));
    fuzz(300, texts(&seeds), |input| {
        let source = Source::new("a.gm.fs", String::from_utf8_lossy(input));
        accepted(|| {
            let stream = Stream::read(&source)?;
            accepted(|| stream.sheet().map(drop));
            for gauge in &gauges {
                let (part, device) = (gauge.part.description(), gauge.part.device().unwrap());
                accepted(|| stream.plan(part, device).map(drop));
                accepted(|| rig::read_config(&source, gauge.part, Some(&gauge.config)).map(drop));
            }
            Ok(())
        })
    });
}
