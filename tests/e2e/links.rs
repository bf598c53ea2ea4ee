//! Runs over each kind of link, through the host's own sockets and ptys.

use std::process::Stdio;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_serial::{SerialPort, SerialStream};

use crate::probe::{of, serve, write_rig};
use crate::server::{Server, ask, connect};
use crate::support::{Desk, Output};

const BOTH_WAYS: &str = "name: Test\nsteps:
- chamber: { to: 26 °C, soak: 1 s }
- discharge: { at: 1 A, for: 10 s, always: [bench.current < -0.9 A] }
- charge: { at: 1 A, for: 10 s, always: [bench.current > 0.9 A] }";

#[test]
fn a_sequence_passes_on_every_kind_of_link_and_the_trace_shows_its_bytes() {
    for (links, bytes) in [
        (["charger=serial", "load=vxi11", "chamber=serial"], r#"charger > "*IDN?\r\n""#),
        (["charger=vxi11", "load=serial", "chamber=socket"], "2a 49 44 4e 3f 0a 00 00"),
    ] {
        let desk = Desk::new();
        desk.write("s.yaml", BOTH_WAYS);
        let links = links.map(|link| format!("--link={link}"));
        let options = ["--json", "--speed=20", &links[0], &links[1], &links[2]];
        let mut server = Server::start(&desk, &options);
        server.document();
        desk.run(&["run", "s.yaml", "--rig", "sim-rig.yaml", "--trace", "t.log"]).exits(0);
        assert!(desk.read("t.log").contains(bytes), "{}", desk.read("t.log"));
        // The twin of that rig speaks the same protocols in one process.
        desk.run(&["check", "s.yaml", "--rig", "sim-rig.yaml", "--trace", "t.log"]).exits(0);
        assert!(desk.read("t.log").contains(bytes));
    }
}

#[test]
fn bad_options_are_refused_and_a_trace_replaces_no_other_file() {
    let desk = Desk::new();
    desk.write("s.yaml", BOTH_WAYS);
    desk.run(&["run", "cell/capacity", "--trace", "s.yaml"]).exits(2).says("is no trace");
    assert_eq!(desk.read("s.yaml"), BOTH_WAYS);
    for (link, message) in [
        ("lod=serial", "did you mean `load`"),
        ("load=gpib", "socket, serial or vxi11"),
        ("chamber=vxi11", "does not speak VXI-11"),
    ] {
        desk.run(&["sim", "serve", "--link", link]).exits(2).says(message);
    }
}

/// Serves one source-meter of this model, and gives its address.
fn serve_source_meter(model: &str, link: &str) -> (Desk, Server, String) {
    let desk = Desk::new();
    write_rig(&desk, &format!("source_meter: {{ model: {model}, at: sim }}"));
    desk.write("s.yaml", "name: Test\nsteps:\n- discharge: { at: 0.1 A, for: 1 s }");
    let link = format!("--link=source_meter={link}");
    let mut server = Server::start(&desk, &["--json", "--rig=rig.yaml", &link]);
    let at = of(&server.document(), "source_meter", "at").to_owned();
    (desk, server, at)
}

#[test]
fn f16_a_2400_on_rs232_ends_its_lines_with_cr_and_the_wrong_terminator_is_named() {
    let (desk, _server, at) = serve_source_meter("keithley-2400", "serial");
    desk.run(&["rig", "probe", "sim-rig.yaml", "--trace=t"]).exits(0).says("MODEL 2400");
    assert!(desk.read("t").contains(r#"\r""#) && !desk.read("t").contains(r"\n"));
    let link = "link: { terminator: lf }";
    write_rig(&desk, &format!("source_meter: {{ model: keithley-2400, at: '{at}', {link} }}"));
    let result = desk.run(&["run", "s.yaml", "--rig=rig.yaml", "--json"]).exits(3).json();
    assert!(result["message"].as_str().unwrap().contains("9600 baud 8N1 with terminator lf"));
}

#[test]
fn f17_a_2450_that_is_sent_a_2400s_commands_stops_the_run_before_it_goes_on() {
    let (desk, _server, at) = serve_source_meter("keithley-2450", "socket");
    let profile = include_str!("../../rigs/instruments/keithley-2400.yaml");
    desk.write("old.yaml", profile.replace("MODEL 2400", "MODEL 2450"));
    for (model, cause) in [("keithley-2400", "MODEL 2450"), ("old.yaml", "-113")] {
        write_rig(&desk, &format!("source_meter: {{ model: {model}, at: '{at}' }}"));
        let run = desk.run(&["run", "s.yaml", "--rig=rig.yaml", "--json", "--trace=t"]);
        assert!(run.exits(3).json()["message"].as_str().unwrap().contains(cause), "{model}");
        assert!(!desk.read("t").contains(":OUTP ON"));
    }
}

#[tokio::test]
async fn f23_a_serial_port_that_vanishes_and_comes_back_under_another_name_is_found_again() {
    let (desk, _server, served) = serve(&[]);
    write_rig(&desk, "load: { model: rigol-dl3021, at: 'ASRL./by-id::INSTR' }");
    desk.write("s.yaml", "name: Test\nsteps:\n- discharge: { at: 0.1 A, for: 15 s }");
    // As udev does for a USB adapter, a link that keeps its name leads to each new port.
    let plug_in = |(port, clients): (SerialStream, SerialStream), seconds| {
        std::os::unix::fs::symlink(clients.name().unwrap(), desk.path("by-id")).unwrap();
        let (desk, load) = (&desk, format!("127.0.0.1:{}", served["instruments"][1]["port"]));
        async move {
            let (mut port, _held) = (port, clients);
            let mut load = TcpStream::connect(load).await.unwrap();
            let carried = tokio::io::copy_bidirectional(&mut port, &mut load);
            let _ = timeout(Duration::from_secs(seconds), carried).await;
            std::fs::remove_file(desk.path("by-id")).unwrap();
        }
    };
    let [first, second] = [(); 2].map(|()| SerialStream::pair().unwrap());
    let plugged = plug_in(first, 3);
    let mut run = desk.command(&["run", "s.yaml", "--rig=rig.yaml", "--json"]);
    let run = run.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    plugged.await;
    tokio::time::sleep(Duration::from_secs(6)).await;
    let ended = tokio::task::spawn_blocking(|| Output::from(run.wait_with_output().unwrap()));
    tokio::select! {
        () = plug_in(second, 60) => panic!("the run hangs"),
        run = ended => drop(run.unwrap().exits(0).says("Reconnected after")),
    }
    assert_eq!(ask(&connect(&served, "load"), ":SOUR:INP:STAT?"), "0");
}

#[tokio::test]
async fn a_gauge_whose_adapter_is_away_for_a_moment_keeps_its_configuration_and_is_not_failed() {
    let (desk, _server, served) = serve(&["--speed=10"]);
    let steps = "- configure: { taper_current: 50 mA }\n- discharge: { at: 1 A, for: 70 s }";
    desk.write("s.yaml", format!("name: Test\ngauge: bq27210\nsteps:\n{steps}"));
    let cable = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let at = format!("TCPIP::127.0.0.1::{}::SOCKET", cable.local_addr().unwrap().port());
    desk.write("rig.yaml", desk.read("sim-rig.yaml").replace(of(&served, "adapter", "at"), &at));
    let adapter = format!("127.0.0.1:{}", served["instruments"][3]["port"]);
    tokio::spawn(async move {
        for (seconds, away) in [(4, 1500)].into_iter().chain(std::iter::repeat((60, 0))) {
            let mut host = cable.accept().await.unwrap().0;
            let mut adapter = TcpStream::connect(&adapter).await.unwrap();
            let carried = tokio::io::copy_bidirectional(&mut host, &mut adapter);
            let _ = timeout(Duration::from_secs(seconds), carried).await;
            drop(host);
            let hang_up = async { while cable.accept().await.is_ok() {} };
            if away > 0 {
                let _ = timeout(Duration::from_millis(away), hang_up).await;
            }
        }
    });
    let mut run = desk.command(&["run", "s.yaml", "--rig=rig.yaml", "--json"]);
    let run = tokio::task::spawn_blocking(move || Output::from(run.output().unwrap()));
    let run = run.await.unwrap().says("The outputs are off").says("Reconnected after");
    // A busy host can stretch the gap until it is inconclusive.
    assert!(matches!(run.code, Some(0 | 4)), "{run:?}");
}

#[tokio::test]
async fn a_gauge_that_comes_back_without_the_configuration_that_was_loaded_stops_the_run() {
    // The second bench's gauge stands for the first one's after a loss of power.
    let benches = [(); 2].map(|()| serve(&["--speed=10", "--gauge=bq34210-q1"]));
    let [before, after] =
        benches.each_ref().map(|it| format!("127.0.0.1:{}", it.2["instruments"][3]["port"]));
    let (desk, _, served) = &benches[0];
    desk.write(
        "s.yaml",
        "name: Test\ngauge: bq34210-q1\nsteps:\n- discharge: { at: 1 A, for: 5 min }",
    );
    let cable = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let at = format!("TCPIP::127.0.0.1::{}::SOCKET", cable.local_addr().unwrap().port());
    let rig = desk.read("sim-rig.yaml").replace(of(served, "adapter", "at"), &at);
    desk.write("rig.yaml", rig.replace(" near_full: 60 mAh", " near_full: 70 mAh"));
    let events = desk.path("run/events.jsonl");
    tokio::spawn(async move {
        let carry = async |adapter: &str| {
            let mut host = cable.accept().await.unwrap().0;
            let mut adapter = TcpStream::connect(adapter).await.unwrap();
            let _ = tokio::io::copy_bidirectional(&mut host, &mut adapter).await;
        };
        let recorded = async |event: &str| {
            while !std::fs::read_to_string(&events).is_ok_and(|it| it.contains(event)) {
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        };
        tokio::select! {
            () = async { loop { carry(&before).await } } => {}
            () = recorded(r#""event":"step""#) => {}
        }
        tokio::select! {
            () = async { while cable.accept().await.is_ok() {} } => {}
            () = recorded(r#""event":"lost""#) => {}
        }
        loop {
            carry(&after).await;
        }
    });
    let mut run = desk.command(&["run", "s.yaml", "--rig=rig.yaml", "--out=run", "--json"]);
    let run = tokio::task::spawn_blocking(move || Output::from(run.output().unwrap()));
    let result = run.await.unwrap().exits(3).says("it lost its near_full").json();
    assert_eq!(result["safe"], true);
}
