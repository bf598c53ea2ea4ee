//! Each kind of YAML file, and the languages inside a sequence.

use std::collections::BTreeSet;
use std::path::{Component, Path};

use gaugerig_models::gauge::{Gauge, Readings};
use gaugerig_models::units::{AmpHours, Amps, Celsius, Seconds, Volts};
use gaugerig_models::{GAUGES, find_gauge};

use super::{
    Scratch, accepted, assert_finite, fuzz, joined, on_bench_time, our_file, our_files, parts,
    pick, picking, texts,
};
use crate::bench::{Bench, Drive, Guard, Simulation, Uncertainty, simulate};
use crate::clock::Clock;
use crate::input::{InputError, Source, builtin};
use crate::rig::{self, Link, Rig};
use crate::sequence::{self, Action, Doubts, Program, Sequence, Signals};

/// The built-in rig, for no gauge and then for each.
fn rigs() -> Vec<Rig> {
    let gauges = [None].into_iter().chain(GAUGES.iter().copied().map(Some));
    gauges.map(|gauge| rig::load("sim", gauge).unwrap()).collect()
}

fn compile(sequence: &Sequence, rigs: &[Rig], sets: &[String]) -> Result<Program, InputError> {
    let name = |part: &dyn Gauge| part.description().part;
    let suits =
        |rig: &&Rig| rig.gauge.as_ref().map(|it| name(it.part)) == sequence.gauge().map(name);
    let program = sequence.compile(rigs.iter().find(suits).unwrap_or(&rigs[0]), sets)?;
    assert_finite(&(program.sample_every, program.judging, &program.limits));
    for step in program.steps.iter().take(100) {
        assert!(!step.title.contains(char::is_control), "{:?}", step.title);
        assert_finite(&step.action);
    }
    Ok(program)
}

#[test]
fn any_sequence() {
    let (scratch, rigs) = (Scratch::new(), rigs());
    let names = builtin::sequences();
    // Each stands in the folder of a built-in one, among the files that it may include.
    let seed = |(at, name)| picking(at, builtin::text(&format!("sequences/{name}.yaml")).unwrap());
    let parts = builtin::sequences().into_iter().flat_map(|name| {
        let folder = format!("{}/parts", name.split('/').next().unwrap());
        let names = builtin::names(&format!("sequences/{folder}"));
        names.into_iter().map(move |part| format!("{folder}/{part}"))
    });
    for file in
        BTreeSet::from_iter(parts.chain(builtin::sequences())).iter().map(|it| format!("{it}.yaml"))
    {
        std::fs::create_dir_all(scratch.path().join(&file).parent().unwrap()).unwrap();
        scratch.file(&file, builtin::text(&format!("sequences/{file}")).unwrap().as_bytes());
    }
    fuzz(100, names.iter().enumerate().map(seed).collect(), |input| {
        let (name, text) = pick(&names, input);
        let file = format!("{}/a.yaml", name.split('/').next().unwrap());
        scratch.file(&file, text);
        accepted(|| {
            scratch.confined(|| {
                let sequence = sequence::load(&file)?;
                sequence.defaults().for_each(drop);
                sequence.summary();
                compile(&sequence, &rigs, &[]).map(drop)
            })
        })
    });
}

/// Given by `--set`, checked by dimension, and worked out at a sample.
#[test]
fn any_expression() {
    let yaml = "gauge: bq27210\nparams: { it: bench.voltage > 3 V, rate: C/2, list: [1 A, 2 A] }\n\
                steps:\n- capture: { before: gauge.NAC }\n- expect: $it\n\
                - discharge: { at: $rate, for: 1 min }";
    let (sequence, rigs) = (Sequence::parse(Source::new("a.yaml", yaml)).unwrap(), rigs());
    let seeds = [
        "it=gauge.EDV1 and not (bench.voltage < 3.2 V or gauge.NAC >= 10 % * cell.capacity)",
        "it=abs(gauge.NAC - model.NAC) <= max(2 mAh, min(1 A * 1 h 30 min, -bench.charge))",
        "it=bench.temperature - 25 °C < 3 K and model.RSOC != 50 %",
        "it=bench.voltage / bench.current > 10 mΩ or gauge.FLAGS == 0x10",
        "rate=0.2C + C/10\nlist=[3 mA, 4 mA]\nsoc_error=5%\nfail_fast=true",
    ];
    let rig = rigs.iter().find(|rig| rig.gauge.is_some()).unwrap();
    let registers = find_gauge("bq27210").unwrap().description().registers;
    let readings = Readings((0..registers.len()).map(|it| Some(it as f64)).collect());
    let doubts = Doubts { bench: Uncertainty::of(rig), ..Doubts::default() };
    fuzz(400, texts(&seeds), |input| {
        let sets = Vec::from_iter(String::from_utf8_lossy(input).lines().map(String::from));
        accepted(|| {
            let program = compile(&sequence, &rigs, &sets)?;
            let Action::Expect { that, .. } = &program.steps[1].action else { panic!("no expect") };
            let signals = Signals {
                voltage: Some(Volts(3.7)),
                current: Some(Amps::ZERO),
                temperature: Some(Celsius(27.0)),
                charge: AmpHours(-0.1),
                time: Seconds(5400.0),
                step_charge: AmpHours::ZERO,
                step_time: Seconds(1.0),
                gauge: &readings,
                latches: &Default::default(),
                model: &readings,
                captures: &[Some(0.65)],
                doubts: &doubts,
            };
            // What holds whatever the instruments' error also holds as they read.
            let (surely, holds) = (that.judge(&signals).surely, that.holds(&signals));
            assert!(surely.is_none() || surely == holds, "{that}: {}", that.witness(&signals));
            Ok(())
        })
    });
}

