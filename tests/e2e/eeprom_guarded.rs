//! Programming in a worker: its permission, its lock, its death and its resumption.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;
use tokio_serial::{SerialPort, SerialStream};

use crate::live::{Live, RESUME, RUN, until};
use crate::support::{Output, checks};

const NEW_PART: [&str; 2] = ["--speed=10", "--fault=new-part"];

fn fired(live: &Live) -> Vec<Value> {
    live.events("pulsing").iter().map(|event| event["byte"].clone()).collect()
}

#[track_caller]
fn assert_pgm_off(live: &Live) {
    assert_eq!(live.ask("charger", ":OUTP? CH2;:OUTP? CH3"), "OFF;OFF");
    assert_eq!(live.ask("generator", "OUTP1?"), "0");
}

#[test]
fn a_killed_burn_is_rescued_and_goes_on_only_when_asked_and_with_the_bytes_that_are_left() {
    let live = Live::new("- program_eeprom: {}", &NEW_PART);
    let run = live.start(&RUN);
    live.records("PGM pulse for SEDVF");
    (run.kill_worker().says("The gauge was in programming mode, and gauges again"))
        .says("EEPROM bytes written: ILMD");
    assert_pgm_off(&live);

    let before = fired(&live);
    let refused = live.desk.run(&RESUME).exits(4).says("--repeat-write").json();
    assert_eq!(fired(&live), before);
    let bytes = refused["eeprom"]["bytes"].as_array().unwrap();
    assert_eq!(bytes.len(), 10);
    assert!(bytes.iter().all(|it| it["found"].is_u64() && it["state"] != "in-doubt"), "{bytes:?}");
    let written = bytes.iter().filter(|it| it["state"] == "written").count();

    let result = live.desk.run(&["resume", "run", "--repeat-write", "--json"]).exits(4).json();
    assert_eq!(fired(&live).len() - before.len(), 10 - written);
    // After such a gap, every pass is inconclusive.
    let verified = &checks(&result, "The working copy holds the configuration")[0]["message"];
    assert!(verified.as_str().unwrap().starts_with("it reads [15, 77, "), "{verified}");
    let bytes = result["eeprom"]["bytes"].as_array().unwrap();
    assert!(bytes.len() == 10 && bytes.iter().all(|it| it["state"] == "written"), "{bytes:?}");
}

#[test]
fn a_run_that_died_after_its_burn_goes_on_with_that_part_alone() {
    let steps = "- program_eeprom: { set: { SEDVF: 0x70 } }\n- rest: 30 s\n- verify_eeprom: {}";
    let live = Live::new(steps, &["--speed=20"]);
    let run = live.start(&RUN);
    live.records("rest for");
    run.kill_both();

    let other = Live::new(steps, &["--speed=20"]);
    let rig = other.desk.path("sim-rig.yaml").display().to_string();
    live.desk.run(&["resume", "run", "--rig", &rig]).exits(4).says("SEDVF was 0x70, and is now");
    // The gap may or may not be short enough to go unnoticed.
    let result = live.desk.run(&RESUME).says("resumed at `rest for 30 s`").json();
    let verified = checks(&result, "The EEPROM holds the configuration");
    let is_right = |it: &&Value| it["message"].as_str().unwrap().starts_with("it reads [15, 70, ");
    assert!(verified.len() == 2 && verified.iter().all(is_right), "{result}");
    assert_eq!(fired(&live), ["SEDVF"]);
}

#[test]
fn permission_reaches_the_worker_of_a_real_rig_which_holds_the_fixture() {
    let live = Live::new("", &[]);
    live.desk.write(
        "s.yaml",
        "gauge: bq27210\nparams: { burn: false }\n\
         steps: [program_eeprom: { allow: $burn, set: { SEDVF: 0x70 } }]",
    );
    let rig = live.pass_for_real(|_| {});
    live.desk.run(&RUN).exits(2).says("--set burn=true");

    let run = live.start(&[&RUN[..], &["--set=burn=true"]].concat());
    live.sees("pgm supply on");
    for shared in ["generator", "scope"] {
        let other = Live::new("", &[]);
        let mut theirs: serde_yaml::Value =
            serde_yaml::from_str(&other.desk.read("sim-rig.yaml")).unwrap();
        theirs["pgm"][shared] = rig["pgm"][shared].clone();
        live.desk.write("other.yaml", serde_yaml::to_string(&theirs).unwrap());
        live.desk
            .run(&["run", "bq27210/pgm-pulse", "--rig=other.yaml"])
            .exits(3)
            .says("is held by");
    }
    let result = run.output().exits(0).json();
    assert_eq!((&result["simulated"], fired(&live)), (&false.into(), vec!["SEDVF".into()]));
    assert_pgm_off(&live);
}

#[test]
fn only_a_terminal_vouches_for_the_switch_of_a_real_fixture() {
    let live = Live::with_pgm_switch("- pgm_pulse: { times: 1 }");
    let mut piped = live.start(&RUN);
    piped.guardian.stdin.take().unwrap().write_all(b"y\ny\n").unwrap();
    piped.output().exits(3).says("DUMMY LOAD").says("needs an operator at a terminal");
    assert!(live.events("pulsed").is_empty());

    std::fs::remove_dir_all(live.desk.path("run")).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap();
    let (mut keyboard, line) = runtime.block_on(async { SerialStream::pair().unwrap() });
    let terminal =
        File::options().read(true).custom_flags(libc::O_NOCTTY).open(line.name().unwrap());
    let mut command = live.desk.command(&RUN);
    command.stdin(terminal.unwrap()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut run = command.spawn().unwrap();
    // What is typed before a person could have read the prompt does not count.
    until("the run's end", || {
        keyboard.write_all(b"\n").unwrap();
        std::thread::sleep(Duration::from_millis(100));
        run.try_wait().unwrap()
    });
    Output::from(run.wait_with_output().unwrap()).exits(0);
    assert_eq!(live.events("pulsed").len(), 1);
}
