//! Reads the logs and run folders of a fit into memory.

use std::path::Path;

use gaugerig_models::cell::fit::Reading;
use gaugerig_models::units::{Amps, Volts};

use crate::diff;
use crate::input::InputError;
use crate::recording::import::{Log, Options};
use crate::recording::replayed::Replayed;
use crate::recording::{self, EventReader, Sample};

/// Of all the logs that are held in memory at once.
pub const MOST_READINGS: usize = 5_000_000;

/// How the logs are read. Every fit has these options.
#[derive(Clone, Default, clap::Args)]
pub struct LogArgs {
    /// Cells in series in the logs [default: judged from the voltage]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=400))]
    pub cells: Option<u32>,
    /// Says which column of the logs is which, as for `replay`
    #[arg(long = "column", value_name = "ROLE=NAME[:UNIT]")]
    pub columns: Vec<String>,
}

pub struct Recorded {
    pub cells: u32,
    pub rest_below: Amps,
    /// The pack's charge voltage, if a run says it.
    pub full: Option<Volts>,
    /// Two or more, with the pack's voltage. Rows that lack the voltage or the current are left out.
    pub readings: Vec<Reading>,
    /// What the reader inferred or mended.
    pub notes: Vec<String>,
}

/// Refuses a log of more than `room` rows.
pub fn read(path: &Path, args: &LogArgs, room: usize) -> Result<Recorded, InputError> {
    let run = recording::run_folder(path).map(EventReader::open).transpose()?.map(|it| it.0);
    let (folder, replayed) = Replayed::open(path)?.unzip();
    let known = replayed.as_ref().map(|it| it.cells).or(run.as_ref().map(|it| it.cells.max(1)));
    let columns =
        replayed.iter().flat_map(|it| &it.columns).chain(&args.columns).cloned().collect();
    let options = Options { columns, cells: args.cells.or(known), gauge: None };
    let mut log = Log::open(folder.as_deref().unwrap_or(path), &options)?;
    let rest_below = if run.is_some() { diff::RUN_REST } else { log.rest_below() };
    let (mut sample, mut readings, mut ambient) = (Sample::default(), Vec::new(), None);
    while log.next_sample(&mut sample)? {
        ambient = sample.ambient.or(ambient);
        let Some((voltage, current)) = sample.voltage.zip(sample.current) else { continue };
        if readings.len() == room {
            let cause = format!("{} takes the logs past {MOST_READINGS} rows", path.display());
            return Err(InputError::new(cause).remedy("fit fewer or shorter logs"));
        }
        let Sample { at, temperature, .. } = sample;
        readings.push(Reading { at, voltage, current, temperature, ambient });
    }
    if readings.len() < 2 {
        let cause = format!("{} has under two rows with a voltage and a current", path.display());
        return Err(InputError::new(cause).remedy("leave it out"));
    }
    Ok(Recorded {
        cells: log.cells(),
        rest_below: replayed.map_or(rest_below, |it| it.rest_below),
        full: run.and_then(|header| header.full),
        readings,
        notes: log.summary().notes,
    })
}

pub fn no_temperature(path: &Path) -> InputError {
    InputError::new(format!("{} has no temperature", path.display()))
        .remedy("name its column with `--column temperature=NAME`")
}