#[test]
fn any_load_profile() {
    let seeds = [
        "time (s),current (mA)\n0,100\n1.5,2000\n1.5,0\n10,0\n",
        "# drive\nt;I\nms;A\n0;-0,5\n200;-1 A\n",
        "0 0.1\n5 0.2\n",
    ];
    let (scratch, rigs) = (Scratch::new(), [rig::load("sim", None).unwrap()]);
    scratch.file("a.yaml", b"steps: [discharge: { profile: a.csv, for: 1 min }]");
    fuzz(150, texts(&seeds), |input| {
        scratch.file("a.csv", input);
        accepted(|| scratch.confined(|| compile(&sequence::load("a.yaml")?, &rigs, &[]).map(drop)))
    });
}

/// Reads a rig and the files that it names, and works its simulated twin for a moment.
fn read_rig(scratch: &Scratch, names: &[&str], input: &[u8]) -> bool {
    scratch.files(names, input);
    accepted(|| {
        let rig =
            scratch.confined(|| rig::from_source(&Source::read(Path::new("rig.yaml"))?, None))?;
        assert_finite(&(&rig.limits, rig.pack.capacity, rig.room, rig.reconnect_for));
        assert_finite(&Uncertainty::of(&rig));
        rig.overdue();
        on_bench_time(rehearse(&rig.twin()));
        Ok(())
    })
}

async fn rehearse(twin: &Rig) {
    assert!(twin.devices().iter().all(|device| device.at.link == Link::Sim));
    let Ok(simulator) = simulate(twin, &Simulation::default(), 1.0) else { return };
    let clock = Clock::start(1.0);
    let Ok(mut bench) = Bench::open(twin, Some(&simulator), true, clock).await else { return };
    let (limits, longest) = (&twin.limits, Seconds::HOUR);
    let charge = Drive::Charge { current: limits.charge / 10.0, voltage: twin.pack.full };
    for drive in [charge, Drive::Current(limits.discharge / 10.0)] {
        let _ = bench.drive(drive, &Guard { limits, longest }).await;
        clock.sleep(Seconds(2.0)).await;
        assert_finite(&bench.read().await);
    }
    bench.make_safe().await;
}

const DESK: &str = "name: desk\ncell: { capacity: 1 Ah }\nlimits: { voltage: [2.5 V, 4.25 V], \
                    charge: 1 A, discharge: 1 A, temperature: unmonitored }\n";

#[test]
fn any_rig() {
    let serial = format!(
        "{DESK}room: 22 °C\nreconnect_for: 2 min\ninstruments:\n  source_meter:\n    \
         model: keithley-2400\n    at: ASRL/dev/ttyUSB0::INSTR\n    \
         link: {{ baud: 9600, parity: even, terminator: cr, pause: 20 ms }}\n    \
         calibration: {{ date: 2026-03-01, due: 2027-03-01, certificate: K1 }}\n  \
         chamber: {{ model: watlow-f4, at: ASRL/dev/ttyUSB1::INSTR, unit: 1, power_event: 1, \
         cell_probe: 108 }}\n"
    );
    let scratch = Scratch::new();
    let seeds = [our_files("rigs"), vec![serial.into()]].concat();
    fuzz(30, seeds, |input| read_rig(&scratch, &["rig.yaml"], input));
}

#[test]
fn any_instrument_profile() {
    let scratch = Scratch::new();
    let load = "load: { model: rigol-dl3021, at: sim }";
    let own = "{ model: own.yaml, at: sim }";
    let fixture = String::from_utf8(our_file("rigs/example-eeprom.yaml")).unwrap();
    let rigs = [
        ("\ncharger:", format!("{DESK}instruments: {{ charger: {own}, {load} }}")),
        ("\nload:", format!("{DESK}instruments: {{ load: {own} }}")),
        ("\nsource_meter:", format!("{DESK}instruments: {{ source_meter: {own} }}")),
        ("\nmeter:", format!("{DESK}instruments: {{ voltmeter: {own}, {load} }}")),
        ("\ngenerator:", fixture.replace("keysight-33500b", "own.yaml")),
        ("\nscope:", fixture.replace("rigol-ds1054z", "own.yaml")),
    ];
    let seed = |model: &str| {
        let text = builtin::text(&format!("rigs/instruments/{model}.yaml")).unwrap();
        let rig = rigs.iter().position(|(section, _)| text.contains(section)).unwrap();
        picking(rig, format!("{text}simulator: {model}\n"))
    };
    fuzz(30, builtin::names("rigs/instruments").into_iter().map(seed).collect(), |input| {
        let ((_, rig), profile) = pick(&rigs, input);
        read_rig(&scratch, &["rig.yaml", "own.yaml"], &joined([rig.as_bytes(), profile]))
    });
}

