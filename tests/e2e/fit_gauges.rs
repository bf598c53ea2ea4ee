//! `fit bq27x10`, `fit eos`, and the tables of `fit cell`, through to a gauge that uses them.

use gaugerig_models::cell::CellProfile;
use serde_json::{Value, json};

use crate::support::{Desk, shared};

fn rig(cell: &str, gauge: &str) -> String {
    format!(
        "name: own
cell: {{ capacity: 1000 mAh, {cell} }}
limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 3 A, temperature: [-20 °C, 60 °C] }}
instruments:
  charger: {{ model: rigol-dp832, at: sim }}
  load: {{ model: rigol-dl3021, at: sim, remote_sense: true }}
  chamber: {{ model: watlow-f4t, at: sim, cell_probe: 28906 }}
{gauge}"
    )
}

fn rig_with(part: &str, config: &str) -> String {
    rig(
        "model: lg-m50",
        &format!("gauge: {{ part: {part}, adapter: mcp2221a, sense: 20 mΩ, config: {config} }}"),
    )
}

fn each(list: &Value, key: &str) -> Vec<f64> {
    list.as_array().unwrap().iter().filter_map(|it| it[key].as_f64()).collect()
}

fn open(fit: &Value) -> Vec<&str> {
    fit["undetermined"].as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap()).collect()
}

/// A curve of the application report's figures, through the points that it reads.
fn curve(rate: f64, celsius: i32, milliamp_hours: f64, edv1_millivolts: f64) -> String {
    let milliamps = 1850.0 * rate;
    let knee = milliamp_hours - 115.0;
    let rows = (0..=milliamp_hours as u32).step_by(5).map(f64::from).map(|passed| {
        let millivolts = match passed < knee {
            true => 4100.0 - (4100.0 - edv1_millivolts) * passed / knee,
            false => edv1_millivolts - (edv1_millivolts - 3000.0) * (passed - knee) / 115.0,
        };
        format!("{},{millivolts},-{milliamps},{celsius}\n", passed / milliamps * 3600.0)
    });
    let head = "Time (s),Voltage (mV),Current (mA),Temperature (C)\n".to_owned();
    std::iter::once(head).chain(rows).collect()
}

fn appendix_a() -> Desk {
    let desk = Desk::new();
    desk.write("a.csv", curve(0.2, 20, 1925.0, 3560.0));
    desk.write("b.csv", curve(1.0, 20, 1895.0, 3345.0));
    desk.write("c.csv", curve(2.0, 20, 1810.0, 3150.0));
    desk.write("0.csv", curve(1.0, 0, 1780.0, 3200.0));
    desk.write("<i>-10.csv", curve(1.0, -10, 1650.0, 3120.0));
    desk
}

#[test]
fn the_application_reports_cell_gives_its_bytes() {
    let desk = appendix_a();
    let logs = ["a.csv", "b.csv", "c.csv", "0.csv", "<i>-10.csv"];
    // The report assumes 12 °C. With this resistor ILMD holds its 1850 mAh exactly.
    let assumed = ["fit", "bq27x10", "--cold-under", "12degC", "--json"];
    let options = ["--capacity", "1850mAh", "--sense", "19.761mOhm", "--out", "fit.yaml"];
    let fit = desk.run(&[&assumed[..], &logs, &options].concat()).exits(0).json();
    let found =
        ["EDV1", "DEDV", "EDVT", "DCGN", "DCOFF", "TOFF"].map(|it| &fit["coefficients"][it]);
    assert_eq!(found, [3608, 30, 6, 11, 5, 6]);
    assert_eq!(["SEDVF", "SEDV1", "DCOMP"].map(|it| &fit["bytes"][it]), [0x77, 0xC3, 0x5D]);
    assert!(open(&fit).is_empty());
    let report = desk.read("fit.html");
    assert!(report.contains("&lt;i&gt;-10.csv") && !report.contains("<i>-10"));

    // The file holds the very bytes.
    let again = [&assumed[..], &["--config", "fit.yaml"]].concat();
    assert_eq!(desk.run(&[&again[..], &logs].concat()).exits(0).json()["bytes"], fit["bytes"]);
    let replayed = desk.run(&["replay", "b.csv", "--gauge", "bq27210", "--config", "fit.yaml"]);
    replayed.says("the threshold is 3.368 V");

    // Figure B-2 has the logs at 1C alone, and takes the curve COMP-1 as given.
    let kept = desk.read("fit.yaml");
    let kept: Vec<_> = kept.lines().filter(|line| !line.starts_with("  rate_")).collect();
    desk.write("fit.yaml", kept.join("\n") + "\n  rate_gain: 3.52 %\n  rate_offset: 50 %\n");
    let fit = desk.run(&[&again[..], &["b.csv"], &logs[3..]].concat()).exits(0).json();
    assert_eq!(["DCOMP", "TCOMP"].map(|it| &fit["bytes"][it]), [9 << 3 | 4, 5 << 3 | 6]);
}

