//! What a job takes to the daemon, and what comes back.

use serde_json::json;
use sha2::{Digest, Sha256};

use super::{Daemon, SHORT, desk};
use crate::support::Output;

#[test]
fn a_job_with_its_files_gives_what_run_gives() {
    let desk = desk();
    let main = "gauge: bq27210\nsteps:\n- include: { file: ../parts/pulse.yaml }";
    desk.write("lab/sequences/main.yaml", main);
    let part = "steps:\n- discharge: { profile: data/load.csv, for: 20 s }\n\
                - expect: bench.voltage > 4.1 V";
    desk.write("lab/parts/pulse.yaml", part);
    desk.write("lab/parts/data/load.csv", "\u{feff}time;current\r\n0;0.5\r\n5;0.2\r\n");
    let _daemon = Daemon::start(&desk, "");
    let in_folder = |args: &[&str]| {
        let mut command = desk.command(&[args, &["main.yaml", "--seed=7", "--json"]].concat());
        Output::from(command.current_dir(desk.path("lab/sequences")).output().unwrap())
    };
    let here = in_folder(&["run", "--out=here"]).exits(1).json();
    let there = in_folder(&["submit", "--wait", "--out=there"]).exits(1).says("discharge").json();
    assert_eq!(here["checks"], there["checks"]);
    for name in ["samples.bdf.csv", "pulse.yaml", "load.csv"] {
        let read = |run| desk.read(&format!("lab/sequences/{run}/{name}"));
        assert_eq!(read("here"), read("there"), "{name}");
    }
    desk.run(&["replay", "lab/sequences/there"]).exits(1);
    desk.run(&["status"]).exits(0).says("fail").says("idle");
    desk.run(&["resume", "1"]).exits(2).says("is over");
}

#[test]
fn a_gauge_configuration_travels_and_replaces_the_rigs() {
    let desk = desk();
    let shipped = concat!(env!("CARGO_MANIFEST_DIR"), "/rigs/gauges/bq27210-m50.yaml");
    let shipped = std::fs::read_to_string(shipped).unwrap();
    desk.write("golden/new.yaml", shipped.replace("design_capacity: 1000", "design_capacity: 800"));
    desk.write("golden/other.yaml", shipped.replace("sense: 20", "sense: 21"));
    desk.write("s.yaml", "gauge: bq27210\nsteps: [rest: 5 s, expect: gauge.LMD < 850 mAh]");
    let _daemon = Daemon::start(&desk, "");
    desk.run(&["submit", "s.yaml", "--wait"]).exits(1);
    desk.run(&["submit", "s.yaml", "--wait", "--config=golden/new.yaml", "--out=o"]).exits(0);
    desk.run(&["run", "s.yaml", "--config=golden/new.yaml"]).exits(0);
    assert!(desk.read("o/new.yaml").contains("design_capacity: 800"));
    desk.run(&["submit", "s.yaml", "--config=golden/other.yaml"]).exits(2).says("sense resistor");
}

#[test]
fn a_result_names_the_submitters_unit_commit_job_and_files() {
    let desk = desk();
    let utf16 = "\u{feff}params: { time: 1 s }\r\nsteps: [rest: $time]\r\n".encode_utf16();
    let saved = Vec::from_iter(utf16.flat_map(u16::to_le_bytes));
    desk.write("s.yaml", &saved);
    let mut command = Daemon::command(&desk, "");
    command.env("GITHUB_SHA", "the daemon's").env("GITHUB_JOB", "the daemon's");
    let _daemon = Daemon::spawn(&desk, command);
    let mut submit =
        desk.command(&["submit", "s.yaml", "--wait", "--json", "--serial=A-17", "--set=time=2 s"]);
    let url = "https://git.example/lab/-/jobs/7";
    submit.envs([("CI_COMMIT_SHA", "abc"), ("CI_JOB_NAME", "bench"), ("CI_JOB_URL", url)]);
    let trace = &Output::from(submit.output().unwrap()).exits(0).json()["trace"];
    assert_eq!(
        json!(["serial", "commit", "ci_job", "ci_url", "sets"].map(|it| &trace[it])),
        json!(["A-17", "abc", "bench", url, { "time": "2 s" }])
    );
    let sha256 = format!("{:x}", Sha256::digest(&saved));
    assert_eq!(trace["inputs"][0], json!({ "file": "s.yaml", "sha256": sha256 }));
}

#[test]
fn snapshots_are_compared_at_the_client_and_the_report_keeps_its_plots() {
    let desk = desk();
    let daemon = Daemon::start(&desk, "");
    let submit = |out: &str| {
        desk.run(&["submit", "short.yaml", "--wait", "--snapshots=snaps", "--out", out])
    };
    desk.run(&["run", "short.yaml", "--snapshots=snaps"]).exits(0);
    desk.run(&["accept", "snaps"]).exits(0);
    submit("same").exits(0).says("the snapshot matches");
    desk.write("short.yaml", format!("{SHORT}\n- charge: {{ at: 1 A, for: 10 s }}"));
    submit("changed").exits(1).says("it differs");
    assert!(desk.path("snaps/cell__short.snap.new").exists());
    assert!(desk.read("changed/junit.xml").contains("<failure"));
    let page = desk.read("changed/report.html");
    assert!(page.contains("it differs") && page.contains(">Plots<"));

    desk.write("snaps/cell__short.snap", "<<<<<<< ours");
    submit("never").exits(2).says("merge conflict");
    daemon.http("GET /v1/jobs/3", "").is(404);
}
