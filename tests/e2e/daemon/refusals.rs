//! What the daemon refuses, and what it keeps to itself.

use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use super::{Daemon, SHORT, desk};
use crate::support::Output;

const READER: &str = "a-token-that-only-reads";
const CONFIGURATION: &str = "hosts: [bench.example]\nlimits: { request: 4 KiB }\n\
                             tokens: [{ file: reader, access: read-only }]";

#[test]
fn every_documented_route_exists_and_checks_its_token() {
    let desk = desk();
    desk.write("reader", format!("{READER}\r\n"));
    let daemon = Daemon::start(&desk, CONFIGURATION);
    let document = daemon.get("/v1/openapi.json");
    for (path, methods) in document["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys().map(|it| it.to_uppercase()) {
            let first = format!("{method} {}", path.replace("{id}", "9").replace("{name}", "x"));
            let with = |token: &str| daemon.http(&format!("{first}\nAuthorization:{token}"), "");
            if path == "/health" {
                with("").is(200);
                continue;
            }
            with("").refuses(401, "no token");
            with(&format!(" Bearer {}", &daemon.token[1..])).refuses(401, "does not know");
            if method != "GET" {
                with(&format!(" Bearer {READER}")).refuses(403, "read-only");
            } else if path != "/v1/events" {
                let reply = with(&format!(" bearer {READER}"));
                assert!(reply.status == 200 || reply.body.contains("no job 9"), "{first}");
            }
        }
    }
    daemon.http("GET /v2/status", "").refuses(404, "no such route");
    let in_url = format!("GET /v1/status?token={READER}\nAuthorization:");
    daemon.http(&in_url, "").refuses(401, "no token");
}

#[test]
fn a_foreign_site_a_large_body_and_a_path_out_of_the_bundle_are_refused() {
    let desk = desk();
    desk.write("reader", READER);
    let daemon = Daemon::start(&desk, CONFIGURATION);
    for host in ["", " other.example", " localhost.other.example", " 203.0.113.1", " a@localhost"] {
        daemon.http(&format!("GET /health\nHost:{host}"), "").refuses(403, "Host");
    }
    for origin in ["http://other.example", "null", "http://127.0.0.1:1"] {
        daemon.http(&format!("GET /v1/status\nOrigin: {origin}"), "").refuses(403, "Origin");
    }
    daemon
        .http("GET /v1/status\nHost: Bench.example:1\nOrigin: https://bench.example:1", "")
        .is(200);
    daemon.http(&format!("GET /v1/status\nOrigin: {}", daemon.url), "").is(200);

    daemon.http("POST /v1/jobs\nContent-Length: 4097", "").refuses(413, "limit of 4 KiB");
    desk.write("large.yaml", format!("{SHORT}\n# {}", "x".repeat(1_000_000)));
    desk.run(&["submit", "large.yaml"]).exits(2).says("limit of 4 KiB");

    let submit = |body: serde_json::Value| daemon.http("POST /v1/jobs", &body.to_string());
    let outside = desk.path("short.yaml").display().to_string();
    for path in ["../../../../short.yaml", &outside] {
        submit(json!({ "sequence": path })).refuses(422, "not a path inside the bundle");
        submit(json!({ "sequence": "s", "files": { path: "" } })).refuses(422, "inside the bundle");
        for step in
            [format!("include: {path}"), format!("discharge: {{ profile: {path}, for: 9 s }}")]
        {
            submit(json!({ "sequence": "s", "files": { "s": format!("steps:\n- {step}") } }))
                .refuses(422, "outside the job's bundle");
        }
        submit(json!({ "sequence": "bq27210/learning-cycle", "config": path }))
            .refuses(422, "the bundle");
    }
    submit(json!({ "sequence": "short.yaml" })).refuses(422, "there is no file");
    let with =
        |key: &str, value| submit(json!({ "sequence": "s", "files": { "s": SHORT }, key: value }));
    with("rig", json!("rig.yaml")).refuses(422, "cannot bring a rig of its own");
    with("instruments", json!({})).refuses(422, "unknown field");
    with("environment", json!({ "LD_PRELOAD": "x" })).refuses(422, "LD_PRELOAD");
    daemon.http("POST /v1/jobs", "{").refuses(400, "JSON");

    with("priority", json!(1)).is(201);
    daemon.job_has(1, "/state", "finished");
    for name in ["../../../token", "..%2F..%2F..%2Ftoken", "../bundle/s"] {
        daemon.http(&format!("GET /v1/jobs/1/files/{name}"), "").refuses(404, "no such file");
    }
}

#[test]
fn no_token_reaches_a_worker_a_log_or_a_report() {
    let desk = desk();
    desk.write("reader", READER);
    let mut command = Daemon::command(&desk, CONFIGURATION);
    command.env("GAUGERIG_TOKEN", READER);
    let daemon = Daemon::spawn(&desk, command);
    let remote = |token: &str, args: &[&str]| {
        let mut command = desk.command(&[args, &["-vvv"]].concat());
        command.env("GAUGERIG_URL", &daemon.url).env("GAUGERIG_TOKEN", token);
        let output = Output::from(command.env("GAUGERIG_STATE", "none").output().unwrap());
        assert!(!format!("{output:?}").contains(token));
        output
    };
    remote(READER, &["submit", "short.yaml"]).exits(2).says("read-only");
    remote(&format!("{READER}?"), &["status"]).exits(2).says("does not know this token");
    remote(&daemon.token, &["submit", "short.yaml", "--wait", "--out=o"]).exits(0);
    remote(&daemon.token, &["submit", "endless.yaml"]).exits(0);
    daemon.job_has(2, "/state", "running");
    let mut seen = vec![desk.path("daemon.log"), desk.path(".state/jobs/1/worker.log")];
    seen.extend(
        ["environ", "cmdline"].map(|it| format!("/proc/{}/{it}", daemon.workers()[0]).into()),
    );
    seen.extend(std::fs::read_dir(desk.path("o")).unwrap().map(|it| it.unwrap().path()));
    for path in seen {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        assert!(!text.contains(READER) && !text.contains(&daemon.token), "{}", path.display());
    }

    let contact = desk.path(".state/client.json");
    assert_eq!(contact.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    std::fs::set_permissions(contact, PermissionsExt::from_mode(0o644)).unwrap();
    desk.run(&["status"]).exits(3).says("chmod 600");
}
