//! Runs over each kind of link, through the host's own sockets and ptys.

use crate::server::Server;
use crate::support::Desk;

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
