//! The cell or pack on a rig.

use gaugerig_models::cell::CellProfile;
use gaugerig_models::units::{AmpHours, Percent, Volts};

use super::file::CellFile;
use super::{Limits, named};
use crate::input::yaml::{self, Located, Text};
use crate::input::{InputError, Source};

const DEFAULT_MODEL: &str = "lg-m50";
const MOST_CELLS: u32 = 100;

/// The cell, or the pack of like cells. Every figure is the whole pack's.
#[derive(Clone, Debug)]
pub struct Pack {
    pub capacity: AmpHours,
    pub series: u32,
    pub parallel: u32,
    /// The voltage to charge to.
    pub full: Volts,
    /// The voltage to discharge to.
    pub empty: Volts,
    /// What a simulation takes each cell to be.
    pub profile: CellProfile,
    pub profile_source: Source,
    /// Where a simulation starts.
    pub initial_soc: Percent,
}

impl Pack {
    /// How far a voltage set point must stay from a limit, for noise not to trip the interlock.
    pub fn voltage_room(&self) -> Volts {
        Volts(0.01) * f64::from(self.series)
    }

    pub(super) fn read(
        file: &CellFile,
        limits: &Limits,
        source: &Source,
    ) -> Result<Self, InputError> {
        let series = count(file.series.as_ref(), source)?;
        let (lowest, highest) = (*limits.voltage.start(), *limits.voltage.end());
        let voltage = |text: &Option<Text>, each: f64| match text {
            Some(text) => text.between(source, lowest, highest),
            None => Ok(Volts(each * f64::from(series)).max(lowest).min(highest)),
        };
        let (full, empty) = (voltage(&file.full, 4.2)?, voltage(&file.empty, 3.0)?);
        if empty >= full {
            let place = match (file.empty.as_ref().or(file.full.as_ref()), &file.series) {
                (Some(text), _) => text.place(source),
                (None, Some(series)) => series.place(source),
                (None, None) => file.capacity.place(source),
            };
            let cause = format!(
                "within the voltage limits, {series} in series would be empty at {empty} and full at {full}"
            );
            let remedy = "check `series`, `full` and `empty`: every voltage is the whole pack's";
            return Err(place.error(cause).remedy(remedy));
        }
        let profile_source = match &file.model {
            Some(model) => named::find(&model.value, Some(source), "rigs/cells", "cell")
                .map_err(|error| error.at(model.place(source)))?,
            None => default_source(),
        };
        let initial_soc = match &file.initial_soc {
            Some(text) => text.between(source, Percent::ZERO, Percent(100.0))?,
            None => Percent(30.0),
        };
        Ok(Self {
            capacity: file.capacity.positive(source)?,
            series,
            parallel: count(file.parallel.as_ref(), source)?,
            full,
            empty,
            profile: read_profile(&profile_source)?,
            profile_source,
            initial_soc,
        })
    }
}

fn default_source() -> Source {
    Source::builtin(&format!("rigs/cells/{DEFAULT_MODEL}.yaml")).expect("the cell is built in")
}

/// The cell of a rig that names none.
pub fn default_profile() -> Result<CellProfile, InputError> {
    read_profile(&default_source())
}

/// A cell's profile, by its path or its built-in name.
pub fn find_profile(name: &str) -> Result<CellProfile, InputError> {
    read_profile(&named::find(name, None, "rigs/cells", "cell")?)
}

fn read_profile(source: &Source) -> Result<CellProfile, InputError> {
    let profile: CellProfile = yaml::parse(source)?;
    profile.validate().map_err(|why| {
        let error = source.at(0..0).error(format!("this cell model is unusable: {why}"));
        error.remedy("correct it, or derive it again with `gaugerig fit cell`")
    })?;
    Ok(profile)
}

fn count(written: Option<&Located<u32>>, source: &Source) -> Result<u32, InputError> {
    match written {
        None => Ok(1),
        Some(count) if (1..=MOST_CELLS).contains(&count.value) => Ok(count.value),
        Some(count) => Err(count
            .place(source)
            .error(format!("a pack cannot have {} cells", count.value))
            .remedy(format!("write a number from 1 to {MOST_CELLS}"))),
    }
}
