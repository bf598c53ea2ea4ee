//! Our pages in headless Chromium. The scripts are in `tests/browser`, and `.ci/python` installs
//! what they need.

use std::path::Path;
use std::process::Command;

use crate::reports::{HOSTILE, good_and_bad};
use crate::support::{Desk, Output};

/// Runs a script in the desk's folder.
pub fn browse(desk: &Desk, script: &str, args: &[&str]) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let python = root.join("target/venv/bin/python");
    assert!(python.exists(), "{} is missing: run .ci/python", python.display());
    let mut command = Command::new(python);
    command.arg(root.join(format!("tests/browser/{script}.py"))).args(args);
    command.env("PYTHONPYCACHEPREFIX", root.join("target/pycache")).env_remove("PYTHONOPTIMIZE");
    Output::from(command.current_dir(desk.path("")).output().unwrap()).exits(0);
}

#[test]
#[ignore = "needs Python, Chromium and pdftotext"]
fn a_reviewer_reads_zooms_and_prints_reports() {
    let desk = good_and_bad();
    desk.run(&["report", "good", "--against", "bad"]).exits(0);
    let mut result: serde_json::Value =
        serde_json::from_str(&desk.read("bad/result.json")).unwrap();
    result["stages"] =
        serde_json::json!([{ "name": HOSTILE, "start_s": 9, "end_s": 99, "outcome": "" }]);
    desk.write("bad/result.json", result.to_string());
    desk.run(&["report", "bad", "--out", "edited.html"]).exits(1);
    browse(&desk, "reports", &[HOSTILE]);
}
