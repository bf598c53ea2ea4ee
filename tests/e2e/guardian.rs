//! Whichever process dies, the bench ends up safe, and has one user at a time.

use std::io::Write;
use std::process::Command;

use rustix::process::Signal;

use crate::live::{CHARGE, Live, RESUME, RUN, Running, signal};
use crate::support::Output;

fn charging() -> (Live, Running) {
    let live = Live::new(CHARGE, &[]);
    let run = live.start(&RUN);
    live.sees("charger on");
    (live, run)
}

#[test]
fn the_guardian_switches_off_after_its_worker_even_if_the_rig_file_is_gone() {
    let (live, run) = charging();
    std::fs::remove_file(live.desk.path("sim-rig.yaml")).unwrap();
    let output = run.kill_worker().says("The worker died").says("gaugerig resume run");
    assert_eq!(output.json()["safe"], true);
    live.assert_off();
    live.desk.run(&["replay", "run"]).exits(3).says("it was killed");
    for report in ["report.html", "junit.xml", "summary.md"] {
        assert!(live.desk.read(&format!("run/{report}")).contains("The worker died"), "{report}");
    }
}

#[test]
fn a_worker_switches_off_after_its_guardian_even_if_it_was_stopped() {
    for stopped in [false, true] {
        let (live, run) = charging();
        if stopped {
            signal(run.worker, Signal::STOP);
        }
        signal(run.guardian.id(), Signal::KILL);
        assert_eq!(run.output().says("its guardian's death").json()["safe"], true);
        live.assert_off();
    }
}

#[test]
fn a_stopped_process_is_killed_by_the_other() {
    let [(first, hung_worker), (second, hung_guardian)] = [charging(), charging()];
    signal(hung_worker.worker, Signal::STOP);
    signal(hung_guardian.guardian.id(), Signal::STOP);
    hung_worker.output().exits(3).says("The worker hung, and was killed");
    first.assert_off();
    assert_eq!(hung_guardian.output().says("The guardian hung, and was killed").code, None);
    second.assert_off();
    let rows = second.desk.read("run/samples.bdf.csv").lines().count();
    assert!(rows > 4, "the sampling went on meanwhile, but has {rows} rows");
}

#[test]
fn with_both_killed_the_protection_is_armed_and_the_next_start_switches_off() {
    let (live, run) = charging();
    run.kill_both();
    assert_eq!(live.ask("charger", ":OUTP? CH1"), "ON");
    assert_eq!(live.ask("charger", ":OUTP:OVP? CH1"), "ON");
    live.desk.write("next.yaml", "steps: [note: next]");
    let next = ["run", "next.yaml", "--rig", "sim-rig.yaml"];
    live.desk.run(&next).exits(0).says("not left safe by a run of s.yaml").says("confirmed off");
    live.assert_off();
    assert!(!live.desk.run(&next).exits(0).stderr.contains("not left safe"));
}

#[test]
fn a_start_that_is_refused_still_switches_off() {
    let bad_sequence = ["run", "none.yaml", "--rig", "sim-rig.yaml"];
    let [plan, bad_plan] =
        ["plan.yaml", "bad.yaml"].map(|it| ["run", it, "--rig", "sim-rig.yaml", "--out", "run"]);
    let gauge = ["gauge", "read", "--rig", "sim-rig.yaml"];
    let starts = [(&RUN[..], 2), (&bad_sequence, 2), (&plan, 2), (&bad_plan, 2), (&gauge, 0)];
    for (command, code) in starts {
        let (live, run) = charging();
        run.kill_both();
        let plan =
            "format: 1\nname: Plan\nrequirements: { R: It charges }\ntests: [{ sequence: s.yaml";
        live.desk.write("plan.yaml", format!("{plan}, covers: R }}]"));
        live.desk.write("bad.yaml", format!("{plan} }}]"));
        live.desk.run(command).exits(code).says("confirmed off");
        live.assert_off();
    }
}

#[test]
fn a_rig_that_shares_an_instrument_does_not_keep_the_others_on() {
    let (live, run) = charging();
    run.kill_both();
    let chamber = std::fs::File::open(live.lock_file("chamber")).unwrap();
    chamber.lock().unwrap();
    live.desk.run(&RESUME).exits(3).says("is held by").says("confirmed off");
    live.assert_off();
}

