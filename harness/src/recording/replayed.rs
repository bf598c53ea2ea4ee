//! The folder that `replay --out` leaves: the samples in Battery Data Format, and what else is
//! needed to judge them again in the same way.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use gaugerig_models::gauge::{Chemistry, Config};
use gaugerig_models::units::{Amps, Percent, Volts};
use serde::{Deserialize, Serialize};

use super::import::Log;
use super::row::heading;
use super::{EVENTS, REPLAY, SAMPLES, Sample, cannot_write, claim, run_folder};
use crate::input::{InputError, text};

pub const FORMAT: u32 = 1;
const MOST_BYTES: u64 = 4 << 20;

/// `replay.json`.
#[derive(Serialize, Deserialize)]
pub struct Replayed {
    pub format: u32,
    /// Of the log, or of the run.
    pub name: String,
    pub cells: u32,
    #[serde(rename = "empty_v")]
    pub empty: Option<Volts>,
    #[serde(default, rename = "full_v")]
    pub full: Option<Volts>,
    #[serde(default)]
    pub stop_at_empty: bool,
    #[serde(rename = "soc_error_pct")]
    pub soc_error: Percent,
    #[serde(rename = "rest_below_a")]
    pub rest_below: Amps,
    /// The `--column`s that still apply, as they do to the copy of a run's samples.
    pub columns: Vec<String>,
    pub gauge: Option<String>,
    /// Only what `--config` gave.
    pub config: Option<Config>,
    /// Only what `--cell-model` gave.
    pub chemistry: Option<Chemistry>,
}

impl Replayed {
    /// With its folder, if `log` is such a folder or the samples in one.
    pub fn open(log: &Path) -> Result<Option<(PathBuf, Self)>, InputError> {
        let folder = if log.ends_with(SAMPLES) { log.with_file_name(".") } else { log.to_owned() };
        let path = folder.join(REPLAY);
        if !path.is_file() {
            return Ok(None);
        }
        let refuse = |cause: String| {
            InputError::new(format!("{}: {cause}", path.display()))
                .remedy("restore the file, or take it away and give its options again")
        };
        let document: serde_json::Value = serde_json::from_str(&text::read(&path, MOST_BYTES)?)
            .map_err(|error| refuse(error.to_string()))?;
        if let Some(newer) = document["format"].as_u64().filter(|it| *it > FORMAT.into()) {
            let cause = format!("it has format {newer}, and this gaugerig reads up to {FORMAT}");
            return Err(refuse(cause).remedy("use the release that made it, or a later one"));
        }
        match Self::deserialize(document).map_err(|error| refuse(error.to_string()))? {
            Self { cells: 0, .. } => Err(refuse("it gives the pack no cells".to_owned())),
            replayed => Ok(Some((folder, replayed))),
        }
    }
}

/// A run's recording is copied, and any other log is converted.
pub fn save(source: &Path, log: &Log, replayed: &Replayed, out: &Path) -> Result<(), InputError> {
    claim(out)?;
    let failed = |error: io::Error| cannot_write(out, &error);
    // Half of the samples must not be taken for a whole log.
    let partial = out.join(format!("{SAMPLES}.partial"));
    match run_folder(source) {
        Some(run) => {
            std::fs::copy(run.join(SAMPLES), &partial).map_err(failed)?;
            std::fs::copy(run.join(EVENTS), out.join(EVENTS)).map_err(failed)?;
            for name in super::captures(run).map_err(failed)? {
                std::fs::copy(run.join(&name), out.join(&name)).map_err(failed)?;
            }
        }
        None => convert(log.again()?, &partial)?,
    }
    let text = serde_json::to_string_pretty(replayed).expect("the document has only string keys");
    std::fs::write(out.join(REPLAY), text + "\n").map_err(failed)?;
    std::fs::rename(partial, out.join(SAMPLES)).map_err(failed)
}

/// Every number is written in full, so that it reads back the same.
fn convert(mut log: Log, path: &Path) -> Result<(), InputError> {
    let failed = |error: io::Error| cannot_write(path, &error);
    let [has_temperature, has_ambient] = log.has_temperatures();
    let plain = [
        ("Voltage / V", true),
        ("Current / A", true),
        ("Surface Temperature / degC", has_temperature),
        ("Ambient Temperature / degC", has_ambient),
        ("State of Charge / %", log.has_state_of_charge()),
    ];
    let registers = log.gauge().into_iter().flat_map(|gauge| gauge.registers);
    let columns: Vec<(String, bool)> = (plain.iter().map(|(name, has)| ((*name).to_owned(), *has)))
        .chain(registers.map(|register| (heading(register), log.has_register(register.name))))
        .collect();
    let names: Vec<&str> = columns.iter().filter(|it| it.1).map(|it| &*it.0).collect();
    let mut file = BufWriter::new(File::create(path).map_err(failed)?);
    writeln!(file, "Test Time / s,{}", names.join(",")).map_err(failed)?;
    log.read_ahead(|sample| write_row(&mut file, sample, &columns).map_err(failed))?;
    file.flush().map_err(failed)
}

fn write_row(file: &mut impl Write, sample: &Sample, columns: &[(String, bool)]) -> io::Result<()> {
    let plain = [
        sample.voltage.map(|it| it.0),
        sample.current.map(|it| it.0),
        sample.temperature.map(|it| it.0),
        sample.ambient.map(|it| it.0),
        sample.state_of_charge.map(|it| it.0),
    ];
    write!(file, "{}", sample.at.0)?;
    for (value, _) in plain.iter().chain(&sample.gauge.0).zip(columns).filter(|(_, it)| it.1) {
        match value {
            Some(value) => write!(file, ",{value}")?,
            None => write!(file, ",")?,
        }
    }
    writeln!(file)
}
