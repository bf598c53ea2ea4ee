//! The catalogue of gauge faults, and faults of the user's own size.

use serde_json::Value;

use crate::support::{Desk, checks, listed};

const QUICK: &str = "bq27210/quick-check";

/// Stops at the first failure.
fn run(sequence: &str, fault: &str) -> crate::support::Output {
    Desk::new().run(&["run", sequence, "--json", "--set=fail_fast=true", "--fault", fault])
}

fn first_failure(result: &Value) -> &Value {
    let failed = result["checks"].as_array().unwrap().iter().find(|it| it["verdict"] == "fail");
    failed.map_or(&Value::Null, |check| &check["name"])
}

/// Runs the first of a part's sequences for each fault. `benches/fault-matrix` runs them all.
fn each_fault_is_named_first(part: &str) {
    let mut tried = 0;
    for fault in listed("faults") {
        let mut sequences = fault["caught_by"].as_array().unwrap().iter().flat_map(Value::as_str);
        let Some(sequence) = sequences.find(|it| it.starts_with(part)) else { continue };
        let name = fault["name"].as_str().unwrap();
        let result = run(sequence, name).exits(1).json();
        assert_eq!(first_failure(&result), &fault["rule"], "{name}: {}", result["message"]);
        tried += 1;
    }
    assert!(tried >= 15, "only {tried} faults");
}

#[test]
fn each_bq27210_fault_is_named_first() {
    each_fault_is_named_first("bq27210/");
}

#[test]
fn each_bq27510_fault_is_named_first() {
    each_fault_is_named_first("bq27510-g2/");
}

#[test]
fn each_bq2063_fault_is_named_first() {
    each_fault_is_named_first("bq2063/");
}

#[test]
fn each_bq34210_fault_is_named_first() {
    each_fault_is_named_first("bq34210-q1/");
}

#[test]
fn each_fault_names_shipped_sequences_and_has_its_row_in_the_docs() {
    let (faults, sequences) = (listed("faults"), listed("sequences"));
    assert!(faults.len() >= 60);
    for fault in faults {
        let caught_by = fault["caught_by"].as_array().unwrap();
        assert!(!caught_by.is_empty(), "{fault}");
        assert!(caught_by.iter().all(|name| sequences.iter().any(|it| it["name"] == *name)));
        let [name, summary, rule] =
            ["name", "summary", "rule"].map(|it| fault[it].as_str().unwrap());
        let row = format!("| `{name}` | {summary} | `{rule}` |");
        assert!(include_str!("../../docs/faults.md").contains(&row), "docs/faults.md lacks {row}");
    }
    assert!(listed("other_faults").iter().any(|it| it["name"] == "silent-load"));
}

#[test]
fn a_run_stops_at_its_first_failure_only_if_asked_to() {
    let desk = Desk::new();
    let whole = desk.run(&["run", QUICK, "--json", "--fault=brown-out"]).exits(1).json();
    let stopped = run(QUICK, "brown-out").exits(1).json();
    assert_eq!((&stopped["message"], &stopped["safe"]), (&whole["message"], &true.into()));
    assert!(
        stopped["duration_s"].as_f64().unwrap() + 300.0 < whole["duration_s"].as_f64().unwrap()
    );
    let wrong = whole["checks"].as_array().unwrap().iter().filter(|it| it["verdict"] != "pass");
    assert_eq!(wrong.count(), 1, "one reset is one failure");
}

#[test]
fn an_error_inside_the_datasheet_passes_and_one_far_outside_fails() {
    for (inside, outside, rule) in [
        ("current-gain=-0.2%", "current-gain=-5%", "current"),
        ("current-offset=0.1mA", "current-offset=30 mA", "current"),
        ("voltage-gain=0.1%", "voltage-gain=2%", "voltage"),
        ("voltage-offset=5mV", "voltage-offset=-50mV", "voltage"),
        ("temperature-offset=0.5K", "temperature-offset=6K", "temperature"),
        ("clock-error=0.5%", "clock-error=8%", "counting"),
    ] {
        run(QUICK, inside).exits(0);
        assert_eq!(first_failure(&run(QUICK, outside).exits(1).json()), rule);
    }
}

#[test]
fn a_unit_anywhere_inside_its_limits_is_never_failed() {
    for part in ["bq27210", "bq27510-g2", "bq2063", "bq34210-q1"] {
        let sequence = format!("{part}/quick-check");
        let verdicts = ["1", "2", "3", "4"].map(|seed| {
            let options = ["run", &sequence, "--json", "--fault=full-tolerances", "--seed", seed];
            Desk::new().run(&options).json()["verdict"].clone()
        });
        assert!(verdicts.iter().all(|it| it == "pass" || it == "inconclusive"), "{verdicts:?}");
    }
}

#[test]
fn a_hidden_change_passes_the_read_back_and_outlasts_a_write() {
    for (sequence, fault, rule) in [
        (QUICK, "config.edv1+=40mV", "cedv"),
        ("bq2063/quick-check", "config.battery_low=15%", "compensated-edv"),
        ("bq27510-g2/temperature-flags", "config.suspend_high_temp+=-3K", "charge-suspend"),
        ("bq34210-q1/fixed-edv", "config.fixed_edv2=3.3V", "fixed-edv"),
    ] {
        let result = run(sequence, fault).exits(1).json();
        assert_eq!(checks(&result, "configuration")[0]["verdict"], "pass", "{fault}");
        assert_eq!(first_failure(&result), rule, "{fault}");
    }
}

#[test]
fn a_bad_size_is_refused_with_its_cause() {
    for (fault, said) in [
        ("current-gian=2%", "did you mean `current-gain`?"),
        ("current-gain=2", "has no unit"),
        ("clock-error=-100%", "too large"),
        ("config.edv=3V", "has no parameter `edv`"),
        ("config.edv1=3A", "is a current"),
        ("config.edv1=9V", "it must be from"),
        ("config.edv1+=1mV", "would still be"),
        ("config.cold_threshold+=-2 °C", "2 K"),
    ] {
        run(QUICK, fault).exits(2).says(said);
    }
    run("cell/capacity", "current-gain=2%").exits(2).says("needs a gauge");
}
