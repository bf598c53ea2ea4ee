//! `trace` in a result, and limits that are judged with the instruments' uncertainty.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Desk, Output, checks};

const SHORT: &str =
    "gauge: bq27210\nparams: { load: 500 mA }\nsteps:\n- discharge: { at: $load, for: 2 min }\n";
const RUN: [&str; 3] = ["run", "s.yaml", "--json"];

fn desk(sequence: &str) -> Desk {
    let desk = Desk::new();
    desk.write("s.yaml", sequence);
    desk
}

fn run(desk: &Desk, options: &[&str]) -> Output {
    desk.run(&[&RUN, options].concat())
}

#[test]
fn a_result_names_its_unit_its_bench_and_its_parameters() {
    let own = desk(SHORT);
    let result = run(&own, &["--serial=A-17", "--set=load=C/4", "--out=run"]).exits(0).json();
    // The load's data sheet gives 0.05 % of the reading, and 0.05 % of its range of 4 A.
    for report in ["report.html", "junit.xml", "summary.md"] {
        let report = own.read(&format!("run/{report}"));
        assert!(["A-17", "DL3021", "± (0.05 % + 2 mA)"].iter().all(|it| report.contains(it)));
    }
    let trace = &result["trace"];
    assert_eq!(
        (&trace["serial"], &trace["version"]),
        (&json!("A-17"), &json!(env!("CARGO_PKG_VERSION")))
    );
    assert_eq!(
        (&trace["params"], &trace["sets"]),
        (&json!({ "load": "C/4" }), &json!({ "load": "C/4" }))
    );
    let instruments = trace["instruments"].as_array().unwrap();
    let load = instruments.iter().find(|it| it["role"] == "load").unwrap();
    assert!(
        load["model"] == "rigol-dl3021" && load["identity"].as_str().unwrap().contains("DL3021")
    );
    // 100 mA across 20 mΩ is 9 counts of 228 µV, and the top bit turns ageing on.
    assert_eq!(trace["config_before"]["TAPER"], "0x89");
    assert_eq!(trace["config_before"], trace["config_after"]);

    let trace = &run(&desk("gauge: bq2063\nsteps: [rest: 5 s]"), &["--seed=7"]).json()["trace"];
    assert_eq!((&trace["serial"], &trace["gauge_serial"]), (&json!("7"), &json!("7")));
}

#[test]
fn what_a_run_leaves_changed_is_shown_and_keys_are_not() {
    let desk = desk("gauge: bq27510-g2\nsteps: [rest: 5 s, send: IT_ENABLE, rest: 5 s]");
    let trace = &run(&desk, &["--out=run"]).exits(0).json()["trace"];
    assert_eq!(trace["firmware"], "1.23");
    assert!(desk.read("run/summary.md").contains("| 0x00 before, 0x01 after |"), "{trace}");
    assert!(!desk.read("run/result.json").contains("36720414"));
}

#[test]
fn the_commit_and_the_job_come_from_github_or_gitlab() {
    let origin = |variables: &[(&str, &str)]| {
        let desk = desk("steps: [rest: 1 s]");
        let output = desk.command(&RUN).envs(variables.iter().copied()).output().unwrap();
        let trace = &Output::from(output).exits(0).json()["trace"];
        json!([trace["commit"], trace["ci_job"], trace["ci_url"]])
    };
    let github = [
        ("GITHUB_SHA", "abc"),
        ("GITHUB_JOB", "bench"),
        ("GITHUB_SERVER_URL", "https://git.example"),
        ("GITHUB_REPOSITORY", "lab/pack"),
        ("GITHUB_RUN_ID", "12"),
    ];
    assert_eq!(
        origin(&github),
        json!(["abc", "bench", "https://git.example/lab/pack/actions/runs/12"])
    );
    let gitlab = [("CI_COMMIT_SHA", "def"), ("CI_JOB_NAME", "hil"), ("CI_JOB_URL", "javascript:0")];
    assert_eq!(origin(&gitlab), json!(["def", "hil", null]));
}

#[test]
#[ignore = "needs git and sha256sum"]
fn git_and_sha256sum_agree_with_the_trace() {
    // With a byte order mark and CRLF, which the reader takes away.
    let desk = desk(&format!("\u{feff}{}", SHORT.replace('\n', "\r\n")));
    let tool = |line: &str| {
        let words = Vec::from_iter(line.split(' '));
        let output = Command::new(words[0]).args(&words[1..]).current_dir(desk.path("")).output();
        Output::from(output.unwrap()).exits(0).stdout.split_whitespace().next().map(str::to_owned)
    };
    tool("git init -q");
    tool(
        "git -c user.name=t -c user.email=t@example.com -c commit.gpgsign=false commit -q --allow-empty -m t",
    );
    let trace = &run(&desk, &["--out=run"]).exits(0).json()["trace"];
    assert_eq!(trace["commit"], json!(tool("git rev-parse HEAD")));
    for (file, digest) in [
        ("s.yaml", &trace["inputs"][0]),
        ("run/sequence.yaml", &trace["inputs"][0]),
        ("run/rig.yaml", &trace["inputs"][1]),
        ("run/samples.bdf.csv", &trace["recording"][0]),
        ("run/events.jsonl", &trace["recording"][1]),
    ] {
        assert_eq!(digest["sha256"], json!(tool(&format!("sha256sum {file}"))), "{file}");
    }
}

