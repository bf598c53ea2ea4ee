//! A user's own instrument profile, beside the rig file.

use crate::instruments::{RUN, RUN_PULSES, desk};
use crate::server::Server;
use crate::support::Desk;

const DL3021: &str = include_str!("../../rigs/instruments/rigol-dl3021.yaml");
const CHECK: [&str; 4] = ["check", "s.yaml", "--rig", "lab/rig.yaml"];

/// The example in the manual.
fn supply() -> &'static str {
    let manual = include_str!("../../docs/profiles.md");
    manual.split("```yaml\n").nth(1).unwrap().split("```").next().unwrap()
}

fn with_own(charger: &str, load: &str) -> Desk {
    let desk = desk(
        "charger: { model: supply.yaml, at: 'TCPIP::supply.example::5025::SOCKET' }, \
         load: { model: load.yaml, at: 'ASRL/dev/ttyUSB0::INSTR' }",
    );
    desk.write("lab/supply.yaml", charger);
    desk.write("lab/load.yaml", load);
    desk
}

#[test]
fn without_a_simulator_ideal_instruments_stand_in_and_check_says_so() {
    let own =
        |name: &str| std::fs::read_to_string(format!("rigs/instruments/{name}.yaml")).unwrap();
    let checked = with_own(supply(), DL3021).run(&CHECK).exits(0);
    checked.says("not tried the commands of supply.yaml").says("the commands of load.yaml");

    let desk = desk(
        "source_meter: { model: both.yaml, at: sim }, \
         ammeter: { model: meter.yaml, at: sim, shunt: 1 Ω }, \
         thermometer: { model: meter.yaml, at: sim, probe: pt100 }",
    );
    desk.write("lab/both.yaml", own("keithley-2450"));
    desk.write("lab/meter.yaml", own("keysight-34461a"));
    desk.run(&RUN).exits(0);
    desk.run(&RUN_PULSES).exits(2).says("cannot time pulses");
}

#[test]
fn a_profile_that_names_a_simulator_has_its_commands_tried_on_it() {
    let sibling = DL3021.replace("DL3021]", "DL3031]\nsimulator: rigol-dl3021");
    let checked = with_own(supply(), &sibling).run(&CHECK).exits(0);
    assert!(!checked.stdout.contains("load.yaml"), "{}", checked.stdout);
    for (right, wrong, message) in [
        ("send: \":SOUR:TRAN:STAT 0", "send: \":SOUR:TRANS:STAT 0", "-113"),
        ("set: \":SOUR:BATT:CEN 0", "send: \":SOUR:INP ON", "came on while it was being set up"),
    ] {
        with_own(supply(), &sibling.replace(right, wrong)).run(&CHECK).exits(3).says(message);
    }
}

#[test]
fn an_own_profile_drives_an_instrument_over_a_socket_and_is_kept_with_the_run() {
    let desk = desk("load: { model: rigol-dl3021, at: sim }");
    let mut server = Server::start(&desk, &["--json", "--rig=lab/rig.yaml"]);
    let at = server.document()["instruments"][0]["at"].to_string();
    let rig = format!(
        "name: real\ncell: {{ capacity: 1 Ah }}\ninstruments: {{ load: {{ model: mine.yaml, at: {at} }} }}\n\
         limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: unmonitored }}"
    );
    desk.write("lab/rig.yaml", rig);
    desk.write(
        "lab/mine.yaml",
        format!("\u{feff}{}", DL3021.replace(":MEAS", ":FETC").replace('\n', "\r\n")),
    );
    desk.write("s.yaml", "steps:\n- discharge: { at: 1 A, for: 1 s }");
    desk.run(&[&RUN[..], &["--trace=t.log", "--out=run"]].concat()).exits(0);
    assert!(desk.read("t.log").contains(":FETC:CURR?"));
    assert!(desk.read("run/mine.yaml").contains(":FETC:CURR?"));
}

#[test]
fn each_mistake_in_a_profile_is_shown_at_its_line() {
    for (right, wrong, message) in [
        ("format: 1", "format: 2", "reads format 1"),
        ("[ACME, PS-6010]", "[]", "any instrument would pass"),
        ("errors:", "simulator: rigol-dp831\nerrors:", "did you mean `rigol-dp832`"),
        ("60 V", "60", "unit"),
        ("10 A", "-10 A", "negative"),
        ("state: \"OUTP?\"", "state: \"OUTP\"", "no query"),
        ("state:", "status:", "status"),
        ("off: \"OUTP OFF\"", "off: []", "nothing switches it off"),
        ("\"OUTP ON\"", "\"OUTP ON\\n\"", "one line"),
        ("\"OUTP ON\"", "\"OUTP ON;*OPC?\"", "this is a query"),
        ("OUTP OFF", "OUTP\u{a0}OFF", r"the character \u{a0}"),
        ("{over_voltage}", "{overvoltage}", "did you mean `over_voltage`"),
        ("{over_voltage}", "{over_voltage", "never closed"),
        ("VOLT:PROT:STAT ON", "VOLT:PROT:ON", "can be read back"),
    ] {
        let text = supply();
        let line = text[..text.find(right).expect(right)].lines().count().max(1);
        let desk = with_own(&text.replacen(right, wrong, 1), DL3021);
        let output = desk.run(&CHECK).exits(2).says(message);
        let at = |line| output.stderr.contains(&format!("supply.yaml:{line}:"));
        assert!(at(line) || at(line + 1), "{wrong}: line {line}\n{}", output.stderr);
    }
    for (right, wrong, message) in [
        ("{current}", "1", "never sets `{current}`"),
        ("    charge:", "    power:", "needs the mode `charge`"),
        ("  current: \"MEAS:CURR?\"\n", "", "one way to be read"),
    ] {
        with_own(&supply().replace(right, wrong), DL3021).run(&CHECK).exits(2).says(message);
    }
    with_own(DL3021, DL3021).run(&CHECK).exits(2).says("supply.yaml describes no charger");
}

#[test]
fn editors_get_a_schema() {
    let schema = Desk::new().run(&["schema", "instrument"]).exits(0).json();
    assert_eq!(schema["required"], serde_json::json!(["format", "identity"]));
}
