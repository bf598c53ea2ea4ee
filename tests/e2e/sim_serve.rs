//! `sim serve`, as a client with plain sockets meets it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::server::{Server, ask, connect};
use crate::support::Desk;

fn exchange<const N: usize>(mut socket: &TcpStream, request: &[u8]) -> [u8; N] {
    let mut reply = [0; N];
    socket.write_all(request).unwrap();
    socket.read_exact(&mut reply).unwrap();
    reply
}

/// The bq27210's VOLT register, through the MCP2221A. None if the gauge does not acknowledge.
fn gauge_millivolts(adapter: &TcpStream) -> Option<u16> {
    let report = |start: &[u8]| exchange::<64>(adapter, &[start, &[0; 64][start.len()..]].concat());
    report(&[0x94, 1, 0, 0xAA, 0x08]);
    report(&[0x93, 2, 0, 0xAB]);
    let reply = report(&[0x40]);
    (reply[1] == 0).then(|| u16::from_le_bytes([reply[4], reply[5]]))
}

/// One I2C write to the bq27210, through the MCP2221A.
pub fn write_to_gauge(adapter: &TcpStream, register: u8, value: u8) {
    let request = [&[0x90, 2, 0, 0xAA, register, value][..], &[0; 58]].concat();
    assert_eq!(exchange::<64>(adapter, &request)[1], 0);
}

/// Has the load draw a little for this long, and waits until the server logs that it stopped.
fn discharge(server: &mut Server, document: &Value, seconds: u32) -> [String; 2] {
    let test = format!(":FUNC:MODE BATT;:BATT 0.01;:BATT:TIM {seconds};:BATT:TEN 1;:INP 1;*OPC?");
    assert_eq!(ask(&connect(document, "load"), &test), "1");
    let mut log = BufReader::new(server.0.stderr.as_mut().unwrap()).lines();
    [(); 2].map(|()| log.next().unwrap().unwrap())
}

#[test]
fn serves_each_instrument_at_the_address_in_its_rig_file() {
    let desk = Desk::new();
    let mut server = Server::start(&desk, &["--json", "--speed", "1000"]);
    let document = server.document();
    for instrument in document["instruments"].as_array().unwrap() {
        assert!(desk.read("sim-rig.yaml").contains(instrument["at"].as_str().unwrap()));
    }
    assert!(ask(&connect(&document, "charger"), "*IDN?").starts_with("RIGOL TECHNOLOGIES,DP832,"));
    let units =
        exchange(&connect(&document, "chamber"), &[0, 1, 0, 0, 0, 6, 1, 3, 0x1A, 0x4A, 0, 1]);
    assert_eq!(units, [0, 1, 0, 0, 0, 5, 1, 3, 2, 0, 30]);

    let [on, off] = discharge(&mut server, &document, 30);
    assert!(on.ends_with("load on") && off.ends_with("load off"), "{on}\n{off}");
    // Both see the one cell: the gauge within 25 mV, the load within 5 mV.
    let load: f64 = ask(&connect(&document, "load"), ":MEAS:VOLT?").parse().unwrap();
    let gauge = gauge_millivolts(&connect(&document, "adapter")).unwrap();
    assert!((f64::from(gauge) - load * 1000.0).abs() < 30.0, "{gauge} mV, {load} V");
    assert_eq!(server.stop("TERM"), Some(0));
}

#[test]
fn a_fault_reaches_the_served_bench() {
    let desk = Desk::new();
    let mut server = Server::start(&desk, &["--json", "--speed=10000", "--fault=silent-gauge"]);
    let document = server.document();
    let adapter = connect(&document, "adapter");
    assert!(gauge_millivolts(&adapter).is_some());
    discharge(&mut server, &document, 602);
    assert_eq!(gauge_millivolts(&adapter), None);
}

#[test]
fn says_what_to_try_and_writes_a_rig_that_reads_back() {
    let desk = Desk::new();
    let mut server = Server::start(&desk, &["--out", "my rig.yaml"]);
    let text = server.printed_until("Ctrl-C");
    assert!(text.contains("gaugerig run ") && text.contains("--rig 'my rig.yaml'"), "{text}");
    assert_eq!(server.stop("INT"), Some(0));

    let mut again = Server::start(&desk, &["--json", "--rig=my rig.yaml", "--out=my rig.yaml"]);
    assert_eq!(again.document()["gauge"], "bq27210");
}

#[test]
fn refuses_bad_options_and_keeps_a_file_that_is_not_its_own() {
    let desk = Desk::new();
    desk.write("bench.yaml", "name: mine\n");
    for (option, message) in [
        ("--speed=0", "from 0.01 to 10000"),
        ("--gauge=bq2721", "did you mean `bq27210`"),
        ("--fault=silent-lod", "silent-load"),
        ("--out=bench.yaml", "did not write it"),
        ("--out=nowhere/rig.yaml", "cannot write"),
    ] {
        desk.run(&["sim", "serve", option]).exits(2).says(message);
    }
    assert_eq!(desk.read("bench.yaml"), "name: mine\n");
    assert!(!desk.path("sim-rig.yaml").exists());
}
