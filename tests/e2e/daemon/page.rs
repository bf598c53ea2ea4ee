//! The daemon's page.

use std::io::Read;

use super::{Daemon, desk};
use crate::browser::browse;
use crate::live::Live;
use crate::reports::HOSTILE;

const TOKENS: &str = "tokens: [{ file: guest.token, access: read-only }]\n";
const GUEST: &str = "a-token-that-may-only-look";

#[test]
fn the_page_needs_no_token_and_a_token_learns_its_access() {
    let desk = desk();
    desk.write("guest.token", GUEST);
    let daemon = Daemon::start(&desk, TOKENS);
    let mut page = String::new();
    daemon.open("GET /\nAuthorization:", "").read_to_string(&mut page).unwrap();
    assert!(page.contains("content-security-policy: default-src 'none'; script-src 'self';"));
    assert!(page.contains("Sign in") && !page.contains("unsafe-") && !page.contains(&daemon.token));

    assert_eq!(daemon.get("/v1/access")["access"], "full");
    let guest = daemon.http(&format!("GET /v1/access\nAuthorization: Bearer {GUEST}"), "");
    assert_eq!(guest.is(200).json()["access"], "read-only");
    daemon.http("GET /v1/access\nAuthorization:", "").refuses(401, "no token");
}

#[test]
#[ignore = "needs Python and Chromium"]
fn an_operator_watches_answers_cancels_and_loses_the_connection() {
    let live = Live::new("- note: unused", &["--speed=2"]);
    let rigs = "rigs: [{ rig: sim-rig.yaml, name: bench, labels: [bq27210] }]\n";
    live.desk.write("daemon.yaml", format!("{rigs}{TOKENS}"));
    live.desk.write("guest.token", GUEST);
    browse(&live.desk, "daemon", &[env!("CARGO_BIN_EXE_gaugerig"), HOSTILE]);
    live.assert_off();
}
