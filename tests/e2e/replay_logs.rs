//! `replay` of other tools' logs. The figures for the real ones were computed apart from gaugerig.

use serde_json::Value;

use crate::support::{Desk, phases, shared};

fn replay(name: &str) -> Value {
    Desk::new().run(&["replay", &shared(&format!("data/{name}")), "--json"]).json()
}

#[track_caller]
fn near(found: &Value, expected: f64, within: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= within, "{found} is not {expected}");
}

#[track_caller]
fn passes_charge(phase: &Value, milliamp_hours: f64) {
    near(&phase["charge_mah"], milliamp_hours, milliamp_hours.abs() * 0.005);
}

/// Rows, cells in series, blank readings and corrupt readings.
fn counts(result: &Value) -> [u64; 4] {
    ["rows", "cells", "blank_readings", "corrupt_readings"]
        .map(|key| result["log"][key].as_u64().unwrap())
}

/// An hour at 1 A from full to 3 V, as a German spreadsheet saves it. The gauge reaches 0 % with
/// 4 % left.
fn early_gauge() -> String {
    let rows = (0..=100).map(|step| {
        let (volts, soc) = (4.0 - f64::from(step) / 100.0, (100 - step - step / 24).max(0));
        format!("{soc};-1000;{volts:.2};{}\r\n", 60 + step * 36).replace('.', ",")
    });
    let head = "\u{feff}Zelle 7\r\n\r\nRSOC;Last (mA);Spannung (V);Zeit (s)\r\n100;0;4,18;0\r\n";
    std::iter::once(head.to_owned()).chain(rows).collect()
}

#[test]
fn a_spreadsheets_log_is_judged_against_the_limit() {
    let desk = Desk::new();
    desk.write("log.csv", early_gauge());
    let result = desk.run(&["replay", "log.csv", "--json"]).exits(1).json();
    let discharge = phases(&result, "discharge")[0];
    passes_charge(discharge, -1000.0);
    near(&discharge["soc_error_max_pct"], 4.0, 0.001);
    desk.run(&["replay", "log.csv", "--set", "soc_error=5%"]).exits(0);
}

#[test]
fn a_discharge_that_stops_short_of_empty_is_not_judged() {
    let desk = Desk::new();
    desk.write("log.csv", early_gauge());
    let result = desk.run(&["replay", "log.csv", "--empty", "2.8V", "--json"]).json();
    let discharge = phases(&result, "discharge")[0];
    assert!(discharge["soc_error_max_pct"].is_null());
    assert!(discharge["accuracy"]["not_judged"].as_str().unwrap().contains("above 2.8 V"));
}

#[test]
fn doubt_over_a_column_names_the_option_that_settles_it() {
    let desk = Desk::new();
    desk.write("log.csv", "t (s),Top (V),Foot (V),I (A)\n0,3.7,3.6,0\n5,3.7,3.6,0\n");
    desk.run(&["replay", "log.csv"]).exits(2).says("--column \"voltage=Top (V)\"");
    let result = desk.run(&["replay", "log.csv", "--column", "voltage=Foot", "--json"]).json();
    near(&result["phases"][0]["end_voltage_v"], 3.6, 0.0);
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_bq40z50_shows_empty_with_a_tenth_left() {
    let result = replay("gauge-logs/bq40z50_watch.csv");
    let [discharge] = phases(&result, "discharge")[..] else { panic!("{result}") };
    near(&discharge["start_s"], 11_759.0, 0.5);
    near(&discharge["end_s"], 55_779.0, 0.5);
    passes_charge(discharge, -4872.0);
    near(&discharge["soc_error_max_pct"], 10.0, 0.3);
    near(&discharge["accuracy"]["highest_pct"], 7.1, 0.3);
    near(&discharge["accuracy"]["lowest_pct"], -10.0, 0.3);
    assert_eq!(counts(&result), [16_973, 4, 690, 0]);
    assert_eq!(result["verdict"], "fail");
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_bq40z80_charges_and_has_one_failed_read() {
    const ONE_SAMPLE: f64 = 4.0;
    let result = replay("gauge-logs/bq40z80_registers.log");
    let charge = phases(&result, "charge")[0];
    // The current ramps up, so the start depends on what is called a rest.
    near(&charge["start_s"], 88.0, ONE_SAMPLE);
    near(&charge["end_s"], 6224.0, 0.5);
    passes_charge(charge, 802.0);
    assert!(phases(&result, "discharge").is_empty());
    assert_eq!(counts(&result), [4160, 5, 0, 4]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_bq34z651_cycles_lose_their_false_257s_and_keep_their_true_ones() {
    for (name, charged, discharged, rows, corrupt) in
        [("learned", 2389.0, -2352.0, 14_620, 0), ("not_learned", 10_126.0, -10_012.0, 24_564, 10)]
    {
        let result = replay(&format!("gauge-logs/bq34z651_{name}.csv"));
        let [charge] = phases(&result, "charge")[..] else { panic!("{result}") };
        let [_, discharge] = phases(&result, "discharge")[..] else { panic!("{result}") };
        passes_charge(charge, charged);
        passes_charge(discharge, discharged);
        assert_eq!(counts(&result), [rows, 2, 0, corrupt]);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_m50_delivers_its_capacity() {
    for (rate, capacity) in [("0p1C", -4945.0), ("0p5C", -4842.0), ("1C", -4783.0)] {
        let result = replay(&format!("lg-m50/rate/25degC_{rate}.bdf.csv"));
        let [discharge] = phases(&result, "discharge")[..] else { panic!("{result}") };
        passes_charge(discharge, capacity);
        assert_eq!(discharge["accuracy"]["not_judged"], "no state of charge was reported");
    }
}
