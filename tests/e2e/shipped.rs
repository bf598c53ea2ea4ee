//! The shipped sequences on the simulated bench: their snapshots, and the faults that they catch.

use std::path::Path;

use serde_json::Value;

use crate::support::{Desk, Output, listed};

const LEARNING: &str = "bq27210/learning-cycle";

/// Each with the rule that it breaks, and what the result says.
const BQ27210_FAULTS: [(&str, &str, &str); 3] = [
    ("current-gain", "current", "AI: gauge 5"),
    ("no-learn", "learning", "LMD: gauge 815.7 mAh against model "),
    ("early-edv1", "edv1", "EDV1: gauge set against model clear"),
];

fn run(sequence: &str, options: &[&str], code: i32) -> Value {
    Desk::new().run(&[&["run", sequence, "--json"], options].concat()).exits(code).json()
}

/// Runs a sequence against its accepted snapshot, as `edit` leaves that.
fn run_against_snapshot(
    sequence: &str,
    options: &[&str],
    edit: fn(&str) -> String,
) -> (Desk, Output) {
    let (desk, file) = (Desk::new(), format!("reports/{}.snap", sequence.replace('/', "__")));
    let renew = format!(
        "Once you know why, delete {file}, then: \
         gaugerig run {sequence} --snapshots reports && gaugerig accept reports"
    );
    let accepted = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(&file));
    desk.write(&file, edit(&accepted.expect(&renew)));
    let output = desk.run(&[&["run", sequence, "--snapshots", "reports"], options].concat());
    let matches = output.code == Some(0) && output.stdout.contains("and the snapshot matches");
    assert!(matches, "{options:?}\n{}\n{renew}", output.stdout);
    (desk, output)
}

/// The seed that made a snapshot has no noise to excuse: every line must come, and charges agree.
fn strictly(snapshot: &str) -> String {
    snapshot.replace("\n? ", "\n  ") + "  charge: 5 mAh\n"
}

macro_rules! snapshots {
    ($($test:ident $sequence:literal)*) => {
        $(#[test]
        fn $test() {
            run_against_snapshot($sequence, &[], strictly);
        })*

        #[test]
        fn every_shipped_sequence_has_a_snapshot() {
            let shipped: Vec<_> = listed("sequences").iter().map(|it| it["name"].clone()).collect();
            let mut with_snapshot = [$($sequence),*];
            with_snapshot.sort_unstable();
            assert_eq!(shipped, with_snapshot);
        }
    };
}

snapshots! {
    bq2063_edv_compensation "bq2063/edv-compensation"
    bq2063_learning_cycle "bq2063/learning-cycle"
    bq2063_quick_check "bq2063/quick-check"
    bq2063_sbs_conformance "bq2063/sbs-conformance"
    bq2063_spoiled_learning "bq2063/spoiled-learning"
    bq2063_taper_termination "bq2063/taper-termination"
    bq2063_temperature_limits "bq2063/temperature-limits"
    bq27210_aged_compensation "bq27210/aged-compensation"
    bq27210_calibrate_offset "bq27210/calibrate-offset"
    bq27210_edv_compensation "bq27210/edv-compensation"
    bq27210_learning_cycle "bq27210/learning-cycle"
    bq27210_pgm_pulse "bq27210/pgm-pulse"
    bq27210_program_eeprom "bq27210/program-eeprom"
    bq27210_quick_check "bq27210/quick-check"
    bq27210_spoiled_learning "bq27210/spoiled-learning"
    bq27210_taper_termination "bq27210/taper-termination"
    bq27210_try_coefficients "bq27210/try-coefficients"
    bq27510_current_thresholds "bq27510-g2/current-thresholds"
    bq27510_flash_retention "bq27510-g2/flash-retention"
    bq27510_gsm_accuracy "bq27510-g2/gsm-accuracy"
    bq27510_learning_cycle "bq27510-g2/learning-cycle"
    bq27510_quick_check "bq27510-g2/quick-check"
    bq27510_sealing "bq27510-g2/sealing"
    bq27510_soc_thresholds "bq27510-g2/soc-thresholds"
    bq27510_taper_termination "bq27510-g2/taper-termination"
    bq27510_temperature_flags "bq27510-g2/temperature-flags"
    bq27510_thermistor "bq27510-g2/thermistor"
    bq34210_accumulated_charge "bq34210-q1/accumulated-charge"
    bq34210_current_thresholds "bq34210-q1/current-thresholds"
    bq34210_edv_compensation "bq34210-q1/edv-compensation"
    bq34210_eos_ageing "bq34210-q1/eos-ageing"
    bq34210_eos_faults "bq34210-q1/eos-faults"
    bq34210_eos_learn "bq34210-q1/eos-learn"
    bq34210_eos_temperatures "bq34210-q1/eos-temperatures"
    bq34210_fixed_edv "bq34210-q1/fixed-edv"
    bq34210_learning_cycle "bq34210-q1/learning-cycle"
    bq34210_quick_check "bq34210-q1/quick-check"
    bq34210_smoothing "bq34210-q1/smoothing"
    bq34210_spoiled_learning "bq34210-q1/spoiled-learning"
    bq34210_taper_termination "bq34210-q1/taper-termination"
    cell_capacity "cell/capacity"
    cell_characterise "cell/characterise"
    cell_ocv "cell/ocv"
    cell_pulse_resistance "cell/pulse-resistance"
}

#[test]
fn the_screen_says_what_was_done_and_judged_and_where_the_results_are() {
    let (desk, output) = run_against_snapshot(LEARNING, &["--seed", "2"], str::to_owned);
    let output = (output.says("charge at 500 mA to 4.2 V until gauge.IMIN"))
        .says("Does the gauge measure right?")
        .says("PASS  All")
        .says("This run was simulated");
    let folder = output.stdout.lines().last().unwrap().strip_prefix("Results: ").unwrap();
    for file in ["samples.bdf.csv", "events.jsonl", "sequence.yaml", "rig.yaml", "result.json"] {
        assert!(!desk.read(&format!("{folder}/{file}")).is_empty(), "{file}");
    }
}

#[test]
fn a_healthy_bq27210_passes_and_matches_its_snapshot_with_every_seed() {
    // The tests above have seeds 1 and 2.
    for seed in 3..=20 {
        run_against_snapshot(LEARNING, &["--seed", &seed.to_string()], str::to_owned);
    }
}

#[test]
fn each_bq27210_fault_is_named_first() {
    for (fault, rule, contrast) in BQ27210_FAULTS {
        let result = run(LEARNING, &["--fault", fault], 1);
        let checks = result["checks"].as_array().unwrap();
        let first = checks.iter().find(|it| it["verdict"] != "pass").unwrap();
        assert_eq!(first["name"], rule);
        assert!(first["at_s"].as_f64().unwrap() > 0.0 && first["rule"].is_string());
        assert!(result["message"].as_str().unwrap().contains(contrast), "{}", result["message"]);
        let wrong = checks.iter().filter(|it| it["verdict"] != "pass" && it["kind"] != "expect");
        assert!(wrong.count() <= 2, "one fault is one failure, and perhaps a poor state of charge");
    }
}
