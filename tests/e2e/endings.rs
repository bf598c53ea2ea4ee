//! Runs over real sockets, and every way for one to end early. The outputs' state is asked of the
//! instruments themselves.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::probe::of;
use crate::server::{Server, ask, connect, kill};
use crate::support::{Desk, Output};

const RUN: [&str; 7] = ["run", "s.yaml", "--rig", "sim-rig.yaml", "--out", "run", "--json"];

fn serve(steps: &str, options: &[&str]) -> (Desk, Server, Value) {
    let desk = Desk::new();
    desk.write("s.yaml", format!("name: Test\ngauge: bq27210\nsteps:\n{steps}"));
    let mut server = Server::start(&desk, &[&["--json"], options].concat());
    let document = server.document();
    (desk, server, document)
}

/// Waits until the server logs that an output is in this state.
fn wait_for(server: &mut Server, state: &str) {
    let mut log = BufReader::new(server.0.stderr.as_mut().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().trim_end().ends_with(state)), "nothing went{state}");
}

fn assert_off_and_readable(desk: &Desk, document: &Value, verdict: &str, code: i32) {
    assert_eq!(ask(&connect(document, "charger"), ":OUTP? CH1"), "OFF");
    assert_eq!(ask(&connect(document, "load"), ":SOUR:INP:STAT?"), "0");
    assert!(desk.read("run/result.json").contains(&format!("\"verdict\": \"{verdict}\"")));
    assert_eq!(desk.run(&["replay", "run", "--json"]).exits(code).json()["verdict"], verdict);
}

#[test]
fn sockets_and_the_simulator_in_process_give_the_same_verdicts() {
    let steps = "
- send: { command: WRTNAC, value: 300 mAh }
- discharge: { at: C/2, for: 70 s }
- charge: { at: C/2, for: 20 s }
- expect: gauge.NAC < 295 mAh";
    for (options, code) in [(&[][..], 0), (&["--fault", "current-gain"], 1)] {
        let (desk, _server, _) = serve(steps, &[&["--speed", "20"], options].concat());
        let served = desk.run(&RUN).exits(code).json();
        let in_process =
            desk.run(&[&["run", "s.yaml", "--json"], options].concat()).exits(code).json();
        let verdicts = |result: &Value| {
            let checks = result["checks"].as_array().unwrap().iter();
            let mut all: Vec<_> =
                checks.map(|it| format!("{} {}", it["name"], it["verdict"])).collect();
            all.sort();
            all
        };
        assert_eq!(verdicts(&served), verdicts(&in_process));
        assert_eq!(served["simulated"], true);
    }
}

#[test]
fn each_signal_switches_the_outputs_off() {
    for (signal, step) in [("INT", "charge"), ("TERM", "discharge"), ("QUIT", "charge")] {
        let (desk, mut server, document) =
            serve(&format!("- {step}: {{ at: C/10, for: 1 h }}"), &[]);
        let run = desk.command(&RUN).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        wait_for(&mut server, " on");
        kill(&run, signal);
        Output::from(run.wait_with_output().unwrap()).exits(130).says("Interrupted");
        assert_off_and_readable(&desk, &document, "aborted", 130);
    }
}

#[test]
fn a_limit_trip_switches_the_outputs_off() {
    let steps = "- charge: { at: C/2, for: 1 h }";
    let (desk, _server, document) = serve(steps, &["--speed", "500", "--fault", "charger-runaway"]);
    desk.run(&RUN).exits(3).says("Safety trip").says("over the limit of 1 A");
    assert_off_and_readable(&desk, &document, "error", 3);
}

#[test]
fn the_interlock_works_with_stderr_blocked_and_after_ctrl_z() {
    // Far more than a pipe holds, and nobody reads it until the output is off again.
    let notes = format!("- repeat: {{ times: 2000, steps: [note: {}] }}", "x".repeat(100));
    let steps = format!("{notes}\n- charge: {{ at: C/2, for: 1 h }}");
    let (desk, mut server, _) = serve(&steps, &["--speed", "300", "--fault", "charger-runaway"]);
    let run = desk.command(&RUN).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_for(&mut server, " on");
    kill(&run, "TSTP");
    wait_for(&mut server, " off");
    Output::from(run.wait_with_output().unwrap()).exits(3).says("Safety trip").says("suspended");
}

#[test]
fn an_interrupted_live_probe_switches_off_and_says_so() {
    let (desk, mut server, document) = serve("", &[]);
    let mut probe = desk.command(&["rig", "probe", "sim-rig.yaml", "--live", "--json"]);
    let probe = probe.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_for(&mut server, " on");
    kill(&probe, "INT");
    let output = Output::from(probe.wait_with_output().unwrap()).exits(130);
    assert_eq!(output.says("Ctrl-C. The outputs are confirmed off").json()["verdict"], "error");
    assert_eq!(ask(&connect(&document, "load"), ":SOUR:INP:STAT?"), "0");
}

#[test]
fn a_failure_to_open_doubts_the_outputs_only_if_one_of_them_failed() {
    let (desk, _server, document) = serve("- rest: 1 s", &[]);
    // Bound, so that no other test takes the port, and not listening.
    let deaf = [(); 2].map(|()| tokio::net::TcpSocket::new_v4().unwrap());
    let closed = deaf.each_ref().map(|socket| {
        socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        format!("TCPIP::127.0.0.1::{}::SOCKET", socket.local_addr().unwrap().port())
    });
    for (roles, safe) in [
        (&["adapter"][..], true),
        (&["chamber"], true),
        (&["charger"], false),
        (&["load", "adapter"], false),
    ] {
        let mut rig = desk.read("sim-rig.yaml");
        for (role, closed) in roles.iter().zip(&closed) {
            rig = rig.replace(of(&document, role, "at"), closed);
        }
        desk.write("rig.yaml", rig);
        let result = desk.run(&["run", "s.yaml", "--rig=rig.yaml", "--json"]).exits(3).json();
        assert_eq!(result["safe"], safe, "{roles:?}");
    }
}

#[test]
fn a_silent_instrument_is_still_switched_off() {
    let steps = "- discharge: { at: C/10, for: 2 h }";
    let (desk, mut server, _) = serve(steps, &["--speed", "200", "--fault", "silent-load"]);
    let result = desk.run(&RUN).exits(3).says("readings stopped").says("rigol-dl3021").json();
    assert_eq!(result["safe"], false, "it cannot confirm what it did");
    wait_for(&mut server, " off");
    desk.run(&["replay", "run"]).exits(3).says("check the bench");
}
