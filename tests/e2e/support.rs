//! Runs the binary as a user would, in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_gaugerig"));
        command.args(args);
        command
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("GAUGERIG_LOCK_DIR", self.path(".locks"));
        // No daemon but the test's own may be found.
        command.env("GAUGERIG_STATE", self.path(".state"));
        for name in ["GAUGERIG_URL", "GAUGERIG_TOKEN", "GAUGERIG_CA", "NOTIFY_SOCKET"] {
            command.env_remove(name);
        }
        // Whether these tests run in CI must not change what they see.
        let of_ci = |name: &String| {
            ["CI", "GITHUB_", "TF_BUILD", "GAUGERIG_COMMIT"].iter().any(|it| name.starts_with(it))
        };
        for name in std::env::vars_os().filter_map(|it| it.0.into_string().ok()).filter(of_ci) {
            command.env_remove(name);
        }
        command
    }

    pub fn run(&self, args: &[&str]) -> Output {
        self.command(args).output().unwrap().into()
    }
}

#[derive(Debug)]
pub struct Output {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Output {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Checks that stdout or stderr has this text.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let found = self.stdout.contains(text) || self.stderr.contains(text);
        assert!(found, "no `{text}` in:\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A file of the shared material beside the checkout.
#[track_caller]
pub fn shared(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path.display().to_string()
}

/// One of the lists of `list --json`.
pub fn listed(key: &str) -> Vec<serde_json::Value> {
    Desk::new().run(&["list", "--json"]).exits(0).json()[key].as_array().unwrap().clone()
}

/// The checks of a result that have this name.
pub fn checks<'a>(result: &'a serde_json::Value, name: &str) -> Vec<&'a serde_json::Value> {
    result["checks"].as_array().unwrap().iter().filter(|check| check["name"] == name).collect()
}

/// The phases of a result that are of this kind.
pub fn phases<'a>(result: &'a serde_json::Value, kind: &str) -> Vec<&'a serde_json::Value> {
    result["phases"].as_array().unwrap().iter().filter(|it| it["kind"] == kind).collect()
}
