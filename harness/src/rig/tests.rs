use gaugerig_models::find_gauge;

use super::*;

const RIG: &str = "\
name: desk
cell: { model: lg-m50, capacity: 1000 mAh }
limits:
  voltage: [2.5 V, 4.25 V]
  charge: 1 A
  discharge: 3 A
  temperature: [-10 °C, 55 °C]
instruments:
  charger: { model: rigol-dp832, at: 'TCPIP::charger.example::5555::SOCKET', channel: 1 }
  load: { model: rigol-dl3021, at: 'USB::0x1AB1::0x0E11::DL3A000000001::INSTR' }
gauge: { part: bq27210, adapter: mcp2221a, sense: 20 mΩ, config: bq27210-m50 }
";

fn read(text: &str) -> Result<Rig, InputError> {
    from_source(&Source::new("rig.yaml", text), None)
}

#[test]
fn each_mistake_names_its_line_and_a_remedy() {
    let (gauge, usb) = (RIG.lines().last().unwrap(), "'USB::0x1AB1::0x0E11::DL3A000000001::INSTR'");
    let mistakes = [
        ("name: desk", "format: 2\nname: desk", 1, "format: 1"),
        ("lg-m50", "lg-m5", 2, "`lg-m50`?"),
        ("1000 mAh", "0 mAh", 2, "above zero"),
        ("1000 mAh", "1000 mAh, series: 0", 2, "from 1 to"),
        ("1000 mAh", "1000 mAh, series: 3", 2, "whole pack's"),
        ("1000 mAh", "1000 mAh, full: 4.35 V", 2, "to 4.25 V"),
        ("[2.5 V, 4.25 V]", "[4.25 V, 2.5 V]", 4, "lowest, then the highest"),
        ("[2.5 V, 4.25 V]", "4.25 V", 4, "two values"),
        ("3 A", "-3 A", 6, "without a sign"),
        ("[-10 °C, 55 °C]", "unmonitered", 7, "`unmonitored`"),
        (gauge, "", 7, "temperature: unmonitored"),
        ("rigol-dp832", "rigol-dl3021", 9, "rigol-dp832"),
        ("channel: 1", "channel: 4", 9, "it has 3"),
        ("channel: 1", "remote_sense: true", 9, "no sense terminals"),
        ("::SOCKET", "", 9, "TCPIP::HOST::PORT::SOCKET"),
        (gauge, &format!("{gauge}\nsimulation: {{ speed: 10 }}"), 9, "loopback"),
        (usb, "sim", 10, "on every instrument"),
        (usb, "'TCPIP0::charger.example::5555::SOCKET'", 10, "same address"),
        ("part: bq27210", "part: bq27201", 11, "did you mean"),
        ("20 mΩ", "10 mΩ", 11, "is for 20 mΩ"),
        ("bq27210-m50", "missing.yaml", 11, "missing.yaml"),
        ("bq27210-m50", "{\n  edv_f: 3 V }", 12, "`edvf`?"),
        ("bq27210-m50", "{\n  edvf: 3000 }", 12, "add its unit: V, mV"),
        ("bq27210-m50", "{\n  edvf: 9 V }", 12, "it must be"),
        ("bq27210-m50", "{}", 11, "cannot work"),
    ];
    for (right, wrong, line, words) in mistakes {
        let error = read(&RIG.replacen(right, wrong, 1)).err().expect(wrong);
        assert_eq!(error.to_json()["line"], line, "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn default_voltages_stay_inside_the_limits() {
    let pack = read(&RIG.replace("4.25 V", "4.1 V")).unwrap().pack;
    assert_eq!((pack.empty, pack.full), (Volts(3.0), Volts(4.1)));
}

#[test]
fn only_a_simulated_rig_allows_unconfirmed_writes_unasked() {
    let rig = read(RIG).unwrap();
    assert_eq!(rig.kind, Kind::Real);
    assert!(rig.twin().gauge.unwrap().allow_unconfirmed && !rig.gauge.unwrap().allow_unconfirmed);
}

#[test]
fn the_built_in_rigs_load_with_every_gauge_and_sim_takes_it_on() {
    for gauge in gaugerig_models::GAUGES {
        for name in builtin::names("rigs") {
            load(name, Some(*gauge)).unwrap();
        }
        let taken = load("sim", Some(*gauge)).unwrap().gauge.unwrap().part;
        assert_eq!(taken.description().part, gauge.description().part);
    }
    assert!(load("sim", None).unwrap().gauge.is_none());
}

#[test]
fn a_served_rig_is_the_rig_that_was_served() {
    let rig = load("sim", find_gauge("bq27210")).unwrap();
    let address = |port| format!("TCPIP::127.0.0.1::{port}::SOCKET");
    let addresses = Vec::from_iter((1..=rig.devices().len()).map(address));
    let addresses = Vec::from_iter(addresses.iter().map(String::as_str));
    let served = read(&rig.served_yaml(&addresses, 50.0)).unwrap();
    assert_eq!(served.kind, Kind::Served { speed: 50.0 });
    assert_eq!(served.devices()[3].at.to_string(), "TCPIP::127.0.0.1::4::SOCKET");
    assert_eq!((served.limits, served.pack.capacity), (rig.limits, rig.pack.capacity));
    assert_eq!(served.gauge.unwrap().config, rig.gauge.unwrap().config);
}
