//! The gauge's adapters and USBTMC, on the simulated bench. tests/kernel has them on real USB.

use serde_json::Value;

use crate::server::Server;
use crate::support::{Desk, Output};

const ADAPTERS: [(&str, &str); 5] = [
    ("bq27210", "mcp2221a"),
    ("bq27210", "cp2112"),
    ("bq27210", "ev2400"),
    ("bq27210", "i2c-dev"),
    ("bq27010", "hdq-uart"),
];

const SHORT: &str = "
- send: { command: WRTNAC, value: 300 mAh }
- configure: { taper_current: 150 mA }
- discharge: { at: C/2, for: 70 s }
- expect: gauge.NAC < 295 mAh and gauge.NAC > 285 mAh";

/// The adapter's faults set in after 10 minutes.
const PAST_ONSET: &str = "
- send: { command: WRTNAC, value: 300 mAh }
- discharge: { at: C/2, for: 12 min }
- expect: abs(gauge.NAC - 200 mAh) < 5 mAh";

fn desk(steps: &str) -> Desk {
    let desk = Desk::new();
    desk.write("s.yaml", format!("name: Test\ngauge: bq27210\nsteps:{steps}"));
    desk
}

/// `instruments` and `adapter` are written out by the caller.
fn rig(instruments: &str, part: &str, adapter: &str) -> String {
    format!(
        "name: test
cell: {{ model: lg-m50, capacity: 1000 mAh }}
limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 3 A, temperature: [0 °C, 60 °C] }}
instruments: {{ {instruments} }}
gauge: {{ part: {part}, adapter: {adapter}, sense: 20 mΩ, config: bq27210-m50 }}"
    )
}

fn simulated_rig(part: &str, adapter: &str) -> String {
    let instruments = "charger: { model: rigol-dp832, at: sim }, \
        load: { model: rigol-dl3021, at: sim, remote_sense: true }";
    rig(instruments, part, adapter)
}

fn verdicts(result: &Value) -> Vec<String> {
    let checks = result["checks"].as_array().unwrap().iter();
    checks.map(|it| format!("{} {}", it["name"], it["verdict"])).collect()
}

#[test]
fn every_adapter_gives_the_same_verdicts_and_samples() {
    for (fault, code) in [(&[][..], 0), (&["--fault", "current-gain"], 1)] {
        let runs = ADAPTERS.map(|(part, adapter)| {
            let desk = desk(SHORT);
            desk.write("r.yaml", simulated_rig(part, adapter));
            let arguments = ["run", "s.yaml", "--rig", "r.yaml", "--out", "run", "--json"];
            let result = desk.run(&[&arguments, fault].concat()).exits(code).json();
            (verdicts(&result), desk.read("run/samples.bdf.csv"))
        });
        for (run, (_, adapter)) in runs.iter().zip(ADAPTERS) {
            assert_eq!(*run, runs[0], "{adapter}");
        }
    }
}

#[test]
fn a_bq27010_passes_the_learning_cycle() {
    let desk = Desk::new();
    desk.write("r.yaml", simulated_rig("bq27010", "hdq-uart"));
    desk.run(&["run", "bq27210/learning-cycle", "--rig", "r.yaml"]).exits(0).says("PASS  All");
}

#[test]
fn hdq_works_on_a_serial_port() {
    let desk = desk("\n- send: { command: WRTNAC, value: 300 mAh }\n- expect: gauge.NAC > 299 mAh");
    let load = "load: { model: rigol-dl3021, at: 'TCPIP::load.example::5555::SOCKET' }";
    desk.write("r.yaml", rig(load, "bq27010", "hdq-uart, at: 'ASRL/dev/absent::INSTR'"));
    let mut server = Server::start(&desk, &["--rig", "r.yaml", "--json"]);
    server.document();
    assert!(desk.read("sim-rig.yaml").contains("ASRL/dev/pts/"));
    desk.run(&["run", "s.yaml", "--rig", "sim-rig.yaml"]).exits(0);
}

#[test]
fn a_gauge_that_falls_silent_stops_the_run_on_every_adapter() {
    for (part, adapter) in ADAPTERS {
        let desk = desk(PAST_ONSET);
        desk.write("r.yaml", simulated_rig(part, adapter));
        let cause = if part == "bq27010" { "nothing answered" } else { "nothing acknowledged" };
        let output = desk.run(&["run", "s.yaml", "--rig", "r.yaml", "--fault", "silent-gauge"]);
        output.exits(3).says("readings stopped").says(cause);
    }
}

