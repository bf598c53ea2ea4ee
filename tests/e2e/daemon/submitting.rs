//! `submit` and its kin, on rigs that are simulated in the worker.

use super::{Daemon, SHORT, desk, finish};
use crate::server::kill;

#[test]
fn bad_input_is_refused_at_submission_in_the_words_of_run() {
    let desk = desk();
    desk.write("a/main.yaml", "steps:\n- include: ../b/part.yaml");
    desk.write("b/part.yaml", "steps:\n- rest: 1 s\n- charge: { at: 50 A, for: 1 h }");
    desk.write("lost.yaml", "steps:\n- discharge: { profile: none.csv, for: 1 h }");
    desk.write("wide.yaml", "limits: { charge: 50 A }\nsteps: [rest: 1 s]");
    let daemon = Daemon::start(&desk, "");
    let cases: [&[&str]; 6] = [
        &["a/main.yaml"],
        &["lost.yaml"],
        &["wide.yaml"],
        &["none.yaml"],
        &["short.yaml", "--set", "rate=1"],
        &["short.yaml", "--fault", "gremlins"],
    ];
    for args in cases {
        let [run, submit] =
            ["run", "submit"].map(|verb| desk.run(&[&[verb, "--json"], args].concat()).exits(2));
        assert_eq!((submit.stderr, submit.stdout), (run.stderr, run.stdout));
    }
    assert_eq!(daemon.get("/v1/jobs")["jobs"], serde_json::json!([]));
    assert_eq!(std::fs::read_dir(desk.path(".state/incoming")).unwrap().count(), 0);
}

#[test]
fn a_key_attaches_unless_the_inputs_differ_or_the_job_was_cancelled() {
    let desk = desk();
    let daemon = Daemon::start(&desk, "");
    let submit = |args: &[&str]| desk.run(&[&["submit", "--json"], args].concat());
    submit(&["short.yaml", "--key=a", "--wait", "--out=first"]).exits(0);
    submit(&["short.yaml", "--key=a", "--wait", "--out=again"]).exits(0).says("belongs to job 1");
    assert_eq!(desk.read("first/events.jsonl"), desk.read("again/events.jsonl"));
    submit(&["short.yaml", "--key=a", "--wait", "--out=again"]).exits(2).says("an earlier run");
    desk.write("short.yaml", SHORT.replace("10 s", "11 s"));
    submit(&["short.yaml", "--key=a"]).exits(2).says("job 1 has this key");

    let id = || submit(&["endless.yaml", "--key=b"]).exits(0).json()["id"].clone();
    assert_eq!([id(), id()], [2, 2]);
    desk.run(&["remove", "2"]).exits(2).says("cancel it first");
    desk.run(&["cancel", "2"]).exits(0).says("Job 2 is cancelled");
    assert_eq!(id(), 3);
    desk.run(&["cancel", "3"]).exits(0);

    desk.run(&["remove", "--older-than", "1d"]).exits(0).says("No job");
    desk.run(&["remove", "--older-than", "0s"]).exits(0).says("Removed job 1");
    assert_eq!(daemon.get("/v1/status")["disk_bytes"], 0);
    assert!(!desk.path(".state/jobs/1").exists());
    assert_eq!(submit(&["short.yaml", "--key=a"]).exits(0).json()["id"], 4);
}

#[test]
fn a_rig_takes_one_job_at_a_time_by_priority_while_another_works() {
    let desk = desk();
    let rigs = "rigs:\n- { rig: sim, name: a, labels: [hot, big] }\n- { rig: sim, name: b, labels: [big] }";
    let daemon = Daemon::start(&desk, rigs);
    desk.run(&["submit", "endless.yaml", "--label=hot"]).exits(0);
    daemon.job_has(1, "/state", "running");
    desk.run(&["submit", "short.yaml", "--rig=a", "--priority", "-1"])
        .exits(0)
        .says("a runs job 1");
    desk.run(&["submit", "short.yaml", "--rig=a"]).exits(0);
    assert_eq!(daemon.get("/v1/status")["jobs"][1]["id"], 3);
    desk.run(&["submit", "short.yaml", "--label=big", "--wait"]).exits(0);
    assert_eq!(daemon.get("/v1/jobs/4")["rig"], "b");
    desk.run(&["submit", "short.yaml"]).exits(2).says("say which rig").says("a (hot, big), b");
    desk.run(&["submit", "short.yaml", "--label=cold"]).exits(2).says("no rig has the labels");

    desk.run(&["cancel", "1"]).exits(0);
    desk.run(&["status", "2", "--wait"]).exits(0);
    let jobs = [1, 3, 2].map(|id| daemon.get(&format!("/v1/jobs/{id}")));
    let times =
        jobs.iter().flat_map(|job| ["started", "ended"].map(|it| job[it].as_str().unwrap()));
    assert!(times.is_sorted(), "{jobs:?}");
}

