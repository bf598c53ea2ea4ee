//! The bq27510-G2: its learning cycle, why one fails, and the warnings before it.

use serde_json::Value;

use crate::support::{Desk, checks, phases, shared};

const LEARNING: &str = "bq27510-g2/learning-cycle";
/// `capacity_ah` of the LG M50's profile, scaled from 5000 to 1000 mAh.
const CELL_MAH: f64 = 4982.0 / 5.0;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn findings<'a>(result: &'a Value, rule: &str) -> Vec<(f64, &'a str)> {
    let all = result["findings"].as_array().unwrap().iter().filter(|it| it["rule"] == rule);
    all.map(|it| (number(&it["at_s"]), it["message"].as_str().unwrap())).collect()
}

fn sequence(steps: &str) -> String {
    format!("gauge: bq27510-g2\nsample_every: 5 s\nsteps:\n{steps}\n")
}

fn rig(at: &str, lowest: &str, gauge: &str) -> String {
    format!(
        "name: bench
cell: {{ model: lg-m50, capacity: 1000 mAh }}
limits: {{ voltage: [{lowest}, 4.25 V], charge: 1 A, discharge: 2 A, temperature: unmonitored }}
instruments:
  load: {{ model: rigol-dl3021, at: '{at}' }}
gauge: {{ part: bq27510-g2, adapter: mcp2221a, sense: 10 mΩ, {gauge} }}
"
    )
}

#[test]
fn the_cycle_learns_the_cell_and_its_golden_file_serves_a_new_unit() {
    let desk = Desk::new();
    let result =
        desk.run(&["run", LEARNING, "--seed", "6", "--out", "run", "--json"]).exits(0).json();
    let rests = phases(&result, "rest").into_iter().skip(1);
    let rested: f64 = rests.map(|it| number(&it["end_s"]) - number(&it["start_s"])).sum();
    assert!(rested < 7.0 * 3600.0, "the recipe rests for 12 h");
    let shown = desk.run(&["config", "show", "run/golden.gg.csv", "--json"]).exits(0).json();
    let value = |name: &str| {
        let row = shown["parameters"].as_array().unwrap().iter().find(|it| it["name"] == name);
        row.unwrap()["value"].to_string().trim_matches('"').parse::<f64>().unwrap()
    };
    assert!((value("Qmax Cell 0") / CELL_MAH - 1.0).abs() < 0.02, "{}", value("Qmax Cell 0"));
    assert_eq!(["Update Status 0", "IT Enable", "Cycle Count 0"].map(value), [2.0, 0.0, 0.0]);
    let steps: f64 = (1..=4).map(|point| value(&format!("Def0 Ra {point}"))).sum();
    let ra4 = value("Def0 Ra Base R") + steps * value("Def0 Ra Gain").exp2();
    assert_eq!(value("Ra Max Delta"), (ra4 * 0.15).round());
    assert!(value("Def0 Ra Gain") <= 5.0, "the table is too coarse to be of use");
    let replayed = desk.run(&["replay", "run", "--json"]).exits(0).json();
    assert_eq!(replayed["checks"], result["checks"]);

    let charger = "instruments:\n  charger: { model: rigol-dp832, at: sim }";
    let new_unit =
        rig("sim", "2.5 V", "config: run/golden.gg.csv").replace("instruments:", charger);
    desk.write("rig.yaml", new_unit);
    let result = desk
        .run(&["run", "bq27510-g2/gsm-accuracy", "--rig", "rig.yaml", "--json"])
        .exits(0)
        .json();
    assert_eq!(phases(&result, "discharge").len(), 1, "it need not learn again");
    assert_eq!(checks(&result, "soc-error")[0]["verdict"], "pass");
}