#[test]
fn what_the_logs_cannot_show_is_named_with_the_files() {
    let desk = appendix_a();
    let fit = desk.run(&["fit", "bq27x10", "a.csv", "b.csv", "c.csv", "--json"]).exits(0).json();
    assert_eq!(open(&fit), ["EDVT", "TCGN", "TOFF"]);
    assert_eq!([&fit["coefficients"]["EDVT"], &fit["bytes"]["TCOMP"]], [&Value::Null, &json!(0)]);
    desk.run(&["fit", "bq27x10", "b.csv", "--verify", "c.csv"])
        .exits(0)
        .says("DEDV, DCGN, DCOFF. In b.csv there is a single rate")
        .says("In b.csv there is a single temperature, 20 °C")
        .says("unseen");
    desk.run(&["fit", "bq27x10", "a.csv", "--empty", "2.8V"])
        .exits(2)
        .says("a.csv never reaches empty");
    desk.run(&["fit", "bq27x10", "a.csv", "--capacity", "20Ah"])
        .exits(2)
        .says("design_capacity cannot hold");
    desk.run(&["fit", "bq27x10", "a.csv", "--cold-under", "16degC"]).exits(2).says("from 0 to 14");
    desk.run(&["fit", "eos", "a.csv"]).exits(2).says("a.csv has no learn phase");
}

#[test]
fn a_bq27210_runs_with_what_was_fitted_to_its_cell() {
    let desk = Desk::new();
    desk.write("cell.yaml", rig("model: lg-m50", ""));
    let sets = ["--set", "temperatures=[25 °C]", "--set", "rates=[C/2, 1C]"];
    desk.run(
        &[&["run", "cell/characterise", "--rig", "cell.yaml", "--out", "run"], &sets[..]].concat(),
    )
    .exits(0);
    let fit = desk.run(&["fit", "bq27x10", "run", "--out", "fit.yaml", "--json"]).exits(0).json();
    let errors = each(&fit["logs"], "soc_error_edv1_pct");
    assert!(errors.len() == 2 && errors.iter().all(|it| it.abs() < 0.5), "{errors:?}");
    assert!(fit["notes"].to_string().contains("a full cell reads up to"), "{fit}");
    desk.write("rig.yaml", rig_with("bq27210", "fit.yaml"));
    desk.run(&["run", "bq27210/learning-cycle", "--rig", "rig.yaml"]).exits(0);
}

/// The largest of the gauge's own Rcells over the smallest.
fn rcell_spread(result: &Value) -> f64 {
    let findings = result["findings"].as_array().unwrap().iter();
    let milliohms = findings.filter_map(|it| {
        it["message"].as_str()?.strip_prefix("gauge_rcell is ")?.strip_suffix(" mΩ")?.parse().ok()
    });
    let milliohms: Vec<f64> = milliohms.collect();
    assert_eq!(milliohms.len(), 3);
    milliohms.iter().copied().fold(0.0, f64::max)
        / milliohms.iter().copied().fold(f64::MAX, f64::min)
}

