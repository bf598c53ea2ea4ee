//! `fit cedv` on discharges that are made from the equation in TI's note.

use serde_json::Value;

use crate::support::Desk;

pub const NAMES: [&str; 7] = ["EMF", "C0", "C1", "R0", "R1", "T0", "TC"];
const KNOWN: [f64; 7] = [3850.0, 380.0, 8.0, 2400.0, 600.0, 4200.0, 3.0];
/// Each log's name in a package, its load in mA, and its temperature.
pub const SIX: [(&str, f64, f64); 6] = [
    ("hightemp_highrate", 1000.0, 45.0),
    ("hightemp_lowrate", 200.0, 45.0),
    ("lowtemp_highrate", 1000.0, 0.0),
    ("lowtemp_lowrate", 200.0, 0.0),
    ("roomtemp_highrate", 1000.0, 25.0),
    ("roomtemp_lowrate", 200.0, 25.0),
];
const HEADER: &str = "Time (s),Voltage (mV),Current (mA),Temperature (degC)\n";

/// The gauge's, as the note prints it. It holds only near empty.
fn logarithm(cact: f64) -> f64 {
    let c = 64.0 * cact;
    let ratio = (3359.0 + 929.0 * c / 256.0 - 422_314.0 / c) / (4096.0 + 367.0 * c / 256.0);
    if cact > 4.0 { (256.0 * ratio).floor() / 256.0 } else { cact.log10() }
}

/// In mV.
fn manual([emf, c0, c1, r0, r1, t0, tc]: [f64; 7], percent: f64, load: f64, celsius: f64) -> f64 {
    let (cact, kelvins) = (256.0 / (2.56 * percent + c1).min(200.0) - 1.0, celsius + 273.15);
    let adjusted = kelvins - tc * (296.0 - kelvins).max(0.0);
    emf * (1.0 - c0 * 10.0 * kelvins * logarithm(cact) / (256.0 * 65536.0))
        - load * r0 / 4096.0
            * (1.0 + r1 * cact / 16384.0)
            * (1.0 - t0 * 10.0 * adjusted / (256.0 * 65536.0))
}

/// Of 2 Ah, down to `until` percent. Once empty, the voltage drops to 2.5 V a cell.
pub fn rows(cells: f64, load: f64, celsius: f64, until: u32) -> String {
    let row = |passed: f64, millivolts: f64| {
        let time = passed / 100.0 * 2000.0 / load * 3600.0;
        format!("{time:.2},{:.0},{},{celsius}\n", cells * millivolts, -load)
    };
    let passed = (0..=5 * (100 - until)).map(|step| f64::from(step) / 5.0);
    let curve = passed.map(|passed| row(passed, manual(KNOWN, 100.0 - passed, load, celsius)));
    curve.chain((until == 0).then(|| row(100.001, 2500.0))).collect()
}

/// Writes these of [`SIX`], and fits them.
fn fit(desk: &Desk, cells: f64, which: &[usize], options: &[&str]) -> crate::support::Output {
    let write = |index: &usize| {
        let (name, load, celsius) = SIX[*index];
        let file = format!("{name}.csv");
        desk.write(&file, HEADER.to_owned() + &rows(cells, load, celsius, 0));
        file
    };
    let files: Vec<String> = which.iter().map(write).collect();
    let files: Vec<&str> = files.iter().map(String::as_str).collect();
    desk.run(&[&["fit", "cedv"], &files[..], options].concat())
}

pub fn error(log: &Value) -> f64 {
    log["soc_error_edv2_pct"].as_f64().unwrap()
}

const ALL: [usize; 6] = [0, 1, 2, 3, 4, 5];

