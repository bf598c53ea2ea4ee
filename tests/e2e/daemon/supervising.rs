//! The daemon as the guardian of runs on `sim serve`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use rustix::process::Signal;
use serde_json::Value;

use super::{Daemon, finish};
use crate::live::{Live, RUN, signal};
use crate::server::kill;

const RIG: &str = "rigs: [{ rig: sim-rig.yaml, name: bench }]\n";
const WAIT: [&str; 5] = ["submit", "s.yaml", "--wait", "--out=run", "--json"];
const CHARGE: &str = "- charge: { at: C/10, for: 1 h }";

/// The line of the configuration, and each call that comes.
fn webhook() -> (String, Receiver<Value>) {
    let (listener, (calls, received)) = (TcpListener::bind("127.0.0.1:0").unwrap(), channel());
    let line = format!("webhook: http://{}/hook\n", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut socket in listener.incoming().flatten().map(BufReader::new) {
            let head = socket.by_ref().lines().map(Result::unwrap).take_while(|it| !it.is_empty());
            let length =
                head.filter_map(|it| it.strip_prefix("content-length: ")?.parse::<usize>().ok());
            let mut body = vec![0; length.sum()];
            socket.read_exact(&mut body).unwrap();
            socket.get_mut().write_all(b"HTTP/1.1 204 OK\r\nConnection: close\r\n\r\n").unwrap();
            let _ = calls.send(serde_json::from_slice(&body).unwrap());
        }
    });
    (line, received)
}

fn next(calls: &Receiver<Value>) -> Value {
    calls.recv_timeout(Duration::from_secs(60)).unwrap()
}

#[test]
fn a_waiting_client_rides_out_a_shutdown_and_a_kill() {
    let steps = "- charge: { at: C/10, for: 40 s }\n- prompt: Look\n- expect: bench.voltage > 3 V";
    let live = Live::new(steps, &["--speed=10"]);
    let daemon = Daemon::start(&live.desk, RIG);
    let mut client = daemon.background(&WAIT);
    live.sees("charger on");
    assert_eq!(daemon.process.stop("TERM"), Some(0));
    live.assert_off();
    live.desk.run(&["status"]).exits(3).says("no daemon runs");

    let daemon = Daemon::start(&live.desk, RIG);
    live.sees("charger on");
    kill(&daemon.process.0, "KILL");
    live.sees("charger off");
    drop(daemon);

    let daemon = Daemon::start(&live.desk, RIG);
    daemon.job_has(1, "/prompt/text", "Look");
    client.stdin.as_mut().unwrap().write_all(b"\n").unwrap();
    let output = finish(client).says("The daemon is back").says(">>> Look");
    assert_eq!(output.stderr.matches("Look\n>>> Then press").count(), 1);
    assert!([Some(0), Some(4)].contains(&output.code), "{output:?}");
    assert_eq!(daemon.get("/v1/jobs/1")["resumes"], 2);
    assert_eq!(live.events("expected")[0]["verdict"], "pass");
}

#[test]
fn a_job_resumes_by_itself_only_so_often_and_the_next_start_switches_off() {
    let live = Live::new(CHARGE, &["--speed=5"]);
    let configuration = format!("{RIG}limits: {{ resumes: 1 }}");
    let daemon = Daemon::start(&live.desk, &configuration);
    live.desk.run(&["submit", "s.yaml"]).exits(0);
    live.sees("charger on");
    signal(daemon.workers()[0], Signal::KILL);
    live.sees("charger off");
    live.sees("charger on");

    kill(&daemon.process.0, "STOP");
    signal(daemon.workers()[0], Signal::KILL);
    drop(daemon);
    assert_eq!(live.ask("charger", ":OUTP? CH1"), "ON");
    let daemon = Daemon::start(&live.desk, &configuration);
    live.sees("charger off");
    live.desk.run(&["status", "1", "--wait"]).exits(3).says("gaugerig resume 1");
    live.assert_off();

    live.desk.run(&["resume", "1"]).exits(0);
    live.sees("charger on");
    let rig = daemon.http("POST /v1/rigs/bench/safe", "").is(200).json();
    assert!(rig["safe"] == true && rig["state"] == "out-of-service", "{rig}");
    assert_eq!(daemon.get("/v1/jobs/1")["state"], "cancelled");
    live.assert_off();
}

#[test]
fn a_trip_takes_the_rig_out_of_service_until_it_is_cleared() {
    let live =
        Live::new("- charge: { at: C/2, for: 1 h }", &["--speed=200", "--fault=charger-runaway"]);
    live.desk.write("next.yaml", "steps: [note: next]");
    let (hook, calls) = webhook();
    let daemon = Daemon::start(&live.desk, &format!("{RIG}{hook}"));
    live.desk.run(&WAIT).exits(3).says("Safety trip");
    let events = [(); 3].map(|()| next(&calls)["event"].clone());
    assert_eq!(events, ["out-of-service", "ended", "tripped"]);
    live.desk.run(&["submit", "next.yaml"]).exits(0).says("gaugerig rig clear bench");
    drop(daemon);

    let daemon = Daemon::start(&live.desk, RIG);
    daemon.job_has(2, "/message", "out of service");
    live.desk.run(&["status"]).exits(0).says("Job 1 tripped");
    live.desk.run(&["resume", "1"]).exits(2).says("is over");
    live.desk.run(&["rig", "clear", "bench"]).exits(0);
    daemon.job_has(2, "/state", "finished");
}

#[test]
fn a_prompt_calls_the_webhook_and_takes_only_its_own_answer() {
    let live = Live::new("- prompt: Close the door\n- prompt: Open it", &["--speed=10"]);
    let (hook, calls) = webhook();
    let daemon = Daemon::start(&live.desk, &format!("{RIG}{hook}"));
    live.desk.run(&["submit", "s.yaml"]).exits(0);
    let call = next(&calls);
    assert_eq!(call["text"], "Job 1 waits for an operator: Close the door");
    let answer = format!(r#"{{"prompt":{}}}"#, call["job"]["prompt"]["id"]);
    daemon.http("POST /v1/jobs/1/answer", &answer).is(200);
    assert_eq!(next(&calls)["job"]["prompt"]["text"], "Open it");
    daemon.http("POST /v1/jobs/1/answer", &answer).refuses(409, "does not wait for this");
    live.desk.run(&["answer", "1"]).exits(0).says("Open it");
    assert_eq!(next(&calls)["event"], "ended");
    live.desk.run(&["answer", "1"]).exits(2).says("waits for no answer");
}

#[test]
fn a_job_and_a_plain_run_each_find_the_rig_held_by_the_other() {
    let live = Live::new(CHARGE, &[]);
    let run = live.start(&RUN);
    live.sees("charger on");
    let daemon = Daemon::start(&live.desk, RIG);
    live.desk.run(&["submit", "s.yaml"]).exits(0);
    assert_eq!(daemon.job_has(1, "/message", "held by a run of s.yaml")["state"], "queued");
    assert_eq!(live.ask("charger", ":OUTP? CH1"), "ON");
    signal(run.guardian.id(), Signal::TERM);
    run.output().exits(130);
    daemon.job_has(1, "/state", "running");
    live.desk.run(&["run", "s.yaml", "--rig=sim-rig.yaml"]).exits(3).says("held by job 1");
    live.desk.run(&["cancel", "1"]).exits(0);
    live.assert_off();
}