#[test]
fn a_stored_lock_of_the_first_format_is_heeded_and_so_is_a_torn_one() {
    let live = Live::new("- note: next", &[]);
    let stored = include_str!("../stored/lock-format-1.json");
    for (text, run) in [(stored, "a run of ageing.yaml"), (&stored[..40], "another gaugerig")] {
        assert_eq!(live.ask("charger", ":OUTP CH1,ON;:OUTP? CH1"), "ON");
        live.desk.write(live.lock_file("charger").to_str().unwrap(), text);
        let read = live.desk.run(&["gauge", "read", "--rig", "sim-rig.yaml"]);
        read.exits(0).says(&format!("not left safe by {run}"));
        live.assert_off();
    }
}

#[test]
fn a_probe_that_drove_nothing_leaves_no_mark() {
    let live = Live::new(CHARGE, &[]);
    let rig = live.desk.read("sim-rig.yaml");
    live.desk.write("wrong.yaml", rig.replace("rigol-dl3021", "siglent-sdl1020x"));
    for probe in [&["rig", "probe", "wrong.yaml"][..], &["rig", "probe", "wrong.yaml", "--live"]] {
        live.desk.run(probe).exits(3).says("is NOT ready");
        assert_eq!(live.desk.path(".locks").read_dir().unwrap().count(), 0);
    }
}

#[test]
fn a_live_probe_is_switched_off_after_either_process_and_by_rig_safe() {
    let live = Live::new("", &[]);
    let probing = || {
        let probe = live.start(&["rig", "probe", "sim-rig.yaml", "--live"]);
        live.sees("load on");
        probe
    };
    probing().kill_worker().says("The worker died").says("confirmed off");
    live.assert_off();

    let probe = probing();
    signal(probe.guardian.id(), Signal::KILL);
    probe.output().says("its guardian's death");
    live.assert_off();

    let probe = probing();
    live.desk.run(&["rig", "safe", "sim-rig.yaml"]).exits(0).says("Stopping `gaugerig rig probe`");
    probe.output().exits(130);
    assert_eq!(live.desk.path(".locks").read_dir().unwrap().count(), 0);
}

#[test]
fn a_busy_rig_names_its_holder_and_rig_safe_stops_that() {
    let (live, run) = charging();
    let other = live.desk.read("sim-rig.yaml").replace("127.0.0.1", "localhost");
    live.desk.write("other.yaml", other);
    for command in [
        &["run", "s.yaml", "--rig", "other.yaml", "--out", "second"][..],
        &["rig", "probe", "other.yaml"],
        &["gauge", "read", "--rig", "other.yaml"],
    ] {
        let holder = format!("process {}", run.worker);
        live.desk.run(command).exits(3).says("held by a run of s.yaml").says(&holder);
    }
    assert!(!live.desk.path("second").exists());
    live.desk.run(&["rig", "safe", "other.yaml"]).exits(0).says("Stopping a run of s.yaml");
    run.output().exits(130).says("Interrupted by `gaugerig rig safe`");
    live.assert_off();
    assert_eq!(live.desk.path(".locks").read_dir().unwrap().count(), 0);
}

#[test]
fn a_link_among_the_locks_is_not_written_through() {
    let live = Live::new(CHARGE, &[]);
    live.desk.write("precious", "mine");
    std::fs::create_dir(live.desk.path(".locks")).unwrap();
    std::os::unix::fs::symlink(live.desk.path("precious"), live.lock_file("charger")).unwrap();
    live.desk.run(&RUN).exits(3).says("cannot lock the rig");
    live.desk.run(&["rig", "safe", "sim-rig.yaml"]).exits(0);
    assert_eq!(live.desk.read("precious"), "mine");
}

#[test]
fn a_prompt_is_answered_through_the_guardian_or_times_out() {
    let steps = "- prompt: { text: Open the door, timeout: 10 min }\n\
                 - prompt: { text: Close it, timeout: 5 s }";
    let live = Live::new(steps, &["--speed", "10"]);
    let mut run = live.start(&RUN);
    let mut keyboard = run.guardian.stdin.take().unwrap();
    keyboard.write_all(b"\n").unwrap();
    run.output().exits(3).says(">>> Close it").says("got no answer within 5 s");
}

