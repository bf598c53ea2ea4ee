//! A rig's gauge: its part, its board and what it is meant to hold.

use std::path::PathBuf;

use gaugerig_models::gauge::{Config, Gauge};
use gaugerig_models::units::{Ohms, Percent};

use super::config::{Written, absolute, find_config, lay, read_any, written};
use super::file::GaugeFile;
use super::parts::read_part;
use super::{Address, Rig};
use crate::input::shapes::Either;
use crate::input::{InputError, Source};
use crate::ti_files;

#[derive(Clone)]
pub struct GaugeSetup {
    pub part: &'static dyn Gauge,
    /// What the gauge is meant to hold.
    pub config: Config,
    pub sense_tolerance: Percent,
    /// Whether writes that no source confirms may go to the gauge.
    pub allow_unconfirmed: bool,
    pub adapter: String,
    pub at: Address,
    pub(super) written: Written,
    /// The user's address map.
    pub(super) map: Option<PathBuf>,
}

/// Adds the user's configuration and map files to `sources`.
pub fn read_setup(
    file: &GaugeFile,
    at: Address,
    simulated: bool,
    source: &Source,
    sources: &mut Vec<Source>,
) -> Result<GaugeSetup, InputError> {
    let part = read_part(&file.part, source)?;
    let sense: Ohms = file.sense.positive(source)?;
    let mut board = Config { simulated, ..part.blank_config(sense) };
    let map = file.map.as_ref().map(|name| {
        let found = source.beside(&name.value).map_err(|error| error.at(name.place(source)))?;
        super::map::read(&found, part, &mut board)?;
        Ok::<_, InputError>(found)
    });
    let map = map.transpose()?;
    let place = file.config.place(source);
    let (config, written) = match &file.config.value {
        Either::Long(parameters) => (lay(parameters, part, board, &place)?, written(parameters)),
        Either::Short(name) => {
            let found = find_config(name, Some(source)).map_err(|error| error.at(place))?;
            let (config, written) = read_any(&found, part, &board)?;
            if differ(config.sense, sense) {
                let cause = format!(
                    "the rig's sense resistor is {sense}, but {name} is for {}",
                    config.sense
                );
                let remedy =
                    "correct the one that is wrong: every current and capacity scales with it";
                return Err(file.sense.place(source).error(cause).remedy(remedy));
            }
            sources.push(found);
            (config, written)
        }
    };
    ti_files::warn_of_unplaced(part, &config);
    let sense_tolerance = match &file.sense_tolerance {
        Some(text) => text.between(source, Percent::ZERO, Percent(50.0))?,
        None => Percent(1.0),
    };
    sources.extend(map.clone());
    Ok(GaugeSetup {
        part,
        config,
        sense_tolerance,
        allow_unconfirmed: file.allow_unconfirmed,
        adapter: file.adapter_name(),
        at,
        written,
        map: map.as_ref().map(absolute),
    })
}

impl Rig {
    /// Takes this configuration in place of the rig's own. The board stays the rig's.
    pub fn intend(&mut self, source: Source) -> Result<(), InputError> {
        let (name, file) = (&self.name, source.path().display());
        let Some(gauge) = &mut self.gauge else {
            return Err(InputError::new(format!("the rig `{name}` has no gauge to configure"))
                .remedy("leave --config out, or choose another rig"));
        };
        let (config, written) = read_any(&source, gauge.part, &gauge.config)?;
        let (sense, series) = (gauge.config.sense, self.pack.series);
        let misfit = match gauge.part.cells(&config).filter(|cells| *cells != series) {
            Some(cells) => Some(format!("{cells} cells in series, and `{name}` has {series}")),
            None => differ(config.sense, sense)
                .then(|| format!("a sense resistor of {}, and `{name}` has {sense}", config.sense)),
        };
        if let Some(misfit) = misfit {
            return Err(InputError::new(format!("{file} is for {misfit}"))
                .remedy("correct it, or choose another rig"));
        }
        ti_files::warn_of_unplaced(gauge.part, &config);
        (gauge.config, gauge.written) = (config, written);
        self.sources.push(source);
        Ok(())
    }
}

fn differ(one: Ohms, other: Ohms) -> bool {
    (one / other - 1.0).abs() > 1e-9
}
