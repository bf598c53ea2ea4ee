//! Merges runs into one summary: each requirement on each unit, and what is missing.

mod cases;
mod collect;
mod figures;
mod html;
mod judge;
mod tables;
mod text;

use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::manifest::Manifest;
use super::{Plan, Record, Shard};
use crate::diff::{RunResult, Verdict};
use crate::input::InputError;
use crate::report::{junit, markdown, write_whole};
use cases::Case;
use collect::Run;
pub use collect::is_run;
use figures::{Margin, Spread};
use judge::{Cell, worst};

const FORMAT: u32 = 1;
const JSON: &str = "summary.json";
pub const HTML: &str = "summary.html";

#[derive(Serialize)]
pub struct Summary {
    format: u32,
    pub verdict: Verdict,
    message: String,
    name: String,
    /// Whether any run was.
    simulated: bool,
    /// Set if this judges only a part of the plan: "shard 1/2", or "unit A17".
    scope: Option<String>,
    units: Vec<UnitVerdict>,
    requirements: Vec<Row>,
    missing: Vec<Missing>,
    /// The least first.
    margins: Vec<Margin>,
    spread: Vec<Spread>,
    warnings: Vec<String>,
    runs: Vec<Listed>,
    #[serde(skip)]
    results: Vec<RunResult>,
}

#[derive(Serialize)]
struct UnitVerdict {
    serial: String,
    verdict: Verdict,
}

#[derive(Serialize)]
struct Row {
    /// `None` for the checks that no requirement names.
    id: Option<String>,
    text: String,
    units: Vec<Cell>,
}

#[derive(Serialize)]
struct Missing {
    unit: String,
    test: String,
}

#[derive(Serialize)]
struct Listed {
    unit: String,
    test: String,
    folder: PathBuf,
    /// `None` if it has no result.
    verdict: Option<Verdict>,
    rig: Option<String>,
    date: Option<String>,
    /// False if another try of the same test stands in its place.
    counted: bool,
}

impl Summary {
    /// Of all runs in or under `folders`, against the whole of their plan.
    pub fn merge(folders: &[PathBuf]) -> Result<Self, InputError> {
        let runs = collect::collect(folders)?;
        if runs.is_empty() {
            return Err(InputError::new("these shards had no run")
                .remedy("give the folders of the other shards too"));
        }
        let (manifest, cases) = cases::of_runs(&runs)?;
        let summary = Self::new(&manifest, &cases, None);
        Ok(summary.with_results(runs))
    }

