//! `report.html`, and `gaugerig report`.

use std::fmt::Write;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::Desk;

pub const HOSTILE: &str =
    "=1 </script><img src=x><marquee>\"'&amp; <a href=\"x\">y</a><br>%{x}\u{1b}[31m<!--";

/// Two runs of twelve minutes. In `bad`, the gauge sets EDV1 early, and every name is hostile.
pub fn good_and_bad() -> Desk {
    let desk = Desk::new();
    let sequence = |name: &str| {
        let steps = json!([
            { "send": { "command": "WRTNAC", "value": "300 mAh" } },
            { "rest": "2 min" },
            { "discharge": { "at": "1 A", "for": "8 min" } },
            { "expect": { "name": name, "that": "gauge.NAC < 300 mAh" } },
            { "rest": "2 min" },
        ]);
        json!({ "name": name, "gauge": "bq27210", "sample_every": "3 s", "steps": steps })
            .to_string()
    };
    desk.write("good.yaml", sequence("To EDV1"));
    desk.write("bad.yaml", sequence(HOSTILE));
    desk.run(&["run", "good.yaml", "--out=good"]).exits(0);
    desk.run(&["run", "bad.yaml", "--out=bad", "--fault=early-edv1", "--serial", HOSTILE]).exits(1);
    desk
}

/// The points of one series of the plot that has this id.
pub fn series(page: &str, id: &str, name: &str) -> Vec<(f64, f64)> {
    let (_, panel) = page.split_once(&format!("id=\"{id}\"")).expect(id);
    let (_, data) = panel.split_once("application/json\">").unwrap();
    let chart: Value = serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap();
    let series =
        chart["series"].as_array().unwrap().iter().find(|it| it["name"] == name).expect(name);
    let [x, y] = ["x", "y"].map(|axis| series[axis].as_array().unwrap().iter().map(Value::as_f64));
    x.zip(y).filter_map(|(x, y)| x.zip(y)).collect()
}

#[test]
fn a_report_is_made_again_as_the_run_made_it_and_names_stay_text() {
    let desk = good_and_bad();
    let own = desk.read("bad/report.html");
    assert!(own.contains("=1 &lt;/script&gt;&lt;img src=x&gt;") && own.contains("␛[31m"));
    assert!(!own.contains("<img") && !own.contains('\u{1b}'));
    desk.run(&["report", "bad", "--out=again"]).exits(1).says("again/report.html");
    assert!(desk.read("again/report.html") == own);

    let (gauge, model) =
        (series(&own, "register-NAC", "gauge"), series(&own, "register-NAC", "model"));
    let at = |points: &[(f64, f64)], time| points.iter().find(|it| it.0 >= time).unwrap().1;
    for points in [&gauge, &model] {
        let fall = at(points, 135.0) - at(points, 171.0);
        assert!((fall - 10.0).abs() < 1.6, "1 A for 36 s is 10 mAh, not {fall}");
    }
}

#[test]
fn a_comparison_lists_the_checks_the_settings_and_the_figures_that_differ() {
    let desk = good_and_bad();
    let found = desk.run(&["report", "bad", "--against=good", "--json"]).exits(0).json();
    let named = |list: &str, name: &str| {
        let list = found["differences"][list].as_array().unwrap();
        list.iter().find(|it| it["name"] == name).cloned()
    };
    let first = &found["differences"]["checks"][0];
    assert_eq!((&first["a"], &first["b"]), (&json!("fail"), &json!("pass")));
    assert_eq!((named("checks", "voltage"), named("setup", "rig")), (None, None));
    assert_eq!(named("setup", "injected faults").unwrap()["a"], "early-edv1");
    let rise = named("figures", "EDV1 first sets at").unwrap();
    assert!(rise["a"].as_f64().unwrap() + 60.0 < rise["b"].as_f64().unwrap_or(f64::INFINITY));
    let page = desk.read("bad/comparison.html");
    assert!(["A", "B"].iter().all(|side| series(&page, "plot-voltage", side).len() > 200));

    desk.run(&["report", "good", "--against=good"]).exits(0).says("figures that differ: none");
    desk.run(&["report", "good", "bad", "--against=good"]).exits(2).says("one run with one other");
    desk.run(&["report", "good.yaml", "--against=good"]).exits(2).says("not a run's folder");
}