#[test]
fn fitted_coefficients_make_the_gauges_rcell_the_same_at_each_temperature() {
    const SEQUENCE: &str = "bq34210-q1/eos-temperatures";
    let desk = Desk::new();
    let before = desk.run(&["run", SEQUENCE, "--out", "run", "--json"]).exits(0).json();
    let fit = desk.run(&["fit", "eos", "run", "--out", "eos.yaml", "--json"]).exits(0).json();
    assert_eq!(
        each(&fit["logs"], "temperature_c").iter().map(|it| it.round()).collect::<Vec<_>>(),
        [25.0, 5.0, 40.0]
    );
    assert!(desk.read("eos.html").contains("this one is assumed"));
    desk.write("rig.yaml", rig_with("bq34210-q1", "eos.yaml"));
    let after = desk.run(&["run", SEQUENCE, "--rig", "rig.yaml", "--json"]).exits(0).json();
    let spreads = [&before, &after].map(rcell_spread);
    assert!(spreads[0] > 1.8 && spreads[1] < 1.05, "{spreads:?}");
    desk.run(&["replay", "run", "--config", "eos.yaml"]).says("rcell_low_temperature_coefficient");
}

/// 0.2 A for 200 s between rests, from a cell of this many mΩ.
fn pulse(celsius: i32, milliohms: i32) -> String {
    let rows = (0..900).step_by(5).map(|second| match second {
        200..400 => format!("{second},{},-200,{celsius}\n", 4100 - milliohms / 5),
        _ => format!("{second},4100,0,{celsius}\n"),
    });
    let head = "Time (s),Voltage (mV),Current (mA),Temperature (C)\n".to_owned();
    std::iter::once(head).chain(rows).collect()
}

