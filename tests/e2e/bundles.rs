//! A worker with a bundle reads and writes nothing outside it.

use gaugerig_daemon::guardian::{End, Launch, Outcome, Work, Worker};

use crate::support::Desk;

const SECRET: &str = "hunter2";

/// Also gives all that the worker printed.
async fn run(desk: &Desk, sequence: &str) -> (Outcome, String) {
    let _ = std::fs::remove_dir_all(desk.path("run"));
    let work = Work {
        sequence: sequence.to_owned(),
        rig: "sim".to_owned(),
        out: Some(desk.path("run")),
        bundle: Some(desk.path("bundle")),
        ..Work::default()
    };
    let log = Some(std::fs::File::create(desk.path("log")).unwrap());
    let launch =
        Launch { program: Some(env!("CARGO_BIN_EXE_gaugerig").into()), log, ..Launch::default() };
    match Worker::spawn(&work, launch).unwrap().supervise(drop).await {
        End::Ended(outcome) => (outcome, desk.read("log")),
        lost => panic!("{lost:?}"),
    }
}

#[tokio::test]
async fn no_path_leads_out_of_the_bundle() {
    let desk = Desk::new();
    desk.write("secret.yaml", format!("{SECRET}: 1"));
    desk.write("bundle/parts/rest.yaml", "steps: [rest: 2 s]");
    std::os::unix::fs::symlink(desk.path("secret.yaml"), desk.path("bundle/link.yaml")).unwrap();
    std::os::unix::fs::symlink(desk.path(""), desk.path("bundle/up")).unwrap();
    let absolute = desk.path("secret.yaml").display().to_string();
    for path in
        ["../secret.yaml", "parts/../../absent.yaml", &absolute, "link.yaml", "up/secret.yaml"]
    {
        desk.write("bundle/include.yaml", format!("steps: [include: {path}]"));
        desk.write(
            "bundle/load.yaml",
            format!("steps: [discharge: {{ profile: {path}, for: 1 s }}]"),
        );
        for sequence in [path, "include.yaml", "load.yaml"] {
            let (outcome, log) = run(&desk, sequence).await;
            assert!(
                outcome.exit == 2 && outcome.message.contains("outside the job's bundle"),
                "{log}"
            );
            assert!(!log.contains(SECRET), "{log}");
        }
    }
}

#[tokio::test]
async fn a_job_has_its_own_files_and_the_rig_that_it_is_given() {
    let desk = Desk::new();
    desk.write("bundle/sim", "not a rig");
    desk.write("bundle/parts/rest.yaml", "steps: [rest: 2 s]");
    for (text, exit, says) in [
        ("steps: [include: ../parts/rest.yaml]", 0, "Nothing was judged"),
        ("limits: { charge: 100 A }\nsteps: [rest: 1 s]", 2, "100 A"),
        ("gauge: bq27510-g2\nsteps: [export: ../out.gg.csv]", 2, "not a name for an export"),
    ] {
        desk.write("bundle/main/s.yaml", text);
        let (outcome, log) = run(&desk, "main/s.yaml").await;
        assert!(outcome.exit == exit && outcome.safe && log.contains(says), "{log}");
    }
}
