//! A reader's terminal, in an empty folder with `gaugerig` on its path.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};

use super::page::checkout;
use crate::live::until;
use crate::server::Server;
use crate::support::{Desk, Output};

pub struct Shell {
    /// Before the desk, so that they end before their folder goes.
    servers: Vec<Server>,
    pub desk: Desk,
    /// The `cd` and `export` so far, since each line gets a shell of its own.
    prelude: String,
    /// Of the last line.
    pub stdout: String,
}

impl Shell {
    pub fn new() -> Self {
        let prelude = "set -eo pipefail\n".to_owned();
        Self { servers: Vec::new(), desk: Desk::new(), prelude, stdout: String::new() }
    }

    /// The line must exit with 0, or as its comment says. One that ends in `&` starts a server.
    pub fn enter(&mut self, line: &str) -> Result<(), String> {
        let (command, comment) = line.split_once(" # ").unwrap_or((line, ""));
        if let Some(server) = command.trim_end().strip_suffix(" &") {
            return self.start(server);
        }
        let said = comment.split_once("exits with ").map(|(_, code)| code.parse().unwrap());
        let Output { code, stdout, stderr } = self.bash(command).output().unwrap().into();
        if code != said.or(Some(0)) {
            return Err(format!("`{line}` exits with {code:?}:\n{stdout}{stderr}"));
        }
        if command.starts_with("cd ") || command.starts_with("export ") {
            self.prelude += &format!("{command}\n");
        }
        self.stdout = stdout;
        Ok(())
    }

    /// A server prints nothing until it listens.
    fn start(&mut self, command: &str) -> Result<(), String> {
        let [out, log] = ["out", "log"].map(|it| format!(".server-{}.{it}", self.servers.len()));
        let file = |name| File::create(self.desk.path(name)).unwrap();
        let mut bash = self.bash(&format!("exec {command}"));
        let mut server = Server(bash.stdout(file(&out)).stderr(file(&log)).spawn().unwrap());
        let listens = until(command, || match server.0.try_wait().unwrap() {
            Some(_) => Some(false),
            None => (!self.desk.read(&out).is_empty()).then_some(true),
        });
        self.servers.push(server);
        listens.then_some(()).ok_or_else(|| format!("`{command}` ends: {}", self.desk.read(&log)))
    }

    fn bash(&self, line: &str) -> Command {
        let mut bash = self.desk.program("bash");
        let binaries = Path::new(env!("CARGO_BIN_EXE_gaugerig")).parent().unwrap();
        bash.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
        bash.env("HOME", self.desk.path("")).env("CHECKOUT", checkout()).stdin(Stdio::null());
        bash.args(["-c", &format!("{}{line}", self.prelude)]);
        bash
    }
}
