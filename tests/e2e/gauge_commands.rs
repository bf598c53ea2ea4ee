//! `gauge read` and `gauge send`, on a served bench whose state outlives each command.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::server::{Server, ask, connect, kill};
use crate::support::{Desk, Output};

pub struct Served {
    pub desk: Desk,
    pub document: Value,
    _server: Server,
}

impl Served {
    pub fn new(part: &str, speed: &str) -> Self {
        let desk = Desk::new();
        let mut server = Server::start(&desk, &["--gauge", part, "--speed", speed, "--json"]);
        Self { document: server.document(), desk, _server: server }
    }

    pub fn gauge(&self, args: &[&str]) -> Output {
        self.desk.run(&[&["gauge"], args, &["--rig", "sim-rig.yaml"]].concat())
    }

    /// As `real.yaml`: the same addresses, without the mark of a simulation.
    pub fn write_as_real(&self) {
        let rig = self.desk.read("sim-rig.yaml");
        let kept = rig.lines().filter(|it| *it != "simulation:" && !it.starts_with("  speed:"));
        self.desk.write("real.yaml", Vec::from_iter(kept).join("\n"));
    }
}

pub fn register(document: &Value, name: &str) -> Value {
    document["registers"].as_array().unwrap().iter().find(|it| it["name"] == name).unwrap().clone()
}

#[test]
fn a_command_shows_in_the_next_read_and_the_instruments_stay_as_they_were() {
    let served = Served::new("bq27210", "20");
    let charger = connect(&served.document, "charger");
    assert_eq!(ask(&charger, ":APPL CH1,4.1,0.2\n:OUTP CH1,ON\n:OUTP? CH1"), "ON");
    let before = served.gauge(&["read", "--json"]).exits(0).json();
    assert_eq!(register(&before, "FLAGS")["flags"]["CI"], true);
    served.gauge(&["send", "wnacci", "500mAh"]).exits(0).says("Sent WNACCI 500 mAh");
    let after = served.gauge(&["read", "--json"]).exits(0).json();
    assert_eq!(register(&after, "FLAGS")["flags"]["CI"], false);
    let charge = register(&after, "NAC");
    assert!((499.0..550.0).contains(&charge["value"].as_f64().unwrap()), "{charge}");
    assert_eq!((&charge["unit"], &after["simulated"]), (&"mAh".into(), &true.into()));
    assert_eq!(ask(&charger, ":OUTP? CH1"), "ON");
}

#[test]
fn a_real_gauge_gets_an_unconfirmed_command_only_on_opt_in() {
    let served = Served::new("bq27210", "1");
    served.write_as_real();
    let send = || served.desk.run(&["gauge", "send", "DONE", "--rig", "real.yaml"]);
    send().exits(2).says("allow_unconfirmed: true");
    let rig = served.desk.read("real.yaml");
    served.desk.write("real.yaml", rig.replace("gauge:\n", "gauge:\n  allow_unconfirmed: true\n"));
    send().exits(0).says("on the real rig");
}

#[test]
fn a_command_that_a_sealed_gauge_ignores_is_an_error() {
    let served = Served::new("bq27510-g2", "20");
    let send = |command| served.gauge(&["send", command]);
    send("SEALED").exits(0).says(", full access");
    for command in ["IT_ENABLE", "RESET", "FULL_ACCESS"] {
        send(command).exits(3).says("send UNSEAL first");
    }
    send("SET_SNOOZE").exits(0).says(", sealed");

    let config =
        "format: 1\npart: bq27510-g2\nsense: 10 mΩ\nparameters: { sealed_to_unsealed: 0x12345678 }";
    served.desk.write("other-key.yaml", config);
    let mut rig: serde_yaml::Value =
        serde_yaml::from_str(&served.desk.read("sim-rig.yaml")).unwrap();
    rig["gauge"]["config"] = "other-key.yaml".into();
    served.desk.write("other.yaml", serde_yaml::to_string(&rig).unwrap());
    served
        .desk
        .run(&["gauge", "send", "UNSEAL", "--rig=other.yaml"])
        .exits(3)
        .says("ignored UNSEAL");

    send("UNSEAL").exits(0).says(", sealed");
    send("FULL_ACCESS").exits(0).says(", unsealed");
    // It comes back sealed, which is no sign that it ignored the reset.
    send("RESET").exits(0).says(", full access");
}

#[test]
fn a_watch_keeps_its_period_until_it_is_stopped() {
    let served = Served::new("bq27210", "20");
    let args = ["gauge", "read", "--rig", "sim-rig.yaml", "--json", "--watch", "2s"];
    let mut watch = served.desk.command(&args).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(watch.stdout.take().unwrap()).lines();
    let time = |line: String| serde_json::from_str::<Value>(&line).unwrap()["at_s"].as_f64();
    let times: Vec<_> = lines.by_ref().take(3).map(|it| time(it.unwrap()).unwrap()).collect();
    kill(&watch, "INT");
    assert_eq!(watch.wait().unwrap().code(), Some(0));
    assert!(times.windows(2).all(|pair| pair[1] - pair[0] > 1.99), "{times:?}");
}

#[test]
fn mistakes_are_refused_with_their_remedy() {
    let desk = Desk::new();
    for (args, remedy) in [
        (&["read", "--watch", "100ms"][..], "can make a gauge reset itself"),
        (&["read", "--gauge", "bq2721"], "did you mean"),
        (&["send", "WRTNAK", "1mAh"], "did you mean `WRTNAC`"),
        (&["send", "WRTNAC"], "needs a charge"),
        (&["send", "WRTNAC", "500"], "`500 mAh`"),
        (&["send", "FRST", "1"], "takes no value"),
    ] {
        desk.run(&[&["gauge"], args].concat()).exits(2).says(remedy);
    }
}
