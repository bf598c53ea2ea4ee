//! Runs over real sockets, and every way for one to end early. The outputs' state is asked of the
//! instruments themselves.

use rustix::process::Signal;
use serde_json::Value;

use crate::live::{Live, RUN, signal};
use crate::probe::of;

fn assert_off_and_readable(live: &Live, verdict: &str, code: i32) {
    live.assert_off();
    assert!(live.desk.read("run/result.json").contains(&format!("\"verdict\": \"{verdict}\"")));
    assert_eq!(live.desk.run(&["replay", "run", "--json"]).exits(code).json()["verdict"], verdict);
}

#[test]
fn sockets_and_the_simulator_in_process_give_the_same_verdicts() {
    let steps = "
- send: { command: WRTNAC, value: 300 mAh }
- discharge: { at: C/2, for: 70 s }
- charge: { at: C/2, for: 20 s }
- expect: gauge.NAC < 295 mAh";
    for (options, code) in [(&[][..], 0), (&["--fault", "current-gain"], 1)] {
        let live = Live::new(steps, &[&["--speed", "20"], options].concat());
        let desk = &live.desk;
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
    for (stop, step, on) in [
        (Signal::INT, "charge", "charger on"),
        (Signal::TERM, "discharge", "load on"),
        (Signal::QUIT, "charge", "charger on"),
    ] {
        let live = Live::new(&format!("- {step}: {{ at: C/10, for: 1 h }}"), &[]);
        let run = live.start(&RUN);
        live.sees(on);
        signal(run.guardian.id(), stop);
        run.output().exits(130).says("Interrupted");
        assert_off_and_readable(&live, "aborted", 130);
    }
}

#[test]
fn a_limit_trip_switches_the_outputs_off() {
    let steps = "- charge: { at: C/2, for: 1 h }";
    let live = Live::new(steps, &["--speed", "500", "--fault", "charger-runaway"]);
    live.desk.run(&RUN).exits(3).says("Safety trip").says("over the limit of 1 A");
    assert_off_and_readable(&live, "error", 3);
}

#[test]
fn the_interlock_works_with_stderr_blocked_and_after_ctrl_z() {
    // Far more than a pipe holds, and nobody reads it until the output is off again.
    let notes = format!("- repeat: {{ times: 2000, steps: [note: {}] }}", "x".repeat(100));
    let steps = format!("{notes}\n- charge: {{ at: C/2, for: 1 h }}");
    let live = Live::new(&steps, &["--speed", "300", "--fault", "charger-runaway"]);
    let run = live.start(&RUN);
    live.sees("charger on");
    signal(run.guardian.id(), Signal::TSTP);
    live.sees("charger off");
    run.output().exits(3).says("Safety trip").says("suspended");
}

#[test]
fn an_interrupted_live_probe_switches_off_and_says_so() {
    let live = Live::new("", &[]);
    let probe = live.start(&["rig", "probe", "sim-rig.yaml", "--live", "--json"]);
    live.sees("load on");
    signal(probe.guardian.id(), Signal::INT);
    let output = probe.output().exits(130).says("Ctrl-C. The outputs are confirmed off");
    assert_eq!(output.json()["verdict"], "error");
    live.assert_off();
}

#[test]
fn a_failure_to_open_doubts_the_outputs_only_if_one_of_them_failed() {
    let Live { desk, document, .. } = &Live::new("- rest: 1 s", &[]);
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
            rig = rig.replace(of(document, role, "at"), closed);
        }
        desk.write("rig.yaml", rig);
        let result = desk.run(&["run", "s.yaml", "--rig=rig.yaml", "--json"]).exits(3).json();
        assert_eq!(result["safe"], safe, "{roles:?}");
    }
}

#[test]
fn a_silent_instrument_is_still_switched_off() {
    let steps = "- discharge: { at: C/10, for: 2 h }";
    let live = Live::new(steps, &["--speed", "200", "--fault", "silent-load"]);
    let result = live.desk.run(&RUN).exits(3).says("readings stopped").says("rigol-dl3021").json();
    assert_eq!(result["safe"], false, "it cannot confirm what it did");
    live.sees("load off");
    live.desk.run(&["replay", "run"]).exits(3).says("check the bench");
}