#[test]
fn known_thresholds_come_back_for_a_cell_and_a_pack_in_a_configuration_that_runs() {
    for (cells, part, sense) in [(1.0, "bq34210-q1", "5 mΩ"), (3.0, "bq2063", "20 mΩ")] {
        let desk = Desk::new();
        desk.write("<b>.csv", HEADER.to_owned() + &rows(cells, 500.0, 10.0, 0));
        let options = ["--verify", "<b>.csv", "--out", "fit.yaml", "--json"];
        let result = fit(&desk, cells, &ALL, &options).exits(0).json();
        assert_eq!(
            (&result["gauge"], &result["undetermined"]),
            (&part.into(), &serde_json::json!([]))
        );
        let logs = result["logs"].as_array().unwrap();
        for (log, (_, load, celsius)) in logs.iter().zip(SIX.into_iter().chain([("", 500.0, 10.0)]))
        {
            for (key, level) in [("edv2_v", 18.0), ("edv1_v", 8.0), ("edv0_v", 0.0)] {
                let known = manual(KNOWN, level / 2.56, load, celsius);
                let found = 1e3 * log[key].as_f64().unwrap() / cells;
                assert!((found - known).abs() <= 5.0, "{key} is not {known}: {log}");
            }
        }
        assert!(logs.len() == 7 && logs.iter().all(|log| error(log).abs() < 0.3), "{result}");
        assert!(logs[5]["fitted"] == true && logs[6]["fitted"] == false);
        assert_eq!(logs[6]["file"], "<b>.csv");
        let page = desk.read("fit.html");
        assert!(page.contains("&lt;b&gt;.csv") && page.contains("Residuals"));

        let (low, high) = (2.5 * cells, 4.25 * cells);
        let rig = format!(
            "name: r\ncell: {{ capacity: 2 Ah, series: {cells} }}
limits: {{ voltage: [{low} V, {high} V], charge: 1 A, discharge: 2 A, temperature: unmonitored }}
instruments: {{ load: {{ model: rigol-dl3021, at: sim, remote_sense: true }} }}
gauge: {{ part: {part}, adapter: mcp2221a, sense: {sense}, config: fit.yaml }}"
        );
        desk.write("rig.yaml", rig);
        let steps =
            "[discharge: { at: 1 A, for: 2 min }, expect: gauge.FullChargeCapacity == 2 Ah]";
        desk.write("s.yaml", format!("gauge: {part}\nsteps: {steps}"));
        desk.run(&["run", "s.yaml", "--rig", "rig.yaml"]).exits(0);
    }
}

#[test]
fn one_cell_gives_a_bq2063_that_watches_its_lowest() {
    let desk = Desk::new();
    let options = ["--gauge", "bq2063", "--battery-low", "10%", "--out", "fit.yaml"];
    fit(&desk, 1.0, &ALL, &options).exits(0).says("watch the lowest of 3").says("TI's procedure");
    let config = desk.read("fit.yaml");
    assert!(config.contains("edv_on_lowest_cell: 1") && config.contains("battery_low: 10.16 %"));
}

#[test]
fn what_the_logs_cannot_show_is_named_and_not_invented() {
    for (which, open, cause) in [
        (&[0, 1, 4, 5][..], &["TC"][..], "no cold discharge: the coldest is at 25 °C"),
        (&[4, 5], &["T0", "TC"], "roomtemp_lowrate.csv there is a single temperature, 25 °C"),
        (&[0, 2, 4], &["R0", "R1", "T0", "TC", "voltage table"], "a single rate, 1.00 A"),
    ] {
        let desk = Desk::new();
        let result = fit(&desk, 1.0, which, &["--out", "fit.yaml", "--json"]).exits(0).json();
        let named = result["undetermined"].as_array().unwrap().iter().map(|it| &it["name"]);
        assert_eq!(named.collect::<Vec<_>>(), open);
        assert!(NAMES.iter().all(|it| result["coefficients"][it].is_null() == open.contains(it)));
        assert!(desk.read("fit.yaml").contains("tc: 0  # Not determined"));
        fit(&desk, 1.0, which, &[]).exits(0).says(cause);
    }
}

