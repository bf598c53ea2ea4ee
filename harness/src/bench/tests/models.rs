//! What each model does for the cell when the host has gone, and what is special about it.

use gaugerig_models::units::{Ohms, Watts};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use super::*;
use crate::input::Source;
use crate::rig::Sensor;

const SOURCE_METERS: [&str; 2] = ["keithley-2400", "keithley-2450"];

fn rig(role: &str, model: &str, more: &str) -> Rig {
    let text = format!(
        "name: desk\ncell: {{ capacity: 1 Ah }}\n\
         instruments: {{ {role}: {{ model: {model}, at: sim, remote_sense: true }}, {more} }}\n\
         limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: unmonitored }}"
    );
    crate::rig::from_source(&Source::new("rig.yaml", text), None).unwrap()
}

async fn open(rig: &Rig) -> (gaugerig_sim::Bench, Bench) {
    let simulator = simulate(rig, &Simulation::default(), 1.0).unwrap();
    let bench = Bench::open(rig, Some(&simulator), false, Clock::start(1.0)).await.unwrap();
    (simulator, bench)
}

async fn wait(time: Seconds) {
    Clock::start(1.0).sleep(time).await;
}

/// As from another program.
async fn ask(simulator: &gaugerig_sim::Bench, device: usize, query: &str) -> String {
    let mut link = BufReader::new(simulator.connect(device));
    link.write_all(format!("{query}\n").as_bytes()).await.unwrap();
    link.lines().next_line().await.unwrap().unwrap()
}

#[test]
fn every_built_in_profile_is_valid() {
    for model in builtin::names(profile::FOLDER) {
        let source = Source::builtin(&format!("{}/{model}.yaml", profile::FOLDER)).unwrap();
        profile::Profile::read(&source).map(drop).unwrap();
    }
}

#[tokio::test(start_paused = true)]
async fn left_alone_nothing_takes_the_cell_under_its_cut_off() {
    let (high_for, low_for) = (Seconds(0.001), Seconds(0.001));
    let pulsed = Drive::Pulsed(Pulse { high: Amps(1.0), high_for, low: Amps(0.5), low_for });
    let drives = [DISCHARGE, Drive::Power(Watts(2.0)), pulsed];
    for (role, model, drives) in [
        ("load", "rigol-dl3021", &drives[..2]),
        ("load", "siglent-sdl1020x", &drives),
        ("load", "bk-8600", &drives),
        ("source_meter", "keithley-2400", &drives[..2]),
        ("source_meter", "keithley-2450", &drives[..2]),
    ] {
        for drive in drives {
            let rig = rig(role, model, "");
            let (simulator, mut bench) = open(&rig).await;
            let longest = Seconds::HOUR * 10.0;
            bench.drive(*drive, &Guard { limits: &rig.limits, longest }).await.unwrap();
            wait(Seconds::HOUR * 2.0).await;
            let truth = simulator.truth();
            let held = truth.voltage > Volts(2.46) && truth.current.abs() < Amps(0.02);
            assert!(held && truth.voltage < Volts(3.3), "{model}, {drive:?}: {truth:?}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn left_alone_a_load_stops_at_its_timer() {
    for model in ["siglent-sdl1020x", "bk-8600"] {
        let rig = rig("load", model, "");
        let (simulator, mut bench) = open(&rig).await;
        bench.drive(Drive::Current(Amps(0.05)), &guard(&rig)).await.unwrap();
        wait(Seconds(3900.0)).await;
        assert!(simulator.truth().load_on);
        wait(Seconds(100.0)).await;
        assert_says(&bench.read().await.errors[0], &[model, "by itself", "a timer"]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_source_meter_reads_a_resting_cell_without_draining_it_and_ends_disconnected() {
    for model in SOURCE_METERS {
        let rig = rig("source_meter", model, "");
        let (simulator, mut bench) = open(&rig).await;
        bench.drive(DISCHARGE, &guard(&rig)).await.unwrap();
        bench.drive(Drive::Rest, &guard(&rig)).await.unwrap();
        let (reading, truth) = (bench.read().await, simulator.truth());
        assert_eq!(reading.current, Some(Amps::ZERO));
        assert!((reading.voltage.unwrap() - truth.voltage).abs() < Volts(0.002));
        assert!(truth.current.abs() < Amps(1e-8));
        assert!(bench.make_safe().await.is_empty());
        assert_eq!(ask(&simulator, 0, ":OUTP?").await, "0");
        assert_eq!(simulator.truth().current, Amps::ZERO);
    }
}

#[tokio::test(start_paused = true)]
async fn beside_a_voltmeter_a_source_meter_stays_off_at_rest() {
    let rig =
        rig("source_meter", SOURCE_METERS[0], "voltmeter: { model: keysight-34461a, at: sim }");
    let (simulator, mut bench) = open(&rig).await;
    assert!((bench.read().await.voltage.unwrap() - simulator.truth().voltage).abs() < Volts(2e-4));
    assert_eq!(ask(&simulator, 0, ":OUTP?").await, "0");
}

#[tokio::test(start_paused = true)]
async fn a_resting_source_meter_that_is_meddled_with_stops_the_run() {
    for (command, cause) in [(":SENS:VOLT:RANG 2", "should only measure"), (":OUTP 0", "by itself")]
    {
        for model in SOURCE_METERS {
            let (simulator, mut bench) = open(&rig("source_meter", model, "")).await;
            bench.read().await;
            ask(&simulator, 0, &format!("{command};*OPC?")).await;
            let errors = bench.read().await.errors;
            assert!(errors[0].is_fatal());
            assert_says(&errors[0], &[cause]);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_tripped_e36312a_is_noticed_and_never_cleared() {
    let rig = rig("charger", "keysight-e36312a", "voltmeter: { model: keysight-34461a, at: sim }");
    let (simulator, mut bench) = open(&rig).await;
    bench.drive(CHARGE, &guard(&rig)).await.unwrap();
    ask(&simulator, 0, "VOLT 5,(@1);*OPC?").await;
    wait(Seconds::HOUR * 3.0).await;
    assert_says(&bench.read().await.errors[0], &["by itself", "over 4.3 V"]);
    let error = bench.drive(CHARGE, &guard(&rig)).await.unwrap_err();
    assert_says(&error, &["must be cleared at its panel"]);
    assert!(!simulator.truth().charger_on);
}

#[tokio::test(start_paused = true)]
async fn an_ammeter_with_swapped_or_loose_leads_stops_the_run() {
    let rig = rig("load", "bk-8600", "ammeter: { model: keysight-34461a, at: sim, shunt: 10 mΩ }");
    for (ohms, stops) in [(0.01, false), (-0.01, true), (0.0, true)] {
        let mut wired = rig.clone();
        wired.meters[0].sensor =
            Sensor::Shunt { resistance: Ohms(ohms), tolerance: Default::default() };
        let simulator = simulate(&wired, &Simulation::default(), 1.0).unwrap();
        let mut bench =
            Bench::open(&rig, Some(&simulator), false, Clock::start(1.0)).await.unwrap();
        bench.drive(DISCHARGE, &guard(&rig)).await.unwrap();
        let mut errors = Vec::new();
        for _ in 0..8 {
            wait(Seconds(1.0)).await;
            errors.extend(bench.read().await.errors);
        }
        assert_eq!(errors.first().is_some_and(BenchError::is_fatal), stops, "{ohms} Ω");
    }
}
