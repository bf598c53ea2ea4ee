//! The systemd unit in `packaging`.

use std::process::Command;

use rustix::process::Signal;

use super::Daemon;
use crate::live::{Live, signal};
use crate::support::{Desk, Output};

const UNIT: &str = include_str!("../../../packaging/gaugerig.service");

fn setting(name: &str) -> &'static str {
    UNIT.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('=')).unwrap()
}

/// What systemd does with these settings, to stop the service and when the watchdog bites.
#[test]
fn the_units_signal_to_every_process_switches_off_and_the_job_resumes() {
    let settings = ["KillMode", "KillSignal", "WatchdogSignal"].map(setting);
    assert_eq!(settings, ["control-group", "SIGTERM", "SIGTERM"]);
    let live = Live::new("- charge: { at: C/10, for: 1 h }", &["--speed=5"]);
    live.desk.write("etc/daemon.yaml", "rigs: [{ rig: ../sim-rig.yaml, name: bench }]");
    let start = || {
        let line = setting("ExecStart").replace("/etc/gaugerig", "etc");
        let line = line.replace("/var/lib/gaugerig", ".state") + " --json --listen=127.0.0.1:0";
        Daemon::spawn(&live.desk, live.desk.command(&Vec::from_iter(line.split(' ').skip(1))))
    };

    let daemon = start();
    live.desk.run(&["submit", "s.yaml"]).exits(0);
    live.sees("charger on");
    // The worker first: it must not take the signal for a cancel.
    daemon.workers().into_iter().for_each(|worker| signal(worker, Signal::TERM));
    assert_eq!(daemon.process.stop("TERM"), Some(0));
    live.assert_off();

    let daemon = start();
    live.sees("charger on");
    daemon.job_has(1, "/state", "running");
    assert_eq!(daemon.process.stop("TERM"), Some(0));
}

#[test]
#[ignore = "needs systemd's tools"]
fn systemd_accepts_the_unit_its_user_and_its_folder() {
    let desk = Desk::new();
    let tool = |line: &str| {
        let (name, args) = line.split_once(' ').unwrap();
        let mut command = Command::new(name);
        Output::from(command.args(args.split(' ')).current_dir(desk.path("")).output().unwrap())
    };
    let unit = UNIT.replace("/usr/local/bin/gaugerig", env!("CARGO_BIN_EXE_gaugerig"));
    // A line that it cannot read gets only a warning.
    let verify = |unit: &str| {
        desk.write("gaugerig.service", unit);
        let Output { stderr, .. } = tool("systemd-analyze verify ./gaugerig.service").exits(0);
        !stderr.contains("gaugerig.service")
    };
    assert!(!verify(&unit.replace("ProtectHome=yes", "ProtectHome=rather")));
    assert!(verify(&unit));
    // Its score of exposure runs to 100, and a unit with no hardening has over 90.
    tool("systemd-analyze security --offline=true --threshold=20 ./gaugerig.service").exits(0);

    let (root, packaging) = (desk.path(""), concat!(env!("CARGO_MANIFEST_DIR"), "/packaging"));
    let with_file = |tool: &str, option: &str, file: &str| {
        let mut command = Command::new(tool);
        command.arg("--root").arg(&root).arg(option).arg(format!("{packaging}/{file}"));
        Output::from(command.output().unwrap()).exits(0)
    };
    desk.write("etc/group", "");
    with_file("systemd-sysusers", "--dry-run", "gaugerig.sysusers")
        .says(&format!("user '{}'", setting("User")));
    with_file("systemd-tmpfiles", "--create", "gaugerig.tmpfiles");
    assert!(desk.path(setting("BindPaths").trim_start_matches('/')).is_dir());
}