/// `doomed` gives the moment from which the cycle could not succeed, from the result with the
/// recording under `samples`.
#[track_caller]
fn spoiled(steps: &str, name: &str, texts: [&str; 2], doomed: impl Fn(&Value) -> f64) {
    let desk = Desk::new();
    desk.write("cycle.yaml", sequence(steps));
    let mut result = desk.run(&["run", "cycle.yaml", "--out", "run", "--json"]).exits(1).json();
    result["samples"] = desk.read("run/samples.bdf.csv").into();
    let message = result["message"].as_str().unwrap();
    let (cause, remedy) = message.split_once("Remedy: ").expect(message);
    assert!(cause.contains(texts[0]) && remedy.contains(texts[1]), "{message}");
    let wrong = result["checks"].as_array().unwrap().iter().filter(|it| it["verdict"] != "pass");
    assert_eq!(wrong.map(|it| &it["name"]).collect::<Vec<_>>(), [name]);
    let late = number(&result["duration_s"]) - doomed(&result);
    assert!((0.0..=600.0).contains(&late), "it stopped {late} s after");
    assert_eq!(result["safe"], true);
}

fn with(parameter: &str) -> String {
    format!("- include: {{ file: {LEARNING}, with: {{ {parameter} }} }}")
}

/// The start or the end of the last phase of a kind.
fn last(kind: &'static str, key: &'static str) -> impl Fn(&Value) -> f64 {
    move |result| number(&phases(result, kind).last().unwrap()[key])
}

const EMPTIED: &str = "- goal: learning
- discharge: { at: C/5, until: gauge.Voltage <= 3 V, timeout: 3 h }
- rest: 1 min
- send: IT_ENABLE
- rest: { until: not gauge.VOK, timeout: 6 h }";

#[test]
fn a_short_rest_stops_the_cycle() {
    let texts = ["after the discharge ended after 42 min", "until VOK clears"];
    spoiled(&with("longest_rest: 40 min"), "rest-too-short", texts, last("charge", "start_s"));
    let steps = format!(
        "{EMPTIED}
- charge: {{ at: C/2, until: gauge.FC, timeout: 5 h }}
- rest: 20 min
- discharge: {{ at: C/5, for: 5 h }}"
    );
    let texts = ["after the charge ended after 20 min", "until VOK clears"];
    spoiled(&steps, "rest-too-short", texts, last("discharge", "start_s"));
}

#[test]
fn cold_and_heat_stop_the_cycle() {
    // The chamber has soaked by the end of the first rest.
    let soaked = |result: &Value| number(&result["phases"][0]["end_s"]) - 30.0;
    spoiled(&with("temperature: 5 °C"), "too-cold", ["too cold", "above 10 °C"], soaked);
    spoiled(&with("temperature: 45 °C"), "too-hot", ["too hot", "under 40 °C"], soaked);
}

#[test]
fn a_rest_in_the_flat_band_stops_the_cycle() {
    let steps = format!("- charge: {{ at: C/2, for: 50 min }}\n{}", with("empty_to: 3.73 V"));
    spoiled(&steps, "flat-band", ["flat band", "empty or a full"], last("discharge", "end_s"));
}

#[test]
fn too_little_charge_stops_the_cycle() {
    let texts = ["needs 900 mAh", "Terminate Voltage"];
    spoiled(&with("empty_to: 3.4 V"), "too-little-charge", texts, last("discharge", "end_s"));
    let steps = format!("{EMPTIED}\n- charge: {{ at: C/2, for: 1 h }}\n- rest: 2 h");
    spoiled(&steps, "too-little-charge", texts, last("charge", "end_s"));
}

#[test]
fn a_charge_that_only_just_qualifies_is_not_blamed_on_the_gauge() {
    let run = Desk::new().run(&["run", LEARNING, "--set", "temperature=10.5degC"]);
    run.exits(4).says("too-little-charge");
}

