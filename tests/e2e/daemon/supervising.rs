//! Trips, prompts and shared rigs, with jobs on `sim serve`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use rustix::fs::{CWD, Mode, mkfifoat};
use rustix::process::Signal;
use serde_json::Value;

use super::{CHARGE, Daemon, RIG, WAIT, finish};
use crate::live::{Live, RUN, signal, until};
use crate::server::kill;

const RUNAWAY: [&str; 2] = ["--speed=200", "--fault=charger-runaway"];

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
fn a_trip_takes_the_rig_out_of_service_until_it_is_cleared() {
    let live = Live::new("- charge: { at: C/2, for: 1 h }", &RUNAWAY);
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

/// A daemon whose job has tripped, and whose worker is stuck before it can say how the run ended.
fn stuck_after_a_trip(live: &Live) -> Daemon<'_> {
    let steps = "steps:\n- prompt: { text: Go, timeout: 1 d }\n- charge: { at: C/2, for: 1 h }";
    live.desk.write("s.yaml", format!("gauge: bq27210\n{steps}"));
    let daemon = Daemon::start(&live.desk, RIG);
    live.desk.run(&["submit", "s.yaml"]).exits(0);
    daemon.job_has(1, "/prompt/text", "Go");
    // Opening a pipe waits for a reader.
    let result = live.desk.path(".state/jobs/1/run/result.json.partial");
    mkfifoat(CWD, &result, Mode::RWXU).unwrap();
    live.desk.run(&["answer", "1"]).exits(0);
    let recorded = || live.desk.read(".state/jobs/1/run/events.jsonl").contains("\"tripped\"");
    let withdrawn = || daemon.get("/v1/status")["rigs"][0]["state"] == "out-of-service";
    until("the trip", || (recorded() && withdrawn()).then_some(()));
    daemon
}

#[test]
fn a_trip_outlives_its_worker_and_a_cancel() {
    let live = Live::new("", &RUNAWAY);
    let daemon = stuck_after_a_trip(&live);
    signal(daemon.workers()[0], Signal::KILL);
    live.desk.run(&["cancel", "1"]).exits(0).says("error (Safety trip").says("The worker died");
    assert_eq!(daemon.rig_with_safe(true)["state"], "out-of-service");
}

#[test]
fn a_trip_that_only_the_recording_knows_of_takes_the_rig_out_of_service() {
    let live = Live::new("", &RUNAWAY);
    let daemon = stuck_after_a_trip(&live);
    // From here on, it is as if the daemon had never heard of it.
    live.desk.run(&["rig", "clear", "bench"]).exits(0);
    kill(&daemon.process.0, "STOP");
    signal(daemon.workers()[0], Signal::KILL);
    drop(daemon);
    let daemon = Daemon::start(&live.desk, &format!("{RIG}limits: {{ resumes: 0 }}"));
    daemon.job_has(1, "/state", "interrupted");
    live.desk.run(&["status"]).exits(0).says("Job 1 tripped: Safety trip");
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

#[test]
fn a_prompt_that_nobody_answers_ends_the_job_and_frees_the_rig() {
    let live = Live::new("- prompt: { text: Look, timeout: 20 s }", &["--speed=50"]);
    let daemon = Daemon::start(&live.desk, RIG);
    live.desk.run(&WAIT).exits(3).says("got no answer within 20 s");
    assert_eq!(daemon.get("/v1/status")["rigs"][0]["state"], "idle");
}

#[test]
fn a_waiting_clients_piped_input_does_not_vouch_for_the_switch_of_a_real_fixture() {
    let live = Live::with_pgm_switch("- pgm_pulse: { times: 1, timeout: 3 s }");
    let daemon = Daemon::start(&live.desk, RIG);
    let mut client = daemon.background(&WAIT);
    client.stdin.take().unwrap().write_all(b"y\ny\n").unwrap();
    finish(client).exits(3).says("Then run `gaugerig answer 1`").says("got no answer within 3 s");
}

#[test]
fn after_rig_safe_the_next_job_does_not_switch_on_again() {
    let live = Live::new(CHARGE, &[]);
    let daemon = Daemon::start(&live.desk, RIG);
    for _ in 0..2 {
        live.desk.run(&["submit", "s.yaml"]).exits(0);
    }
    live.sees("charger on");
    live.desk.run(&["rig", "safe", "sim-rig.yaml"]).exits(0).says("Stopping job 1");
    daemon.job_has(1, "/state", "cancelled");
    assert!(daemon.job_has(2, "/message", "out of service")["started"].is_null());
    live.assert_off();
}
