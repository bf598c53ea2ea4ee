//! What `run`, `check`, `submit` and `report` share for a qualification plan.

mod run;

use std::path::{Path, PathBuf};

use super::setup::Options;
use super::{Exit, Failure};
use crate::input::InputError;
use crate::launch;
use crate::plan::summary::{self, Summary};
use crate::plan::{self, Case, Plan, Shard};
use crate::recording;
use crate::report::{printable, stderr};

#[derive(clap::Args)]
pub struct Part {
    /// Of a plan, take only part K of N
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
}

impl Part {
    /// `None` if `name` is no plan.
    pub fn of(&self, name: &str, options: &Options) -> Result<Option<Chosen>, InputError> {
        match plan::load(name)? {
            None if self.shard.is_some() => Err(InputError::new("--shard needs a plan")
                .remedy(format!("leave it out, or list `{name}` under `tests` in a plan"))),
            None => Ok(None),
            Some(_) if !options.sets.is_empty() => {
                Err(InputError::new("--set cannot change a plan, which records what was tested")
                    .remedy("put the parameter under a test's `set` or `vary`"))
            }
            Some(plan) => {
                let (name, options) = (name.to_owned(), options.clone());
                Ok(Some(Chosen { name, plan, shard: self.shard, options }))
            }
        }
    }
}

/// The part of a plan that a command is to carry out.
pub struct Chosen {
    name: String,
    plan: Plan,
    shard: Option<Shard>,
    options: Options,
}

impl Chosen {
    pub fn cases(&self) -> Result<Vec<Case<'_>>, InputError> {
        self.plan.cases(self.options.serial.as_deref(), self.shard)
    }

    /// The command line's, with what the plan says of this case.
    pub fn options(&self, case: &Case<'_>) -> Options {
        let Options { faults, seed, .. } = &self.options;
        Options {
            sets: case.sets.to_vec(),
            faults: [&faults[..], &case.unit.faults].concat(),
            seed: case.unit.seed.or(*seed),
            serial: case.unit.serial.clone(),
            ..self.options.clone()
        }
    }

    /// Makes the plan's folder, unless one of its runs is there already.
    pub fn claim(&self, cases: &[Case<'_>], out: Option<&Path>) -> Result<PathBuf, InputError> {
        let folder = out.map_or_else(|| launch::folder::create_default(&self.name), Into::into);
        cases.iter().try_for_each(|case| recording::check_unclaimed(&folder.join(&case.folder)))?;
        recording::claim(&folder)?;
        Ok(folder)
    }

    pub fn conclude(
        &self,
        cases: &[Case<'_>],
        folder: &Path,
        interrupted: bool,
        json: bool,
    ) -> Result<Exit, Failure> {
        let mut summary = Summary::of_cases(&self.plan, cases, self.shard, folder)?;
        if interrupted {
            summary.interrupt();
        }
        show(&summary, folder, json)
    }
}

/// Makes the folder of one case, with its record in it.
pub fn begin(
    case: &Case<'_>,
    position: usize,
    of: usize,
    under: &Path,
) -> Result<PathBuf, Failure> {
    stderr::line(printable(&format!("\nRun {position} of {of}: {}", case.label())));
    stderr::flush();
    let folder = under.join(&case.folder);
    let saved = std::fs::create_dir_all(&folder).and_then(|()| case.record.save(&folder));
    saved.map_err(|error| Failure::Bench(recording::cannot_write(&folder, &error).to_string()))?;
    Ok(folder)
}

/// Nobody would swap the units between two runs.
pub fn one_rig(units: [&Case<'_>; 2], rig: &str) -> InputError {
    let [first, second] = units.map(|case| &case.record.unit);
    InputError::new(format!("the units `{first}` and `{second}` are both on one rig, `{rig}`"))
        .remedy("give each unit its own `rig` in the plan, or run one at a time with --serial")
}

/// `report` with many runs.
pub fn merge(folders: &[PathBuf], out: Option<&Path>, json: bool) -> Result<Exit, Failure> {
    let folder = out.unwrap_or(Path::new("summary"));
    if summary::is_run(folder) {
        let cause =
            format!("{} holds a run, whose files a summary would replace", folder.display());
        return Err(InputError::new(cause).remedy("give --out another folder").into());
    }
    show(&Summary::merge(folders)?, folder, json)
}

fn show(summary: &Summary, folder: &Path, json: bool) -> Result<Exit, Failure> {
    let saved = summary.save(folder);
    stderr::flush();
    let page = folder.join(summary::HTML);
    match json {
        true => super::print_json(summary),
        false => super::print(&format!("\n{}\nSummary: {}", summary.terminal(), page.display())),
    }
    Ok(match saved {
        Ok(()) => summary.verdict.into(),
        // The document on stdout must stay the only one.
        Err(error) => Failure::Bench(format!("cannot save the summary: {error}")).report(false),
    })
}
