//! One sequence on every instrument, and the rigs that hold them.

use serde_json::Value;

use crate::server::Server;
use crate::support::{Desk, checks, listed};

const SEQUENCE: &str = "name: Both ways
gauge: bq27210
sample_every: 2 s
steps:
  - chamber: { to: 27 °C, optional: true }
  - rest: 1 min
  - charge: { at: 600 mA, for: 3 min }
  - expect: abs(step.charge - 30 mAh) < 1 mAh
  - discharge: { at: 800 mA, for: 3 min }
  - expect: abs(step.charge + 40 mAh) < 1 mAh
  - discharge: { at: 1.5 W, for: 1 min }
  - expect: { name: power, that: abs(bench.voltage * bench.current + 1.5 W) < 50 mW }
  - discharge: { profile: load.csv, for: 1 min }
  - expect: abs(step.charge + 5 mAh) < 0.5 mAh
  - rest: 10 s
  - expect: bench.current == 0 and abs(bench.voltage - gauge.VOLT) < 30 mV
";
const PULSES: &str = "steps:
  - discharge: { pulse: { high: 1 A, high_for: 1 ms, low: 0.2 A, low_for: 3 ms }, for: 3 min }
  - expect: abs(step.charge + 20 mAh) < 0.5 mAh
";

const CHARGER: &str = "charger: { model: rigol-dp832, at: sim }";
const LOAD: &str = "load: { model: rigol-dl3021, at: sim }";
const SOURCE_METER: &str = "source_meter: { model: keithley-2400, at: sim, remote_sense: true }";
const METERS: &str = "voltmeter: { model: keysight-34461a, at: sim }, \
    ammeter: { model: keysight-34461a, at: sim, shunt: 10 mΩ, tolerance: 0.1 % }, \
    thermometer: { model: keysight-34461a, at: sim, probe: pt100 }";

pub fn desk(instruments: &str) -> Desk {
    let desk = Desk::new();
    desk.write("s.yaml", SEQUENCE);
    desk.write("pulses.yaml", PULSES);
    desk.write("load.csv", "time,current\n0,0\n30,0.6\n60,0\n");
    let rig = format!(
        "name: desk\ncell: {{ capacity: 1 Ah }}\n\
         limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: [0 °C, 45 °C] }}\n\
         gauge: {{ part: bq27210, adapter: mcp2221a, sense: 20 mΩ, config: bq27210-m50 }}\n\
         instruments: {{ {instruments} }}\n"
    );
    desk.write("lab/rig.yaml", rig);
    desk
}

pub const RUN: [&str; 5] = ["run", "s.yaml", "--rig", "lab/rig.yaml", "--json"];
pub const RUN_PULSES: [&str; 4] = ["run", "pulses.yaml", "--rig", "lab/rig.yaml"];

/// The models that `list` shows with this kind, so that a new one is tested unasked.
fn models(kind: &str) -> Vec<String> {
    let of_kind = |it: &Value| it["summary"].as_str().unwrap().starts_with(kind);
    let found = listed("instruments").into_iter().filter(of_kind);
    found.map(|it| it["name"].as_str().unwrap().to_owned()).collect()
}

/// A bench for each charger, load, source-meter and chamber, and one with meters.
fn benches() -> Vec<String> {
    let mut benches =
        vec![format!("{CHARGER}, {LOAD}, {METERS}"), format!("{SOURCE_METER}, {METERS}")];
    for (kind, role, others, at_least) in [
        ("Charger", "charger", LOAD, 2),
        ("Load", "load", CHARGER, 3),
        ("Source-meter", "source_meter", "", 2),
        ("Chamber", "chamber", SOURCE_METER, 3),
    ] {
        let models = models(kind);
        assert!(models.len() >= at_least, "{models:?}");
        benches.extend(
            models.iter().map(|it| format!("{role}: {{ model: {it}, at: sim }}, {others}")),
        );
    }
    benches
}

fn failures(result: &Value) -> Vec<&Value> {
    let checks = result["checks"].as_array().unwrap().iter();
    checks.filter(|check| check["verdict"] != "pass").map(|check| &check["name"]).collect()
}

