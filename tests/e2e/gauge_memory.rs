//! The bq34210-Q1's files, and its registers that clear when read.

use serde_json::json;

use crate::config_files::{long_sheet, recorded_config, rig_with};
use crate::gauge_commands::{Served, register};
use crate::live::until;
use crate::support::Desk;

const PART: &str = "bq34210-q1";
const VERSION: &str = "W: AA 3E 02 00\nC: AA 3E 02 00 02 10\n";
/// 700 to 0x9251, as a public bq27220 image has it, is `02 BC` with `5E`. This is 600.
const BLOCK: &str =
    "W: AA 3E 51 92 02 58\nW: AA 60 C2 06\nX: 10\nW: AA 3E 51 92\nC: AA 3E 51 92 02 58\n";

#[test]
fn a_gm_fs_or_a_long_sheet_is_a_configuration() {
    let desk = Desk::new();
    let rig = |keys: &str| {
        desk.write("rig.yaml", rig_with(&format!("part: {PART}, sense: 10 mΩ, {keys}")));
    };
    let row = "Gas Gauging,CEDV Profile 1,Fixed EDV 0,3100,I,2,0x9251,mV\n";
    desk.write("long.gg.csv", long_sheet("0210", row));
    desk.write(
        "map.yaml",
        format!("part: {PART}\nparameters: {{ near_full: {{ address: 0x9251 }} }}"),
    );
    desk.write("it.gm.fs", format!("{VERSION}{BLOCK}"));

    rig("config: long.gg.csv");
    let config = recorded_config(&desk, PART, "a");
    assert_eq!(config["memory"]["addresses"], json!({ "fixed_edv0": 0x9251 }));
    assert_eq!(config["stored"]["fixed_edv0"], 3100);
    rig("config: it.gm.fs, map: map.yaml");
    let stored = &recorded_config(&desk, PART, "b")["stored"];
    assert_eq!((&stored["near_full"], &stored["battery_low"]), (&json!(600), &json!(700)));
    rig("config: it.gm.fs");
    assert_eq!(recorded_config(&desk, PART, "c")["stored"]["battery_low"], 600);
    desk.run(&["config", "show", "it.gm.fs"]).exits(0).says("0x9252  58 hex");

    let check = || desk.run(&["check", "rest.yaml", "--rig", "rig.yaml"]).exits(2);
    desk.write("it.gm.fs", format!("{}{BLOCK}", VERSION.replace("02 10", "02 20")));
    check().says("for device 0220");
    desk.write("long.gg.csv", long_sheet("0210", &row.replace("I,2", "I,4")));
    rig("config: long.gg.csv");
    check().says("takes 4 bytes");
}

#[test]
fn a_real_rig_needs_a_map_for_a_gm_fs_and_hears_what_the_map_lacks() {
    let desk = Desk::new();
    desk.write("it.gm.fs", format!("{VERSION}{BLOCK}"));
    desk.write(
        "map.yaml",
        format!("part: {PART}\nparameters: {{ near_full: {{ address: 0x9251 }} }}"),
    );
    desk.write("rest.yaml", "steps:\n- rest: 10 s");
    let check = |keys: &str| {
        let rig = rig_with(&format!("part: {PART}, sense: 10 mΩ, config: it.gm.fs{keys}"));
        let rig = rig.replace("dp832, at: sim", "dp832, at: 'TCPIP::127.0.0.1::1::SOCKET'");
        let rig = rig.replace("at: sim", "at: 'TCPIP::127.0.0.1::2::SOCKET'");
        desk.write("rig.yaml", rig.replace("[0 °C, 60 °C]", "unmonitored"));
        desk.run(&["check", "rest.yaml", "--rig", "rig.yaml"])
    };
    check("").exits(2).says("bytes and no names");
    check(", map: map.yaml").exits(0).says("neither loaded nor read back");
}

#[test]
fn a_gm_fs_is_flashed() {
    let served = Served::new(PART, "20");
    let enter =
        "W: AA 00 14 04\nW: AA 00 72 36\nW: AA 00 FF FF\nW: AA 00 FF FF\nW: AA 00 90 00\nX: 2000\n";
    served.desk.write("it.gm.fs", format!("{VERSION}{enter}{BLOCK}W: AA 00 91 00\nX: 2000\n"));
    served.gauge(&["flash", "it.gm.fs"]).exits(0).says("→ 6 %");
}

#[test]
fn a_read_clears_nothing_unless_asked() {
    let served = Served::new(PART, "1000");
    let read = |options: &[&str]| {
        let document = served.gauge(&[&["read", "--json"], options].concat()).exits(0).json();
        let time = |name| register(&document, name)["value"].as_i64();
        (time("AccumulatedTime"), time("LastAccumulatedTime"))
    };
    // The time counts from the first restart, in steps of 5 min.
    served.gauge(&["send", "ACCUM_RESET"]).exits(0);
    until("the time to count", || read(&[]).0.filter(|time| *time > 0));
    served.gauge(&["send", "ACCUM_RESET"]).exits(0);
    assert_eq!(read(&[]).1, None);
    served.gauge(&["read"]).exits(0).says("Not read, as that would clear LUCD, LCTLEDGE");
    assert!(read(&["--clear"]).1 > Some(0));
    assert_eq!(read(&["--clear"]).1, Some(0));
}
