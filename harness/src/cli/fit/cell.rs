//! `gaugerig fit cell`.

use std::path::{Path, PathBuf};

use gaugerig_models::cell::fit::{self, FLOOR, Fit, FitError, Recording, Score};
use gaugerig_models::gauge::Chemistry;
use gaugerig_models::units::{AmpHours, Volts};
use serde_json::json;

use super::cell_report::{self, Context};
use super::logs::{self, LogArgs, MOST_READINGS, Recorded};
use super::output::{self, Undetermined};
use super::table::Table;
use super::{cell_file, ocv_table, wording};
use crate::cli::{Exit, Failure, print, print_json};
use crate::input::{InputError, quantity};
use crate::recording::{self, EventReader};
use crate::report::{page, printable};

/// A fit that misses a discharge by more than this is not to be relied on.
const POOR_FIT: Volts = Volts(0.05);

#[derive(clap::Args)]
pub struct Args {
    /// Logs, run folders, and tables of open-circuit voltage
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Where to write the cell's profile
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Where to write the HTML report [default: beside --out]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// The nominal capacity, such as 5Ah [default: as measured]
    #[arg(long, value_name = "CHARGE")]
    capacity: Option<String>,
    #[command(flatten)]
    logs: LogArgs,
    /// The cell's name [default: that of the --out file]
    #[arg(long)]
    name: Option<String>,
    /// Whose recordings these are, to be kept in the profile
    #[arg(long, value_name = "TEXT")]
    credit: Option<String>,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let nominal: Option<AmpHours> = args.capacity.as_deref().map(quantity::typed).transpose()?;
    output::check_destination(&args.out, "--out", &["yaml", "yml"])?;
    let is_yaml = args.out.extension().is_some_and(|end| end == "yaml" || end == "yml");
    let report = args.report.clone().or_else(|| is_yaml.then(|| args.out.with_extension("html")));
    if let Some(report) = &report {
        output::check_destination(report, "--report", &["html", "htm"])?;
        if *report == args.out {
            let cause = format!("{} would be both profile and report", report.display());
            return Err(InputError::new(cause).remedy("give --report another name").into());
        }
    }
    let (mut logs, mut recordings, mut table) = (Vec::new(), Vec::new(), Vec::new());
    let mut room = MOST_READINGS;
    for path in &args.files {
        if let Some(points) = ocv_table::read(path)? {
            table.extend(points);
        } else {
            let recording = read_log(path, &args.logs, room)?;
            room -= recording.readings.len();
            recordings.push(recording);
            logs.push(path.display().to_string());
        }
    }

    let mut fit = fit::fit(&recordings, &table, nominal).map_err(|it| explain(it, &args.files))?;
    let stem = || args.out.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    fit.profile.name = args.name.clone().unwrap_or_else(stem);
    fit.profile.credit = args.credit.clone().unwrap_or_default();
    for (recording, score) in recordings.iter().zip(&fit.scores) {
        if score.recorded_capacity.is_some() && score.simulated_capacity.is_none() {
            let name = &recording.name;
            fit.profile
                .assumptions
                .push(format!("{name} stops discharging before the fit falls to {FLOOR}."));
        }
        if let Some(error) = score.discharge_rms.filter(|error| *error > POOR_FIT) {
            let (name, error) = (&recording.name, error.milli());
            fit.profile.assumptions.push(format!("{name} fits poorly, at {error:.0} mV RMS."));
        }
    }
    let text = cell_file::text(&fit.profile);
    std::fs::write(&args.out, &text).map_err(|error| output::unwritable(&args.out, &error))?;

