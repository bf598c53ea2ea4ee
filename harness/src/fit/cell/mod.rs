//! A simulated cell, from recordings of a real one.

pub mod file;
pub mod report;
pub mod screen;

use std::path::{Path, PathBuf};

use gaugerig_models::cell::fit::{self, FLOOR, Fit, FitError, Recording, Score};
use gaugerig_models::units::{AmpHours, Volts};

use super::inputs::logs::{self, LogArgs, MOST_READINGS, Recorded};
use super::inputs::ocv_table;
use super::wording::{self, Undetermined};
use crate::input::InputError;
use crate::recording::{self, EventReader};

/// A fit that misses a discharge by more than this is not to be relied on.
const POOR_FIT: Volts = Volts(0.05);

pub struct Outcome {
    pub fit: Fit,
    /// One for each of the fit's scores.
    logs: Vec<String>,
    pub undetermined: Vec<Undetermined>,
    pub notes: Vec<String>,
    pub simulated: bool,
}

impl Outcome {
    /// `files` are logs, run folders, and tables of open-circuit voltage.
    pub fn of(
        files: &[PathBuf],
        how: &LogArgs,
        nominal: Option<AmpHours>,
    ) -> Result<Self, InputError> {
        let (mut logs, mut recordings, mut table) = (Vec::new(), Vec::new(), Vec::new());
        let (mut room, mut notes) = (MOST_READINGS, Vec::new());
        for path in files {
            if let Some(points) = ocv_table::read(path)? {
                table.extend(points);
            } else {
                let log = logs::read(path, how, room)?;
                notes.extend(log.notes.iter().map(|note| format!("{}: {note}.", path.display())));
                room -= log.readings.len();
                recordings.push(of_one_cell(path, log));
                logs.push(path.display().to_string());
            }
        }
        let mut fit = fit::fit(&recordings, &table, nominal).map_err(|it| explain(it, files))?;
        let cautions =
            recordings.iter().zip(&fit.scores).flat_map(|(it, score)| cautions(&it.name, score));
        fit.profile.assumptions.extend(cautions);
        let open =
            |&(name, why): &(&'static str, &str)| Undetermined { name, reason: why.to_owned() };
        let undetermined: Vec<_> = fit.undetermined.iter().map(open).collect();
        notes.extend_from_slice(&fit.profile.assumptions[undetermined.len()..]);
        let mut runs = files.iter().filter_map(|file| recording::run_folder(file));
        let simulated = runs.any(|run| EventReader::open(run).is_ok_and(|it| it.0.simulated));
        Ok(Self { fit, logs, undetermined, notes, simulated })
    }

    fn scores(&self) -> impl Iterator<Item = (&String, &Score)> {
        self.logs.iter().zip(&self.fit.scores)
    }
}

fn of_one_cell(path: &Path, Recorded { mut readings, cells, .. }: Recorded) -> Recording {
    readings.iter_mut().for_each(|it| it.voltage = it.voltage / f64::from(cells));
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
    Recording { name, readings }
}

fn cautions(name: &str, score: &Score) -> impl Iterator<Item = String> + use<> {
    let ends_early = score.recorded_capacity.is_some() && score.simulated_capacity.is_none();
    let poor = score.discharge_rms.filter(|error| *error > POOR_FIT);
    let cautions = [
        ends_early.then(|| format!("{name} stops discharging before the fit falls to {FLOOR}.")),
        poor.map(|error| format!("{name} fits poorly, at {:.0} mV RMS.", error.milli())),
    ];
    cautions.into_iter().flatten()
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
