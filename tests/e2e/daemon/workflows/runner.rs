//! As much of each CI system's runner as our workflows use. Anything else in them panics.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use serde_json::Value;

use crate::support::{Desk, Output};

pub type Names = BTreeMap<String, String>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum System {
    GitHub,
    GitLab,
}

/// One job, with one entry of its matrix.
pub struct Job<'a> {
    desk: &'a Desk,
    system: System,
    written: Value,
    /// GitHub's contexts, or GitLab's variables.
    names: Names,
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn pairs(map: &Value) -> impl Iterator<Item = (String, String)> {
    let entries = map.as_object().into_iter().flatten();
    entries.map(|(name, value)| (name.clone(), value.as_str().unwrap().to_owned()))
}

/// False is empty.
fn evaluate(expression: &str, names: &Names) -> String {
    let of = |part| evaluate(part, names);
    let truth = |it: bool| if it { "true".to_owned() } else { String::new() };
    let expression = expression.trim();
    if let Some((a, b)) = expression.split_once("||") {
        Some(of(a)).filter(|it| !it.is_empty()).unwrap_or_else(|| of(b))
    } else if let Some((a, b)) = expression.split_once("==") {
        truth(of(a) == of(b))
    } else if let Some((a, b)) = expression.split_once("!=") {
        truth(of(a) != of(b))
    } else if expression.starts_with(['\'', '"']) {
        expression.trim_matches(['\'', '"']).to_owned()
    } else {
        let name = expression.trim_start_matches('$');
        names.get(name).unwrap_or_else(|| panic!("no {name}")).clone()
    }
}

impl System {
    /// Those of this name that would start.
    pub fn jobs<'a>(self, desk: &'a Desk, name: &str, names: &Names) -> Vec<Job<'a>> {
        let read = |file| serde_yaml::from_str::<Value>(&desk.read(file)).unwrap();
        let holds = |it: &Value| it.as_str().is_none_or(|it| !evaluate(it, names).is_empty());
        let allow = |rules: &Value| {
            let first = items(rules).find(|rule| holds(&rule["if"]));
            rules.is_null() || first.is_some_and(|rule| rule["when"] != "never")
        };
        let (written, starts, matrix, prefix) = match self {
            Self::GitHub => {
                let file = read(".github/workflows/gaugerig.yml");
                let job = &file["jobs"][name];
                let starts =
                    file["on"].get(&names["github.event_name"]).is_some() && holds(&job["if"]);
                (job.clone(), starts, "/strategy/matrix/include", "matrix.")
            }
            Self::GitLab => {
                let file = read(".gitlab-ci.yml");
                let starts = allow(&file["workflow"]["rules"]) && allow(&file[name]["rules"]);
                (file[name].clone(), starts, "/parallel/matrix", "")
            }
        };
        let entries = written.pointer(matrix).map_or(vec![&Value::Null], |it| items(it).collect());
        let job = |entry: &Value| {
            let own = pairs(entry).map(|(name, value)| (format!("{prefix}{name}"), value));
            // A project's variables win over the file's.
            let names = pairs(&written["variables"]).chain(own).chain(names.clone()).collect();
            Job { desk, system: self, written: written.clone(), names }
        };
        entries.into_iter().filter(|_| starts).map(job).collect()
    }
}

impl Job<'_> {
    fn fill(&self, text: &str) -> String {
        let Some((before, rest)) = text.split_once("${{") else { return text.to_owned() };
        let (expression, after) = rest.split_once("}}").unwrap();
        format!("{before}{}{}", evaluate(expression, &self.names), self.fill(after))
    }

    /// Each script, and whether it runs after a failure too.
    fn steps(&self) -> Vec<(Command, bool)> {
        let scripts = Cell::new(0);
        let shell = |script: &str, variables: Names| {
            // Not the host's PATH, so that nothing could be installed if the binary were missing.
            let own = Path::new(env!("CARGO_BIN_EXE_gaugerig")).parent().unwrap();
            let mut command = Command::new("/bin/bash");
            command.env_clear().env("PATH", format!("{}:/usr/bin:/bin", own.display()));
            // From a file, since `bash -c` execs its last command by itself.
            let file = format!(".script-{}", scripts.replace(scripts.get() + 1));
            self.desk.write(&file, script);
            command.args(["-e", &file]).envs(variables).current_dir(self.desk.path(""));
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
            command.process_group(0);
            command
        };
        if self.system == System::GitLab {
            let script = |key: &str| {
                let lines = items(&self.written[key]).map(|line| line.as_str().unwrap());
                shell(&Vec::from_iter(lines).join("\n"), self.names.clone())
            };
            return vec![(script("script"), false), (script("after_script"), true)];
        }
        let step = |step: &Value| {
            let written = pairs(&self.written["env"]).chain(pairs(&step["env"]));
            let filled = written.map(|(name, value)| (name, self.fill(&value)));
            let given = self.names.clone().into_iter().filter(|it| it.0.starts_with("GITHUB_"));
            let command = shell(&self.fill(step["run"].as_str()?), filled.chain(given).collect());
            Some((command, step["if"] == "always()"))
        };
        items(&self.written["steps"]).filter_map(step).collect()
    }

    /// In a clean checkout. `meanwhile` is given each step that depends on success.
    pub fn run_with(&self, mut meanwhile: impl FnMut(&Child)) -> Output {
        let _ = std::fs::remove_dir_all(self.desk.path("run"));
        self.desk.write(".summary", "");
        let mut all = Output { code: Some(0), stdout: String::new(), stderr: String::new() };
        for (mut command, always) in self.steps() {
            if all.code == Some(0) || always {
                let child = command.spawn().unwrap();
                if !always {
                    meanwhile(&child);
                }
                let output = Output::from(child.wait_with_output().unwrap());
                all.code = if all.code == Some(0) { output.code } else { all.code };
                all.stdout += &output.stdout;
                all.stderr += &output.stderr;
            }
        }
        all.stdout += &self.desk.read(".summary");
        all
    }

    pub fn run(&self) -> Output {
        self.run_with(|_| {})
    }

    /// GitHub signals only the step's own process, and GitLab's shell executor its whole group.
    pub fn cancel(&self, step: &Child) {
        match self.system {
            System::GitHub => kill_process(Pid::from_child(step), Signal::INT).unwrap(),
            System::GitLab => kill_process_group(Pid::from_child(step), Signal::TERM).unwrap(),
        }
    }

    /// A file of that name among those that are uploaded however the job ends.
    pub fn published(&self, name: &str) -> String {
        let artifacts = &self.written["artifacts"];
        let path = match self.system {
            System::GitHub => {
                let uploads = |step: &&Value| step["uses"].to_string().contains("upload-artifact");
                let step = items(&self.written["steps"]).find(uploads).unwrap();
                assert_eq!(step["if"], "always()");
                format!("{}/{name}", step["with"]["path"].as_str().unwrap())
            }
            System::GitLab => {
                assert_eq!(artifacts["when"], "always");
                let folder = artifacts["paths"][0].as_str().unwrap();
                assert_eq!(artifacts["reports"]["junit"], format!("{folder}junit.xml"));
                format!("{folder}{name}")
            }
        };
        self.desk.read(&path)
    }
}
