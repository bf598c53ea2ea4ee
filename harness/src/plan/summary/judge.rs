//! What the runs of one unit say of one requirement.

use std::path::PathBuf;

use serde::Serialize;

use super::cases::Case;
use crate::clock::stamp;
use crate::diff::{Check, Verdict};
use crate::plan::manifest::{Requirement, Test};
use crate::recording::Ending;

#[derive(Debug, Serialize)]
pub struct Cell {
    pub unit: String,
    pub verdict: Verdict,
    /// Whether a run that was never made is the reason.
    pub missing: bool,
    /// The reason, unless it passed.
    pub message: String,
    /// The run that decided it.
    pub folder: Option<PathBuf>,
}

/// A failure is a fact about the unit, which a bench error elsewhere does not take back.
pub fn weight(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Pass => 0,
        Verdict::Inconclusive => 1,
        Verdict::Aborted => 2,
        Verdict::Error => 3,
        Verdict::Fail => 4,
    }
}

/// The first of the worst.
pub fn worst<T>(items: impl IntoIterator<Item = T>, verdict: impl Fn(&T) -> Verdict) -> Option<T> {
    items.into_iter().min_by_key(|item| std::cmp::Reverse(weight(verdict(item))))
}

impl Requirement {
    fn counts(&self, check: &Check) -> bool {
        self.checks.is_empty() || self.checks.iter().any(|name| names(name, check))
    }
}

fn names(name: &str, check: &Check) -> bool {
    check.name == name || crate::report::facts::kind(check.kind) == name
}

/// `cases` are one unit's. `None` if none of them covers the requirement. A shard that has
/// only some of the `tests` that do cannot tell that a check was never made.
pub fn requirement(requirement: &Requirement, cases: &[&Case<'_>], tests: &[Test]) -> Option<Cell> {
    let covering = || cases.iter().filter(|case| case.test.covers.contains(&requirement.id));
    let cells = covering().map(|case| by_case(case, |check| requirement.counts(check)));
    let mut cell = worst(cells, |cell| cell.verdict)?;
    let all = tests.iter().filter(|test| test.covers.contains(&requirement.id));
    let whole = covering().count() == all.count();
    let checks = || covering().filter_map(|case| case.result()).flat_map(|it| &it.checks);
    let unmade = requirement.checks.iter().find(|name| !checks().any(|check| names(name, check)));
    if let Some(name) = unmade.filter(|_| whole && cell.verdict == Verdict::Pass) {
        cell.verdict = Verdict::Inconclusive;
        cell.message = format!("No run that covers it made the check `{name}`");
    }
    // One rate's pass must not stand for another rate, at which nothing was judged.
    let is_silent = |case: &&&Case<'_>| {
        case.result().is_some_and(|it| !it.checks.iter().any(|check| requirement.counts(check)))
    };
    let named = !requirement.checks.is_empty();
    if let Some(case) =
        covering().find(is_silent).filter(|_| named && cell.verdict == Verdict::Pass)
    {
        cell.verdict = Verdict::Inconclusive;
        cell.message = format!("{} made none of its checks", case.test.title);
        cell.folder = case.counted().map(|run| run.folder.clone());
    }
    Some(cell)
}

/// What went wrong in checks that no requirement names, which keeps a unit from passing too.
pub fn unnamed(requirements: &[Requirement], cases: &[&Case<'_>]) -> Option<Cell> {
    let cells = cases.iter().filter_map(|case| {
        let covered = || requirements.iter().filter(|it| case.test.covers.contains(&it.id));
        let counts = |check: &Check| !covered().any(|it| it.counts(check));
        let is_wrong = |check: &Check| check.verdict != Verdict::Pass && counts(check);
        let has_a_say = case.test.covers.is_empty()
            || case.result().is_some_and(|result| result.checks.iter().any(is_wrong));
        has_a_say.then(|| by_case(case, counts))
    });
    worst(cells, |cell| cell.verdict).filter(|cell| cell.verdict != Verdict::Pass)
}

fn by_case(case: &Case<'_>, counts: impl Fn(&Check) -> bool) -> Cell {
    let (verdict, why) = match (case.counted(), case.result()) {
        (None, _) => (Verdict::Inconclusive, "was not run".to_owned()),
        (_, None) => (Verdict::Error, "has no result: it was killed, or is still going".to_owned()),
        (_, Some(result)) => {
            let first = worst(result.checks.iter().filter(|it| counts(it)), |it| it.verdict);
            let said = |it: &Check| format!("at {}, {}: {}", stamp(it.at), it.name, it.message);
            let stopped = format!("stopped early. {}", result.message);
            match (first, result.verdict) {
                (Some(check), _) if check.verdict == Verdict::Fail => (Verdict::Fail, said(check)),
                (_, Verdict::Error | Verdict::Aborted) => (result.verdict, stopped),
                (Some(check), _) if check.verdict != Verdict::Pass => (check.verdict, said(check)),
                _ if result.ending.is_some_and(|it| it != Ending::Completed) => {
                    (Verdict::Inconclusive, stopped)
                }
                _ if result.checks.is_empty() => (result.verdict, "judged nothing".to_owned()),
                _ => (Verdict::Pass, String::new()),
            }
        }
    };
    Cell {
        unit: case.unit.clone(),
        verdict,
        missing: case.runs.is_empty(),
        message: match verdict {
            Verdict::Pass => String::new(),
            _ => format!("{} {why}", case.test.title),
        },
        folder: case.counted().map(|run| run.folder.clone()),
    }
}