/// A limit on the size of files fails a write just as a full disk does, and needs no root.
fn with_room(live: &Live, bytes: u64, args: &[&str]) -> Output {
    let run = live.desk.command(args);
    let mut command = Command::new("sh");
    let script = format!("trap '' XFSZ; ulimit -f {}; exec \"$0\" \"$@\"", bytes / 512);
    command.args(["-c", &script]).arg(run.get_program()).args(run.get_args());
    command.current_dir(live.desk.path("")).env("GAUGERIG_LOCK_DIR", live.desk.path(".locks"));
    command.output().unwrap().into()
}

#[test]
fn a_full_disk_at_any_point_leaves_the_bench_safe_and_the_recording_readable() {
    let steps = "- discharge: { at: C/10, for: 90 s }\n- expect: bench.voltage > 3 V";
    let (live, mut causes) = (Live::new(steps, &["--speed", "100"]), String::new());
    for bytes in [0, 512, 2048, 3072, 4096, 5120, 8192] {
        let _ = std::fs::remove_dir_all(live.desk.path("run"));
        let output = with_room(&live, bytes, &RUN);
        assert!([Some(2), Some(3)].contains(&output.code), "{bytes}: {output:?}");
        causes += &(output.stdout + &output.stderr);
        live.assert_off();
        if live.desk.path("run/events.jsonl").metadata().is_ok_and(|it| it.len() > 0) {
            assert!(live.desk.read("run/samples.bdf.csv").ends_with('\n'));
            assert_eq!(live.events("started").len(), 1);
            assert_eq!(live.desk.run(&["replay", "run", "--json"]).exits(3).json()["name"], "Test");
        }
    }
    assert!(
        causes.contains("cannot write to run") && causes.contains("cannot write the recording")
    );
    let resumed = live.desk.run(&RESUME).exits(4).json();
    assert!(resumed["duration_s"].as_f64().unwrap() > 90.0);
}

#[test]
fn a_result_that_cannot_be_saved_is_still_shown_and_can_be_saved_later() {
    let live = Live::new("- expect: bench.voltage < 1 V", &["--speed", "100"]);
    std::fs::create_dir(live.desk.path("run")).unwrap();
    std::os::unix::fs::symlink("/dev/full", live.desk.path("run/result.json.partial")).unwrap();
    assert_eq!(live.desk.run(&RUN).exits(3).says("No space left").json()["verdict"], "fail");
    let _ = std::fs::remove_file(live.desk.path("run/result.json.partial"));
    live.desk.run(&RESUME).exits(1);
    assert!(live.desk.path("run/result.json").exists() && live.events("restarted").is_empty());
    live.desk.run(&RESUME).exits(2).says("is over");
}

#[test]
#[ignore = "needs the libfaketime that .ci/tools fetches"]
fn jumps_of_the_wall_clock_change_nothing() {
    let library = concat!(env!("CARGO_MANIFEST_DIR"), "/target/tools/libfaketimeMT.so.1");
    assert!(std::path::Path::new(library).exists(), "{library} is missing");
    let steps =
        "- charge: { at: C/10, for: 20 s }\n- discharge: { at: C/10, for: 20 s }\n- rest: 40 s";
    let live = Live::new(steps, &["--speed", "10"]);
    let jump = |offset: &str| {
        live.desk.write("offset.new", offset);
        std::fs::rename(live.desk.path("offset.new"), live.desk.path("offset")).unwrap();
    };
    let faked = |args: &[&str]| {
        let mut command = live.desk.command(args);
        command.env("LD_PRELOAD", library).env("FAKETIME_TIMESTAMP_FILE", live.desk.path("offset"));
        command.env("FAKETIME_NO_CACHE", "1").env("FAKETIME_DONT_FAKE_MONOTONIC", "1");
        live.spawn(command)
    };
    jump("-3650d");
    let run = faked(&RUN);
    live.sees("charger on");
    jump("+30d");
    live.sees("load on");
    jump("-30d");
    live.records("rest for");
    run.kill_worker();
    jump("+1y");
    let output = faked(&RESUME).output();
    live.assert_off();
    let year = live.events("started")[0]["date"].as_str().unwrap()[..4].parse::<i16>().unwrap();
    assert!(
        year < jiff::Timestamp::now().to_string()[..4].parse::<i16>().unwrap() - 5,
        "not faked"
    );
    let duration = output.json()["duration_s"].as_f64().unwrap();
    assert!((80.0..300.0).contains(&duration), "{output:?}");
    live.desk.run(&["replay", "run"]).exits(output.code.unwrap());
}
