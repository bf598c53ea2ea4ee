//! `junit.xml` and `summary.md`.

use std::path::Path;
use std::process::Command;

use crate::support::{Desk, Output};

const SHORT: &str = "gauge: bq27210\nsteps:\n- discharge: { at: 500 mA, for: 2 min }\n";

fn reports(sequence: &str, options: &[&str], code: i32) -> (String, String) {
    let desk = Desk::new();
    desk.write("s.yaml", sequence);
    desk.run(&[&["run", "s.yaml", "--out=run"], options].concat()).exits(code);
    (desk.read("run/junit.xml"), desk.read("run/summary.md"))
}

#[test]
fn a_gauge_fails_a_bench_errs_and_an_open_question_is_no_pass() {
    let doubt = format!("{SHORT}- expect: {{ that: gauge.EDVF, assumed: true }}");
    let tripped = format!("{SHORT}- discharge: {{ at: 500 mA, for: 2 h }}");
    for (sequence, options, code, word, [failures, errors], kind) in [
        (SHORT, &[][..], 0, "PASS", [0, 0], "name=\"measurement: current\""),
        (SHORT, &["--fault=current-gain"], 1, "FAIL", [1, 0], "type=\"measurement\""),
        (&tripped, &[], 3, "ERROR", [0, 1], "type=\"bench\""),
        (&doubt, &[], 4, "INCONCLUSIVE", [0, 1], "type=\"inconclusive\""),
    ] {
        let (junit, summary) = reports(sequence, options, code);
        let counts = [junit.matches("<failure ").count(), junit.matches("<error ").count()];
        assert!(counts == [failures, errors] && junit.contains(kind), "{junit}");
        assert!(junit.contains("classname=\"s, bq27210 (simulated)\""), "{junit}");
        assert!(summary.starts_with(&format!("## {word}: s, bq27210 (simulated)\n")), "{summary}");
    }
}

#[test]
#[ignore = "needs Python"]
fn other_peoples_parsers_find_a_users_text_as_text() {
    let text =
        "=1+1,=A1 <b>&amp;\"'</b> ]]> | `x` *y* _z_ [a](b) ![c](d) ~~e~~ \\ #f http://g.example";
    let quoted = serde_json::json!(text);
    let desk = Desk::new();
    let expect = format!("- expect: {{ name: {quoted}, that: gauge.EDVF }}\n");
    desk.write("s.yaml", format!("name: {quoted}\n{SHORT}{expect}{expect}"));
    let serial = format!("--serial={text}\u{1}\u{1b}[31m\n# h\u{ffff}\u{202e}");
    desk.run(&["run", "s.yaml", "--out=run", &serial]).exits(1);
    // As if the load had given this reply.
    let reply = serde_json::json!(format!("{text}\0\r\n")).to_string();
    desk.write(
        "run/events.jsonl",
        desk.read("run/events.jsonl").replace("RIGOL TECHNOLOGIES,DL3021", reply.trim_matches('"')),
    );
    desk.run(&["replay", "run", "--out=again"]).exits(1);

    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut python = Command::new(root.join("target/venv/bin/python"));
    python.arg(root.join("tests/clients/read_reports.py")).arg(desk.path("again")).arg(text);
    let output = python.env_remove("PYTHONOPTIMIZE").output().expect("run .ci/python first");
    Output::from(output).exits(0);
}
