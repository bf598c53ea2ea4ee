//! Sets the runs that were found beside those that the plan demands.

use super::collect::Run;
use crate::diff::{RunResult, Verdict};
use crate::input::InputError;
use crate::plan::manifest::{Manifest, Requirement, Test};
use crate::plan::{Record, UNNAMED};

/// One test on one unit.
pub struct Case<'a> {
    pub unit: String,
    pub test: Test,
    /// More than one if it was tried again.
    pub runs: Vec<&'a Run>,
}

impl<'a> Case<'a> {
    /// The run that stands. A failure is never outvoted, but a pass mends a bench error.
    pub fn counted(&self) -> Option<&'a Run> {
        self.runs.iter().copied().max_by_key(|run| match &run.result {
            Some(it) if it.checks.iter().any(|check| check.verdict == Verdict::Fail) => 4,
            Some(it) if it.verdict == Verdict::Pass => 3,
            Some(it) if it.verdict == Verdict::Inconclusive => 2,
            Some(_) => 1,
            None => 0,
        })
    }

    pub fn result(&self) -> Option<&'a RunResult> {
        self.counted()?.result.as_ref()
    }
}

/// The cases of each unit, in the order in which the units first appear.
pub fn by_unit<'a, 'b>(cases: &'a [Case<'b>]) -> Vec<Vec<&'a Case<'b>>> {
    let mut units: Vec<Vec<&Case<'_>>> = Vec::new();
    for case in cases {
        match units.iter_mut().find(|unit| unit[0].unit == case.unit) {
            Some(unit) => unit.push(case),
            None => units.push(vec![case]),
        }
    }
    units
}

/// The cases of `records`, and no others: one shard's view.
pub fn of_records<'a>(records: &[&Record], runs: &'a [Run]) -> Vec<Case<'a>> {
    records.iter().map(|record| case(&record.plan, &record.unit, record.test, runs)).collect()
}

/// The plan that the runs name, and every case of it.
pub fn of_runs(runs: &[Run]) -> Result<(Manifest, Vec<Case<'_>>), InputError> {
    let Some((first, plan)) = runs.iter().find_map(|it| Some((it, &it.record.as_ref()?.plan)))
    else {
        return Ok(unplanned(runs));
    };
    let mut units = plan.units.clone();
    for run in runs {
        let Some(record) = run.record.as_ref().filter(|record| record.plan == *plan) else {
            let why = match &run.record {
                None => "was part of no plan",
                Some(other) if other.plan.name == plan.name => {
                    "has another version of that plan or of one of its sequences"
                }
                Some(_) => "belongs to another",
            };
            let (first, other) = (first.folder.display(), run.folder.display());
            let cause = format!("{first} belongs to the plan `{}`, and {other} {why}", plan.name);
            return Err(InputError::new(cause).remedy("give only the runs of one plan"));
        };
        if !units.contains(&record.unit) {
            units.push(record.unit.clone());
        }
    }
    let all = units.iter().flat_map(|unit| (0..plan.tests.len()).map(move |test| (unit, test)));
    Ok((plan.clone(), all.map(|(unit, test)| case(plan, unit, test, runs)).collect()))
}

fn case<'a>(plan: &Manifest, unit: &str, test: usize, runs: &'a [Run]) -> Case<'a> {
    let fits =
        |run: &&Run| run.record.as_ref().is_some_and(|it| it.unit == unit && it.test == test);
    Case {
        unit: unit.to_owned(),
        test: plan.tests[test].clone(),
        runs: runs.iter().filter(fits).collect(),
    }
}

/// With no plan, each sequence is a requirement, every run counts, and nothing can be missing.
fn unplanned(runs: &[Run]) -> (Manifest, Vec<Case<'_>>) {
    let (mut requirements, mut cases) = (Vec::<Requirement>::new(), Vec::new());
    for run in runs {
        let result = run.result.as_ref();
        let name = result.map_or_else(|| run.folder.display().to_string(), |it| it.name.clone());
        if requirements.iter().all(|known| known.id != name) {
            requirements.push(Requirement { id: name.clone(), ..Requirement::default() });
        }
        let serial = result.and_then(|it| it.trace.serial.as_deref());
        let sets = result.into_iter().flat_map(|it| &it.trace.sets);
        let sets: Vec<_> = sets.map(|(name, value)| format!("{name}={value}")).collect();
        let title = Test::title(&name, &sets);
        let test = Test { title, covers: vec![name], ..Test::default() };
        cases.push(Case { unit: serial.unwrap_or(UNNAMED).to_owned(), test, runs: vec![run] });
    }
    let name = "Runs with no plan".to_owned();
    (Manifest { name, requirements, tests: Vec::new(), units: Vec::new() }, cases)
}
