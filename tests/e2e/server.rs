//! `sim serve` in the background, and plain sockets to it.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::Desk;

/// Ends the server even if the test fails.
pub struct Server(pub Child);

impl Server {
    pub fn start(desk: &Desk, options: &[&str]) -> Self {
        let mut command = desk.command(&[&["sim", "serve"], options].concat());
        Self(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// Reads stdout up to and including the line that starts so.
    pub fn printed_until(&mut self, last: &str) -> String {
        let mut text = String::new();
        for line in BufReader::new(self.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap) {
            text += &format!("{line}\n");
            if line.starts_with(last) {
                return text;
            }
        }
        panic!("{text}{}", std::io::read_to_string(self.0.stderr.as_mut().unwrap()).unwrap());
    }

    pub fn document(&mut self) -> Value {
        serde_json::from_str(&self.printed_until("}")).unwrap()
    }

    pub fn stop(mut self, signal: &str) -> Option<i32> {
        kill(&self.0, signal);
        self.0.wait().unwrap().code()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub fn connect(document: &Value, role: &str) -> TcpStream {
    let instruments = document["instruments"].as_array().unwrap();
    let instrument = instruments.iter().find(|it| it["role"] == role).unwrap();
    assert_eq!(instrument["host"], "127.0.0.1");
    let socket = TcpStream::connect(format!("127.0.0.1:{}", instrument["port"])).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    socket
}

pub fn ask(mut socket: &TcpStream, query: &str) -> String {
    socket.write_all(format!("{query}\n").as_bytes()).unwrap();
    BufReader::new(socket).lines().next().unwrap().unwrap()
}

pub fn kill(child: &Child, signal: &str) {
    let kill = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}
