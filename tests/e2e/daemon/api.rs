//! Events, samples and metrics.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde_json::Value;

use super::{Daemon, desk, finish};

/// The name and the data of each event.
fn events(lines: impl Iterator<Item = String>) -> impl Iterator<Item = (String, Value)> {
    let mut name = String::new();
    lines.filter_map(move |line| {
        line.strip_prefix("event: ").into_iter().for_each(|it| it.clone_into(&mut name));
        Some((name.clone(), serde_json::from_str(line.strip_prefix("data: ")?).unwrap()))
    })
}

#[test]
fn a_subscriber_hears_of_each_change_and_can_go_on_where_it_was() {
    let desk = desk();
    let daemon = Daemon::start(&desk, "");
    let socket = BufReader::new(daemon.open("GET /v1/events", ""));
    let mut all = events(socket.lines().map(Result::unwrap));
    assert_eq!(all.next().unwrap().0, "status");
    desk.run(&["submit", "short.yaml"]).exits(0);
    assert!(all.any(|(name, rig)| name == "rig" && rig["name"] == "sim"));
    assert!(all.any(|(name, job)| name == "job" && job["verdict"] == "pass"));

    let file = daemon.http("GET /v1/jobs/1/files/events.jsonl", "").is(200).body;
    let first_end = file.find('\n').unwrap() + 1;
    let rest = daemon.http(&format!("GET /v1/jobs/1/events\nLast-Event-ID: {first_end}"), "").body;
    let mut rest = Vec::from_iter(events(rest.lines().map(str::to_owned)).map(|it| it.1));
    assert_eq!(rest.pop().unwrap()["state"], "finished");
    let recorded = file.lines().skip(1).map(|line| serde_json::from_str::<Value>(line).unwrap());
    assert_eq!(rest, Vec::from_iter(recorded));

    let current = &daemon.get("/v1/jobs/1/samples")["series"][1];
    assert_eq!(current["name"], "Current / A");
    let lowest = current["values"].as_array().unwrap().iter().flat_map(Value::as_f64);
    assert!((lowest.fold(0.0, f64::min) + 1.0).abs() < 0.05);
    daemon.http("DELETE /v1/jobs/1", "").is(200);
    assert!(all.any(|(name, job)| name == "removed" && job["id"] == 1));
}

#[test]
fn neither_a_stalled_subscriber_nor_a_stalled_webhook_holds_anything_up() {
    let desk = desk();
    // Far more than the sockets hold.
    let notes = format!("- repeat: {{ times: 1500, steps: [note: {}] }}", "x".repeat(4000));
    desk.write(
        "wordy.yaml",
        format!("steps:\n{notes}\n- rest: 5 s\n- expect: bench.voltage > 3 V"),
    );
    let deaf = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let daemon = Daemon::start(&desk, &format!("webhook: http://{}", deaf.local_addr().unwrap()));
    let _stalled = daemon.open("GET /v1/events", "");
    desk.run(&["submit", "wordy.yaml"]).exits(0);
    let _stalled = daemon.open("GET /v1/jobs/1/events", "");
    desk.run(&["submit", "short.yaml", "--wait"]).exits(0);
    assert_eq!(daemon.get("/v1/jobs/1")["verdict"], "pass");
    assert!(desk.read(".state/jobs/1/run/events.jsonl").len() > 6_000_000);
    desk.run(&["replay", ".state/jobs/1/run"]).exits(0);
    assert_eq!(daemon.process.stop("TERM"), Some(0));
}

fn metrics_in_mid_run() -> String {
    let desk = desk();
    let daemon = Daemon::start(&desk, "");
    desk.run(&["submit", "short.yaml"]).exits(0);
    desk.run(&["submit", "endless.yaml"]).exits(0);
    daemon.job_has(2, "/progress/title", "rest");
    daemon.http("GET /metrics", "").is(200).body
}

#[test]
fn the_metrics_show_jobs_rigs_and_cells() {
    let metrics = metrics_in_mid_run();
    for start in [
        "gaugerig_jobs{state=\"running\"} 1",
        "gaugerig_ended_jobs{verdict=\"pass\"} 1",
        "gaugerig_rig_state{rig=\"sim\",state=\"out-of-service\"} 0",
        "gaugerig_cell_volts{rig=\"sim\"} 3.",
    ] {
        assert!(metrics.lines().any(|line| line.starts_with(start)), "no {start} in\n{metrics}");
    }
}

#[test]
#[ignore = "needs promtool, which .ci/tools fetches"]
fn promtool_accepts_the_metrics() {
    let mut promtool =
        Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/target/tools/bin/promtool"));
    promtool.args(["check", "metrics"]).stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut promtool = promtool.spawn().expect("run .ci/tools");
    promtool.stdin.take().unwrap().write_all(metrics_in_mid_run().as_bytes()).unwrap();
    finish(promtool).exits(0);
}
