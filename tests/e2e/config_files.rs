//! `config show`, `config diff`, TI's files as a rig's configuration, and the `export` step.

use serde_json::{Value, json};

use crate::support::{Desk, shared};

const SHEET: &str = "* Device Number 4800\n\
    * Field Order: Class name, Subclass name, Parameter name, Parameter Value, Display Units\n\
    Settings,Protection,Enabled,07,hex\nSafety,OTC,Threshold,55.0,°C\nSafety,OTD,Threshold,60.0,°C\n";

fn parameters(desk: &Desk, file: &str) -> Vec<Value> {
    let document = desk.run(&["config", "show", file, "--json"]).exits(0).json();
    document["parameters"].as_array().unwrap().clone()
}

/// The built-in `sim` rig's bench, with this `gauge`.
pub fn rig_with(gauge: &str) -> String {
    format!(
        "name: desk\ncell: {{ capacity: 1000 mAh }}\n\
         limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 3 A, temperature: [0 °C, 60 °C] }}\n\
         instruments:\n  charger: {{ model: rigol-dp832, at: sim }}\n  load: {{ model: rigol-dl3021, at: sim }}\n\
         gauge: {{ adapter: mcp2221a, {gauge} }}\n"
    )
}

#[test]
#[ignore = "reads ../shared/data"]
fn the_real_exports_read_differ_and_write_back() {
    let desk = Desk::new();
    let [blank, golden] =
        ["blank", "golden"].map(|name| shared(&format!("data/ti-config/bq40z80_{name}.gg.csv")));
    for (file, copy) in [(&blank, "blank.gg.csv"), (&golden, "golden.gg.csv")] {
        assert_eq!(parameters(&desk, file).len(), 999);
        desk.run(&["config", "show", file, "--out", copy]).exits(0);
        assert_eq!(desk.read(copy), std::fs::read_to_string(file).unwrap());
    }
    desk.run(&["config", "show", &golden, "--out", "old.gg"]).exits(0);
    desk.run(&["config", "diff", &golden, "old.gg"]).exits(0).says("999 parameters");
    for other in [&golden, "old.gg"] {
        let diff = desk.run(&["config", "diff", &blank, other, "--json"]).exits(1).json();
        assert_eq!(diff["differences"].as_array().unwrap().len(), 310);
    }
}

#[test]
fn a_diff_shows_changes_and_not_spellings() {
    let desk = Desk::new();
    desk.write("a.gg.csv", SHEET);
    desk.write("same.gg", "[OTD(Safety)]\nThreshold=60\n[OTC(Safety)]\nThreshold=55\n[Protection(Settings)]\nEnabled=7");
    desk.write("b.gg.csv", SHEET.replace("60.0", "65.0").replace("Enabled", "Mask"));
    assert_eq!(
        parameters(&desk, "a.gg.csv")[0],
        json!({ "class": "Settings", "subclass": "Protection", "name": "Enabled", "value": "07", "unit": "hex" })
    );
    desk.run(&["config", "diff", "a.gg.csv", "same.gg"]).exits(0);
    desk.run(&["config", "diff", "a.gg.csv", "b.gg.csv"]).exits(1).says("60.0 °C → 65.0 °C");
    let diff = desk.run(&["config", "diff", "a.gg.csv", "b.gg.csv", "--json"]).exits(1).json();
    let sides = diff["differences"].as_array().unwrap().iter().map(|it| json!([it["a"], it["b"]]));
    assert_eq!(Value::from_iter(sides), json!([["07", null], ["60.0", "65.0"], [null, "07"]]));
    desk.run(&["config", "diff", "a.gg.csv", "absent.gg.csv"]).exits(2);
    desk.run(&["config", "show", "a.gg.csv", "--out", "b.gg.csv"]).exits(2).says("a new name");
    assert!(desk.read("b.gg.csv").contains("65.0"));
    desk.run(&["config", "show", "a.gg.csv", "--out", "a.yaml"]).exits(2).says("names no gauge");
}

