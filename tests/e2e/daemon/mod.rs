//! The daemon in the background, and plain HTTP to it.

mod api;
mod configuration;
mod failures;
mod page;
mod plans;
mod refusals;
mod service;
mod submitting;
mod supervising;
mod travelling;
mod workflows;

use std::fs::File;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::live::{CHARGE, until};
use crate::server::Server;
use crate::support::{Desk, Output};

const SHORT: &str = "name: Short\nsteps:\n- discharge: { at: 1 A, for: 10 s }\n\
                     - expect: bench.voltage > 3 V";
/// For a [`crate::live::Live`] bench.
const RIG: &str = "rigs: [{ rig: sim-rig.yaml, name: bench }]\n";
const WAIT: [&str; 5] = ["submit", "s.yaml", "--wait", "--out=run", "--json"];
/// Takes the simulator minutes.
const ENDLESS: &str = "name: Endless\nsteps:\n- rest: 20 d";

struct Daemon<'a> {
    desk: &'a Desk,
    process: Server,
    url: String,
    token: String,
}

struct Reply {
    status: u16,
    body: String,
}

impl<'a> Daemon<'a> {
    fn start(desk: &'a Desk, configuration: &str) -> Self {
        Self::spawn(desk, Self::command(desk, configuration))
    }

    fn command(desk: &Desk, configuration: &str) -> Command {
        let mut command = desk.command(&["daemon", "--json", "--listen", "127.0.0.1:0", "-vv"]);
        if !configuration.is_empty() {
            desk.write("daemon.yaml", configuration);
            command.args(["--config", "daemon.yaml"]);
        }
        command
    }

    fn spawn(desk: &'a Desk, mut command: Command) -> Self {
        let log = File::options().create(true).append(true).open(desk.path("daemon.log")).unwrap();
        let mut process = Server(command.stdout(Stdio::piped()).stderr(log).spawn().unwrap());
        let url = process.document()["url"].as_str().unwrap().to_owned();
        Self { desk, process, url, token: desk.read(".state/token").trim().to_owned() }
    }

    fn address(&self) -> &str {
        self.url.split_once("://").unwrap().1
    }

    /// `head` is a request's first line without its version, and then its headers.
    fn open(&self, head: &str, body: &str) -> TcpStream {
        let (first, headers) = head.split_once('\n').unwrap_or((head, ""));
        let mut lines = Vec::from_iter(headers.lines().map(str::to_owned));
        let usual = [
            ("Host", self.address().to_owned()),
            ("Authorization", format!("Bearer {}", self.token)),
            ("Content-Type", "application/json".to_owned()),
            ("Content-Length", body.len().to_string()),
        ];
        let missing = usual.iter().filter(|(name, _)| !headers.contains(&format!("{name}:")));
        lines.extend(missing.map(|(name, value)| format!("{name}: {value}")));
        // A header with no value stands for none.
        lines.retain(|line| !line.ends_with(':'));
        let mut socket = TcpStream::connect(self.address()).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let request = format!("{first} HTTP/1.0\r\n{}\r\n\r\n{body}", lines.join("\r\n"));
        socket.write_all(request.as_bytes()).unwrap();
        socket
    }

    fn http(&self, head: &str, body: &str) -> Reply {
        let mut text = String::new();
        // After a refusal, a body that was not read resets the connection.
        let _ = self.open(head, body).read_to_string(&mut text);
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        Reply { status: head[9..12].parse().unwrap(), body: body.to_owned() }
    }

    fn get(&self, path: &str) -> Value {
        self.http(&format!("GET {path}"), "").is(200).json()
    }

    /// Waits until a job has this at `pointer`.
    fn job_has(&self, id: u32, pointer: &str, text: &str) -> Value {
        until(&format!("job {id} to have `{text}` at {pointer}"), || {
            std::thread::sleep(Duration::from_millis(25));
            let job = self.http(&format!("GET /v1/jobs/{id}"), "").json();
            job.pointer(pointer)?.to_string().contains(text).then_some(job)
        })
    }

    /// Waits until the first rig's outputs are confirmed off, or could not be.
    fn rig_with_safe(&self, safe: bool) -> Value {
        until(&format!("the rig to have `safe: {safe}`"), || {
            std::thread::sleep(Duration::from_millis(100));
            Some(self.get("/v1/status")["rigs"][0].take()).filter(|rig| rig["safe"] == safe)
        })
    }

    fn workers(&self) -> Vec<u32> {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.process.0.id())).unwrap();
        let read =
            |thread: std::fs::DirEntry| std::fs::read_to_string(thread.path().join("children"));
        let children = String::from_iter(threads.flatten().flat_map(read));
        children.split_whitespace().map(|pid| pid.parse().unwrap()).collect()
    }

    fn background(&self, args: &[&str]) -> Child {
        let mut command = self.desk.command(args);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }
}

impl Reply {
    #[track_caller]
    fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.body);
        self
    }

    #[track_caller]
    fn refuses(self, status: u16, text: &str) {
        let error = self.is(status).json()["error"].to_string();
        assert!(error.contains(text), "no `{text}` in {error}");
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

fn finish(child: Child) -> Output {
    child.wait_with_output().unwrap().into()
}

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("short.yaml", SHORT);
    desk.write("endless.yaml", ENDLESS);
    desk
}
