//! A run on `sim serve`, whose two processes a test can signal.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::server::{Server, ask, connect};
use crate::support::{Desk, Output};

pub const RUN: [&str; 7] = ["run", "s.yaml", "--rig", "sim-rig.yaml", "--out", "run", "--json"];
pub const RESUME: [&str; 3] = ["resume", "run", "--json"];
pub const CHARGE: &str = "- charge: { at: C/10, for: 1 h }";

/// Only so that a broken test ends. `benches/kills` measures the times.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Live {
    pub desk: Desk,
    pub document: Value,
    log: Receiver<String>,
    _server: Server,
}

pub struct Running {
    pub guardian: Child,
    pub worker: u32,
}

pub fn until<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn signal(pid: u32, signal: Signal) {
    kill_process(Pid::from_raw(pid as i32).unwrap(), signal).unwrap();
}

impl Live {
    pub fn new(steps: &str, options: &[&str]) -> Self {
        let desk = Desk::new();
        desk.write("s.yaml", format!("name: Test\ngauge: bq27210\nsteps:\n{steps}"));
        Self::at(desk, options)
    }

    /// On a bench of its own, with `desk`'s files.
    pub fn at(desk: Desk, options: &[&str]) -> Self {
        let mut server = Server::start(&desk, &[&["--json"], options].concat());
        let (document, (lines, log)) = (server.document(), channel());
        let stderr = BufReader::new(server.0.stderr.take().unwrap());
        std::thread::spawn(move || stderr.lines().try_for_each(|it| lines.send(it.unwrap())));
        Self { desk, document, log, _server: server }
    }

    /// Edits the rig file. Without its key `simulation`, the served bench is taken for a real one.
    pub fn pass_for_real(
        &self,
        edit: impl FnOnce(&mut serde_yaml::Mapping),
    ) -> serde_yaml::Mapping {
        let mut rig: serde_yaml::Mapping =
            serde_yaml::from_str(&self.desk.read("sim-rig.yaml")).unwrap();
        rig.remove("simulation").unwrap();
        edit(&mut rig);
        self.desk.write("sim-rig.yaml", serde_yaml::to_string(&rig).unwrap());
        rig
    }

    /// A real rig whose PGM fixture has a switch in place of a relay.
    pub fn with_pgm_switch(steps: &str) -> Self {
        let live = Self::new(steps, &[]);
        live.pass_for_real(|rig| _ = rig["pgm"].as_mapping_mut().unwrap().remove("relay").unwrap());
        live
    }

    pub fn start(&self, args: &[&str]) -> Running {
        self.spawn(self.desk.command(args))
    }

    pub fn spawn(&self, mut command: Command) -> Running {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let guardian = command.spawn().unwrap();
        let children = format!("/proc/{0}/task/{0}/children", guardian.id());
        let worker =
            until("a worker", || std::fs::read_to_string(&children).ok()?.trim().parse().ok());
        Running { guardian, worker }
    }

    /// Waits until the server logs this, as in "charger on".
    pub fn sees(&self, state: &str) {
        while !self.log.recv_timeout(PATIENCE).expect(state).ends_with(state) {}
    }

    /// Waits until the run's events have this text.
    pub fn records(&self, text: &str) {
        let events = || std::fs::read_to_string(self.desk.path("run/events.jsonl")).ok();
        until(text, || events().filter(|events| events.contains(text)));
    }

    pub fn events(&self, kind: &str) -> Vec<Value> {
        let text = self.desk.read("run/events.jsonl");
        let events = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        events.filter(|event| event["event"] == kind).collect()
    }

    pub fn lock_file(&self, role: &str) -> std::path::PathBuf {
        let mut instruments = self.document["instruments"].as_array().unwrap().iter();
        let port = &instruments.find(|it| it["role"] == role).unwrap()["port"];
        self.desk.path(&format!(".locks/net-127.0.0.1-{port}"))
    }

    pub fn ask(&self, role: &str, query: &str) -> String {
        ask(&connect(&self.document, role), query)
    }

    #[track_caller]
    pub fn assert_off(&self) {
        assert_eq!(self.ask("charger", ":OUTP? CH1"), "OFF");
        assert_eq!(self.ask("load", ":SOUR:INP:STAT?"), "0");
    }
}

impl Running {
    /// Returns once both processes are gone, as both hold the pipes.
    pub fn output(self) -> Output {
        self.guardian.wait_with_output().unwrap().into()
    }

    pub fn kill_worker(self) -> Output {
        signal(self.worker, Signal::KILL);
        self.output().exits(3)
    }

    /// As a power cut does: neither gets to see the other die.
    pub fn kill_both(self) {
        signal(self.guardian.id(), Signal::STOP);
        signal(self.worker, Signal::KILL);
        signal(self.guardian.id(), Signal::KILL);
        self.output();
    }
}
