//! `gaugerig report`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Exit, Failure, page};
use crate::diff::{Kind, RunResult, Verdict};
use crate::input::InputError;
use crate::plan::summary::is_run;
use crate::recording::{self, EVENTS, RESULT};
use crate::report::html::{self, against};
use crate::report::{self, terminal::word};
use crate::trace::{self, Trace};

/// Of a page that is not to take the place of the run's own.
const REMADE: &str = "report.remade.html";

#[derive(clap::Args)]
pub struct Args {
    /// A run's folder. Several, or a folder with runs under it, are merged into one summary
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    /// Lay the run over this one, and list the differences
    #[arg(long, value_name = "RUN")]
    against: Option<PathBuf>,
    /// The folder to write in; for one run, a name that ends in .html is the page's own [default: the run's folder, or summary/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    match (&args.runs[..], &args.against) {
        ([run], Some(other)) => compare([run, other], args, json),
        ([run], None) if !run.is_dir() || is_run(run) => remake(run, args, json),
        (folders, None) => super::plan::merge(folders, args.out.as_deref(), json),
        _ => Err(InputError::new("--against compares one run with one other")
            .remedy("write `report A --against B`")
            .into()),
    }
}

/// For a run that has no result of its own, so that CI still shows why. It gets no `result.json`,
/// since it may yet be resumed. `ended` says how it ended, and stands alone if there is no recording.
pub(super) fn of_unfinished_run(folder: &Path, ended: RunResult) {
    let judged = folder.join(EVENTS).is_file().then(|| super::replay::with_plots(folder));
    let result = match judged {
        Some(Ok(judged)) => {
            RunResult { verdict: ended.verdict, message: ended.message, safe: ended.safe, ..judged }
        }
        Some(Err(error)) => {
            let not_judged = vec![format!("The recording: {error}")];
            RunResult { not_judged, ..ended }
        }
        None => ended,
    };
    if let Err(error) = report::save_reports(&result, folder) {
        report::stderr::line(format!("The run has no report: {error}"));
    }
}

/// A run's own result, with the plots of its recording as that is now.
struct Opened {
    folder: PathBuf,
    result: RunResult,
    /// The worse of its own verdict and today's.
    verdict: Verdict,
    /// Whether the page says less than the run's own did, or something else.
    differs: bool,
}

fn open(path: &Path) -> Result<Opened, InputError> {
    let folder = if path.is_file() { path.parent().unwrap_or(path) } else { path };
    let folder =
        if folder.as_os_str().is_empty() && path.is_file() { Path::new(".") } else { folder };
    let is_own = path.is_dir()
        || [RESULT, EVENTS, recording::SAMPLES, html::FILE].iter().any(|name| path.ends_with(name));
    if !is_own || ![RESULT, EVENTS].iter().any(|name| folder.join(name).is_file()) {
        return Err(InputError::new(format!("{} is not a run's folder", path.display())).remedy(
            "give the folder that `run` wrote; for another tool's log, use `replay LOG --out DIR`",
        ));
    }
    let own = folder.join(RESULT).exists().then(|| report::load(folder)).transpose()?;
    let is_run = recording::run_folder(folder).is_some();
    let judged = match is_run || folder.join(recording::REPLAY).is_file() {
        true => super::replay::with_plots(folder),
        false => Err(InputError::new(format!("the folder has no {EVENTS}"))),
    };
    let judged = judged.map(|mut judged| {
        let known = judged.trace.warnings.len();
        // A replay's hash is that of the log that it converted.
        if is_run {
            trace::warn_if_altered(&mut judged, folder);
        }
        (judged.trace.warnings[known..].to_vec(), judged)
    });
    let folder = folder.to_owned();
    let Some(mut result) = own else {
        let (warnings, result) = judged?;
        return Ok(Opened {
            folder,
            verdict: result.verdict,
            result,
            differs: !warnings.is_empty(),
        });
    };
    let (mut verdict, mut warnings) = (result.verdict, Vec::new());
    match judged {
        Ok((altered, judged)) => {
            warnings = altered;
            if !agree(&result, &judged) {
                verdict = verdict.max(judged.verdict);
                warnings.push(format!(
                    "Judged again today, the recording gives {}: {}. The verdict and the tables \
                     here are the run's own, and the plots are today's",
                    word(judged.verdict),
                    judged.message.trim_end_matches('.'),
                ));
            }
            result.plots = judged.plots;
            // The first release kept no trace in its results, but its events have much of one.
            if result.trace.version.is_none() {
                let (recording, warnings) = (Vec::new(), Vec::new());
                result.trace = Trace { recording, warnings, ..judged.trace };
            }
        }
        Err(error) => warnings.push(format!("This page has no plots: {error}")),
    }
    warnings.retain(|warning| !result.trace.warnings.contains(warning));
    let differs = !warnings.is_empty();
    result.trace.warnings.append(&mut warnings);
    Ok(Opened { folder, result, verdict, differs })
}