    /// Of the `cases` that one command was to run into `folder`.
    pub fn of_cases(
        plan: &Plan,
        cases: &[super::Case<'_>],
        shard: Option<Shard>,
        folder: &Path,
    ) -> Result<Self, InputError> {
        let folders = cases.iter().map(|case| folder.join(&case.folder)).filter(|it| is_run(it));
        let runs = folders.map(|folder| Run::load(&folder)).collect::<Result<Vec<_>, _>>()?;
        let records: Vec<&Record> = cases.iter().map(|case| &case.record).collect();
        let Manifest { tests, units, .. } = &plan.manifest;
        let part = (cases.len() < tests.len() * units.len().max(1)).then(|| match shard {
            Some(shard) => format!("shard {shard}"),
            None => format!("unit {}", records[0].unit),
        });
        let summary = Self::new(&plan.manifest, &cases::of_records(&records, &runs), part);
        Ok(summary.with_results(runs))
    }

    fn new(manifest: &Manifest, cases: &[Case<'_>], scope: Option<String>) -> Self {
        let by_unit = cases::by_unit(cases);
        let mut requirements: Vec<_> = (manifest.requirements.iter())
            .map(|it| Row {
                id: Some(it.id.clone()),
                text: it.text.clone(),
                units: (by_unit.iter())
                    .filter_map(|cases| judge::requirement(it, cases, &manifest.tests))
                    .collect(),
            })
            .collect();
        requirements.push(Row {
            id: None,
            text: "Checks that no requirement names".to_owned(),
            units: by_unit
                .iter()
                .filter_map(|it| judge::unnamed(&manifest.requirements, it))
                .collect(),
        });
        requirements.retain(|row| !row.units.is_empty());

        let units = by_unit.iter().map(|cases| {
            let serial = cases[0].unit.clone();
            let cells = requirements.iter().filter_map(|row| row.cell(&serial));
            let verdict = worst(cells, |it| it.verdict).map_or(Verdict::Pass, |it| it.verdict);
            UnitVerdict { serial, verdict }
        });
        let missing = cases.iter().filter(|case| case.runs.is_empty());
        let mut summary = Self {
            format: FORMAT,
            verdict: Verdict::Pass,
            message: String::new(),
            name: manifest.name.clone(),
            simulated: cases.iter().filter_map(Case::result).any(|result| result.simulated),
            scope,
            units: units.collect(),
            requirements,
            missing: (missing
                .map(|it| Missing { unit: it.unit.clone(), test: it.test.title.clone() }))
            .collect(),
            margins: figures::margins(cases),
            spread: figures::spread(cases),
            warnings: cases.iter().flat_map(warnings).collect(),
            runs: cases.iter().flat_map(listed).collect(),
            results: Vec::new(),
        };
        (summary.verdict, summary.message) = summary.sum_up(cases.len());
        summary
    }

    /// Keeps the results that count, for JUnit.
    fn with_results(mut self, runs: Vec<Run>) -> Self {
        let counts = |run: &Run| self.runs.iter().any(|it| it.counted && it.folder == run.folder);
        self.results = runs.into_iter().filter(counts).filter_map(|run| run.result).collect();
        self
    }

    fn cells(&self) -> impl Iterator<Item = (&Row, &Cell)> {
        self.requirements.iter().flat_map(|row| row.units.iter().map(move |cell| (row, cell)))
    }

    fn sum_up(&self, cases: usize) -> (Verdict, String) {
        let absent = format!(
            "{} of {cases} runs {} missing",
            self.missing.len(),
            match self.missing.len() {
                1 => "is",
                _ => "are",
            }
        );
        let (verdict, mut message) = match worst(self.cells(), |(_, cell)| cell.verdict) {
            None => (Verdict::Pass, "There was nothing to run".to_owned()),
            Some((_, Cell { verdict: Verdict::Pass, .. })) => {
                let units = match &self.units[..] {
                    [_] => "the one unit".to_owned(),
                    units => format!("all {} units", units.len()),
                };
                (Verdict::Pass, format!("Every requirement is met on {units}"))
            }
            Some((_, cell)) if cell.missing => (cell.verdict, absent),
            Some((row, cell)) => {
                let first = format!("Unit {}, {}: {}", cell.unit, row.name(), cell.message);
                let also =
                    if self.missing.is_empty() { String::new() } else { format!(". {absent}") };
                // Only the command that was stopped ends as interrupted.
                let verdict = Some(cell.verdict).filter(|it| *it != Verdict::Aborted);
                (verdict.unwrap_or(Verdict::Inconclusive), first + &also)
            }
        };
        if let Some(part) = &self.scope {
            message += &format!(". This is {part} alone, and not the whole plan");
        }
        (verdict, message)
    }

    /// The command was stopped. What it found so far stays in the tables.
    pub fn interrupt(&mut self) {
        (self.verdict, self.message) = (Verdict::Aborted, format!("Interrupted. {}", self.message));
    }

    /// Writes it for programs, for people, and for CI.
    pub fn save(&self, folder: &Path) -> io::Result<()> {
        std::fs::create_dir_all(folder)?;
        write_whole(&folder.join(JSON), serde_json::to_string_pretty(self)? + "\n")?;
        write_whole(&folder.join(HTML), html::render(self, folder))?;
        write_whole(&folder.join(junit::FILE), text::junit(self)?)?;
        write_whole(&folder.join(markdown::FILE), text::markdown(self))
    }
}

impl Row {
    fn name(&self) -> &str {
        self.id.as_deref().unwrap_or("other checks")
    }

    fn cell(&self, unit: &str) -> Option<&Cell> {
        self.units.iter().find(|cell| cell.unit == unit)
    }
}

fn listed<'a>(case: &'a Case<'_>) -> impl Iterator<Item = Listed> + 'a {
    case.runs.iter().map(|run| Listed {
        unit: case.unit.clone(),
        test: case.test.title.clone(),
        folder: run.folder.clone(),
        verdict: run.result.as_ref().map(|it| it.verdict),
        rig: run.result.as_ref().and_then(|it| it.rig.clone()),
        date: run.result.as_ref().and_then(|it| it.trace.date.clone()),
        counted: case.counted().is_some_and(|counted| counted.folder == run.folder),
    })
}

fn warnings(case: &Case<'_>) -> Vec<String> {
    let retried = (case.runs.len() > 1).then(|| format!("it was run {} times", case.runs.len()));
    let own = case.result().into_iter().flat_map(|result| result.trace.warnings.iter().cloned());
    let said = |warning| format!("Unit {}, {}: {warning}", case.unit, case.test.title);
    own.chain(retried).map(said).collect()
}