#[test]
fn one_sequence_passes_a_good_gauge_and_fails_a_bad_one_on_every_instrument() {
    let with_fault = [&RUN[..], &["--fault", "current-gain"]].concat();
    let mut first_failures = None;
    for bench in benches() {
        println!("{bench}");
        let desk = desk(&bench);
        let result = desk.run(&RUN).exits(0).json();
        assert_eq!(checks(&result, "current")[0]["verdict"], "pass");
        // The sequence's own limit leaves room for the uncertainty of the coarsest load.
        assert!(checks(&result, "power")[0]["worst"]["value"].as_f64().unwrap() < 15.0);
        let result = desk.run(&with_fault).exits(1).json();
        let failed = format!("{:?}", failures(&result));
        assert_eq!(first_failures.get_or_insert(failed.clone()), &failed);
    }
}

#[test]
fn every_load_draws_pulses_and_a_source_meter_refuses_them_before_it_starts() {
    for model in models("Load") {
        desk(&format!("load: {{ model: {model}, at: sim }}")).run(&RUN_PULSES).exits(0);
    }
    desk(SOURCE_METER).run(&RUN_PULSES).exits(2).says("cannot time pulses").says("`profile:`");
}

#[test]
fn the_meters_uncertainty_is_the_one_recorded() {
    let desk = desk(&format!("{CHARGER}, {LOAD}, {METERS}"));
    desk.run(&[&RUN[..], &["--out", "run"]].concat()).exits(0);
    let events = desk.read("run/events.jsonl");
    let started: Value = serde_json::from_str(events.lines().next().unwrap()).unwrap();
    let near = |pointer: &str, expected: f64| {
        let value = started["uncertainty"].pointer(pointer).and_then(Value::as_f64);
        assert!(value.is_some_and(|it| (it - expected).abs() < 1e-9), "{pointer}: {started}");
    };
    // The 10 V range; 3.5 µV over 10 mΩ and the shunt's 0.1 %; the meter's 0.2 K and the probe's 0.5 K.
    near("/voltage/offset_v", 50e-6);
    near("/discharge_current/offset_a", 350e-6);
    near("/charge_current/gain_pct", 0.105);
    near("/temperature_k", 0.7);
}

#[test]
fn a_source_meter_on_a_serial_port_and_its_meters_can_be_served() {
    let desk = desk(&format!("{SOURCE_METER}, {METERS}"));
    desk.write(
        "s.yaml",
        "steps:\n- discharge: { at: 1 A, for: 10 s, always: bench.current < -0.99 A }",
    );
    let options = ["--json", "--speed=20", "--rig=lab/rig.yaml", "--link=source_meter=serial"];
    let mut server = Server::start(&desk, &options);
    server.document();
    desk.run(&["run", "s.yaml", "--rig=sim-rig.yaml", "--trace=t.log"]).exits(0);
    let trace = desk.read("t.log");
    assert!(trace.contains(r":READ?\r") && !trace.contains("MEAS"), "{trace}");
}

#[test]
fn a_runaway_source_meter_is_stopped() {
    let desk = desk(SOURCE_METER);
    desk.write("s.yaml", "steps:\n- charge: { at: 0.2 A, for: 20 min }");
    desk.run(&[&RUN[..], &["--fault=charger-runaway"]].concat()).exits(3).says("1.05");
}

#[test]
fn the_example_rigs_rehearse_the_first_sequence_of_the_manual() {
    for rig in ["example-desk", "example-bench", "example-full"] {
        Desk::new().run(&["check", "bq27210/taper-termination", "--rig", rig]).exits(0);
    }
}

#[test]
fn mistakes_about_meters_and_source_meters_are_refused() {
    let meter = |role: &str, more: &str| {
        format!("{LOAD}, {role}: {{ model: keysight-34461a, at: sim, {more} }}")
    };
    for (instruments, message) in [
        (format!("{SOURCE_METER}, {LOAD}"), "takes the place of both"),
        ("load: { model: keithley-2400, at: sim }".to_owned(), "no known load"),
        (meter("ammeter", ""), "needs a shunt"),
        (meter("ammeter", "shunt: 1000 Ω"), "no range for"),
        (meter("ammeter", "shunt: 1 Ω, tolerance: 1 K"), "%"),
        (meter("thermometer", ""), "pt100, thermistor-5k"),
        (meter("thermometer", "probe: pt10"), "did you mean `pt100`"),
        (meter("voltmeter", "shunt: 1 Ω"), "no use for this"),
    ] {
        desk(&instruments).run(&RUN).exits(2).says(message);
    }
    let desk = desk(SOURCE_METER);
    desk.write("lab/rig.yaml", desk.read("lab/rig.yaml").replace("4.25 V", "25 V"));
    desk.run(&RUN).exits(2).says("would drain the pack");
}
