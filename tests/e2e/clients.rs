//! Other people's clients drive the simulated instruments, unchanged. The scripts are in
//! `tests/clients`, and `.ci/python` installs what they need.

use std::path::Path;
use std::process::Command;

use crate::server::Server;
use crate::support::{Desk, Output};

const RIGOLS: &str =
    "charger: { model: rigol-dp832, at: sim }, load: { model: rigol-dl3021, at: sim }";

/// Runs a script against these instruments, and two meters that show what the cell really gets.
fn drive(script: &str, instruments: &str, options: &[&str]) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let python = root.join("target/venv/bin/python");
    assert!(python.exists(), "{} is missing: run .ci/python", python.display());
    let desk = Desk::new();
    let rig = format!(
        "name: desk\ncell: {{ capacity: 5 Ah }}\n\
         limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: unmonitored }}\n\
         instruments: {{ {instruments}, voltmeter: {{ model: keysight-34461a, at: sim }}, \
         ammeter: {{ model: keysight-34461a, at: sim, shunt: 100 mΩ }} }}"
    );
    desk.write("rig.yaml", rig);
    let mut server = Server::start(&desk, &[&["--json", "--rig=rig.yaml"], options].concat());
    let mut client = Command::new(python);
    client.arg(root.join(format!("tests/clients/{script}.py"))).arg(server.document().to_string());
    // Python's caches stay out of the source tree.
    client.env("PYTHONPYCACHEPREFIX", root.join("target/pycache")).env_remove("PYTHONOPTIMIZE");
    Output::from(client.output().unwrap()).exits(0);
}

#[test]
#[ignore = "needs Python"]
fn pyvisa_py_on_a_socket_a_serial_port_and_vxi11() {
    for link in ["--link=load=socket", "--link=load=serial", "--link=load=vxi11"] {
        drive("with_pyvisa", RIGOLS, &["--speed=10", link]);
    }
}

#[test]
#[ignore = "needs Python"]
fn pymeasures_keithley_and_keysight_drivers() {
    for (role, model, link) in [
        ("source_meter", "keithley-2400", "serial"),
        ("source_meter", "keithley-2450", "vxi11"),
        ("charger", "keysight-e36312a", "socket"),
    ] {
        let instrument = format!("{role}: {{ model: {model}, at: sim }}");
        drive("with_pymeasure", &instrument, &["--speed=10", &format!("--link={role}={link}")]);
    }
}

#[test]
#[ignore = "needs Python"]
fn dcps_drivers_for_the_rigols() {
    drive("with_dcps", RIGOLS, &["--speed=10", "--link=charger=vxi11", "--link=load=vxi11"]);
}

#[test]
#[ignore = "needs Python"]
fn minimalmodbus_on_both_watlows() {
    for model in ["watlow-f4", "watlow-f4t"] {
        let chamber = format!("chamber: {{ model: {model}, at: sim }}");
        drive("with_minimalmodbus", &chamber, &["--speed=2000", "--link=chamber=serial"]);
    }
}

#[test]
#[ignore = "needs Python"]
fn espec_pr3j() {
    drive("with_espec_pr3j", "chamber: { model: espec, at: sim }", &["--speed=2000"]);
}