#[test]
fn replay_warns_of_an_altered_recording_and_still_judges_it() {
    let desk = desk(SHORT);
    run(&desk, &["--out=run"]).exits(0);
    let replay = ["replay", "run"];
    assert!(!desk.run(&replay).exits(0).stdout.contains("Warning"));
    desk.write(
        "run/events.jsonl",
        desk.read("run/events.jsonl").replace("\"simulated\":true", "\"simulated\":false"),
    );
    desk.run(&replay).exits(0).says("altered after the run: events.jsonl").says("PASS  All");
    let samples = desk.read("run/samples.bdf.csv");
    desk.write(
        "run/samples.bdf.csv",
        samples.replace(",-0.49", ",-0.69").replace(",-0.50", ",-0.70"),
    );
    desk.run(&replay).exits(1).says("altered after the run: samples.bdf.csv");
    desk.run(&["replay", "run", "--out=copy"]).exits(1);
    desk.run(&["replay", "copy"]).exits(1).says("altered after the run: samples.bdf.csv");
    std::fs::remove_file(desk.path("run/result.json")).unwrap();
    desk.run(&replay).exits(1).says("may have been altered");
}

#[test]
fn an_overdue_calibration_is_flagged_or_refused_as_the_rig_says() {
    let desk = desk("steps: [rest: 2 s]");
    let with = |calibration: &str, policy: &str| {
        let rig = include_str!("../../rigs/sim.yaml");
        let rig = rig.replace("remote_sense: true", &format!("calibration: {{ {calibration} }}"));
        desk.write("rig.yaml", rig + policy);
        run(&desk, &["--rig=rig.yaml"])
    };
    let load = |result: &Value| result["trace"]["instruments"][2].clone();
    let refuse = "overdue_calibration: refuse";
    let valid =
        with("date: 2020-03-01, due: 2999-03-01, certificate: 4711", refuse).exits(0).json();
    assert_eq!(
        load(&valid)["calibration"],
        json!({ "date": "2020-03-01", "due": "2999-03-01", "certificate": "4711" })
    );
    assert_eq!(
        (&load(&valid)["overdue"], &valid["trace"]["warnings"]),
        (&json!(false), &json!([]))
    );

    let warning = "The calibration of the load is overdue: it was due on 2021-03-01";
    let flagged = with("due: 2021-03-01", "").exits(0).json();
    assert_eq!(
        (&load(&flagged)["overdue"], &flagged["trace"]["warnings"]),
        (&json!(true), &json!([warning]))
    );
    with("due: 2021-03-01", refuse).exits(2).says(warning);
    desk.run(&["rig", "safe", "rig.yaml"]).exits(0);
    with("due: 1.3.2021", "").exits(2).says("is no date");
    with("date: 2022-01-01, due: 2021-03-01", "").exits(2).says("due before it was made");
}

#[test]
fn an_expectation_inside_the_benchs_uncertainty_is_inconclusive() {
    // By its data sheet, the load reads 500 mA to 2.25 mA on this rig.
    let desk = desk(
        "gauge: bq27210
steps:
- discharge: { at: 500 mA, for: 12 min, always: [bench.current < -499 mA, bench.current < -490 mA] }
- capture: { drawn: -step.charge }
- expect: { name: near, that: $drawn < 100.1 mAh }
- expect: { name: total, that: bench.charge > -100.1 mAh }
- expect: { name: clear, that: $drawn < 102 mAh }
- expect: { name: cancels, that: abs($drawn + step.charge) < 0.01 mAh }
- expect: { name: missed, that: $drawn < 98 mAh }",
    );
    let result = run(&desk, &[]).exits(1).json();
    let expectations =
        result["checks"].as_array().unwrap().iter().filter(|it| it["kind"] == "expect");
    let verdicts = expectations.map(|it| it["verdict"].as_str().unwrap());
    let expected = ["inconclusive", "pass", "inconclusive", "inconclusive", "pass", "pass", "fail"];
    assert_eq!(Vec::from_iter(verdicts), expected, "{result:#}");
    let worst = &checks(&result, "missed")[0]["worst"];
    let near = |key: &str, figure: f64, within: f64| {
        (worst[key].as_f64().unwrap() - figure).abs() <= within
    };
    assert!(
        near("value", 100.0, 0.45) && near("limit", 98.0, 0.0) && near("margin", -2.0, 0.45),
        "{worst}"
    );
    assert!(near("uncertainty", 0.45, 0.01) && worst["unit"] == "mAh", "{worst}");
}

#[test]
fn measurements_and_bands_give_their_worst_figure() {
    let desk = desk(&format!("{SHORT}- rest: 2 min"));
    let result = run(&desk, &["--fault=current-gain"]).exits(1).json();
    let worst = |name| checks(&result, name)[0]["worst"].clone();
    assert_eq!(
        (&worst("voltage")["limit"], &worst("voltage")["unit"]),
        (&json!(25.0), &json!("mV"))
    );
    assert!(worst("voltage")["margin"].as_f64() > Some(0.0));
    assert!(worst("current")["margin_pct"].as_f64() < Some(0.0));
    assert_eq!(worst("counting")["unit"], "mAh");
}
