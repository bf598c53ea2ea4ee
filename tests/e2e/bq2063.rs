//! The bq2063: its faults, both sizes of pack, and what it refuses.

use serde_json::Value;

use crate::support::{Desk, checks};

const LEARNING: &str = "bq2063/learning-cycle";
const EDV: &str = "bq2063/edv-compensation";
const SBS: &str = "bq2063/sbs-conformance";

fn run(desk: &Desk, sequence: &str, options: &[&str], code: i32) -> Value {
    desk.run(&[&["run", sequence, "--json"], options].concat()).exits(code).json()
}

/// The built-in rig for four cells, with `changes` made to it and to its configuration.
fn desk_with_rig(changes: &[(&str, &str)]) -> Desk {
    let edit = |text: &str| changes.iter().fold(text.to_owned(), |it, (a, b)| it.replace(a, b));
    let desk = Desk::new();
    let rig = include_str!("../../rigs/sim-4s.yaml").replace("bq2063-m50-4s", "pack.yaml");
    desk.write("rig.yaml", edit(&rig));
    desk.write("pack.yaml", edit(include_str!("../../rigs/gauges/bq2063-m50-4s.yaml")));
    desk
}

#[test]
fn each_fault_is_named_first_and_only_a_documented_rule_fails() {
    let desk = Desk::new();
    let steps = [
        "discharge: { at: C/2, for: 2 min }",
        "charge: { at: 2.9 A, until: gauge.FULLY_CHARGED, timeout: 4 h }",
        "discharge: { at: 1C, for: 5 min }",
        "charge: { at: 2.9 A, until: gauge.TERMINATE_CHARGE_ALARM, timeout: 4 h }",
        "discharge: { at: 1C, until: gauge.EDV2, timeout: 2 h }",
    ];
    desk.write(
        "short.yaml",
        format!("gauge: bq2063\nsample_every: 5 s\nsteps:\n- {}\n", steps.join("\n- ")),
    );
    for (fault, sequence, code, rule, contrast) in [
        (
            "ignores-near-full",
            "short.yaml",
            1,
            "valid-discharge",
            "VDQ: gauge set against model clear",
        ),
        ("fcc-unclamped", "short.yaml", 1, "fcc-clamp", "against model 4744 mAh"),
        ("edv-ignores-load", SBS, 1, "compensated-edv", "PendingEDV: gauge "),
        ("flaky-pec", SBS, 1, "pec", "PecErrors: gauge 3"),
        ("takes-bad-pec", SBS, 1, "pec", "RemainingTimeAlarm: gauge 11 min against model 10 min"),
        ("ignores-disqualifier", "short.yaml", 4, "vdq-charge", "the rule is assumed"),
        ("long-time-to-full", SBS, 4, "time-to-full", "the rule is assumed"),
    ] {
        let result = run(&desk, sequence, &["--fault", fault], code);
        let checks = result["checks"].as_array().unwrap();
        let first = checks.iter().find(|it| it["verdict"] != "pass").unwrap();
        assert_eq!(first["name"], rule, "{fault}");
        assert!(result["message"].as_str().unwrap().contains(contrast), "{}", result["message"]);
    }
}

#[test]
fn a_gauge_whose_every_pec_is_wrong_fails_and_so_does_its_replay() {
    let desk = Desk::new();
    let output = desk.run(&["run", SBS, "--fault", "bad-pec"]).exits(1).says("pec: the answer to");
    let folder = output.stdout.lines().last().unwrap().strip_prefix("Results: ").unwrap();
    let result: Value = serde_json::from_str(&desk.read(&format!("{folder}/result.json"))).unwrap();
    assert_eq!(
        (&checks(&result, "pec")[0]["verdict"], &result["safe"]),
        (&"fail".into(), &true.into())
    );
    desk.run(&["replay", folder]).exits(1).says("pec: the answer to");
}

#[test]
fn an_answer_with_a_wrong_pec_is_never_recorded() {
    // The fault flips a bit of the high byte, which would put any register far out of its band.
    let desk = Desk::new();
    let steps = "- rest: { for: 1 h, always: [gauge.RemainingCapacity == 0, gauge.CycleCount == 0, gauge.Current == 0, gauge.MaxError == 100 %, gauge.VCELL4 == 0] }";
    desk.write("rest.yaml", format!("gauge: bq2063\nsteps:\n{steps}\n"));
    let result = run(&desk, "rest.yaml", &["--fault", "flaky-pec"], 1);
    let checks = result["checks"].as_array().unwrap().iter();
    let failed: Vec<_> =
        checks.filter(|it| it["verdict"] != "pass").map(|it| &it["name"]).collect();
    assert_eq!(failed, ["pec"]);
    assert!(result["duration_s"].as_f64().unwrap() >= 3600.0);
}

#[test]
fn four_cells_learn_the_same_capacity_as_the_recorded_cell_gave() {
    let result = run(&Desk::new(), LEARNING, &["--rig", "sim-4s"], 0);
    let mut findings = result["findings"].as_array().unwrap().iter();
    let last = findings.rfind(|it| it["rule"] == "learning").unwrap();
    let message = last["message"].as_str().unwrap();
    let fcc: f64 =
        message.split(" to ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    // The LG M50 gave 4600 mAh to 3.0 V, at C/2 and 25 °C.
    assert!((fcc / 4600.0 - 1.0).abs() < 0.03, "{message}");
}

#[test]
fn fixed_thresholds_on_the_lowest_cell_conform() {
    let fixed = "CEDV: 0\n  edv_on_lowest_cell: 1\n  edv2: 3.22 V\n  edv1: 3.11 V\n  edv0: 3 V";
    let desk = desk_with_rig(&[("CEDV: 1", fixed)]);
    let one = ["--rig", "rig.yaml", "--set", "rates=C/2", "--set", "temperatures=25 °C"];
    let result = run(&desk, EDV, &one, 0);
    assert_eq!(
        (checks(&result, "fixed-edv").len(), checks(&result, "compensated-edv").len()),
        (1, 0)
    );
}

#[test]
fn what_cannot_work_is_refused_before_the_run() {
    for (change, message) in [
        (
            ("cells: 4", "cells: 3"),
            "the configuration is for 3 cells in series, and the pack has 4",
        ),
        (("cells: 4", "cells: 5"), "a whole number from 3 to 4"),
        (("CEDV: 1", "CEDV: 0"), "other than zero for `edv2`, `edv1`, `edv0`"),
    ] {
        desk_with_rig(&[change]).run(&["run", SBS, "--rig", "rig.yaml"]).exits(2).says(message);
    }
    let desk = Desk::new();
    desk.write("set.yaml", "gauge: bq2063\nsteps:\n- configure: { EDVC1: 3 }\n");
    desk.run(&["run", "set.yaml"]).exits(2).says("external EEPROM");
}

#[test]
fn a_healthy_gauge_passes_with_another_seed() {
    // Each of this gauge's registers is a transfer of its own, so its runs are the slowest.
    for sequence in [LEARNING, EDV, SBS] {
        run(&Desk::new(), sequence, &["--seed", "5"], 0);
    }
}
