//! `init`, and the commands of its workflows, as they are written, against a daemon.

mod runner;

use runner::{Names, System};

use super::{Daemon, ENDLESS};
use crate::support::Desk;

const TOKEN: &str = "the-token-of-the-ci-system";
const COMMIT: &str = "0123456789abcdef0123456789abcdef01234567";
const LONG: &str = "sequences/learning-cycle.yaml";
const FAILING: &str = "name: Failing\nsteps:\n- rest: 5 s\n- expect: bench.voltage > 9 V";

fn starter() -> Desk {
    let desk = Desk::new();
    desk.run(&["init", "."]).exits(0);
    desk
}

/// What the system tells a pipeline: of a push, or of a request to merge from that repository.
fn pipeline(system: System, number: &str, url: &str, from: Option<&str>) -> Names {
    let either = |request, push| if from.is_some() { request } else { push };
    let names = match system {
        System::GitHub => vec![
            ("github.event_name", either("pull_request", "push")),
            ("github.event.pull_request.head.repo.full_name", from.unwrap_or_default()),
            ("github.repository", "lab/gauges"),
            ("github.run_id", number),
            ("vars.GAUGERIG_URL", url),
            ("secrets.GAUGERIG_TOKEN", TOKEN),
            ("GITHUB_SHA", COMMIT),
            ("GITHUB_STEP_SUMMARY", ".summary"),
        ],
        System::GitLab => vec![
            ("CI_PIPELINE_SOURCE", either("merge_request_event", "push")),
            ("CI_MERGE_REQUEST_SOURCE_PROJECT_ID", from.unwrap_or_default()),
            ("CI_MERGE_REQUEST_PROJECT_ID", either("lab/gauges", "")),
            ("CI_COMMIT_BRANCH", either("", "main")),
            ("CI_DEFAULT_BRANCH", "main"),
            ("CI_PROJECT_PATH", "lab/gauges"),
            ("CI_PIPELINE_ID", number),
            ("CI_COMMIT_SHA", COMMIT),
            ("GAUGERIG_URL", url),
            ("GAUGERIG_TOKEN", TOKEN),
        ],
    };
    names.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
}

fn runs_against_a_daemon(system: System) {
    let desk = starter();
    // The simulated rig stands in for the bench, and a failure for the ten hours.
    let configuration = desk.read("daemon.yaml").replace("rig: rigs/bench.yaml", "rig: sim");
    assert!(!configuration.contains("bench.yaml"));
    desk.write("ci.token", TOKEN);
    desk.write(LONG, FAILING);
    let daemon = Daemon::start(&desk, &configuration);
    let jobs =
        |name, number| system.jobs(&desk, name, &pipeline(system, number, &daemon.url, None));
    jobs("rehearse", "1")[0].run().exits(1).says("smoke.yaml: valid").says("verdict   PASS");

    let [smoke, long] = &jobs("bench", "1")[..] else { panic!() };
    for how in ["Submitted job 1", "The key belongs to job 1"] {
        let output = smoke.run().exits(0).says(how).says(smoke.published("summary.md").trim());
        assert!(!format!("{output:?}").contains(TOKEN));
        assert!(smoke.published("report.html").contains(COMMIT));
        assert!(smoke.published("junit.xml").contains("The gauge sees the charge"));
    }
    long.run().exits(1).says("Submitted job 2").says(long.published("summary.md").trim());
    assert!(long.published("junit.xml").contains("<failure"));

    desk.write(LONG, ENDLESS);
    let long = &jobs("bench", "2")[1];
    long.run_with(|step| {
        daemon.job_has(3, "/progress/title", "rest");
        long.cancel(step);
        daemon.job_has(3, "/state", "cancelled");
    });
    assert!(long.published("junit.xml").contains("aborted"));
}

#[test]
fn githubs_workflow_rehearses_submits_attaches_publishes_and_cancels() {
    runs_against_a_daemon(System::GitHub);
}

#[test]
fn gitlabs_pipeline_rehearses_submits_attaches_publishes_and_cancels() {
    runs_against_a_daemon(System::GitLab);
}

#[test]
fn a_fork_is_rehearsed_and_gets_no_bench() {
    let desk = starter();
    for system in [System::GitHub, System::GitLab] {
        for (from, benches) in [(None, 2), (Some("lab/gauges"), 2), (Some("other/gauges"), 0)] {
            let count = |name| system.jobs(&desk, name, &pipeline(system, "1", "", from)).len();
            assert_eq!([count("rehearse"), count("bench")], [1, benches], "{system:?} {from:?}");
        }
    }
}

#[test]
fn the_starters_sequences_pass_their_rehearsal() {
    let desk = starter();
    let names = pipeline(System::GitHub, "1", "", None);
    let output = System::GitHub.jobs(&desk, "rehearse", &names)[0].run().exits(0);
    assert_eq!(output.stdout.matches("PASS").count(), 2, "{output:?}");
}

#[test]
fn init_changes_nothing_that_is_there() {
    let desk = Desk::new();
    desk.write("lab/.gitlab-ci.yml", "ours");
    std::os::unix::fs::symlink("elsewhere", desk.path("lab/daemon.yaml")).unwrap();
    let first = desk.run(&["init", "lab", "--json"]).exits(0).json();
    assert_eq!(first["kept"], serde_json::json!(["daemon.yaml", ".gitlab-ci.yml"]));
    assert!(desk.read("lab/.gitlab-ci.yml") == "ours" && !desk.path("lab/elsewhere").exists());

    desk.write("lab/rigs/bench.yaml", "edited");
    let again = desk.run(&["init", "lab"]).exits(0).says("kept   rigs/bench.yaml");
    assert!(!again.stdout.contains("wrote") && desk.read("lab/rigs/bench.yaml") == "edited");
    desk.run(&["init", "lab/rigs/bench.yaml"]).exits(2).says("cannot write");
}
