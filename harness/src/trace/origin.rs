//! The commit and the CI job that a run belongs to.

use std::path::Path;
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};

/// Names the commit where neither CI nor git can, as in a daemon's worker.
const COMMIT: &str = "GAUGERIG_COMMIT";

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Origin {
    pub commit: Option<String>,
    pub branch: Option<String>,
    pub ci_job: Option<String>,
    /// Only ever http or https when it is written, but a result may come from anywhere.
    pub ci_url: Option<String>,
}

impl Origin {
    /// Every environment variable that is read. None holds a secret.
    pub const VARIABLES: [&str; 13] = [
        COMMIT,
        "GITHUB_SHA",
        "GITHUB_HEAD_REF",
        "GITHUB_REF_NAME",
        "GITHUB_JOB",
        "GITHUB_SERVER_URL",
        "GITHUB_REPOSITORY",
        "GITHUB_RUN_ID",
        "GITHUB_RUN_ATTEMPT",
        "CI_COMMIT_SHA",
        "CI_COMMIT_REF_NAME",
        "CI_JOB_NAME",
        "CI_JOB_URL",
    ];

    /// From CI's variables, or else from the repository that holds `folder` or the current one.
    pub fn read(folder: Option<&Path>) -> Self {
        let variables = Self::variables(folder);
        let get = |name: &str| Some(variables.iter().find(|it| it.0 == name)?.1.clone());
        let first = |names: &[&str]| names.iter().find_map(|name| get(name));
        let github_url = || {
            let (server, repository) = (get("GITHUB_SERVER_URL")?, get("GITHUB_REPOSITORY")?);
            let attempt = get("GITHUB_RUN_ATTEMPT").map(|it| format!("/attempts/{it}"));
            let (run, attempt) = (get("GITHUB_RUN_ID")?, attempt.unwrap_or_default());
            Some(format!("{server}/{repository}/actions/runs/{run}{attempt}"))
        };
        let is_web = |url: &String| url.starts_with("https://") || url.starts_with("http://");
        Self {
            commit: first(&[COMMIT, "GITHUB_SHA", "CI_COMMIT_SHA"]),
            branch: first(&["GITHUB_HEAD_REF", "GITHUB_REF_NAME", "CI_COMMIT_REF_NAME"]),
            ci_job: first(&["GITHUB_JOB", "CI_JOB_NAME"]),
            ci_url: github_url().or_else(|| get("CI_JOB_URL")).filter(is_web),
        }
    }

    /// Those of [`Self::VARIABLES`] with which a process elsewhere reads the origin of this one.
    pub fn variables(folder: Option<&Path>) -> Vec<(&'static str, String)> {
        let set = Self::VARIABLES.into_iter().filter_map(|name| {
            Some((name, std::env::var(name).ok().filter(|value| !value.is_empty())?))
        });
        let mut set = Vec::from_iter(set);
        if !set.iter().any(|(name, _)| *name == COMMIT || name.ends_with("_SHA")) {
            set.extend(head(folder).map(|commit| (COMMIT, commit)));
        }
        set
    }
}

/// Not `git status`, which runs whatever a repository's own configuration names.
fn head(folder: Option<&Path>) -> Option<String> {
    let mut git = Command::new("git");
    git.arg("-C").arg(folder.unwrap_or(Path::new(".")));
    git.args(["rev-parse", "--verify", "--quiet", "HEAD"]);
    let output = git.stdin(Stdio::null()).output().ok().filter(|it| it.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}
