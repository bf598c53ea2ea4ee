//! The sequence language, `list` and `schema`.

use std::io::ErrorKind;
use std::net::TcpListener;

use crate::support::Desk;

fn rig_at([charger, load, adapter]: [u16; 3]) -> String {
    format!(
        "name: watched
cell: {{ model: lg-m50, capacity: 1000 mAh }}
limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 2 A, temperature: unmonitored }}
instruments:
  charger: {{ model: rigol-dp832, at: 'TCPIP::127.0.0.1::{charger}::SOCKET' }}
  load: {{ model: rigol-dl3021, at: 'TCPIP::127.0.0.1::{load}::SOCKET' }}
gauge:
  part: bq27210
  adapter: mcp2221a
  at: 'TCPIP::127.0.0.1::{adapter}::SOCKET'
  sense: 20 mΩ
  config: bq27210-m50
"
    )
}

#[test]
fn mistakes_exit_2_underlined_before_any_instrument_is_opened() {
    let desk = Desk::new();
    let instruments = [(); 3].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    desk.write(
        "rig.yaml",
        rig_at(instruments.each_ref().map(|it| it.local_addr().unwrap().port())),
    );
    for (step, suggestion) in [
        ("charge: { at: C/2, untill: gauge.IMIN, timeout: 1 h }", "did you mean `until`?"),
        ("charge: { at: 500, for: 1 h }", "did you mean `500 mA`?"),
        ("charge: { at: C/2, until: gauge.IMNI, timeout: 1 h }", "did you mean `IMIN`?"),
        ("discharge: { at: C/2 }", "add `for: 30 min`"),
        ("discharge: { at: 3C, for: 1 h }", "use 2 A or less"),
    ] {
        desk.write("bad.yaml", format!("gauge: bq27210\nsteps:\n  - rest: 1 s\n  - {step}\n"));
        for command in ["run", "check"] {
            let output = desk.run(&[command, "bad.yaml", "--rig", "rig.yaml"]).exits(2);
            output.says("bad.yaml:4:").says(&format!("{step}\n   ·")).says(suggestion);
        }
    }
    for instrument in instruments {
        instrument.set_nonblocking(true).unwrap();
        assert_eq!(instrument.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
    }
}

#[test]
fn a_misspelt_built_in_name_gets_a_suggestion() {
    let output = Desk::new().run(&["check", "bq27210/lerning-cycle"]);
    output.exits(2).says("did you mean `bq27210/learning-cycle`?");
}

#[test]
fn a_name_without_its_gauge_gets_each_that_has_it() {
    let output = Desk::new().run(&["check", "learning-cycle"]).exits(2);
    output.says("`bq2063/learning-cycle` or `bq27210/learning-cycle`");
}

#[test]
fn list_prints_one_list_or_a_built_in_file_to_copy() {
    let desk = Desk::new();
    let list = |name| desk.run(&["list", name]).exits(0).stdout;
    assert!(list("rigs").contains("example-desk") && !list("rigs").contains("quick-check"));
    assert_eq!(list("example-desk"), include_str!("../../rigs/example-desk.yaml"));
    assert_eq!(list("plans/bq2063"), include_str!("../../plans/bq2063.yaml"));
    assert_eq!(list("cell/capacity"), include_str!("../../sequences/cell/capacity.yaml"));
    let document = desk.run(&["list", "rigol-dp832", "--json"]).exits(0).json();
    assert_eq!(document["text"], include_str!("../../rigs/instruments/rigol-dp832.yaml"));
    desk.run(&["list", "fault"]).exits(2).says("did you mean `faults`?");
}

#[test]
fn list_names_what_is_built_in() {
    let desk = Desk::new();
    let listed = desk.run(&["list", "--json"]).exits(0).json();
    let text = desk.run(&["list"]).exits(0).stdout;
    assert!(!text.contains("no-learn"));
    let text = text + &desk.run(&["list", "faults"]).exits(0).stdout;
    let entry = |key: &str, name: &str| {
        let entries = listed[key].as_array().unwrap();
        assert!(entries.iter().all(|entry| !entry["summary"].as_str().unwrap().is_empty()));
        assert!(text.contains(name), "{name}");
        entries.iter().find(|entry| entry["name"] == name).expect(name)
    };
    let learning = entry("sequences", "bq27210/learning-cycle");
    assert_eq!(learning["gauge"], "bq27210");
    assert!(learning["params"]["rate"].is_string());
    assert!(entry("sequences", "cell/capacity")["gauge"].is_null());
    assert!(entry("faults", "no-learn")["caught_by"][0].is_string());
    entry("rigs", "sim");
    entry("instruments", "rigol-dp832");
    entry("gauges", "bq27010");
    assert!(!text.contains("/parts/"));
}

#[test]
fn list_shows_the_names_of_one_gauge() {
    let desk = Desk::new();
    desk.run(&["list", "BQ27210"]).exits(0).says("EDV1").says("taper_current").says("WRTNAC");
    desk.run(&["list", "bq2721"]).exits(2).says("did you mean `bq27210`?");
}

#[test]
fn each_schema_is_closed_to_unknown_keys() {
    for (kind, key) in [("sequence", "steps"), ("rig", "limits"), ("config", "format")] {
        let schema = Desk::new().run(&["schema", kind]).exits(0).json();
        assert!(schema["properties"][key].is_object(), "{kind}");
        assert_eq!(schema["additionalProperties"], false, "{kind}");
    }
}
