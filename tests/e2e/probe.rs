//! `rig probe` and `rig safe`, against served benches and the ways in which a first one is wrong.

use std::net::TcpListener;

use serde_json::Value;
use tokio_serial::{SerialPort, SerialStream};

use crate::server::{Server, ask, connect};
use crate::support::Desk;

pub fn serve(options: &[&str]) -> (Desk, Server, Value) {
    let desk = Desk::new();
    let mut server = Server::start(&desk, &[&["--json"], options].concat());
    let document = server.document();
    (desk, server, document)
}

pub fn of<'a>(document: &'a Value, role: &str, key: &str) -> &'a str {
    let instruments = document["instruments"].as_array().unwrap();
    instruments.iter().find(|it| it["role"] == role).unwrap()[key].as_str().unwrap_or_default()
}

pub fn write_rig(desk: &Desk, instruments: &str) {
    let limits = "voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: unmonitored";
    let rig = format!("name: bench\ncell: {{ capacity: 1 Ah }}\nlimits: {{ {limits} }}");
    desk.write("rig.yaml", format!("{rig}\ninstruments: {{ {instruments} }}"));
}

#[test]
fn a_sound_bench_is_described_and_no_output_goes_on_without_live() {
    let (desk, _server, _) = serve(&["--speed=50", "--link=load=vxi11", "--link=chamber=serial"]);
    let report = desk.run(&["rig", "probe", "sim-rig.yaml", "--json", "--trace=t"]).exits(0).json();
    assert!(of(&report, "load", "identity").contains("DL3021"));
    assert_eq!(of(&report, "load", "protection"), "discharging: under 2.47 V, a timer");
    assert!(of(&report, "charger", "protection").starts_with("charging: over 4.3 V, over 1.1"));
    assert!(report["instruments"][0]["round_trip_ms"].as_f64().unwrap() > 0.0);
    let voltages = report["checks"][0]["message"].as_str().unwrap();
    assert!(voltages.contains("load 3.") && voltages.contains("gauge 3."), "{voltages}");
    assert!(desk.read("t").contains(":OUTP CH1,OFF") && !desk.read("t").contains(":OUTP CH1,ON"));

    let live = desk.run(&["rig", "probe", "sim-rig.yaml", "--live"]).exits(0);
    assert_eq!(live.stdout.matches("the polarity is right").count(), 2, "{}", live.stdout);
}

#[test]
fn a_live_probe_finds_a_wrong_sense_resistor() {
    let (desk, _server, served) = serve(&["--speed=50"]);
    desk.write("rig.yaml", desk.read("sim-rig.yaml").replace("sense: 0.02 Ω", "sense: 0.016 Ω"));
    let report = desk.run(&["rig", "probe", "rig.yaml", "--live", "--json"]).exits(3).json();
    let message = report["checks"][2]["message"].as_str().unwrap();
    let (_, suits) = message.split_once("a sense resistor of ").expect(message);
    let milliohms: f64 = suits.split(' ').next().unwrap().parse().unwrap();
    assert!((milliohms - 20.0).abs() < 0.5, "{message}");
    assert_eq!(ask(&connect(&served, "charger"), ":OUTP? CH1"), "OFF");
}

#[test]
fn each_mistake_at_an_address_gets_its_remedy() {
    let (desk, _server, served) = serve(&["--link=charger=serial"]);
    let (charger, load) = (of(&served, "charger", "at"), of(&served, "load", "at"));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap();
    let (_master, mut held) = runtime.block_on(async { SerialStream::pair().unwrap() });
    held.set_exclusive(true).unwrap();
    let busy = format!("ASRL{}::INSTR", held.name().unwrap());
    // Bound, so that no other test takes the port, and not listening.
    let deaf = tokio::net::TcpSocket::new_v4().unwrap();
    deaf.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let closed = format!("TCPIP::127.0.0.1::{}::SOCKET", deaf.local_addr().unwrap().port());
    let raw_as_vxi11 = format!("TCPIP::127.0.0.1,{}::INSTR", served["instruments"][1]["port"]);
    for (at, more, words) in [
        (&*closed, "", ["cannot connect", "switched on"]),
        ("ASRL./no-such-port::INSTR", "", ["there is no port", "/dev/serial/by-id"]),
        ("ASRL./sim-rig.yaml::INSTR", "", ["as a serial port", "`at`"]),
        (&busy, "", ["is busy", "fuser"]),
        (load, "", ["DL3021", "correct the rig's `at` or `model`"]),
        (charger, ", link: { terminator: lf }", ["another terminator", "terminator: crlf"]),
        (&raw_as_vxi11, "", ["no answer to VXI-11", "check its power"]),
    ] {
        write_rig(&desk, &format!("charger: {{ model: rigol-dp832, at: '{at}'{more} }}"));
        let report = desk.run(&["rig", "probe", "rig.yaml", "--json"]).exits(3).json();
        let error = of(&report, "charger", "error");
        assert!(words.iter().all(|word| error.contains(word)), "{at}: {error}");
    }
}

#[test]
fn f25_safe_switches_off_what_another_program_left_on_although_one_instrument_hangs() {
    let (desk, _server, served) = serve(&[]);
    let charger = connect(&served, "charger");
    let switch_on = || assert_eq!(ask(&charger, ":OUTP CH1,ON;:OUTP? CH1"), "ON");
    switch_on();
    desk.run(&["rig", "safe", "sim-rig.yaml"]).exits(0).says("set to 25 °C").says("is safe");
    assert_eq!(ask(&charger, ":OUTP? CH1"), "OFF");

    switch_on();
    let hung = TcpListener::bind("127.0.0.1:0").unwrap();
    let hung = format!("TCPIP::127.0.0.1::{}::SOCKET", hung.local_addr().unwrap().port());
    desk.write("rig.yaml", desk.read("sim-rig.yaml").replace(of(&served, "load", "at"), &hung));
    let report = desk.run(&["rig", "safe", "rig.yaml", "--json"]).exits(3).json();
    assert!(of(&report, "load", "error").contains("MAY STILL BE ON") && report["safe"] == false);
    assert_eq!((of(&report, "charger", "error"), &*ask(&charger, ":OUTP? CH1")), ("", "OFF"));
}