#[test]
fn a_log_of_no_use_is_named_and_nothing_is_written() {
    let desk = Desk::new();
    desk.write("short.csv", HEADER.to_owned() + &rows(1.0, 200.0, 25.0, 40));
    let unitless = "Time (s),Voltage (mV),Current,Temperature (degC)\n";
    desk.write(
        "unitless.csv",
        unitless.to_owned() + &rows(1.0, 20.0, 25.0, 0).replace(",-20,", ",-5,"),
    );
    let bare = rows(1.0, 200.0, 25.0, 0).replace(",25\n", "\n");
    desk.write("bare.csv", format!("Time (s),Voltage (mV),Current (mA)\n{bare}"));
    for (file, cause) in [
        ("short.csv", "short.csv never reaches empty"),
        ("bare.csv", "bare.csv has no temperature"),
        ("missing.csv", "cannot read missing.csv"),
    ] {
        fit(&desk, 1.0, &ALL, &[file, "--out", "fit.yaml"]).exits(2).says(cause);
        fit(&desk, 1.0, &ALL, &["--verify", file, "--out", "fit.yaml"]).exits(2).says(cause);
    }
    let unitless = fit(&desk, 1.0, &ALL, &["unitless.csv"]);
    unitless.exits(2).says("unitless.csv").says("the unit of `Current` cannot be told");
    fit(&desk, 1.0, &ALL, &["--out", "short.csv"]).exits(2).says("is not a .yaml file");
    fit(&desk, 1.0, &ALL, &["--battery-low", "50%"]).exits(2).says("from 4 % to 18 %");
    assert!(!desk.path("fit.yaml").exists() && !desk.path("fit.html").exists());
}

/// Fits the six logs, with the last but one replaced.
fn fit_with(desk: &Desk, log: String) -> crate::support::Output {
    desk.write("odd.csv", HEADER.to_owned() + &log);
    fit(desk, 1.0, &[0, 1, 2, 3, 5], &["odd.csv"])
}

#[test]
fn a_log_that_would_mislead_the_fit_is_named() {
    let desk = Desk::new();
    // Five rows to a point.
    let keep = |wanted: fn(usize) -> bool| {
        let whole = rows(1.0, 1000.0, 25.0, 0);
        let kept = whole.lines().enumerate().filter(|(n, _)| wanted(*n));
        kept.map(|(_, line)| format!("{line}\n")).collect::<String>()
    };
    fit_with(&desk, keep(|n| n >= 150)).exits(2).says("odd.csv does not seem to start from full");
    fit_with(&desk, keep(|n| !(351..480).contains(&n)))
        .exits(2)
        .says("odd.csv has no row from 30.0 % to 4.0 % left");
    fit_with(&desk, keep(|n| !(101..200).contains(&n)))
        .exits(0)
        .says("odd.csv has no row from 80.0 % to 60.0 % left");
    let stopped = keep(|n| n < 500);
    fit_with(&desk, stopped).exits(0).says("odd.csv may never reach empty");
    let again = ["--verify", "hightemp_highrate.csv"];
    fit(&desk, 1.0, &[0, 1], &again).exits(0).says("is fitted too, so it is not unseen");
    desk.write("short.csv", HEADER.to_owned() + &keep(|n| n < 20));
    desk.run(&["fit", "cell", "short.csv", "--out", "c.yaml"]).exits(2).says("short.csv: no rec");
}

#[test]
fn noise_in_the_rest_before_a_discharge_is_no_charge() {
    let desk = Desk::new();
    let rest = "-30,4190,0,25\n-20,4190,40,25\n-10,4190,0,25\n";
    fit_with(&desk, rest.to_owned() + &rows(1.0, 1000.0, 25.0, 0)).exits(0);
}

#[test]
fn a_replay_with_the_fitted_configuration_gives_the_truth_at_edv2() {
    let desk = Desk::new();
    fit(&desk, 1.0, &ALL, &["--out", "fit.yaml", "--package", "package"]).exits(0);
    desk.write("cycler.csv", HEADER.replace("degC", "C") + &rows(1.0, 1000.0, 25.0, 0));
    let logs: [&[&str]; 3] = [
        &["package/lowtemp_highrate.csv"],
        &["cycler.csv", "--full", "3.8V", "--empty", "2.5V", "--out", "saved"],
        &["saved"],
    ];
    for log in logs {
        let replay = ["replay", "--gauge", "bq34210-q1", "--config", "fit.yaml", "--json"];
        let result = desk.run(&[&replay, log].concat()).exits(0).json();
        let mut findings = result["findings"].as_array().unwrap().iter();
        let edv2 = findings.find(|it| it["message"].as_str().unwrap().starts_with("EDV2 at"));
        // The rows are 0.2 points apart, and 1 mV is about as much.
        assert!((edv2.unwrap()["true_soc_pct"].as_f64().unwrap() - 7.0).abs() < 0.5, "{result}");
    }
}