#[test]
fn any_cell() {
    let scratch = Scratch::new();
    let rig = DESK.replace("{ capacity", "{ model: cell.yaml, capacity")
        + "instruments: { load: { model: rigol-dl3021, at: sim } }\n\
           gauge: { part: bq27510-g2, adapter: mcp2221a, sense: 10 mΩ, config: bq27510-g2-m50 }";
    fuzz(20, our_files("rigs/cells"), |input| {
        read_rig(&scratch, &["rig.yaml", "cell.yaml"], &joined([rig.as_bytes(), input]))
    });
}

#[test]
fn any_configuration() {
    let mut seeds = our_files("rigs/gauges");
    // With every parameter, which the built-in files leave at their defaults.
    for gauge in rigs().into_iter().filter_map(|rig| rig.gauge) {
        let values = crate::ti_files::listing::values(gauge.part, &gauge.config);
        let lines = values.iter().map(|(parameter, value)| {
            let value = crate::ti_files::listing::yaml_value(parameter, *value);
            format!("  {}: {value}\n", parameter.name)
        });
        let (part, sense) = (gauge.part.description().part, gauge.config.sense);
        let head = format!("part: {part}\nsense: {sense}\nparameters:\n");
        seeds.push((head + &String::from_iter(lines)).into());
    }
    fuzz(100, seeds, |input| {
        accepted(|| {
            let source = Source::new("a.yaml", String::from_utf8_lossy(input));
            let (part, config) = rig::read_own_config(&source)?;
            super::gauges::use_config(part, &config);
            Ok(())
        })
    });
}

#[test]
fn any_address_map() {
    let scratch = Scratch::new();
    let rig = |part: &str, sense: &str, config: &str| {
        format!(
            "{DESK}instruments: {{ load: {{ model: rigol-dl3021, at: sim }} }}\ngauge: \
             {{ part: {part}, adapter: mcp2221a, sense: {sense}, config: {config}, map: map.yaml }}"
        )
    };
    let rigs =
        [rig("bq27510-g2", "10 mΩ", "bq27510-g2-m50"), rig("bq34210-q1", "20 mΩ", "bq34210-m50")];
    let seeds = [
        "part: bq27510-g2\nparameters:\n  design_capacity: { subclass: 48, offset: 10, type: I2 }\n",
        "format: 1\npart: bq34210-q1\nparameters:\n  design_capacity: { address: 0x929F }\n",
    ];
    fuzz(20, vec![picking(0, seeds[0]), picking(1, seeds[1])], |input| {
        let (rig, map) = pick(&rigs, input);
        read_rig(&scratch, &["rig.yaml", "map.yaml"], &joined([rig.as_bytes(), map]))
    });
}

/// With a `--shard` after it.
#[test]
fn any_plan() {
    let own = "format: 1\nrequirements: { R1: Counts, R2: { text: Ends, checks: [taper] } }\n\
               units: [{ serial: A1, rig: sim, seed: 3, faults: [hot-chamber] }, { serial: B/2 }]\n\
               tests:\n- sequence: cell/capacity\n  covers: [R1, R2]\n  set: { a: [1, 2] }\n  \
               vary: { rate: [C/2, 1C], at: [0 °C, 25 °C] }\n";
    let seeds = our_files("plans").into_iter().chain([own.into()]);
    let scratch = Scratch::new();
    fuzz(30, seeds.map(|plan| joined([&plan[..], b"1/2"])).collect(), |input| {
        let parts = parts(input);
        scratch.file("a.yaml", parts[0]);
        let mut is_plan = false;
        let shard = parts.get(1).and_then(|it| str::from_utf8(it).ok()?.parse().ok());
        accepted(|| {
            let Some(plan) = scratch.confined(|| crate::plan::load("a.yaml"))? else {
                return Ok(());
            };
            is_plan = true;
            let folders = Vec::from_iter(plan.cases(None, shard)?.into_iter().map(|it| it.folder));
            for (index, folder) in folders.iter().enumerate() {
                assert!(folder.components().all(|it| matches!(it, Component::Normal(_))));
                assert!(!folders[..index].contains(folder), "two runs share {folder:?}");
            }
            Ok(())
        }) && is_plan
    });
}