#[test]
fn a_signal_cancels_unless_the_submission_is_detached() {
    let desk = desk();
    let daemon = Daemon::start(&desk, "");
    let waiting = daemon.background(&["submit", "endless.yaml", "--wait", "--out=o", "--json"]);
    daemon.job_has(1, "/progress/title", "rest");
    let queued = daemon.background(&["submit", "short.yaml", "--wait", "--json"]);
    daemon.job_has(2, "/state", "queued");
    kill(&queued, "INT");
    assert_eq!(finish(queued).exits(130).says("before it started").json()["verdict"], "aborted");
    kill(&waiting, "TERM");
    assert_eq!(finish(waiting).exits(130).json()["safe"], true);
    assert_eq!(daemon.get("/v1/status")["rigs"][0]["state"], "idle");
    desk.run(&["replay", "o"]).exits(130);

    let detached = daemon.background(&["submit", "endless.yaml", "--wait", "--detach"]);
    daemon.job_has(3, "/state", "running");
    kill(&detached, "TERM");
    finish(detached).exits(130).says("gaugerig status 3 --wait");
    let job = daemon.get("/v1/jobs/3");
    assert!(job["state"] == "running" && job["message"].is_null(), "{job}");
}

#[test]
fn the_limits_on_the_queue_and_the_disk_hold() {
    let desk = desk();
    let daemon = Daemon::start(&desk, "limits: { queue: 1, job: 100 kB, disk: 100 kB }");
    daemon.http("POST /v1/rigs/sim/safe", "").is(200);
    desk.run(&["submit", "endless.yaml"]).exits(0).says("out of service");
    desk.run(&["submit", "short.yaml"]).exits(3).says("the queue is full");
    desk.run(&["rig", "clear", "sim"]).exits(0);
    desk.run(&["status", "1", "--wait"]).exits(3).says("`limits.job`");
    desk.run(&["submit", "short.yaml"]).exits(3).says("`limits.disk`").says("gaugerig remove");
    desk.run(&["remove", "1"]).exits(0);
    desk.run(&["submit", "short.yaml"]).exits(0);
    drop(daemon);
    let _daemon = Daemon::start(&desk, "limits: { free: 9999 TB }");
    desk.run(&["submit", "short.yaml"]).exits(3).says("`limits.free`");
}

#[test]
fn a_job_without_a_recording_has_reports_that_say_why_and_the_next_job_replaces_them() {
    let desk = desk();
    let daemon = Daemon::start(&desk, "");
    daemon.http("POST /v1/rigs/sim/safe", "").is(200);
    desk.run(&["submit", "short.yaml", "--serial=A17"]).exits(0);
    desk.run(&["cancel", "1"]).exits(0);
    desk.run(&["status", "1", "--wait", "--out=run"]).exits(130);
    for report in ["junit.xml", "summary.md", "report.html"] {
        let text = desk.read(&format!("run/{report}"));
        assert!(text.contains("Cancelled before it started") && text.contains("A17"), "{text}");
    }
    let junit = desk.read("run/junit.xml");
    assert!(junit.contains("<error") && junit.contains("type=\"aborted\""), "{junit}");
    assert!(!junit.contains("check the bench"), "{junit}");

    desk.run(&["rig", "clear", "sim"]).exits(0);
    desk.run(&["submit", "short.yaml", "--wait", "--out=run"]).exits(0);
    assert!(!desk.read("run/junit.xml").contains("<error"));
}
