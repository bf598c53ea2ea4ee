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
fn the_examples_in_the_manual_are_valid() {
    let desk = Desk::new();
    let examples = include_str!("../../docs/sequences.md").split("```yaml\n").skip(1);
    let examples: Vec<_> = examples.filter_map(|rest| rest.split("```").next()).collect();
    assert!(examples.len() >= 2);
    for example in examples {
        desk.write("example.yaml", example);
        desk.run(&["check", "example.yaml"]).exits(0);
    }
}

#[test]
fn list_names_what_is_built_in() {
    let desk = Desk::new();
    let listed = desk.run(&["list", "--json"]).exits(0).json();
    let text = desk.run(&["list"]).exits(0).stdout;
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
