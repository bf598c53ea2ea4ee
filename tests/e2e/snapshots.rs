//! `--snapshots`, `review` and `accept`.

use std::io::Write;
use std::process::Stdio;

use serde_json::Value;

use crate::support::{Desk, Output, checks};

const SEQUENCE: &str = "gauge: bq27210\nparams: { load: 500 mA }\nsteps:\n\
    - discharge: { at: $load, for: 10 min }\n- expect: { name: NAC shows, that: gauge.NAC >= 0 }";
const RUN: [&str; 5] = ["run", "short.yaml", "--snapshots", "snaps", "--json"];
const SNAP: &str = "snaps/bq27210__short.snap";
const NEW: &str = "snaps/bq27210__short.snap.new";

fn run(desk: &Desk, options: &[&str]) -> Output {
    desk.run(&[&RUN, options].concat())
}

fn with_accepted_snapshot() -> Desk {
    let desk = Desk::new();
    desk.write("short.yaml", SEQUENCE);
    assert_eq!(run(&desk, &["--serial=SN-77"]).exits(0).json()["snapshot"]["state"], "missing");
    desk.run(&["accept"]).exits(0).says("Accepted: ./snaps/bq27210__short.snap");
    desk
}

fn review(desk: &Desk, answers: &str) -> Output {
    let mut command = desk.command(&["review", "snaps"]);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(answers.as_bytes()).unwrap();
    Output::from(child.wait_with_output().unwrap()).exits(0)
}

fn changed_lines(result: &Value) -> Vec<&str> {
    let diff = result["snapshot"]["diff"].as_str().unwrap();
    diff.lines().filter(|line| line.starts_with(['-', '+'])).collect()
}

#[test]
fn a_missing_snapshot_fails_only_in_ci() {
    let desk = Desk::new();
    desk.write("short.yaml", SEQUENCE);
    for (ci, code) in [("true", 1), ("false", 0)] {
        Output::from(desk.command(&RUN).env("CI", ci).output().unwrap()).exits(code);
        assert!(desk.path(NEW).exists() && !desk.path(SNAP).exists());
    }
}

#[test]
fn noise_changes_no_file_and_insta_reads_it() {
    let desk = with_accepted_snapshot();
    let accepted = desk.read(SNAP);
    assert!(!["SN-77", "short", "runs/"].iter().any(|it| accepted.contains(it)), "{accepted}");
    let read = insta::Snapshot::from_file(&desk.path(SNAP)).unwrap();
    assert!(read.as_text().unwrap().to_string().starts_with("format: 1\nverdict: pass\n"));

    // As git leaves it on Windows, and with what an earlier run left.
    desk.write(SNAP, accepted.replace('\n', "\r\n"));
    desk.write(NEW, &accepted);
    let result = run(&desk, &["--seed=2", "--out=run"]).exits(0).json();
    assert_eq!(checks(&result, "bq27210__short")[0]["verdict"], "pass");
    assert!(!desk.path(NEW).exists());
    desk.run(&["replay", "run", "--snapshots", "snaps"]).exits(0).says("the snapshot matches");
}

#[test]
fn a_change_fails_is_shown_everywhere_and_can_be_reviewed() {
    let desk = with_accepted_snapshot();
    let accepted = desk.read(SNAP);
    desk.write("short.yaml", SEQUENCE.replace("10 min", "15 min"));
    let result = run(&desk, &["--seed=2", "--out=run"]).exits(1).json();
    assert_eq!((&result["verdict"], changed_lines(&result).len()), (&"fail".into(), 2));
    let (was, now) = ("-  discharge 83", "+  discharge 124");
    for file in ["run/result.json", "run/junit.xml", "run/summary.md"] {
        assert!(desk.read(file).contains(was) && desk.read(file).contains(now), "{file}");
    }
    assert!(desk.read("run/junit.xml").contains("failures=\"1\""));
    let proposed = desk.read(NEW);
    assert_eq!(accepted.lines().zip(proposed.lines()).filter(|(a, b)| a != b).count(), 1);

    let replay = ["replay", "run", "--snapshots", "snaps"];
    review(&desk, "").says(now).says("Left for later");
    assert_eq!(desk.run(&["review", "--json"]).json()["snapshots"][0]["state"], "pending");
    review(&desk, "what\nr\n").says("Rejected");
    assert_eq!((desk.read(SNAP), desk.path(NEW).exists()), (accepted, false));
    desk.run(&replay).exits(1).says(now).says("gaugerig review snaps/bq27210__short.snap.new");
    review(&desk, "a\n").says("Accepted");
    desk.run(&replay).exits(0);
}

