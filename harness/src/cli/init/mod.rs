//! `gaugerig init`: a folder to start a repository of tests from.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{Exit, Failure};
use crate::input::InputError;
use crate::report::printable;

const FILES: [(&str, &str); 9] = [
    ("README.md", include_str!("README.md")),
    ("rigs/bench.yaml", include_str!("bench.yaml")),
    ("sequences/smoke.yaml", include_str!("smoke.yaml")),
    ("sequences/learning-cycle.yaml", include_str!("learning-cycle.yaml")),
    ("daemon.yaml", include_str!("daemon.yaml")),
    (".github/workflows/gaugerig.yml", include_str!("github.yml")),
    (".github/actionlint.yaml", "self-hosted-runner:\n  labels: [gaugerig, bq27210]\n"),
    (".gitlab-ci.yml", include_str!("gitlab.yml")),
    (".gitignore", "/run\n/runs\n/sim-rig.yaml\n*.snap.new\n*.token\n"),
];

#[derive(clap::Args)]
pub struct Args {
    /// The folder, which may be a repository already; no file in it is changed
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(Args { folder }: &Args, json: bool) -> Result<Exit, Failure> {
    let (mut written, mut kept) = (Vec::new(), Vec::new());
    for (name, text) in FILES {
        let path = folder.join(name);
        let is_new = create(&path, text).map_err(|error| {
            InputError::new(format!("cannot write {}: {error}", path.display()))
                .remedy("give a folder that you can write to")
        })?;
        if is_new { written.push(name) } else { kept.push(name) }
    }
    let folder = folder.to_string_lossy();
    if json {
        super::print_json(&serde_json::json!({
            "format": 1, "folder": folder, "written": written, "kept": kept,
        }));
        return Ok(Exit::Pass);
    }
    let mut lines = vec![format!("In {folder}:")];
    lines.extend(written.iter().map(|name| format!("  wrote  {name}")));
    lines.extend(kept.iter().map(|name| format!("  kept   {name}, which was there")));
    if !kept.is_empty() {
        lines.push("For our version of a file that was kept, give an empty folder.".into());
    }
    lines.push("Next, there: gaugerig check sequences/smoke.yaml --rig rigs/bench.yaml".into());
    super::print(&printable(&lines.join("\n")));
    Ok(Exit::Pass)
}

/// False if anything has that name, even a link that leads nowhere.
fn create(path: &Path, text: &str) -> io::Result<bool> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut file = match File::create_new(path) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Ok(false),
        file => file?,
    };
    // Half a file would be kept by the next try.
    file.write_all(text.as_bytes()).inspect_err(|_| _ = fs::remove_file(path))?;
    Ok(true)
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_workflows_install_this_version() {
        let tag = concat!("GAUGERIG_REV: v", env!("CARGO_PKG_VERSION"), "\n");
        assert_eq!(super::FILES.iter().filter(|(_, text)| text.contains(tag)).count(), 2);
    }
}
