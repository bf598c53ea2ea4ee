//! Starting the daemon.

use std::os::unix::net::UnixDatagram;
use std::process::Command;
use std::time::Duration;

use super::{Daemon, desk};
use crate::support::Output;

#[test]
fn a_bad_configuration_is_refused_with_its_line() {
    let desk = desk();
    desk.write("short-token", "hunter2");
    let cases = [
        ("listen: 203.0.113.1:7427", "allow_unencrypted"),
        ("listen: 7427", "not an address with a port"),
        ("rigs: [sim, sim]", "two rigs are called `sim`"),
        ("rigs: [{ rig: sim, name: a/b }]", "cannot be a rig's name"),
        ("rigs: [none.yaml]", "cannot read"),
        ("rigs: []", "no rig"),
        ("hosts: ['https://bench.example']", "not a host's name"),
        ("tokens: [{ file: short-token, access: full }]", "at least 16"),
        ("tls: { certificate: none.pem, key: none.pem }", "cannot read a certificate"),
        ("webhook: localhost/hook", "not a URL"),
        ("limits: { disk: 100 }", "not a size"),
        ("limit: {}", "limits"),
    ];
    for (text, message) in cases {
        desk.write("daemon.yaml", format!("format: 1\n{text}"));
        let output = desk.run(&["daemon", "--config=daemon.yaml", "--json"]).exits(2).says(message);
        assert_eq!(output.json()["error"]["line"], 2, "{text}");
        assert!(!output.stderr.contains("hunter2"));
    }
    assert!(desk.run(&["schema", "daemon"]).exits(0).json()["properties"]["rigs"].is_object());
}

#[test]
fn systemd_is_told_and_a_second_daemon_is_refused() {
    let desk = desk();
    let systemd = UnixDatagram::bind(desk.path("notify")).unwrap();
    systemd.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let mut command = Daemon::command(&desk, "# Nothing yet.");
    command.env("NOTIFY_SOCKET", desk.path("notify")).env("WATCHDOG_USEC", "400000");
    let daemon = Daemon::spawn(&desk, command);
    let mut told = std::iter::repeat_with(|| {
        let mut message = [0; 99];
        let length = systemd.recv(&mut message).unwrap();
        String::from_utf8_lossy(&message[..length]).trim().to_owned()
    });
    assert_eq!(Vec::from_iter(told.by_ref().take(3)), ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]);
    desk.run(&["daemon", "--listen=127.0.0.1:0"]).exits(3).says("another daemon runs");
    desk.run(&["status"]).exits(0);
    assert_eq!(daemon.process.stop("TERM"), Some(0));
    assert!(told.any(|message| message == "STOPPING=1"));
}

#[test]
#[ignore = "needs openssl and curl"]
fn tls_serves_curl_and_a_client_that_trusts_the_certificate() {
    let desk = desk();
    let tool = |line: &str| {
        let (name, args) = line.split_once(' ').unwrap();
        let mut command = Command::new(name);
        Output::from(command.args(args.split(' ')).current_dir(desk.path("")).output().unwrap())
    };
    tool(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=bench \
         -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE \
         -keyout key.pem -out cert.pem",
    )
    .exits(0);
    let daemon = Daemon::start(&desk, "tls: { certificate: cert.pem, key: key.pem }");
    tool(&format!("curl --noproxy * --cacert cert.pem {}/health", daemon.url))
        .says("\"healthy\":true");
    let remote = |authority: &str| {
        let mut command = desk.command(&["submit", "short.yaml", "--wait"]);
        command.env("GAUGERIG_URL", &daemon.url).env("GAUGERIG_TOKEN", &daemon.token);
        Output::from(command.env("GAUGERIG_CA", authority).output().unwrap())
    };
    remote("").exits(2).says("is not trusted").says("GAUGERIG_CA");
    remote("cert.pem").exits(0);
    desk.run(&["status"]).exits(0).says("pass");
}
