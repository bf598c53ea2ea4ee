//! Qualification plans: shards, and the summary that merges them.

use serde_json::{Value, json};

use crate::support::{Desk, listed};

const LOAD: &str = "gauge: bq27210
sample_every: 5 s
params: { rate: C/2 }
steps:
  - rest: { for: 2 min }
  - discharge: { at: $rate, for: 4 min }
  - expect: bench.voltage > 3 V
";

pub const PLAN: &str = "name: Rev B
requirements:
  REQ-V: { text: Voltage is measured right, checks: voltage }
  REQ-I: { text: Current is measured right, checks: [current] }
tests:
  - { sequence: load.yaml, vary: { rate: [C/2, 1C] }, covers: [REQ-V, REQ-I] }
units:
  - { serial: A1, seed: 1 }
  - { serial: A2, seed: 2, faults: [current-gain] }
  - { serial: A3, seed: 3 }
";

pub fn desk(plan: &str) -> Desk {
    let desk = Desk::new();
    desk.write("plan/load.yaml", LOAD);
    desk.write("plan/plan.yaml", plan);
    desk
}

fn run(desk: &Desk, options: &[&str], code: i32) -> Value {
    desk.run(&[&["run", "plan/plan.yaml", "--json"], options].concat()).exits(code).json()
}

fn merge(desk: &Desk, folders: &[&str], code: i32) -> Value {
    desk.run(&[&["report", "--json", "--out", "summary"], folders].concat()).exits(code).json()
}

