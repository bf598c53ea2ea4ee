//! Whatever dies, hangs or fills up under the daemon, the bench is safe and the data is kept.

use std::fs::File;
use std::io::Write;
use std::process::{Command, Stdio};

use rustix::process::Signal;

use super::{CHARGE, Daemon, RIG, WAIT, finish};
use crate::live::{Live, RUN, signal, until};
use crate::server::kill;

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
    daemon.rig_with_safe(true);
    live.desk.run(&["status", "1", "--wait", "--out=lost"]).exits(3).says("gaugerig resume 1");
    live.assert_off();
    let junit = live.desk.read("lost/junit.xml");
    assert!(junit.contains("<error") && junit.contains("The daemon died"), "{junit}");
    assert!(!junit.contains("check the bench"), "{junit}");

    live.desk.run(&["resume", "1"]).exits(0);
    live.sees("charger on");
    let rig = daemon.http("POST /v1/rigs/bench/safe", "").is(200).json();
    assert!(rig["safe"] == true && rig["state"] == "out-of-service", "{rig}");
    assert_eq!(daemon.get("/v1/jobs/1")["state"], "cancelled");
    live.assert_off();
}

#[test]
fn a_stopped_worker_and_a_stopped_daemon_are_each_killed_by_the_other() {
    let benches = [(); 2].map(|()| Live::new(CHARGE, &[]));
    let [of_hung_worker, mut hung] = benches.each_ref().map(|live| {
        let daemon = Daemon::start(&live.desk, RIG);
        live.desk.run(&["submit", "s.yaml"]).exits(0);
        live.sees("charger on");
        daemon
    });
    signal(of_hung_worker.workers()[0], Signal::STOP);
    kill(&hung.process.0, "STOP");
    benches[0].sees("charger off");
    of_hung_worker.job_has(1, "/resumes", "1");
    assert!(benches[0].desk.read("daemon.log").contains("The worker hung, and was killed"));
    benches[0].desk.run(&["cancel", "1"]).exits(0);

    let ended = until("the daemon's end", || hung.process.0.try_wait().unwrap());
    assert_eq!(ended.code(), None);
    benches[1].assert_off();
    benches[1].desk.run(&["status"]).exits(3).says("no daemon runs");
}

#[test]
fn a_daemon_that_cannot_start_still_switches_off() {
    let live = Live::new(CHARGE, &[]);
    let daemon = Daemon::start(&live.desk, RIG);
    live.desk.run(&["submit", "s.yaml"]).exits(0);
    live.sees("charger on");
    kill(&daemon.process.0, "STOP");
    signal(daemon.workers()[0], Signal::KILL);
    drop(daemon);
    assert_eq!(live.ask("charger", ":OUTP? CH1"), "ON");
    live.desk.write("daemon.yaml", "rigs: [gone.yaml, sim-rig.yaml]");
    let start = ["daemon", "--config=daemon.yaml", "--listen=127.0.0.1:0"];
    live.desk.run(&start).exits(2).says("cannot read gone.yaml").says("confirmed off");
    live.assert_off();
}

#[test]
fn an_output_that_the_start_could_not_switch_off_goes_off_at_a_later_try() {
    let live = Live::new("- discharge: { at: C/10, for: 1 h }", &[]);
    let running = live.start(&RUN);
    live.sees("load on");
    running.kill_both();
    // Another instrument than the rig's is left alone at once, where a silent one takes a minute.
    let rig = live.desk.read("sim-rig.yaml");
    live.desk.write("sim-rig.yaml", rig.replace("rigol-dl3021", "siglent-sdl1020x"));
    let daemon = Daemon::start(&live.desk, RIG);
    assert_eq!(daemon.rig_with_safe(false)["state"], "out-of-service");
    assert_eq!(live.ask("load", ":SOUR:INP:STAT?"), "1");

    live.desk.write("sim-rig.yaml", rig);
    assert_eq!(daemon.rig_with_safe(true)["state"], "out-of-service");
    live.desk.run(&["status"]).exits(0).says("confirmed off, at a later try");
    live.assert_off();
}

#[test]
fn a_submission_with_a_key_waits_for_a_daemon_that_is_starting() {
    let desk = super::desk();
    let mut client = desk.command(&["submit", "short.yaml", "--key=a", "--wait"]);
    let client = client.stdout(Stdio::piped()).stderr(File::create(desk.path("log")).unwrap());
    let client = client.spawn().unwrap();
    until("it to wait", || desk.read("log").contains("Waiting for the daemon").then_some(()));
    let _daemon = Daemon::start(&desk, "");
    finish(client).exits(0);
}

/// A daemon whose state is on a disk of 8 MiB, which is `.disk` for the test.
fn on_a_small_disk(live: &Live) -> Daemon<'_> {
    let script = "mkdir mount && mount -t tmpfs -o size=8m none mount && mkdir mount/state && \
                  ln -s /proc/$$/root$PWD/mount .disk && ln -s .disk/state .state && \
                  exec \"$0\" \"$@\" --state mount/state";
    let plain = Daemon::command(&live.desk, &format!("{RIG}limits: {{ free: 100 KiB }}"));
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--mount", "sh", "-c", script]);
    command.arg(plain.get_program()).args(plain.get_args()).current_dir(live.desk.path(""));
    command.env("GAUGERIG_LOCK_DIR", live.desk.path(".locks"));
    Daemon::spawn(&live.desk, command)
}

#[test]
#[ignore = "needs unshare, and the right to make a user namespace"]
fn a_full_disk_ends_the_job_safely_and_it_resumes_once_there_is_room() {
    let steps = "- discharge: { at: C/10, for: 5 min }\n- expect: bench.voltage > 3 V";
    let live = Live::new(steps, &["--speed=50"]);
    let daemon = on_a_small_disk(&live);
    let client = daemon.background(&WAIT);
    live.sees("load on");
    let filler = live.desk.path(".disk/filler");
    std::fs::write(&filler, vec![1; 8 << 20]).unwrap_err();
    finish(client).exits(3).says("No space left");
    live.assert_off();
    assert_eq!(live.desk.run(&["replay", "run", "--json"]).exits(3).json()["name"], "Test");

    let _ = std::fs::write(live.desk.path(".disk/more"), vec![1; 1 << 20]);
    live.desk.run(&["submit", "s.yaml"]).exits(3).says("`limits.free`");
    live.desk.run(&["status"]).exits(0).says("No space left");
    std::fs::remove_file(filler).unwrap();
    let resumed = live.desk.run(&["resume", "1", "--wait", "--json"]).exits(4).json();
    assert!(resumed["duration_s"].as_f64().unwrap() > 300.0);
}
