//! The bq34210-Q1, and the steps with which a sequence plays its host.

use std::io::Write;
use std::process::Stdio;

use serde_json::Value;

use crate::config_files::rig_with;
use crate::server::Server;
use crate::support::{Desk, Output, checks};

fn shipped(name: &str, options: &[&str], code: i32) -> Value {
    let name = format!("bq34210-q1/{name}");
    Desk::new().run(&[&["run", &name, "--json"], options].concat()).exits(code).json()
}

fn own(steps: &str) -> Output {
    let desk = Desk::new();
    desk.write("s.yaml", format!("gauge: bq34210-q1\nsteps:\n{steps}"));
    desk.run(&["run", "s.yaml", "--json"])
}

/// The number in a finding that starts so.
fn figure(result: &Value, start: &str) -> f64 {
    let mut findings = result["findings"].as_array().unwrap().iter();
    let rest = findings.find_map(|it| it["message"].as_str()?.strip_prefix(start)).unwrap();
    rest.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn each_order_of_the_learn_phase_is_listed_with_its_times_and_rcell() {
    for (lsm, lvr, parts) in [
        ("lsm=0", "lvr=0", "charge pre-relax discharge post-relax"),
        ("lsm=0", "lvr=1", "charge pre-relax discharge post-relax restore"),
        ("lsm=1", "lvr=0", "pre-relax discharge post-relax"),
        ("lsm=1", "lvr=1", "pre-relax discharge post-relax restore"),
    ] {
        let result = shipped("eos-learn", &["--set", lsm, "--set", lvr], 0);
        let stages = result["stages"].as_array().unwrap();
        let names: Vec<_> = stages.iter().map(|it| it["name"].as_str().unwrap()).collect();
        assert_eq!(names.join(" "), parts);
        assert!(stages.windows(2).all(|pair| pair[0]["end_s"] == pair[1]["start_s"]));
        let pulse = stages.iter().find(|it| it["name"] == "discharge").unwrap();
        let length = pulse["end_s"].as_f64().unwrap() - pulse["start_s"].as_f64().unwrap();
        assert!((175.0..=195.0).contains(&length), "Learn Discharge Time is 180 s: {length}");
        let ratio = figure(&result, "gauge_rcell is ") / figure(&result, "bench_dv_over_i is ");
        assert!((0.95..1.05).contains(&ratio), "{ratio}");
    }
}

#[test]
fn each_fault_is_named_first() {
    for (fault, sequence, rule, code) in [
        ("skips-a-relax-phase", "eos-learn", "eos-relax", 1),
        ("misses-an-abort", "eos-faults", "eos-abort", 1),
        ("never-warns", "eos-ageing", "eos-drd", 1),
        ("other-rcell-formula", "eos-learn", "eos-rcell", 4),
    ] {
        let result = shipped(sequence, &["--fault", fault], code);
        let first = result["checks"].as_array().unwrap().iter().find(|it| it["verdict"] != "pass");
        assert_eq!(first.unwrap()["name"], rule, "{}", result["message"]);
        assert!(result["message"].as_str().unwrap().contains(rule));
    }
}

#[test]
fn a_healthy_gauge_passes_with_every_seed() {
    for name in [
        "accumulated-charge",
        "eos-ageing",
        "eos-faults",
        "eos-learn",
        "learning-cycle",
        "smoothing",
        "taper-termination",
    ] {
        for seed in ["2", "3", "4", "5"] {
            shipped(name, &["--seed", seed], 0);
        }
    }
}

#[test]
fn a_replay_judges_a_run_with_power_cycles_as_the_run_did() {
    let desk = Desk::new();
    let run = desk.run(&["run", "bq34210-q1/eos-ageing", "--json", "--out", "r"]).exits(0).json();
    let replay = desk.run(&["replay", "r", "--json"]).exits(0).json();
    assert_eq!((&run["checks"], &run["stages"]), (&replay["checks"], &replay["stages"]));
}

#[test]
fn a_flag_that_one_sample_shows_reaches_the_sequence_and_the_diff() {
    // The learn phase meets the load at once, so LUCD shows during a `send`.
    let result = own("
- configure: { lsm: 1 }
- send: EOS_EN
- discharge: { at: C/5, for: 20 s, on: [{ when: step.time > 5 s, do: [send: EOS_START_LEARN] }] }
- rest: 20 s
- expect: gauge.LUCD
- expect: gauge.LUCD and gauge.LFAULT
- rest: 2 s
- expect: not gauge.LUCD
");
    assert_eq!(checks(&result.exits(0).json(), "eos-unexpected-current")[0]["verdict"], "pass");
}

#[test]
fn a_charge_follows_the_gauge_only_as_far_as_the_limits() {
    own("
- configure: { charging_voltage: 4.6 V, charging_current: 2 A }
- charge: { at: gauge.ChargingCurrent, to: gauge.ChargingVoltage, for: 1 h }
- expect: bench.voltage > 4.2 V and bench.voltage < 4.25 V
- configure: { charging_voltage: 0 V }
- charge: { at: C/2, to: gauge.ChargingVoltage, for: 1 min, always: bench.current == 0 }
")
    .exits(0)
    .says("The charge follows 2 A, and the limits hold it at 1 A")
    .says("The charge follows 4.6 V");
}

#[test]
fn the_second_profile_has_its_own_capacity_and_a_power_cycle_keeps_the_configuration() {
    own("
- configure: { profile_2_design_capacity: 1234 mAh, profile_2_full_charge_capacity: 1111 mAh }
- send: SET_PROFILE_2
- rest: 20 s
- expect: gauge.BATT_ID0 and gauge.DesignCapacity == 1234 mAh and gauge.FullChargeCapacity == 1111 mAh
- power_cycle: {}
- rest: 20 s
- expect: not gauge.BATT_ID0 and gauge.DesignCapacity == 1000 mAh
")
    .exits(0);
}

#[test]
fn a_reset_straight_after_a_load_may_estimate_from_the_loaded_voltage() {
    let result = own("
- discharge: { at: 1C, for: 2 min }
- configure: { lsm: 1 }
- charge: { at: C/2, for: 2 min }
- send: RESET
- discharge: { at: 1C, for: 2 min }
- power_cycle: {}
- rest: 30 s
");
    assert_eq!(checks(&result.exits(0).json(), "initial-estimate")[0]["verdict"], "pass");
}

#[test]
fn a_cell_that_is_too_large_to_try_the_clamp_fails_no_gauge() {
    let desk = Desk::new();
    let config = include_str!("../../rigs/gauges/bq34210-m50.yaml");
    desk.write("low.yaml", config.replace("920 mAh", "720 mAh"));
    desk.write("rig.yaml", rig_with("part: bq34210-q1, sense: 20 mΩ, config: low.yaml"));
    let run = desk.run(&["run", "bq34210-q1/learning-cycle", "--rig", "rig.yaml"]);
    run.exits(0).says("The clamp was not tried");
}

#[test]
fn a_real_rig_refuses_a_parameter_without_an_address_even_if_the_user_opts_in() {
    let desk = Desk::new();
    desk.write(
        "rig.yaml",
        "name: real
cell: { model: lg-m50, capacity: 1000 mAh }
limits: { voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 3 A, temperature: unmonitored }
instruments:
  load: { model: rigol-dl3021, at: 'TCPIP::load.example::5555::SOCKET' }
gauge: { part: bq34210-q1, adapter: mcp2221a, sense: 20 mΩ, config: bq34210-m50, allow_unconfirmed: true }
",
    );
    desk.write("s.yaml", "gauge: bq34210-q1\nsteps:\n- configure: { lsm: 1 }");
    desk.run(&["check", "s.yaml", "--rig", "rig.yaml"]).exits(2).says("stores `lsm`");
}

#[test]
fn a_served_rig_asks_the_operator_and_goes_on_sampling() {
    let desk = Desk::new();
    let mut server = Server::start(&desk, &["--speed", "10", "--out", "rig.yaml", "--json"]);
    server.document();
    desk.write("age.yaml", "steps:\n- age: { resistance: 25 %, of: 200 mΩ, timeout: 5 s }");
    let run = |out: &str, typed: Option<&str>| {
        let mut command = desk.command(&["run", "age.yaml", "--rig", "rig.yaml", "--out", out]);
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        // It stays open only if nothing is typed.
        let _input = child.stdin.take().filter(|mut input| {
            typed.inspect(|text| input.write_all(text.as_bytes()).unwrap()).is_none()
        });
        Output::from(child.wait_with_output().unwrap())
    };
    run("answered", Some("\n")).exits(0).says("Add 50 mΩ (25 % of 200 mΩ) in series");
    run("closed", Some("")).exits(3).says("needs an operator");
    run("silent", None).exits(3).says("got no answer within 5 s");
    assert!(desk.read("silent/samples.bdf.csv").lines().count() > 2);
}