/// Each requirement as its ID and the verdict on each unit.
pub fn matrix(summary: &Value) -> Vec<String> {
    let row = |row: &Value| {
        let verdicts =
            row["units"].as_array().unwrap().iter().map(|it| match it["missing"] == true {
                true => format!("{}=missing", it["unit"].as_str().unwrap()),
                false => {
                    format!("{}={}", it["unit"].as_str().unwrap(), it["verdict"].as_str().unwrap())
                }
            });
        format!("{} {}", row["id"].as_str().unwrap_or("other"), Vec::from_iter(verdicts).join(" "))
    };
    summary["requirements"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn two_shards_merge_into_a_summary_that_fails_the_faulty_unit_on_its_requirement() {
    let desk = desk(PLAN);
    let first = run(&desk, &["--shard", "1/2", "--out", "runs/1"], 0);
    assert_eq!(first["scope"], "shard 1/2");
    run(&desk, &["--shard", "2/2", "--out", "runs/2"], 1);

    let summary = merge(&desk, &["runs/1", "runs/2"], 1);
    assert_eq!(
        matrix(&summary),
        ["REQ-V A1=pass A2=pass A3=pass", "REQ-I A1=pass A2=fail A3=pass"]
    );
    assert_eq!((&summary["missing"], &summary["simulated"]), (&json!([]), &json!(true)));
    let (margin, spread) = (&summary["margins"][0], &summary["spread"][0]);
    assert_eq!((&margin["unit"], &margin["check"]), (&json!("A2"), &json!("current")));
    assert!(margin["worst"]["margin"].as_f64().unwrap() < 0.0);
    assert_eq!((&spread["figure"], &spread["highest"]["unit"]), (&json!("current"), &json!("A2")));
    assert!(desk.read("summary/summary.html").contains("../runs/2/02-A2/01-load/report.html"));
    assert!(desk.read("summary/junit.xml").contains("REQ-I: Current is measured right"));
    assert!(desk.read("summary/summary.md").starts_with("## FAIL: Rev B"));
    assert_eq!(merge(&desk, &["runs", "runs/1"], 1)["runs"].as_array().unwrap().len(), 6);

    let without = merge(&desk, &["runs/1"], 4);
    assert_eq!(matrix(&without)[1], "REQ-I A1=pass A2=missing A3=pass");
    assert_eq!(without["message"], "2 of 6 runs are missing");
    assert!(
        desk.read("summary/junit.xml")
            .contains("<error message=\"load.yaml (rate=C/2) was not run")
    );

    // A second try that passes takes no failure back.
    desk.write("plan/plan.yaml", PLAN.replace(", faults: [current-gain]", ""));
    run(&desk, &["--serial", "A2", "--out", "runs/again"], 0);
    merge(&desk, &["runs"], 1);
    assert_eq!(merge(&desk, &["runs/1", "runs/again"], 0)["verdict"], "pass");

    let warnings = || merge(&desk, &["runs/1", "runs/again"], 0)["warnings"].to_string();
    assert_eq!(warnings(), "[]");
    let samples = "runs/1/01-A1/01-load/samples.bdf.csv";
    desk.write(samples, &desk.read(samples)[..999]);
    assert!(warnings().contains("Unit A1, load.yaml (rate=C/2): The recording was altered"));

    std::fs::remove_file(desk.path("runs/again/02-A2/01-load/result.json")).unwrap();
    merge(&desk, &["runs/1", "runs/again"], 3);

    desk.write("plan/load.yaml", LOAD.replace("4 min", "1 min"));
    run(&desk, &["--serial", "A1", "--out", "other"], 0);
    desk.run(&["report", "runs/1", "other"]).exits(2).says("another version of that plan");
}

#[test]
fn a_unit_does_not_pass_on_checks_that_were_not_made_or_not_named() {
    let plan = |checks: &str| {
        format!(
            "requirements: {{ R: {{ text: t, checks: {checks} }} }}\ntests: [{{ sequence: load, covers: R }}]"
        )
    };
    let unmade = run(&desk(&plan("[voltage, learning]")), &["--serial", "B1"], 4);
    assert!(unmade["message"].as_str().unwrap().ends_with("made the check `learning`"));
    let unnamed = run(&desk(&plan("expect")), &["--fault", "current-gain"], 1);
    assert_eq!(matrix(&unnamed), ["R unit=pass", "other unit=fail"]);

    let silent = desk(&plan("expect").replace("}]", "}, { sequence: rest, covers: R }]"));
    silent.write("plan/rest.yaml", LOAD.replace("  - expect: bench.voltage > 3 V\n", ""));
    let silent = run(&silent, &[], 4);
    assert!(silent["message"].as_str().unwrap().ends_with("made none of its checks"));

    let stopped = desk(&plan("voltage"));
    stopped
        .write("plan/load.yaml", LOAD.replace("for: 4 min", "until: gauge.EDV1, timeout: 4 min"));
    assert_eq!(matrix(&run(&stopped, &[], 1)), ["R unit=inconclusive", "other unit=fail"]);
}

#[test]
fn a_mistake_in_a_plan_is_named_before_anything_runs() {
    let many = format!("[{}]", vec!["1C"; 501].join(", "));
    for (from, to, message) in [
        ("covers: [REQ-V, REQ-I]", "covers: [REQ-V, REQ-J]", "did you mean"),
        ("covers: [REQ-V, REQ-I]", "covers: REQ-V", "no test covers `REQ-I`"),
        ("serial: A3", "serial: A1", "the unit `A1` twice"),
        ("load.yaml", "lode.yaml", "there is no file"),
        ("[C/2, 1C]", "[C/2, 90C]", "rate=90C"),
        ("[C/2, 1C]", "[]", "`rate` has no values"),
        ("[C/2, 1C]", &many, "at most 500 runs"),
        ("seed: 3", "faults: [rust]", "rust"),
        ("name: Rev B", "format: 2", "newer gaugerig"),
    ] {
        let desk = desk(&PLAN.replace(from, to));
        desk.run(&["run", "plan/plan.yaml", "--out", "out"]).exits(2).says(message);
        assert!(!desk.path("out").exists(), "{to}");
    }
    let desk = desk(&PLAN.replace(", faults: [current-gain]", "").replace(", seed", " } #"));
    desk.run(&["run", "plan/plan.yaml", "--rig", "example-desk"]).exits(2).says("one rig");
    desk.run(&["run", "plan/plan.yaml", "--set", "rate=1C"]).exits(2).says("--set");
    desk.run(&["run", "plan/plan.yaml", "--shard", "3/2"]).exits(2).says("K from 1 to N");
    desk.run(&["run", "plan/load.yaml", "--shard", "1/2"]).exits(2).says("needs a plan");
}

#[test]
fn markup_in_a_plan_stays_text() {
    let desk = desk(
        "name: '<script>&'\nrequirements: { '=<i>|': \"<b>\\e\" }\n\
         tests: [{ sequence: load, covers: '=<i>|' }]\nunits: [{ serial: '../<u>' }]",
    );
    let output = desk.run(&["run", "plan/plan.yaml", "--out", "out"]).exits(0);
    assert!(!output.stdout.contains('\x1b') && desk.path("out/01-----u-/01-load").is_dir());
    for file in ["summary.html", "summary.md", "junit.xml"] {
        let text = desk.read(&format!("out/{file}"));
        let is_raw = |raw: &&str| text.contains(*raw);
        assert_eq!(
            ["<script>", "<i>|", "<b>", "<u>", "\x1b"].into_iter().find(is_raw),
            None,
            "{file}"
        );
    }
}

#[test]
fn runs_of_no_plan_merge_by_sequence_and_serial() {
    let desk = desk(PLAN);
    desk.run(&["run", "plan/load.yaml", "--serial", "X", "--out", "x"]).exits(0);
    desk.run(&["run", "plan/load.yaml", "--serial", "Y", "--out", "y", "--fault", "current-gain"])
        .exits(1);
    assert_eq!(matrix(&merge(&desk, &["x", "y"], 1)), ["load X=pass Y=fail"]);
}

#[test]
fn a_stored_run_of_a_plan_still_merges() {
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/plan-format-1");
    let summary = merge(&Desk::new(), &[stored, stored], 1);
    assert_eq!(matrix(&summary)[1], "REQ-I A1=missing A2=fail A3=missing");
}

/// The snapshots say which checks each sequence makes, so the plans need not be run for this.
#[test]
fn each_shipped_plan_is_valid_and_names_checks_that_its_sequences_make() {
    let plans = listed("plans");
    assert_eq!(plans.len(), 4);
    let read = |path: String| {
        std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    let items = |list: &Value| list.as_array().cloned().unwrap_or_else(|| vec![list.clone()]);
    for name in plans.iter().map(|plan| plan["name"].as_str().unwrap()) {
        let plan: Value = serde_yaml::from_str(&read(format!("{name}.yaml"))).unwrap();
        for (id, requirement) in plan["requirements"].as_object().unwrap() {
            let covering = items(&plan["tests"])
                .into_iter()
                .filter(|it| items(&it["covers"]).contains(&json!(id)));
            let snapshot = |test: Value| {
                read(format!(
                    "reports/{}.snap",
                    test["sequence"].as_str().unwrap().replace('/', "__")
                ))
            };
            let snapshots = String::from_iter(covering.map(snapshot));
            for check in items(&requirement["checks"]).iter().filter_map(Value::as_str) {
                let is_made = |line: &str| match line.strip_prefix("? rules that held: ") {
                    Some(rules) => rules.split(", ").any(|rule| rule == check),
                    None => line.ends_with(&format!(" {check}: pass")),
                };
                assert!(snapshots.lines().any(is_made), "{name}: {id}: {check}");
            }
        }
    }
}
