//! A run that was cut short goes on, and never passes on what it did not see.

use std::io::Write;
use std::process::Command;

use rustix::process::Signal;
use serde_json::Value;

use crate::live::{Live, RESUME, RUN, signal};
use crate::support::{Desk, checks};

/// Any faster, and a busy machine's delays would be long in bench time.
const FAST: [&str; 2] = ["--speed", "8"];

fn append(live: &Live, name: &str, bytes: &[u8]) {
    let mut file = std::fs::File::options().append(true).open(live.desk.path(name)).unwrap();
    file.write_all(bytes).unwrap();
}

fn message<'a>(result: &'a Value, check: &str) -> &'a str {
    checks(result, check)[0]["message"].as_str().unwrap()
}

#[test]
fn a_run_goes_on_inside_a_handler_with_its_counters_and_captures() {
    let steps = "
- capture: { before: bench.voltage }
- configure: { taper_current: 50 mA }
- discharge:
    at: 500 mA
    for: 36 s
    always: bench.voltage > 3 V
    on: [{ when: step.time > 10 s, do: [send: PRST, note: midway, rest: 20 s] }]
- discharge: { at: 500 mA, for: 36 s }
- expect: { name: counted, that: abs(step.charge + 5 mAh) < 1 mAh }
- expect: { name: kept, that: $before > 3 V and bench.charge < -5.5 mAh }";
    let live = Live::new(steps, &FAST);
    live.desk.write("gauge.yaml", include_str!("../../rigs/gauges/bq27210-m50.yaml"));
    let run = live.start(&[&RUN[..], &["--config", "gauge.yaml"]].concat());
    live.records("rest for");
    run.kill_worker();
    // What a power cut leaves, and a workspace that was cleaned.
    append(&live, "run/samples.bdf.csv", b"99.5,3.7\0\0\0\n\0\0");
    append(&live, "run/events.jsonl", b"{\"at_s\":99.5,\"eve");
    for name in ["s.yaml", "gauge.yaml"] {
        std::fs::remove_file(live.desk.path(name)).unwrap();
    }

    let run = live.start(&RESUME);
    live.records("\"origin\":\"s.yaml:12\"");
    std::thread::sleep(std::time::Duration::from_millis(1800));
    signal(run.guardian.id(), Signal::KILL);
    run.output();

    let result = live.desk.run(&RESUME).exits(4).json();
    for name in ["counted", "kept"] {
        let said = message(&result, name);
        assert!(said.contains("` held;") && said.contains("may have changed that"), "{said}");
    }
    assert!(message(&result, "always bench.voltage > 3 V").contains("not watched during the gap"));
    let counts = ["sent", "configured", "captured", "restarted"].map(|it| live.events(it).len());
    assert_eq!(counts, [1, 1, 1, 2]);
    let replayed = live.desk.run(&["replay", "run", "--json"]).exits(4).json();
    assert_eq!(replayed["checks"], result["checks"]);
    let plotted =
        crate::reports::series(&live.desk.read("run/report.html"), "plot-current", "bench");
    let gaps =
        Vec::from_iter(live.events("restarted").iter().map(|it| it["at_s"].as_f64().unwrap()));
    assert!(plotted[0].0 < gaps[0] && plotted.last().unwrap().0 > gaps[1], "{plotted:?}");
    live.assert_off();
}

#[test]
fn a_short_gap_in_a_rest_leaves_the_verdict_as_it_is() {
    let judge = |limit: &str, code| {
        let live = Live::at(Desk::new(), &["--speed", "3"]);
        live.desk.write("s.yaml", format!("steps: [rest: 30 s, expect: bench.voltage > {limit}]"));
        let run = live.start(&RUN);
        live.records("\"bookmark\"");
        run.kill_worker();
        live.desk.run(&RESUME).exits(code).says("resumed at `rest for 30 s`");
    };
    std::thread::scope(|threads| {
        threads.spawn(|| judge("3 V", 0));
        judge("5 V", 1);
    });
}