#[test]
fn an_adapter_that_cannot_work_is_refused_with_one_that_can() {
    for (part, adapter, words) in [
        ("bq27010", "mcp2221a", "for HDQ, use: hdq-uart"),
        ("bq27210", "hdq-uart, at: 'ASRL/dev/absent::INSTR'", "mcp2221a, cp2112"),
        ("bq27210", "i2c-dev", "at: /dev/i2c-1"),
        ("bq27010", "hdq-uart", "ASRL/dev/ttyUSB0"),
        ("bq27210", "cp2112, at: 'USB::0x04D8::0x00DD::INSTR'", "IDs of the mcp2221a"),
        ("bq27210", "ev2400, at: 'ASRL/dev/absent::INSTR'", "cannot be reached over serial"),
        ("bq27210", "cp2122", "cp2112"),
    ] {
        let desk = desk("\n- rest: 1 min");
        desk.write("r.yaml", rig("", part, adapter));
        desk.run(&["check", "s.yaml", "--rig", "r.yaml"]).exits(2).says(words);
    }
}

#[test]
fn a_path_that_is_no_i2c_bus_is_explained_and_left_alone() {
    let desk = Desk::new();
    desk.write("notes", "mine");
    for (name, words) in [("absent", "modprobe i2c-dev"), ("notes", "this file is no I2C bus")] {
        let adapter = format!("i2c-dev, at: '{}'", desk.path(name).display());
        desk.write("r.yaml", rig("", "bq27210", &adapter));
        desk.run(&["gauge", "read", "--rig", "r.yaml"]).exits(3).says(words);
        desk.run(&["run", "cell/capacity", "--rig", "r.yaml"]).exits(2).says("cell's voltage");
    }
    assert_eq!(desk.read("notes"), "mine");
}

/// Gives the number of samples that lack a reading, too.
fn with_faults(faults: &[&str]) -> (Output, usize) {
    let desk = desk(PAST_ONSET);
    let mut arguments = vec!["run", "s.yaml", "--out", "run", "--json"];
    arguments.extend(faults.iter().flat_map(|fault| ["--fault", fault]));
    let output = desk.run(&arguments);
    (output, desk.read("run/samples.bdf.csv").lines().filter(|row| row.contains(",,,,")).count())
}

#[test]
fn usb_faults_4_to_7_9_and_10_cost_no_reading() {
    let healthy = with_faults(&[]).0.exits(0).json();
    for fault in ["full-packets", "slow-pieces", "empty-packets", "stalls", "few-opens", "fragile"]
    {
        let result = with_faults(&[&format!("usb-{fault}")]).0.exits(0);
        assert!(!result.stderr.contains("rigol-dl3021"), "{fault}: {}", result.stderr);
        assert_eq!(verdicts(&result.json()), verdicts(&healthy), "{fault}");
    }
}

#[test]
fn usb_fault_9_stops_the_run_once_the_load_has_died() {
    let (output, _) = with_faults(&["usb-few-opens", "usb-stalls"]);
    let result = output.exits(3).says("rigol-dl3021").says("does not answer on USB").json();
    assert_eq!(result["safe"], false, "nothing can switch it off, and the user must be told");
}

#[test]
fn a_silent_load_on_usb_stops_the_run() {
    let (output, _) = with_faults(&["usb-fragile", "silent-load"]);
    output.exits(3).says("readings stopped").says("no answer to");
}

#[test]
fn mcp2221a_faults_19_to_21_are_ridden_out() {
    for (fault, lost) in [("stale-nack", 0), ("stuck-write", 0), ("deaf", 2)] {
        let (output, gaps) = with_faults(&[&format!("mcp2221a-{fault}")]);
        output.exits(0);
        assert_eq!(gaps, lost, "{fault}");
    }
}

#[test]
fn mcp2221a_fault_22_is_a_safe_stop() {
    let (output, _) = with_faults(&["mcp2221a-sda-low"]);
    let result = output.exits(3).says("SDA is held low").says("loses power").json();
    assert_eq!(result["safe"], true);
}
