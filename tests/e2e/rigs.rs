//! Rig files, as a user meets them.

use std::net::TcpListener;

use crate::support::Desk;

const CONFIG: &str = include_str!("../../rigs/gauges/bq27210-m50.yaml");
const GAUGE: &str = "gauge: { part: bq27210, adapter: mcp2221a, sense: 20 mΩ, config: mine.yaml }";

/// A desk with a short sequence, and a rig in a folder of its own whose load is `at`.
fn desk(at: &str, more: &str) -> Desk {
    let desk = Desk::new();
    desk.write("short.yaml", "name: Short\nsteps:\n  - discharge: { at: 500 mA, for: 20 s }\n");
    let rig = format!(
        "name: desk\ncell: {{ capacity: 1 Ah }}\n\
         limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: unmonitored }}\n\
         instruments:\n  load: {{ model: rigol-dl3021, at: '{at}' }}\n{more}\n"
    );
    desk.write("lab/rig.yaml", rig);
    desk
}

const CHECK: [&str; 4] = ["check", "short.yaml", "--rig", "lab/rig.yaml"];
const RUN: [&str; 4] = ["run", "short.yaml", "--rig", "lab/rig.yaml"];

#[test]
fn check_rehearses_a_real_rig_without_connecting_to_it() {
    let load = TcpListener::bind("127.0.0.1:0").unwrap();
    let at = format!("TCPIP::127.0.0.1::{}::SOCKET", load.local_addr().unwrap().port());
    desk(&at, "").run(&CHECK).exits(0);
    load.set_nonblocking(true).unwrap();
    assert!(load.accept().is_err());
}

#[test]
fn a_link_that_is_not_built_rehearses_but_does_not_run() {
    let desk = desk("GPIB0::5::INSTR", "");
    desk.run(&CHECK).exits(0);
    desk.run(&RUN)
        .exits(3)
        .says("load (rigol-dl3021 at GPIB0::5::INSTR)")
        .says("not supported yet");
}

#[test]
fn a_mistake_in_the_configuration_beside_the_rig_is_shown_in_that_file() {
    let desk = desk("sim", GAUGE);
    desk.write("lab/mine.yaml", CONFIG);
    desk.run(&CHECK).exits(0);
    desk.write("lab/mine.yaml", CONFIG.replace("taper_current", "taper_curent"));
    desk.run(&CHECK).exits(2).says("mine.yaml").says("did you mean `taper_current`?");
}

#[test]
fn a_rig_saved_on_windows_reads_like_a_clean_one() {
    let desk = desk("sim", GAUGE);
    desk.write("lab/mine.yaml", format!("\u{feff}{}", CONFIG.replace('\n', "\r\n")));
    let rig = format!("\u{feff}{}", desk.read("lab/rig.yaml").replace('\n', "\r\n"));
    desk.write("lab/rig.yaml", rig.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    desk.run(&CHECK).exits(0);
}