#[test]
fn each_eos_coefficient_needs_a_learn_phase_on_its_side() {
    let desk = Desk::new();
    desk.write("cold.csv", pulse(5, 160));
    desk.write("room.csv", pulse(25, 100));
    desk.write("warm.csv", pulse(40, 85));
    let fit = desk.run(&["fit", "eos", "cold.csv", "room.csv", "--json"]).exits(0).json();
    let expected = json!({ "rcell_low_temperature_coefficient": 3.0, "rcell_high_temperature_coefficient": null });
    assert_eq!(fit["coefficients"], expected);
    assert_eq!(open(&fit), ["rcell_high_temperature_coefficient"]);
    desk.run(&["fit", "eos", "room.csv", "warm.csv"]).exits(0).says("1.000");
    desk.run(&["fit", "eos", "room.csv"]).exits(2).says("room.csv are at a single temperature");
    desk.run(&["fit", "eos", "cold.csv", "warm.csv"]).exits(2).says("Learn Target Temperature");
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_lg_m50_is_fitted_for_a_bq27x10() {
    let rate = |name: &str| shared(&format!("data/lg-m50/rate/{name}.bdf.csv"));
    let logs = ["25degC_0p1C", "25degC_0p5C", "25degC_1C", "0degC_0p1C", "0degC_0p5C"].map(rate);
    let unseen = ["10degC_0p1C", "10degC_0p5C"].map(rate);
    let [logs, unseen] =
        [&logs[..], &unseen].map(|it| it.iter().map(String::as_str).collect::<Vec<_>>());
    let options =
        ["fit", "bq27x10", "--empty", "3V", "--capacity", "5Ah", "--sense", "10mOhm", "--json"];
    let fit =
        Desk::new().run(&[&options[..], &logs, &["--verify"], &unseen].concat()).exits(0).json();
    let errors = each(&fit["logs"], "soc_error_edv1_pct");
    // At 0 °C and 0.1C this cell needs a higher EDV1 than at 25 °C, and the gauge can only lower it.
    let missed: Vec<_> = (0..7).filter(|log| errors[*log].abs() > 3.0).collect();
    let ideal = each(&fit["logs"], "ideal_edv1_v");
    assert!(missed == [3] && ideal[3] > ideal[0] + 0.05, "{errors:?}");
    assert_eq!(fit["coefficients"]["EDVT"], 0);
    assert!(fit["notes"].to_string().contains(&format!("straight lines miss {}", logs[3])));
}

/// The M50 with a made-up cobalt-oxide curve, which is flatter and up to 0.3 V higher.
fn other_chemistry() -> CellProfile {
    let mut profile: CellProfile =
        serde_saphyr::from_str(include_str!("../../rigs/cells/lg-m50.yaml")).unwrap();
    profile.ocv_v = profile.soc_percent.iter().map(|soc| rested(*soc)).collect();
    profile.hysteresis_v.fill(0.0);
    profile
}

fn rested(soc_percent: f64) -> f64 {
    let soc = soc_percent / 100.0;
    3.68 + 0.15 * soc + 0.36 * soc * soc - 0.75 * (-soc / 0.035).exp()
}

#[test]
fn the_tables_of_another_chemistry_reach_the_impedance_track_model() {
    let desk = Desk::new();
    desk.write("true.yaml", serde_json::to_string(&other_chemistry()).unwrap());
    desk.write("rig.yaml", rig("model: true.yaml", ""));
    let runs =
        [("ocv", "step=10%"), ("pulse-resistance", "step=25%"), ("characterise", "rates=[1C]")];
    for (name, set) in runs {
        desk.run(&[
            "run",
            &format!("cell/{name}"),
            "--rig",
            "rig.yaml",
            "--out",
            name,
            "--set",
            set,
        ])
        .exits(0);
    }
    let folders = runs.map(|it| it.0);
    let fit = desk
        .run(&[&["fit", "cell", "--out", "own.yaml", "--json"], &folders[..]].concat())
        .exits(0)
        .json();
    assert_eq!(open(&fit), ["ageing"]);
    let tables = &fit["chemistry"];
    let numbers = |key: &str| tables[key].as_array().unwrap().iter().map(|it| it.as_f64().unwrap());
    // The fitted depths run from where the charge ends, a little under the true 100 %.
    let ocv: Value = serde_json::from_str(&desk.read("ocv/result.json")).unwrap();
    let charged = ocv["phases"][2]["end_voltage_v"].as_f64().unwrap();
    let top = (0..=1000).map(|it| f64::from(it) / 10.0).find(|it| rested(*it) >= charged).unwrap();
    let true_ah = other_chemistry().capacity_ah / other_chemistry().nominal_capacity_ah;
    let share = fit["capacity_mah"].as_f64().unwrap() / 1000.0 / true_ah;
    for (depth, volts) in numbers("dod_percent").zip(numbers("ocv_v")).filter(|it| it.0 <= 90.0) {
        assert!((volts - rested(top - depth * share)).abs() < 0.01, "{volts} V at {depth} %");
    }
    for log in fit["logs"].as_array().unwrap() {
        let error = log["capacity_error_pct"].as_f64().map(|it| it / 100.0);
        assert!(error.is_none_or(|it| it.abs() < 0.02), "not of one discharge: {log}");
    }
    assert!(desk.read("own.html").contains("Tables for Impedance Track"));

    let replay = |options: &[&str]| {
        let common =
            ["replay", "ocv", "--gauge", "bq27510-g2", "--config", "bq27510-g2-m50", "--json"];
        let result = desk.run(&[&common[..], options].concat()).json();
        each(&result["phases"], "soc_error_max_pct").into_iter().reduce(f64::max).unwrap()
    };
    let errors = [replay(&[]), replay(&["--cell-model", "own.yaml"])];
    assert!(errors[0] > 10.0 && errors[1] < 3.0, "{errors:?}");

    let gauge =
        "gauge: { part: bq27510-g2, adapter: mcp2221a, sense: 10 mΩ, config: bq27510-g2-m50 }";
    desk.write("rig.yaml", rig("model: own.yaml", gauge));
    desk.run(&["run", "bq27510-g2/sealing", "--rig", "rig.yaml", "--out", "gauged"]).exits(0);
    let started: Value =
        serde_json::from_str(desk.read("gauged/events.jsonl").lines().next().unwrap()).unwrap();
    assert_eq!(&started["gauge"]["config"]["chemistry"], tables);
}
