//! Cycler exports, and the folder that `replay --out` makes of a log.

use std::path::Path;

use serde_json::Value;

use crate::support::{Desk, shared};

fn in_tests(name: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name).display().to_string()
}

/// Without the account of which files were read, and how.
fn judged(mut result: Value) -> Value {
    result.as_object_mut().unwrap().remove("log");
    result.as_object_mut().unwrap().remove("trace");
    result
}

/// A Maccor's export of a rest and a discharge of 1 Ah, with no sign, a blank and a stray byte.
fn maccor() -> String {
    let head = "Description\tCell 7 \u{4}\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\n\
                Rec#\tCyc#\tStep\tTest (Min)\tmAmps\tVolts\tState\tTemp 1\n1\t0\t1\t0\t0\t4180\tR\t25\n";
    let rows = (0..=240).map(|n| {
        let millivolts = 4100 - 3 * n - (n - 200).max(0) * 10;
        let degrees = if n == 9 { "" } else { "25.3" };
        format!("{}\t0\t2\t{}\t500\t{millivolts}\tD\t{degrees}\n", n + 2, 1.0 + f64::from(n) / 2.0)
    });
    std::iter::once(head.to_owned()).chain(rows).collect()
}

#[test]
fn a_saved_log_replays_and_fits_as_the_log_did() {
    let desk = Desk::new();
    desk.write("log.txt", maccor());
    let gauge = ["--gauge", "bq27210", "--config", "bq27210-m50", "--set", "soc_error=40%"];
    let cases: [&[&str]; 3] = [&["--empty", "3.1V"], &gauge, &["--gauge", "bq27510-g2"]];
    for (number, options) in cases.into_iter().enumerate() {
        let (first, second) = (format!("a{number}"), format!("b{number}"));
        let result =
            desk.run(&[&["replay", "log.txt", "--json", "--out", &first], options].concat());
        assert_eq!(result.json()["log"]["format"], "Maccor", "{result:?}");
        let again = desk.run(&["replay", &first, "--json", "--out", &second]).json();
        assert_eq!(again["log"]["format"], "Battery Data Format");
        let samples = desk.run(&["replay", &format!("{second}/samples.bdf.csv"), "--json"]).json();
        assert_eq!([judged(again), judged(samples)], [(); 2].map(|()| judged(result.json())));
    }
    let head = "Test Time / s,Voltage / V,Current / A,Surface Temperature / degC\n\
                0,4.18,0,25\n60,4.1,-0.5,25.3\n";
    assert!(desk.read("a0/samples.bdf.csv").starts_with(head));
    let [direct, saved] =
        ["log.txt", "a0"].map(|log| desk.run(&["fit", "bq27x10", log, "--json"]).exits(0).json());
    assert_eq!(direct["bytes"], saved["bytes"]);
    assert_eq!(saved["logs"][0]["capacity_mah"], 1000.0);

    // The command line still goes first.
    desk.run(&["replay", "a1"]).exits(0);
    desk.run(&["replay", "a1", "--set", "soc_error=0.1%"]).exits(1);
    desk.run(&["replay", "log.txt", "--out", "a1"]).exits(2).says("holds an earlier run");
    desk.write("a1/replay.json", r#"{ "format": 2 }"#);
    desk.run(&["replay", "a1"]).exits(2).says("replay.json: it has format 2");
}

#[test]
fn the_truth_can_be_counted_to_a_voltage_above_the_logs_end() {
    let desk = Desk::new();
    desk.write("log.txt", maccor());
    let capacity = |arguments: &[&str]| {
        let result = desk.run(&[&["replay", "--json"], arguments].concat()).json();
        result["phases"].as_array().unwrap().last().unwrap()["accuracy"]["capacity_mah"]
            .as_f64()
            .unwrap()
            .round()
    };
    let whole = ["log.txt", "--gauge", "bq27210", "--config", "bq27210-m50", "--empty", "3.24V"];
    assert_eq!(capacity(&whole), 1000.0);
    // 3240 mV is 220 of the 240 steps down.
    assert_eq!(capacity(&[&whole[..], &["--stop-at-empty", "--out", "cut"]].concat()), 917.0);
    assert_eq!(capacity(&["cut"]), 917.0);
}

#[test]
fn a_saved_run_replays_as_the_run_did() {
    let desk = Desk::new();
    let run = in_tests("stored/run-format-1");
    let first = desk.run(&["replay", &run, "--out", "copy", "--json"]).json();
    assert!(!first["checks"].as_array().unwrap().is_empty());
    assert_eq!(desk.run(&["replay", "copy", "--json"]).json(), first);
}

#[test]
fn a_stored_replay_of_format_1_opens() {
    let result = Desk::new().run(&["replay", &in_tests("stored/replay-format-1"), "--json"]).json();
    assert_eq!([&result["name"], &result["gauge"]], ["neware.csv", "bq27210"]);
    assert_eq!(result["phases"][1]["charge_mah"], -1000.0);
}

/// The time and the charge of each row, in s and mAh, from the file's own text.
fn own_capacity(file: &str, time: &str, capacity: &str) -> Vec<(f64, f64)> {
    let text = std::fs::read_to_string(file).unwrap();
    let mut rows = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let header = rows.find(|row| row.contains(&capacity)).unwrap();
    let [time, capacity] = [time, capacity].map(|name| header.iter().position(|it| *it == name));
    let number = |row: &[&str], column: Option<usize>| row.get(column?)?.parse::<f64>().ok();
    rows.filter_map(|row| Some((number(&row, time)?, 1e3 * number(&row, capacity)?))).collect()
}

/// For each charge and discharge: ours, and the file's own.
fn charges(name: &str, format: &str, time: &str, capacity: &str) -> Vec<(f64, f64)> {
    let file = shared(&format!("data/cyclers/{name}"));
    let result = Desk::new().run(&["replay", &file, "--json"]).json();
    assert_eq!(result["log"]["format"], format);
    let own = own_capacity(&file, time, capacity);
    let at =
        |time: &Value| own.iter().rfind(|row| row.0 <= time.as_f64().unwrap() + 1e-6).unwrap().1;
    let flows = result["phases"].as_array().unwrap().iter().filter(|it| it["kind"] != "rest");
    flows
        .map(|it| (it["charge_mah"].as_f64().unwrap(), at(&it["end_s"]) - at(&it["start_s"])))
        .collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_exports_agree_with_their_own_capacity_columns() {
    let arbin = charges("arbin.csv", "Arbin", "Test_Time", "Charge_Capacity");
    let maccor = charges("maccor.csv", "Maccor", "Test Time (sec)", "Capacity");
    let digatron = charges("digatron_lg-m50_0p5C_25degC.csv", "Digatron", "Prog Time", "AhAccu");
    assert_eq!([arbin.len(), maccor.len(), digatron.len()], [1, 1, 4]);
    // Digatron's first charge is a top-up of nine rows, a minute apart, along a taper. The trapezoid
    // rule is 2.5 % high on it, so it is held only to the total.
    let total =
        digatron.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.0.abs(), sum.1 + it.1.abs()));
    for (ours, own) in [&arbin, &maccor, &digatron[1..], &[total]].concat() {
        assert!(own.abs() > 20.0 && (ours / own - 1.0).abs() <= 0.005, "{ours} is not {own}");
    }
}