#[test]
fn an_altered_recording_changes_neither_the_runs_verdict_nor_its_report() {
    let desk = good_and_bad();
    let before = ["result.json", "report.html"].map(|name| desk.read(&format!("bad/{name}")));
    desk.write("bad/samples.bdf.csv", desk.read("good/samples.bdf.csv"));
    desk.run(&["report", "bad"]).exits(1).says("was altered").says("the recording gives PASS");
    let page = desk.read("bad/report.remade.html");
    assert!(page.contains("<title>FAIL") && page.contains("was altered"));

    std::fs::remove_file(desk.path("bad/samples.bdf.csv")).unwrap();
    desk.run(&["report", "bad"]).exits(1).says("This page has no plots");
    assert!(before == ["result.json", "report.html"].map(|name| desk.read(&format!("bad/{name}"))));
}

#[test]
fn a_run_of_the_first_release_has_a_report_even_if_it_was_killed() {
    let desk = Desk::new();
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/run-format-1");
    let output = desk.run(&["report", stored.to_str().unwrap(), "--out=old.html", "--json"]);
    assert_eq!(output.exits(0).json()["warnings"], json!([]));
    let page = desk.read("old.html");
    assert!(page.contains("DL3A000000001") && page.contains("NAC falls"));
    assert_eq!(series(&page, "plot-voltage", "bench")[0], (0.0, 3.55502));

    let read = |name| std::fs::read_to_string(stored.join(name)).unwrap();
    let (events, samples) = (read("events.jsonl"), read("samples.bdf.csv"));
    desk.write("killed/events.jsonl", &events[..events.len() - 30]);
    desk.write("killed/samples.bdf.csv", &samples[..samples.len() - 30]);
    desk.run(&["report", "killed"]).exits(3).says("has no end");
    assert!(desk.read("killed/report.html").contains("check the bench"));
    assert!(!desk.path("killed/result.json").exists());
}

#[test]
fn thirty_days_fit_in_5_mb_with_a_spike_of_one_sample() {
    let desk = Desk::new();
    let mut random = fastrand::Rng::with_seed(1);
    let mut log = "Test Time / s,Voltage / V,Current / A,Surface Temperature / degC\n".to_owned();
    for at in (0..30 * 86_400).step_by(60) {
        let volts = match at {
            1_234_560 => 3.75,
            // Too wild for another tool's log to be believed.
            2_222_220 => 4.5,
            _ => 3.7 + random.f64() / 100.0,
        };
        let (amps, degrees) = (0.1 + random.f64() / 100.0, 25.0 + random.f64());
        writeln!(log, "{at},{volts:.5},{amps:.6},{degrees:.2}").unwrap();
    }
    desk.write("month.csv", log);
    desk.run(&["replay", "month.csv", "--out=month"]).exits(0);
    let page = desk.read("month/report.html");
    assert!(page.len() < 5_000_000, "{}", page.len());
    assert!(series(&page, "plot-voltage", "log").contains(&(1_234_560.0, 3.75)));
    assert_eq!(series(&page, "plot-voltage", "left out as corrupt"), [(2_222_220.0, 4.5)]);
    // Nothing in this log can be judged, which is no pass.
    assert!(page.contains("<title>DONE") && !page.contains("PASS"));
    assert!(desk.read("month/summary.md").starts_with("## DONE"));
}

#[test]
fn the_plotted_error_is_the_reported_charge_less_the_true_one() {
    let desk = Desk::new();
    let mut log = "Test Time / s,Voltage / V,Current / A,State of Charge / %\n".to_owned();
    // A steady load for 10,000 s, under which the gauge falls only from 100 % to 10 %.
    for at in (0..=10_000).map(f64::from) {
        writeln!(log, "{at},{:.4},-1,{:.3}", 4.2 - at * 1.2e-4, 100.0 - at * 0.009).unwrap();
    }
    desk.write("log.csv", log);
    desk.run(&["replay", "log.csv", "--out=out", "--set=soc_error=4%"]).exits(1);
    let page = desk.read("out/report.html");
    let errors = series(&page, "plot-soc-error", "error");
    assert!(errors.len() > 500 && errors.last().unwrap().0 == 10_000.0);
    assert!(errors.iter().all(|(at, error)| (error - at / 1000.0).abs() < 0.01));
    assert!(page.contains("href=\"#plot-soc-error\" data-at=\"10000") && page.contains("limit +4"));
    let again = desk.run(&["report", "out", "--json"]).exits(1).json();
    assert_eq!(again["warnings"], json!([]));
    assert!(desk.read("out/report.html").contains("limit +4"));
}