#[test]
fn every_built_in_configuration_survives_every_form() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/rigs/gauges")).unwrap();
    for path in folder.map(|file| file.unwrap().path()) {
        let (desk, name) = (Desk::new(), path.file_stem().unwrap().to_str().unwrap());
        for step in [name, "a.gg.csv", "b.gg", "c.yaml"].windows(2) {
            desk.run(&["config", "show", step[0], "--out", step[1]]).exits(0);
        }
        assert_eq!(parameters(&desk, "c.yaml"), parameters(&desk, name), "{name}");
    }
}

#[test]
fn an_export_is_what_the_gauge_holds_and_serves_as_a_configuration() {
    let desk = Desk::new();
    desk.write(
        "export.yaml",
        "gauge: bq27210\nsteps:\n  - configure: { edvf: 3048 mV }\n  - rest: 30 s\n  \
         - export: { file: golden.gg.csv, set: { edv1: 3304 mV } }\n",
    );
    desk.run(&["check", "export.yaml"]).exits(0);
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 1);
    desk.run(&["run", "export.yaml", "--out", "first"]).exits(0);
    assert!(desk.read("first/golden.gg.csv").contains("* Read from a simulated gauge"));
    let diff = desk.run(&["config", "diff", "bq27210-m50", "first/golden.gg.csv", "--json"]);
    let diff = diff.exits(1).json();
    let changed =
        diff["differences"].as_array().unwrap().iter().map(|it| json!([it["name"], it["b"]]));
    // SEDVF = 3048 mV / 8 mV - 256, and SEDV1 likewise (SLUS707B).
    let expected = json!([["SEDVF", "125"], ["SEDV1", "157"], ["edvf", "3048"], ["edv1", "3304"]]);
    assert_eq!(Value::from_iter(changed), expected);

    // The copy of the input gives way to the export of the same name, and is kept.
    desk.write("rig.yaml", rig_with("part: bq27210, sense: 20 mΩ, config: first/golden.gg.csv"));
    desk.write(
        "again.yaml",
        "gauge: bq27210\nsteps:\n  - rest: 30 s\n  - expect: config.edv1 == 3304 mV\n  - export: golden.gg.csv\n",
    );
    desk.run(&["run", "again.yaml", "--rig", "rig.yaml", "--out", "second"]).exits(0);
    assert_eq!(desk.read("second/1-golden.gg.csv"), desk.read("first/golden.gg.csv"));
    desk.run(&["config", "diff", "first/golden.gg.csv", "second/golden.gg.csv"]).exits(0);
    desk.run(&["replay", "second", "--config", "first/golden.gg.csv"]).exits(0);
}

#[test]
fn a_configuration_that_does_not_fit_is_refused_or_reported() {
    let desk = Desk::new();
    desk.run(&["config", "show", "bq27210-m50", "--out", "good.gg.csv"]).exits(0);
    let good = desk.read("good.gg.csv");
    desk.write("rig.yaml", rig_with("part: bq27210, sense: 20 mΩ, config: it.gg.csv"));
    desk.write("rest.yaml", "gauge: bq27210\nsteps:\n  - rest: 30 s\n");
    for (text, code, message) in [
        (SHEET.to_owned(), 2, "its Device Number is 4800"),
        (good.replace("20 mOhm", "10 mOhm"), 2, "is for 10 mΩ"),
        (good.replace("\"3000\",\"mV\"", "\"3000\",\"mA\""), 2, "edvf is a voltage"),
        (good.replace("\"3000\",", "\"9000\","), 2, "edvf cannot hold `9000 mV`"),
        (format!("{good}gaugerig,Parameters,edvf,3008,mV\n"), 2, "was 3000 mV earlier"),
        (format!("{good}A,B,Odd,1,mV\n"), 0, "are not used: 1 (A / B / Odd)"),
    ] {
        desk.write("it.gg.csv", text);
        desk.run(&["check", "rest.yaml", "--rig", "rig.yaml"]).exits(code).says(message);
    }
    for name in ["../golden.gg.csv", "result.json"] {
        desk.write("bad.yaml", format!("gauge: bq27210\nsteps:\n  - export: {name}\n"));
        desk.run(&["check", "bad.yaml"]).exits(2).says("golden.gg.csv`");
    }
}