    let open = |&(name, why): &(&'static str, &str)| Undetermined { name, reason: why.to_owned() };
    let undetermined: Vec<_> = fit.undetermined.iter().map(open).collect();
    let notes = &fit.profile.assumptions[undetermined.len()..];
    let mut runs = args.files.iter().filter_map(|file| recording::run_folder(file));
    let simulated = runs.any(|run| EventReader::open(run).is_ok_and(|it| it.0.simulated));
    if let Some(path) = &report {
        let errors = errors(&logs, &fit);
        let context = Context {
            logs: &logs,
            errors,
            undetermined: &undetermined,
            notes,
            file: &text,
            simulated,
        };
        page::save(path, &cell_report::page(&fit, &context))
            .map_err(|error| output::unwritable(path, &error))?;
    }

    let report = report.map(|path| path.display().to_string());
    if json {
        let mut document = document(&args.out, &logs, &fit);
        (document["report"], document["simulated"]) = (report.into(), simulated.into());
        (document["undetermined"], document["notes"]) = (json!(undetermined), notes.into());
        print_json(&document);
    } else {
        let report = report.map_or(String::new(), |path| format!("\nReport: {path}"));
        let (label, summary) = (output::labelled(simulated), summary(&args.out, &logs, &fit));
        print(&printable(&format!("{label}{summary}{report}")));
    }
    Ok(Exit::Pass)
}

/// Scaled to one cell.
fn read_log(path: &Path, args: &LogArgs, room: usize) -> Result<Recording, InputError> {
    let Recorded { mut readings, cells, notes, .. } = logs::read(path, args, room)?;
    readings.iter_mut().for_each(|it| it.voltage = it.voltage / f64::from(cells));
    for note in notes {
        eprintln!("{}: {note}", path.display());
    }
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
    Ok(Recording { name, readings })
}

fn explain(error: FitError, files: &[PathBuf]) -> InputError {
    let files = wording::files(files.iter().map(|file| file.display()));
    InputError::new(format!("{files}: {error}")).remedy(match error {
        FitError::NoWholeDischarge => "add a log that runs from full to empty",
        FitError::WrongCapacity(..) => "check --capacity, or add a log from full to empty",
        FitError::ReversedCurrent => "current must be positive into the cell",
        FitError::Implausible(_) => "check the logs' units, and --cells",
    })
}

fn capacity_error_percent(score: &Score) -> Option<f64> {
    Some(100.0 * (score.simulated_capacity? / score.recorded_capacity? - 1.0))
}

fn document(out: &Path, logs: &[String], fit: &Fit) -> serde_json::Value {
    let entry = |(file, score): (&String, &Score)| {
        json!({
            "file": file,
            "temperature_degc": score.temperature,
            "discharge_current_a": score.discharge_current,
            "discharge_rms_v": score.discharge_rms,
            "charge_rms_v": score.charge_rms,
            "rest_rms_v": score.rest_rms,
            "recorded_capacity_ah": score.recorded_capacity,
            "simulated_capacity_ah": score.simulated_capacity,
        })
    };
    json!({
        "format": 1,
        "out": out.display().to_string(),
        "capacity_ah": fit.profile.capacity_ah,
        "chemistry": Chemistry::of(&fit.profile),
        "assumptions": fit.profile.assumptions,
        "recordings": logs.iter().zip(&fit.scores).map(entry).collect::<Vec<_>>(),
    })
}

fn errors(logs: &[String], Fit { profile, scores, .. }: &Fit) -> Table {
    let dash = || "-".to_owned();
    let rms = |error: Option<Volts>| error.map_or_else(dash, |e| format!("{:.1}", e.milli()));
    let row = |(file, score): (&String, &Score)| {
        [
            format!("{:.1}", score.temperature.0),
            format!("{:.2}", score.discharge_current.0 / profile.nominal_capacity_ah),
            rms(score.discharge_rms),
            rms(score.charge_rms),
            rms(score.rest_rms),
            score.recorded_capacity.map_or_else(dash, |charge| format!("{:.0}", charge.milli())),
            capacity_error_percent(score).map_or_else(dash, |error| format!("{error:+.1}")),
            file.clone(),
        ]
    };
    const HEADINGS: [&str; 8] =
        ["°C>", "C>", "discharge>", "charge>", "rest>", "mAh>", "error>", "file"];
    Table::new(&HEADINGS, logs.iter().zip(scores).map(row))
}

fn summary(out: &Path, logs: &[String], fit: &Fit) -> String {
    let profile = &fit.profile;
    let mut lines = vec![format!(
        "RMS error in mV above {FLOOR}, and capacity to {FLOOR} with its error in %:\n"
    )];
    lines.extend(errors(logs, fit).lines());
    lines.push(String::new());
    lines.extend(profile.assumptions.iter().map(|sentence| format!("Note: {sentence}")));
    let (empty, full) = (profile.ocv_v[0], profile.ocv_v[profile.ocv_v.len() - 1]);
    lines.push(format!(
        "Wrote {}: {:.0} mAh between {full:.2} V and {empty:.2} V at rest.",
        out.display(),
        AmpHours(profile.capacity_ah).milli()
    ));
    lines.join("\n")
}