#[test]
fn a_fault_changes_the_snapshot_and_a_failed_run_cannot_be_accepted() {
    let desk = with_accepted_snapshot();
    let accepted = desk.read(SNAP);
    desk.write(NEW, &accepted);
    let result = run(&desk, &["--fault=current-gain"]).exits(1).json();
    assert!(changed_lines(&result).contains(&"+  measurement current: fail"), "{result}");
    assert!(!desk.path(NEW).exists(), "cargo insta would accept it");
    desk.run(&["accept"]).exits(0).says("No snapshot waits");
    desk.write(NEW, accepted.replace("verdict: pass", "verdict: fail"));
    desk.run(&["accept", SNAP]).exits(1).says("a failed run cannot be accepted");
    assert_eq!(desk.read(SNAP), accepted);
}

#[test]
fn other_settings_have_their_own_snapshot_and_other_peoples_are_left_alone() {
    let desk = with_accepted_snapshot();
    let result = run(&desk, &["--set", "load=200 mA"]).exits(0).json();
    assert_eq!(result["snapshot"]["pending"], "snaps/bq27210__short@load=200mA.snap.new");
    desk.write("src/theirs.snap.new", "---\nsource: src/lib.rs\n---\n42\n");
    let accepted = desk.run(&["accept", "--json"]).exits(0).json();
    assert_eq!(accepted["snapshots"].as_array().unwrap().len(), 1);
    assert!(desk.path("src/theirs.snap.new").exists());
}

#[test]
fn a_damaged_snapshot_is_refused_before_the_run() {
    let desk = with_accepted_snapshot();
    desk.write(SNAP, desk.read(SNAP).replace("format: 1", "format: 2"));
    run(&desk, &["--out=run"]).exits(2).says("use a newer gaugerig");
    assert!(!desk.path("run").exists());
}

#[test]
fn a_snapshot_of_format_1_still_matches_its_run() {
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored");
    let (desk, name) = (Desk::new(), "bq27210__Stored_run-8b5fe131.snap");
    desk.write(name, std::fs::read(format!("{stored}/snapshot-format-1/{name}")).unwrap());
    let replay = ["replay", &format!("{stored}/run-format-1"), "--snapshots", "."];
    desk.run(&replay).exits(0).says("the snapshot matches");
}

#[test]
fn another_taper_current_gives_a_few_lines_about_termination() {
    let desk = Desk::new();
    let accepted = include_str!("../../reports/bq27210__learning-cycle.snap");
    desk.write("snaps/bq27210__learning-cycle.snap", accepted);
    let config = include_str!("../../rigs/gauges/bq27210-m50.yaml");
    desk.write("other.yaml", config.replace("taper_current: 100 mA", "taper_current: 80 mA"));
    desk.write(
        "rig.yaml",
        include_str!("../../rigs/sim.yaml").replace("bq27210-m50", "other.yaml"),
    );
    let run = ["run", "bq27210/learning-cycle", "--rig=rig.yaml", "--snapshots=snaps", "--seed=2"];
    let result = desk.run(&[&run[..], &["--json"]].concat()).exits(1).json();
    let changed = changed_lines(&result);
    assert_eq!(changed.len(), 4, "{changed:#?}");
    assert!(changed.iter().all(|line| line.contains("taper: Charge complete at")), "{changed:#?}");
}