#[test]
fn a_gauge_that_had_learned_before_does_not_pass_on_its_old_status() {
    let desk = Desk::new();
    let learned = rig("sim", "2.5 V", "config: { update_status_0: 2, qmax_cell_0: 950 mAh }");
    let charger = "instruments:\n  charger: { model: rigol-dp832, at: sim }";
    desk.write("rig.yaml", learned.replace("instruments:", charger));
    let run = |options: &[&str]| {
        desk.run(&[&["run", LEARNING, "--rig", "rig.yaml", "--json"], options].concat())
    };
    run(&["--set", "enable=false"]).exits(1).says("it-not-enabled");
    run(&["--set", "longest_rest=10min"]).exits(1).says("rest-too-short");
    // The weight of a later update is assumed, so this is no failure.
    run(&["--fault", "no-qmax-update"]).exits(4).says("Qmax stayed as it was");
    let healthy = run(&["--set", "soc_error=10%"]).exits(0).json();
    assert_eq!(checks(&healthy, "qmax-update")[0]["verdict"], "pass");
}

#[test]
fn a_taper_that_is_never_met_stops_the_cycle() {
    // It is doomed once the charger holds its voltage.
    let held = |result: &Value| {
        let rows = result["samples"].as_str().unwrap().lines().skip(1);
        let rows = rows.map(|row| row.split(',').take(3).map(|it| it.parse().unwrap()).collect());
        rows.fold(0.0, |last, row: Vec<f64>| if row[2] > 0.49 { row[0] } else { last })
    };
    spoiled(&with("charge_to: 4.05 V"), "taper-not-met", ["above 4.1 V", "higher voltage"], held);
    let steps = format!(
        "{EMPTIED}
- charge: {{ at: C/2, until: bench.current < 120 mA, timeout: 5 h }}
- rest: 2 h"
    );
    spoiled(&steps, "taper-not-met", ["ended with", "cut-off"], last("charge", "end_s"));
}

#[test]
fn a_current_under_its_threshold_stops_the_cycle() {
    let name = "current-under-threshold";
    let texts = ["Dsg Current Threshold (60 mA)", "discharge faster"];
    spoiled(&with("rate: 50 mA"), name, texts, last("discharge", "start_s"));
    let texts = ["Chg Current Threshold (75 mA)", "charge faster"];
    spoiled(&with("charge_rate: 60 mA"), name, texts, last("charge", "start_s"));
}

#[test]
fn a_gauge_that_is_not_enabled_stops_the_cycle() {
    let texts = ["not enabled", "IT_ENABLE"];
    spoiled(&with("enable: false"), "it-not-enabled", texts, last("charge", "start_s"));
    let steps = format!("- send: SEALED\n{}", with("rate: C/5"));
    let desk = Desk::new();
    desk.write("sealed.yaml", sequence(&steps));
    desk.run(&["run", "sealed.yaml"]).exits(1).says("send UNSEAL");
}

#[test]
fn check_warns_of_each_setting_that_dooms_a_cycle() {
    let desk = Desk::new();
    desk.write("rest.yaml", sequence("- rest: 1 min"));
    for (lowest, config, warning) in [
        ("2.5 V", "taper_current: 100 mA", None),
        ("2.5 V", "taper_current: 70 mA", Some("Taper Current (70 mA) is not above Chg")),
        ("2.5 V", "chg_current_threshold: 30 mA", Some("is not above Quit Current (40 mA)")),
        ("3.1 V", "terminate_voltage: 3 V", Some("Terminate Voltage (3 V) is never reached")),
        ("2.5 V", "design_capacity: 2000 mAh", Some("far from the cell's 1000 mAh")),
    ] {
        desk.write("rig.yaml", rig("sim", lowest, &format!("config: {{ {config} }}")));
        let result =
            desk.run(&["check", "rest.yaml", "--rig", "rig.yaml", "--json"]).exits(0).json();
        let warnings = result["warnings"].as_array().unwrap();
        assert_eq!(warnings.len(), warning.iter().len(), "{warnings:?}");
        for (warning, command) in warning.into_iter().flat_map(|it| [(it, "check"), (it, "run")]) {
            desk.run(&[command, "rest.yaml", "--rig", "rig.yaml"]).says(warning);
        }
    }
}