/// A run's result, with all that its page needs.
pub(super) fn whole_result(folder: &Path) -> Result<RunResult, InputError> {
    open(folder).map(|opened| opened.result)
}

/// A replay knows nothing of snapshots.
fn agree(own: &RunResult, judged: &RunResult) -> bool {
    let others = own.checks.iter().filter(|check| check.kind != Kind::Snapshot);
    let without_snapshot = others.map(|check| check.verdict).max().unwrap_or(Verdict::Pass);
    own.verdict == judged.verdict || own.snapshot.is_some() && without_snapshot == judged.verdict
}

fn remake(path: &Path, args: &Args, json: bool) -> Result<Exit, Failure> {
    let Opened { folder, result, verdict, differs } = open(path)?;
    let page = destination(args, &folder, html::FILE);
    let is_own = page
        .canonicalize()
        .is_ok_and(|page| folder.join(html::FILE).canonicalize().is_ok_and(|own| own == page));
    let page = if differs && is_own { page.with_file_name(REMADE) } else { page };
    page::save(&page, &html::render(&result, &folder))?;
    let warnings = &result.trace.warnings;
    if json {
        super::print_json(&json!({
            "format": 1,
            "verdict": verdict,
            "message": result.message,
            "simulated": result.simulated,
            "warnings": warnings,
            "report": page.to_string_lossy(),
        }));
    } else {
        let warnings: String = warnings.iter().map(|it| format!("Warning: {it}.\n")).collect();
        let (word, message, page) =
            (report::terminal::outcome(&result), &result.message, page.display());
        super::print(&report::printable(&format!("{word}  {message}\n{warnings}Report: {page}")));
    }
    Ok(verdict.into())
}

/// It judges nothing, so it ends well whatever the two verdicts.
fn compare(paths: [&PathBuf; 2], args: &Args, json: bool) -> Result<Exit, Failure> {
    let (a, b) = (open(paths[0])?, open(paths[1])?);
    let names = [&a, &b].map(|it| it.folder.to_string_lossy());
    let (runs, names) = ([&a.result, &b.result], [&*names[0], &*names[1]]);
    let differences = against::Differences::of(runs);
    let page = destination(args, &a.folder, against::FILE);
    page::save(&page, &against::render(runs, names, &differences))?;
    if json {
        let [a, b] = runs.map(|run| {
            json!({ "verdict": run.verdict, "simulated": run.simulated, "warnings": run.trace.warnings })
        });
        let report = page.to_string_lossy();
        super::print_json(
            &json!({ "format": 1, "a": a, "b": b, "differences": differences, "report": report }),
        );
    } else {
        let text = against::terminal(runs, names, &differences);
        super::print(&format!("{text}\n\nReport: {}", page.display()));
    }
    Ok(Exit::Pass)
}

fn destination(args: &Args, folder: &Path, name: &str) -> PathBuf {
    args.out.as_deref().map_or_else(|| folder.join(name), |out| page::destination(out, name))
}
