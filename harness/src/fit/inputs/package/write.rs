//! Makes a package of six discharges.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use gaugerig_models::cedv::fit::{OTHER_RATE, OTHER_TEMPERATURE, ROOM};
use gaugerig_models::discharge::{Discharge, Point};
use gaugerig_models::units::Percent;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::{CONFIG, Inputs, LOGS, is_zip};
use crate::fit::inputs::discharges::Discharges;

use crate::input::InputError;

pub struct Packed {
    /// Each name, with its text.
    files: Vec<(String, String)>,
    pub note: Option<String>,
}

pub fn check_destination(path: &Path) -> Result<(), InputError> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    if path.exists() || folder.is_some_and(|folder| !folder.is_dir()) {
        return Err(InputError::new(format!("cannot write the package {}", path.display()))
            .remedy("give --package a new name, in a folder that exists"));
    }
    Ok(())
}

pub fn pack(
    found: &Discharges,
    battery_low: Percent,
    inputs: &Inputs,
) -> Result<Packed, InputError> {
    let six = choose(found).ok_or_else(|| {
        let mut files: Vec<_> =
            found.picked.iter().map(|it| it.file.display().to_string()).collect();
        files.dedup();
        InputError::new(format!(
            "a package needs two steady rates at each of three temperatures, which {} cannot give",
            files.join(", ")
        ))
        .remedy("record them with cell/characterise, or leave --package out")
    })?;
    let chemistry = inputs.packages.iter().find_map(|it| it.settings.chemistry);
    let config = format!(
        "ProcessingType=1\nNumCellSeries={}\nCellTermV={:.0}\nLearnSOC%={low}\nFitMaxSOC%={}\n\
         FitMinSOC%={}\nChemType={}\nElapsedTimeColumn=0\nVoltageColumn=1\nCurrentColumn=2\n\
         TemperatureColumn=3\n",
        found.cells,
        found.empty.milli() / f64::from(found.cells),
        battery_low.0.round() + 5.0,
        battery_low.0.round() - 1.0,
        chemistry.unwrap_or(1),
        low = battery_low.0,
    );
    let logs =
        LOGS.iter().zip(six).map(|(name, discharge)| (format!("{name}.csv"), rows(discharge)));
    let note = "No log says the chemistry: check the package's ChemType=1 before you upload it.";
    Ok(Packed {
        files: [(CONFIG.to_owned(), config)].into_iter().chain(logs).collect(),
        note: chemistry.is_none().then(|| note.to_owned()),
    })
}

/// In the order of [`LOGS`].
fn choose(found: &Discharges) -> Option<Vec<&Discharge>> {
    let is_steady = |it: &&Discharge| {
        let least = it.load() / 2.0;
        it.points.iter().filter(|point| -point.current < least).count() * 50 < it.points.len()
    };
    let steady = found.picked.iter().map(|it| &it.discharge).filter(is_steady);
    let mut all: Vec<_> = steady.filter_map(|it| Some((it.start_temperature()?.0, it))).collect();
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut pairs: Vec<(f64, [&Discharge; 2])> = Vec::new();
    for group in all.chunk_by(|a, b| a.0 - b.0 < OTHER_TEMPERATURE / 2.0) {
        let by_load = |a: &&Discharge, b: &&Discharge| a.load().0.total_cmp(&b.load().0);
        let members = || group.iter().map(|it| it.1);
        let (light, heavy) = (members().min_by(by_load)?, members().max_by(by_load)?);
        pairs.extend(
            (heavy.load() / light.load() >= OTHER_RATE).then_some((group[0].0, [light, heavy])),
        );
    }
    let [hot, between @ .., cold] = &pairs[..] else { return None };
    let room =
        between.iter().min_by(|a, b| (a.0 - ROOM.0).abs().total_cmp(&(b.0 - ROOM.0).abs()))?;
    Some([hot.1, room.1, cold.1].concat())
}

fn rows(discharge: &Discharge) -> String {
    let start = discharge.points[0].at;
    let row = |point: &Point| {
        let (time, voltage, current) =
            (point.at - start, point.voltage.milli(), point.current.milli());
        let temperature = point.temperature.unwrap_or(ROOM).0;
        format!("{:.2},{voltage:.1},{current:.1},{temperature:.2}\n", time.0)
    };
    discharge.points.iter().map(row).collect()
}

impl Packed {
    pub fn save(&self, path: &Path) -> Result<(), InputError> {
        let saved = if is_zip(path) { self.zip(path) } else { self.folder(path) };
        saved.map_err(|error| InputError::unwritable(path, &error))
    }

    fn zip(&self, path: &Path) -> io::Result<()> {
        let mut archive = ZipWriter::new(io::Cursor::new(Vec::new()));
        for (name, text) in &self.files {
            archive.start_file(name, SimpleFileOptions::default())?;
            archive.write_all(text.as_bytes())?;
        }
        File::create_new(path)?.write_all(archive.finish()?.get_ref())
    }

    fn folder(&self, path: &Path) -> io::Result<()> {
        std::fs::create_dir(path)?;
        self.files.iter().try_for_each(|(name, text)| std::fs::write(path.join(name), text))
    }
}