/// A row of the long form, which has only the columns that are read.
pub fn long_sheet(device: &str, rows: &str) -> String {
    format!(
        "* Device Number {device}\n* Field Order: Class name, SubClass name, Parameter name, \
         Parameter Value, Data Type, Data Length, Address Offset, Display Units\n{rows}"
    )
}

/// The configuration that a short run on `rig.yaml` records as intended.
pub fn recorded_config(desk: &Desk, part: &str, out: &str) -> Value {
    desk.write("rest.yaml", format!("gauge: {part}\nsteps:\n  - rest: 40 s\n"));
    desk.run(&["run", "rest.yaml", "--rig", "rig.yaml", "--out", out]).exits(0);
    let events = desk.read(&format!("{out}/events.jsonl"));
    serde_json::from_str::<Value>(events.lines().next().unwrap()).unwrap()["gauge"]["config"].take()
}

#[test]
fn ti_s_files_and_maps_configure_a_bq27510() {
    let desk = Desk::new();
    let old = "[Header]\nDeviceName = bq27510 v1.23\n[Safety(Configuration)]\nOT Chg = 52.5\n\
        [State(Gas Gauging)]\nUpdate Status 0 = 02\n";
    desk.write("old.gg", old);
    desk.write("rig.yaml", rig_with("part: bq27510-g2, sense: 10 mΩ, config: old.gg"));
    let stored = &recorded_config(&desk, "bq27510-g2", "a")["stored"];
    assert_eq!((&stored["ot_chg"], &stored["update_status_0"]), (&json!(525), &json!(2)));
    desk.write("old.gg", old.replace("v1.23", "v4.00"));
    desk.run(&["check", "rest.yaml", "--rig", "rig.yaml"])
        .exits(2)
        .says("is not for the bq27510-g2");

    let place = json!({ "subclass": 80, "offset": 44, "bytes": 2, "signed": true });
    let row = "Gas Gauging,IT Cfg,Terminate Voltage,3.1,I,2,502C,V\n";
    desk.write("long.gg.csv", long_sheet("0x0510", row));
    let map =
        |spots: &str| desk.write("map.yaml", format!("part: bq27510-g2\nparameters:\n{spots}"));
    let spot = "  terminate_voltage: { subclass: 80, offset: 44, type: I2 }\n";
    map(spot);
    for (out, keys) in [
        ("b", "config: long.gg.csv"),
        ("c", "config: { terminate_voltage: 3100 mV }, map: long.gg.csv"),
        ("d", "config: { terminate_voltage: 3100 mV }, map: map.yaml"),
    ] {
        desk.write("rig.yaml", rig_with(&format!("part: bq27510-g2, sense: 10 mΩ, {keys}")));
        let config = recorded_config(&desk, "bq27510-g2", out);
        assert_eq!(config["map"], json!({ "terminate_voltage": place }), "{keys}");
        assert_eq!(config["stored"]["terminate_voltage"], 3100);
    }
    for (spots, message) in [
        (format!("{spot}  load_mode: {{ subclass: 80, offset: 45, type: U1 }}\n"), "overlaps"),
        (spot.replace("I2", "I3"), "not a place for"),
        (spot.replace("voltage", "volts"), "did you mean `terminate_voltage`"),
        ("  load_mode: { address: 0x9200 }\n".to_owned(), "give its `subclass`"),
    ] {
        map(&spots);
        desk.run(&["check", "rest.yaml", "--rig", "rig.yaml"]).exits(2).says(message);
    }
}

#[test]
fn a_sealed_gauge_gives_no_export() {
    let desk = Desk::new();
    desk.write("it.yaml", "gauge: bq27510-g2\nsteps:\n  - send: SEALED\n  - export: it.gg.csv\n");
    desk.run(&["run", "it.yaml", "--out", "run"]).exits(3).says("unseal it first");
    assert!(!desk.path("run/it.gg.csv").exists());
}
