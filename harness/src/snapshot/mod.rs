//! Snapshots: the order of a run's events and its key figures, in files that insta can review.

mod align;
mod figures;
mod file;
#[cfg(test)]
mod fuzz;
mod outline;
#[cfg(test)]
mod tests;
mod tolerance;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

pub use file::Pending;
use file::Snapshot;
use tolerance::Tolerances;

use crate::diff::{Check, Kind, RunResult, SnapshotOutcome, SnapshotState, Verdict};
use crate::input::InputError;

/// Of a name, without its hash and its ending. File systems take 255 bytes.
const LONGEST_NAME: usize = 150;

/// `bq27210__learning-cycle`, or with `--set`, `bq27210__learning-cycle@rate=200mA`.
pub fn name(gauge: Option<&str>, sequence: &str, sets: &BTreeMap<String, String>) -> String {
    let sets = sets.iter().map(|(name, value)| format!("@{name}={}", value.replace(' ', "")));
    let whole = format!("{}__{sequence}{}", gauge.unwrap_or("cell"), String::from_iter(sets));
    let portable = |c: char| c.is_ascii_alphanumeric() || "_-+.,=@".contains(c);
    let safe = whole.chars().map(|c| if portable(c) { c } else { '_' });
    let safe = String::from_iter(safe.take(LONGEST_NAME));
    match safe == whole {
        true => safe,
        // C/5 and C*5 must not share a file.
        false => format!("{safe}-{}", &format!("{:x}", Sha256::digest(&whole))[..8]),
    }
}

pub fn name_of(result: &RunResult) -> String {
    let sequence = result.trace.sequence.as_ref().unwrap_or(&result.name);
    name(result.gauge.as_deref(), sequence, &result.trace.sets)
}

fn path(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{name}.snap"))
}

/// Before a run: refuses a snapshot that cannot be used while that still costs nothing, and
/// withdraws what an earlier run left for review.
pub fn prepare(folder: &Path, name: &str) -> Result<(), InputError> {
    if folder.exists() && !folder.is_dir() {
        return Err(InputError::new(format!("{} is no folder", folder.display()))
            .remedy("give --snapshots the folder that holds the .snap files"));
    }
    let path = path(folder, name);
    Snapshot::read_if_there(&path)?;
    let pending = path.with_added_extension("new");
    match std::fs::remove_file(&pending) {
        Err(error) if pending.exists() => Err(InputError::io(&pending, &error)),
        _ => Ok(()),
    }
}

/// Compares a result with its snapshot in `folder`, and adds the outcome to the result. What
/// differs is left for review, unless the run failed. A run that was cut short is not compared.
pub fn apply(result: &mut RunResult, folder: &Path) {
    if result.verdict >= Verdict::Aborted {
        return;
    }
    let name = name_of(result);
    let (verdict, message) = match compare(result, &path(folder, &name), &name) {
        Ok(outcome) => {
            let judged = judge(&outcome).map(|(verdict, message)| match outcome.state {
                SnapshotState::Changed if result.was_broken_off() => {
                    (Verdict::Inconclusive, format!("{message}; the run's gap may be the cause"))
                }
                _ => (verdict, message),
            });
            result.snapshot = Some(outcome);
            let Some(judged) = judged else { return };
            judged
        }
        Err(error) => (Verdict::Fail, format!("it could not be used: {error}")),
    };
    if verdict > result.verdict {
        (result.verdict, result.message) = (verdict, format!("Snapshot {name}: {message}"));
    } else if result.verdict == Verdict::Pass {
        result.message += ", and the snapshot matches";
    }
    let mut check = Check::new(Kind::Snapshot, &name, verdict, result.duration, message);
    let rule = "a run has the events of its accepted snapshot, and its figures within tolerance";
    check.rule = Some(rule.to_owned());
    result.checks.push(check);
}

fn compare(result: &RunResult, path: &Path, name: &str) -> Result<SnapshotOutcome, InputError> {
    let lines = outline::of(result);
    let (state, proposed, diff) = match Snapshot::read_if_there(path)? {
        None => {
            let lines = lines.into_iter().map(|line| line.text).collect();
            (SnapshotState::Missing, Snapshot::new(lines, Tolerances::of(result)), String::new())
        }
        Some(stored) => {
            let lines = align::merge(&stored.lines, &lines, &stored.tolerances);
            let state =
                if lines == stored.lines { SnapshotState::Matched } else { SnapshotState::Changed };
            let proposed = Snapshot { lines, ..stored.clone() };
            let diff = proposed.diff_from(Some(&stored));
            (state, proposed, diff)
        }
    };
    // No file at all is the only way to keep every tool from accepting a failed run.
    let sound = result.verdict < Verdict::Fail && !result.was_broken_off();
    let offered = state != SnapshotState::Matched && sound;
    let pending = offered.then(|| path.with_added_extension("new"));
    pending.iter().try_for_each(|pending| proposed.write(pending))?;
    let pending = pending.map(|path| path.display().to_string());
    Ok(SnapshotOutcome { name: name.to_owned(), state, diff, pending })
}

/// `None` for the first run at a desk, which has nothing to be compared with.
fn judge(outcome: &SnapshotOutcome) -> Option<(Verdict, String)> {
    match outcome.state {
        SnapshotState::Matched => Some((Verdict::Pass, "it matches".to_owned())),
        SnapshotState::Missing => {
            in_ci().then(|| (Verdict::Fail, "it is missing, which fails in CI".to_owned()))
        }
        SnapshotState::Changed => {
            let first = |sign| outcome.diff.lines().find_map(|it| it.strip_prefix(sign));
            let message = match (first('-').map(str::trim), first('+').map(str::trim)) {
                (Some(was), Some(now)) => {
                    format!("it differs; it has `{was}`, and the run `{now}`")
                }
                (Some(was), None) => format!("it differs; the run lacks `{was}`"),
                (None, now) => format!("it differs; the run adds `{}`", now.unwrap_or_default()),
            };
            Some((Verdict::Fail, message))
        }
    }
}

/// As insta tells.
fn in_ci() -> bool {
    match std::env::var("CI") {
        Ok(value) => !["", "0", "false"].contains(&&*value),
        Err(_) => std::env::var_os("TF_BUILD").is_some(),
    }
}
