//! `fit cedv` on the LG M50's real discharges.

use serde_json::Value;

use crate::fit_cedv::{NAMES, error};
use crate::support::{Desk, shared};

fn rate_test(name: &str) -> String {
    shared(&format!("data/lg-m50/rate/{name}.bdf.csv"))
}

fn fit(desk: &Desk) -> Value {
    let (package, unseen) =
        (shared("data/lg-m50/gpccedv"), ["10degC_0p1C", "10degC_0p5C"].map(rate_test));
    let verify = ["--verify", &unseen[0], &unseen[1]];
    desk.run(&[&["fit", "cedv", &package, "--out", "fit.yaml", "--json"], &verify[..]].concat())
        .exits(0)
        .json()
}

fn columns<const N: usize>(path: &str) -> Vec<[f64; N]> {
    let row = |line: &str| {
        let fields: Option<Vec<f64>> = line.split(',').take(N).map(|it| it.parse().ok()).collect();
        fields?.try_into().ok()
    };
    std::fs::read_to_string(path).unwrap().lines().filter_map(row).collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn edv2_is_within_a_point_on_the_package_and_one_and_a_half_on_unseen_logs() {
    let result = fit(&Desk::new());
    assert_eq!(result, fit(&Desk::new()));
    let logs = result["logs"].as_array().unwrap();
    assert_eq!(
        logs.iter().map(|log| log["fitted"] == true).collect::<Vec<_>>(),
        [vec![true; 6], vec![false; 2]].concat()
    );
    for log in logs {
        assert!(error(log).abs() <= if log["fitted"] == true { 1.0 } else { 1.5 }, "{log}");
    }
    // Table 1 of TI's note.
    for (name, most) in NAMES.iter().zip([65535, 2047, 31, 16000, 2000, 7000, 15]) {
        assert!(result["coefficients"][name].as_u64().unwrap() <= most);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_whole_model_meets_edv2_where_the_fit_says() {
    let desk = Desk::new();
    let result = fit(&desk);
    // The package's logs in its order, with the rests before them that show the cell to be full.
    let temperatures =
        ["45", "0", "25"].map(|it| [format!("{it}degC_0p5C"), format!("{it}degC_0p1C")]);
    let names = [temperatures.concat(), vec!["10degC_0p1C".into(), "10degC_0p5C".into()]].concat();
    for (name, log) in names.iter().zip(result["logs"].as_array().unwrap()) {
        let file = rate_test(name);
        let replay = desk
            .run(&["replay", &file, "--gauge", "bq34210-q1", "--config", "fit.yaml", "--json"])
            .json();
        let mut findings = replay["findings"].as_array().unwrap().iter();
        let edv2 =
            findings.find(|it| it["message"].as_str().unwrap().starts_with("EDV2 at")).unwrap();
        // The load is steady, so time stands for charge.
        let loaded: Vec<_> = columns::<3>(&file).into_iter().filter(|row| row[2] < -0.1).collect();
        let end = loaded.iter().position(|row| row[1] <= 3.0).unwrap();
        let ([before, above, _], [after, below, _]) = (loaded[end - 1], loaded[end]);
        let empty = before + (after - before) * (above - 3.0) / (above - below);
        // The finding has the time of the first row at or under the threshold.
        let row =
            loaded.iter().position(|row| row[0] >= edv2["at_s"].as_f64().unwrap() - 1e-3).unwrap();
        let [early, late] =
            [row - 1, row].map(|it| 7.0 - 100.0 * (empty - loaded[it][0]) / (empty - loaded[0][0]));
        println!("{name}: fit {:+.2}, replay {late:+.2}", error(log));
        assert!(
            (early - 0.1..=late + 0.1).contains(&error(log)),
            "{name}: {early} to {late}, {log}"
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_plain_replay_of_each_log_in_the_package_shows_the_fits_error() {
    let desk = Desk::new();
    for log in &fit(&desk)["logs"].as_array().unwrap()[..6] {
        let options = ["--gauge", "bq34210-q1", "--config", "fit.yaml", "--json"];
        let file = log["file"].as_str().unwrap();
        let replay = desk.run(&[&["replay", file], &options[..]].concat()).json();
        let mut findings = replay["findings"].as_array().unwrap().iter();
        let edv2 = findings.find(|it| it["message"].as_str().unwrap().starts_with("EDV2 at"));
        let replayed = 7.0 - edv2.unwrap()["true_soc_pct"].as_f64().unwrap();
        println!("{file}: fit {:+.2}, replay {replayed:+.2}", error(log));
        // The model sees the threshold at the next row, and those are up to 0.5 points apart.
        assert!((-0.15..=0.5).contains(&(replayed - error(log))), "{replayed}, {log}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_fitted_gauge_passes_the_accuracy_check_at_room_temperature() {
    let desk = Desk::new();
    fit(&desk);
    let options =
        ["--gauge", "bq34210-q1", "--config", "fit.yaml", "--empty", "3V", "--stop-at-empty"];
    for file in ["25degC_0p1C", "25degC_0p5C"].map(rate_test) {
        desk.run(&[&["replay", &file], &options[..]].concat())
            .exits(0)
            .says("points off (limit 3)");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_voltage_table_is_near_the_measured_open_circuit_voltage() {
    let result = fit(&Desk::new());
    let measured = columns::<2>(&shared("data/lg-m50/ocv_25degC.csv"));
    // The measured table runs to 2.5 V, where the cell has given 4945 mAh at 0.1C.
    let share = result["logs"][5]["capacity_mah"].as_f64().unwrap() / 4945.0;
    for (tenth, voltage) in result["voltage_table_mv"].as_array().unwrap().iter().enumerate() {
        let left = 100.0 - share * 10.0 * tenth as f64;
        let rested = measured.iter().find(|row| row[0] == left.round()).unwrap()[1];
        let miss = voltage.as_f64().unwrap() - 1e3 * rested;
        println!("{} % DOD: {miss:+.0} mV", tenth * 10);
        // About 4 points, where the gauge's own estimate is allowed 5.
        assert!(miss.abs() <= 40.0 || tenth == 10, "{miss} mV at {left} %");
    }
}