#[test]
fn a_resumed_run_ends_with_its_reports_its_hashes_and_its_snapshot() {
    let live = Live::new("- discharge: { at: 500 mA, for: 20 s }\n- rest: 10 s", &FAST);
    let args = [&RUN[..], &["--snapshots", "snapshots"]].concat();
    live.desk.run(&args).exits(0);
    live.desk.run(&["accept", "snapshots"]).exits(0);
    std::fs::remove_dir_all(live.desk.path("run")).unwrap();
    let run = live.start(&args);
    live.records("\"bookmark\"");
    signal(run.guardian.id(), Signal::KILL);
    run.output();
    assert!(live.desk.read("run/junit.xml").contains("Suspended"));

    let result = live.desk.run(&RESUME).exits(4).json();
    assert!(message(&result, "bq27210__s").contains("the run's gap may be the cause"));
    assert!(!live.desk.path("snapshots/bq27210__s.snap.new").exists());
    for name in ["samples.bdf.csv", "events.jsonl"] {
        let sum = Command::new("sha256sum").arg(live.desk.path("run").join(name)).output().unwrap();
        let sum = std::str::from_utf8(&sum.stdout[..64]).unwrap();
        assert!(result["trace"]["recording"].to_string().contains(sum), "{result}");
    }
    let reports = || ["report.html", "junit.xml"].map(|it| live.desk.read(&format!("run/{it}")));
    let whole = reports();
    for report in &whole {
        assert!(report.contains("was cut short") && !report.contains("Suspended"), "{report}");
    }
    assert!(whole[0].contains("<h2>Plots</h2>"), "the report has no plots");
    // As if it was killed between two of its reports.
    std::fs::remove_file(live.desk.path("run/report.html")).unwrap();
    live.desk.run(&RESUME).exits(4);
    assert_eq!(reports(), whole);
}

#[test]
fn a_write_that_may_have_been_done_is_repeated_only_when_asked() {
    let live = Live::new("- send: PRST\n- rest: 20 s", &FAST);
    let run = live.start(&RUN);
    live.records("rest for");
    run.kill_worker();
    let events = live.desk.read("run/events.jsonl");
    live.desk.write("run/events.jsonl", &events[..events.find("\"event\":\"sent\"").unwrap()]);
    live.desk.run(&RESUME).exits(4).says("may or may not have reached the gauge");
    assert!(live.events("sent").is_empty());
    let result = live.desk.run(&["resume", "run", "--repeat-write", "--json"]).exits(4).json();
    assert_eq!((live.events("sent").len(), checks(&result, "resumed").len()), (1, 1));
}

#[test]
fn another_gauge_another_cell_or_a_trip_is_not_resumed() {
    let live = Live::new("- rest: 1 h", &FAST);
    let run = live.start(&RUN);
    live.records("\"bookmark\"");
    live.desk.run(&["replay", "run"]).exits(3);
    run.kill_worker();
    let [events, samples] =
        ["events.jsonl", "samples.bdf.csv"].map(|it| live.desk.read(&format!("run/{it}")));
    let last_at = |volts: &str| {
        let (rows, last) = samples.trim_end().rsplit_once('\n').unwrap();
        let mut cells = Vec::from_iter(last.split(','));
        cells[1] = volts;
        format!("{rows}\n{}\n", cells.join(","))
    };
    for (events, samples, code, why) in [
        (events.replace("EEPROM ", "EEPROM FF"), samples.clone(), 4, "the gauge was `EEPROM FF"),
        (events.clone(), last_at("3.1"), 4, "the cell was at 3.1 V"),
        (events.clone(), last_at("4.6"), 3, "Safety trip"),
    ] {
        live.desk.write("run/events.jsonl", events);
        live.desk.write("run/samples.bdf.csv", &samples);
        live.desk.run(&RESUME).exits(code).says(why);
        assert_eq!(live.desk.read("run/samples.bdf.csv"), samples);
    }
    live.desk.run(&RESUME).exits(2).says("is over");
}

#[test]
fn a_simulator_that_died_with_its_run_starts_again() {
    let desk = Desk::new();
    desk.write("s.yaml", "steps: [rest: 10 s]");
    desk.run(&["run", "s.yaml", "--out", "run"]).exits(0);
    let events = desk.read("run/events.jsonl");
    let cut = &events[..=events.trim_end().rfind('\n').unwrap()];
    desk.write("run/events.jsonl", cut);
    desk.run(&["resume", "run"]).exits(0).says("starts again");
    assert_eq!(desk.read("run/attempt-1/events.jsonl"), cut);
    desk.run(&["resume", "."]).exits(2).says("resume.json");
}

/// The run was killed in its discharge, on a bench of `sim serve`, before a reboot.
#[test]
fn a_stored_run_of_the_first_format_is_resumed() {
    let desk = Desk::new();
    let stored =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/resume-format-1");
    for name in ["resume.json", "events.jsonl", "samples.bdf.csv", "rig.yaml"] {
        desk.write(&format!("run/{name}"), std::fs::read(stored.join(name)).unwrap());
    }
    let live = Live::at(desk, &["--rig", "run/rig.yaml", "--speed", "8"]);
    let resumed = live.desk.run(&["resume", "run", "--rig", "sim-rig.yaml", "--json"]);
    let result = resumed.exits(4).says("by the wall clock").json();
    assert!(message(&result, "kept").contains("` held;"));
}