#[test]
fn a_real_gauge_is_written_only_where_a_source_or_the_user_says() {
    let desk = Desk::new();
    let check = |gauge: &str, change: &str| {
        desk.write(
            "rig.yaml",
            rig("TCPIP::127.0.0.1::1::SOCKET", "2.5 V", &format!("config: bq27510-g2-m50{gauge}")),
        );
        desk.write("set.yaml", sequence(&format!("- configure: {{ {change} }}\n- rest: 10 s")));
        desk.run(&["check", "set.yaml", "--rig", "rig.yaml"])
    };
    check("", "block_b_0: 7").exits(0);
    check("", "taper_current: 90 mA").exits(2).says("allow_unconfirmed");
    check(", allow_unconfirmed: true", "taper_current: 90 mA").exits(0);
    check(", allow_unconfirmed: true", "ra_filter: 500").exits(2).says("no source says where");
}

#[test]
fn a_g3_and_fast_polling_are_refused() {
    let desk = Desk::new();
    desk.run(&["run", LEARNING, "--fault", "g3-firmware"]).exits(3).says("bq27510-G3");
    desk.write("fast.yaml", sequence("- rest: 1 min").replace("5 s", "0.2 s"));
    desk.run(&["run", "fast.yaml"]).exits(2).says("choose 1 s or more");
}

#[test]
fn a_gauge_that_reads_early_or_never_learns_is_named_by_its_rule() {
    for (fault, rule) in [("early-ocv", "ocv-window"), ("no-qmax-update", "qmax-update")] {
        let result =
            Desk::new().run(&["run", LEARNING, "--fault", fault, "--json"]).exits(1).json();
        let checks = result["checks"].as_array().unwrap();
        assert_eq!(checks.iter().find(|it| it["verdict"] != "pass").unwrap()["name"], rule);
    }
}

#[test]
fn a_healthy_gauge_passes_with_other_seeds() {
    for name in ["gsm-accuracy", "taper-termination", "temperature-flags", "soc-thresholds"] {
        for seed in ["2", "3", "4", "5"] {
            Desk::new().run(&["run", &format!("bq27510-g2/{name}"), "--seed", seed]).exits(0);
        }
    }
}

/// `rests` has, for each long rest, the minutes at which the slope rule was met and at which the
/// gauge read OCV, both worked out from the log by other means.
fn explained(log: &str, rests: [(f64, Option<f64>); 2]) -> Value {
    let log = shared(&format!("data/gauge-logs/{log}"));
    let result =
        Desk::new().run(&["replay", &log, "--gauge", "bq27510-g2", "--json"]).exits(4).json();
    let (windows, long_rests) = (findings(&result, "ocv-window"), &phases(&result, "rest")[1..]);
    assert_eq!((windows.len(), long_rests.len()), (2, 2));
    for (((opens, _), rest), (expected, reading)) in windows.into_iter().zip(long_rests).zip(rests)
    {
        let minute = (opens - number(&rest["start_s"])) / 60.0;
        assert!((minute - expected).abs() <= 10.0, "the window opens at minute {minute}");
        assert!(reading.is_none_or(|reading| reading >= minute));
    }
    result
}

#[test]
#[ignore = "reads ../shared/data"]
fn a_real_cycle_that_learned_is_explained() {
    let result = explained("bq34z651_learned.csv", [(30.0, Some(42.2)), (83.0, Some(122.5))]);
    let updates = findings(&result, "qmax-update");
    assert_eq!(updates.iter().filter(|(_, it)| it.starts_with("Qmax updated")).count(), 2);
    assert!(findings(&result, "ra-update").iter().any(|(_, it)| it.ends_with("Status is 2")));
}

#[test]
#[ignore = "reads ../shared/data"]
fn a_real_cycle_that_failed_is_put_down_to_its_short_rest() {
    let result = explained("bq34z651_not_learned.csv", [(47.0, None), (69.0, Some(97.5))]);
    let updates = findings(&result, "qmax-update");
    assert!(updates.iter().all(|(_, it)| it.starts_with("Qmax not updated")));
    let (at, message) = updates.last().unwrap();
    assert!(message.contains("rest after the charge ended after 51 min"), "{message}");
    assert!((at - 29_272.0).abs() < 10.0);
    assert!(findings(&result, "qmax-charge")[0].1.contains("51 min"));
}
