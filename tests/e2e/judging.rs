//! What steps do, and the verdicts that they lead to.

use serde_json::Value;

use crate::support::{Desk, Output, checks};

fn run(steps: &str) -> Output {
    let desk = Desk::new();
    desk.write("s.yaml", format!("name: Test\ngauge: bq27210\nsteps:\n{steps}"));
    desk.write("load.csv", "time,current\n0,0.2\n30,0.6\n60,0.2\n");
    desk.run(&["run", "s.yaml", "--json"])
}

fn charges(result: &Value) -> Vec<f64> {
    let phases = result["phases"].as_array().unwrap().iter().filter(|it| it["kind"] != "rest");
    phases.map(|it| it["charge_mah"].as_f64().unwrap()).collect()
}

#[test]
fn a_condition_that_never_comes_true_ends_at_its_timeout_with_the_signals() {
    let output = run(
        "- discharge: { at: C/10, until: gauge.EDVF or bench.voltage < 3 V, timeout: 5 min }\n- rest: 1 h",
    );
    let output = output.exits(1).says("did not come true within 5 min").says("gauge.EDVF = clear");
    let result = output.says("bench.voltage = 3.5").json();
    assert!((300.0..310.0).contains(&result["duration_s"].as_f64().unwrap()));
}

#[test]
fn a_failed_expectation_lets_the_run_go_on_and_a_broken_always_stops_it() {
    let result = run("- expect: not gauge.CI\n- rest: 10 min").exits(1).json();
    assert!(result["duration_s"].as_f64().unwrap() >= 600.0);
    let output = run("- discharge: { at: C/2, for: 10 min, always: step.charge > -10 mAh }");
    assert!(
        output.exits(1).says("stopped holding after 7").json()["duration_s"].as_f64().unwrap()
            < 90.0
    );
}

#[test]
fn always_holds_through_handlers_and_cannot_pass_unseen() {
    let handler = "on: [{ when: step.time > 1 min, do: [discharge: { at: 2C, for: 1 min }] }]";
    let steps =
        format!("- discharge: {{ at: C/2, for: 5 min, always: bench.current > -1 A, {handler} }}");
    run(&steps).exits(1).says("stopped holding after 6");
    run("- rest: { for: 1 min, always: gauge.OFFSET > 1 V }")
        .exits(4)
        .says("could never be checked");
}

#[test]
fn what_the_sampling_or_the_interlock_could_not_honour_is_refused() {
    let pulse = "pulse: { high: 1 A, high_for: 2 s, low: 0 A, low_for: 3 s }";
    run(&format!("- discharge: {{ {pulse}, for: 1 h }}\nsample_every: 5 s"))
        .exits(2)
        .says("2 s or less");
    run("- discharge: { at: 1 A, for: 1 s }\nsample_every: 5 s")
        .exits(2)
        .says("samples are 5 s apart");
    run("- charge: { at: 1 A, to: 4.25 V, for: 1 h }").exits(2).says("use 4.24 V or less");
    run("- chamber: { to: 60 °C }").exits(2).says("use 59 °C or less");
}

#[test]
fn an_assumed_expectation_is_never_a_failure() {
    run("- expect: { that: not gauge.CI, assumed: true }").exits(4).says("assumption");
}

#[test]
fn each_kind_of_load_draws_the_charge_that_it_should() {
    let gsm = (1000.0 * 0.48 + 72.0 * 4.76) / 5.24;
    for (load, milliamps) in [
        ("at: 300 mA", 300.0),
        ("at: 1.05 W", 1050.0 / 3.5),
        ("pulse: { high: 1 A, high_for: 0.48 ms, low: 72 mA, low_for: 4.76 ms }", gsm),
        ("pulse: { high: 0.6 A, high_for: 10 s, low: 0.2 A, low_for: 10 s }", 400.0),
    ] {
        let result = run(&format!("- discharge: {{ {load}, for: 6 min }}")).exits(0).json();
        let drawn = -charges(&result)[0];
        assert!((drawn / (milliamps / 10.0) - 1.0).abs() < 0.03, "{load}: {drawn} mAh");
    }
    let result = run("- discharge: { profile: load.csv, for: 1 min }").exits(0).json();
    assert!((charges(&result)[0] + 400.0 / 60.0).abs() < 0.2, "{result}");
}

#[test]
fn a_handler_interrupts_its_step_once_for_each_rise() {
    let steps = "
- discharge:
    at: C/2
    for: 10 min
    on:
      - when: step.time > 2 min
        do:
          - rest: 3 min
          - expect: { name: resting, that: bench.current == 0 }
- expect: { name: drawn, that: abs(step.charge + 500 mA * 7 min) < 1 mAh }";
    let result = run(steps).exits(0).json();
    assert_eq!((checks(&result, "resting").len(), charges(&result).len()), (1, 2));
}

#[test]
fn every_command_and_configure_reach_both_the_gauge_and_the_model() {
    let steps = "
- send: { command: WNACCI, value: 400 mAh }
- send: { command: WRTLMD, value: 800 mAh }
- send: { command: WRTCYC, value: 100 }
- send: { command: AR, value: 200 mA }
- send: { command: MODE, value: 0xC0 }
- rest: 30 s
- expect: gauge.RSOC == 50 % and not gauge.CI and gauge.CYCT == 100 and gauge.ARTTE > 115 min
- expect: gauge.GPIEN and not gauge.INIT
- configure: { edv1: 3.2 V, rate_gain: 10 % }
- rest: 30 s
- expect: gauge.CEDV == 3.2 V and model.CEDV == 3.2 V and gauge.AR < -199 mA
- send: CIO
- expect: { that: gauge.CALIP }
- rest: 30 s
- expect: abs(gauge.OFFSET) < 15 µV
- send: DONE
- discharge: { at: 1C, for: 1 min }
- send: PRST
- rest: 30 s
- expect: gauge.RSOC > 95 % and not gauge.VDQ and gauge.CEDV == 3.2 V
- send: FRST
- rest: 30 s
- expect: gauge.NAC == 0 and gauge.CEDV == config.edv1 and gauge.CI and gauge.INIT";
    run(steps).exits(0);
}

#[test]
fn check_rehearses_and_writes_nothing() {
    let desk = Desk::new();
    let sequences = ["bq27210/taper-termination", "cell/capacity"];
    let document = desk.run(&[&["check", "--json"], &sequences[..]].concat()).exits(0).json();
    let extremes = &document["sequences"][1]["extremes"];
    assert!((extremes["voltage_v"][1].as_f64().unwrap() - 4.2).abs() < 0.01, "{extremes}");
    assert!((extremes["current_a"][0].as_f64().unwrap() + 1.0).abs() < 0.01, "{extremes}");
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 0);
    desk.run(&["check", "cell/capacity", "--set", "least=120%"]).exits(1).says("FAIL");
}

#[test]
fn an_earlier_run_is_never_overwritten() {
    let desk = Desk::new();
    desk.write("s.yaml", "name: Rest\nsteps:\n  - rest: 5 s\n");
    desk.run(&["run", "s.yaml", "--out", "run"]).exits(0).says("Nothing was judged");
    desk.run(&["run", "s.yaml", "--out", "run"]).exits(2).says("holds an earlier run");
    desk.run(&["replay", "run", "--out", "run"]).exits(2).says("holds an earlier run");
}
