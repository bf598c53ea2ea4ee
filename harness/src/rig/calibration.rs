//! When each instrument was calibrated, and what becomes of a run once that has run out.

use std::collections::BTreeMap;

use jiff::{Timestamp, civil::Date, tz::TimeZone};
use serde::{Deserialize, Serialize};

use super::Rig;
use super::file::{CalibrationFile, InstrumentsFile, Overdue, PgmFile};
use crate::input::yaml::Text;
use crate::input::{InputError, Source};

/// Dates are written as 2027-03-01.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Calibration {
    pub date: Option<String>,
    /// The last day on which it holds, in UTC.
    pub due: Option<String>,
    pub certificate: Option<String>,
}

impl Calibration {
    fn read(file: &CalibrationFile, source: &Source) -> Result<Self, InputError> {
        let (date, due) = (file.date.as_ref().map(|it| day(it, source)), day(&file.due, source)?);
        let date = date.transpose()?;
        if date.is_some_and(|date| date > due) {
            let error = file.due.place(source).error("this calibration is due before it was made");
            return Err(error.remedy("check `date` and `due` against the certificate"));
        }
        Ok(Self {
            date: date.map(|date| date.to_string()),
            due: Some(due.to_string()),
            certificate: file.certificate.as_ref().map(|it| it.value.clone()),
        })
    }

    /// A warning, if it no longer holds on `day`.
    pub fn overdue(&self, role: &str, day: Date) -> Option<String> {
        let due = self.due.as_ref()?.parse::<Date>().ok().filter(|due| *due < day)?;
        Some(format!("The calibration of the {role} is overdue: it was due on {due}"))
    }
}

fn day(text: &Text, source: &Source) -> Result<Date, InputError> {
    text.value.trim().parse().map_err(|_| {
        let error = text.place(source).error(format!("`{}` is no date", text.value));
        error.remedy("write year, month and day, such as 2027-03-01")
    })
}

/// By role.
pub(super) fn read(
    fitted: &InstrumentsFile,
    pgm: Option<&PgmFile>,
    source: &Source,
) -> Result<BTreeMap<String, Calibration>, InputError> {
    let written = [
        ("charger", fitted.charger.as_ref().map(|it| &it.calibration)),
        ("load", fitted.load.as_ref().map(|it| &it.calibration)),
        ("source_meter", fitted.source_meter.as_ref().map(|it| &it.calibration)),
        ("chamber", fitted.chamber.as_ref().map(|it| &it.calibration)),
        ("voltmeter", fitted.voltmeter.as_ref().map(|it| &it.calibration)),
        ("ammeter", fitted.ammeter.as_ref().map(|it| &it.calibration)),
        ("thermometer", fitted.thermometer.as_ref().map(|it| &it.calibration)),
    ];
    let written = written.into_iter().chain(pgm.into_iter().flat_map(PgmFile::calibrations));
    let written = written.filter_map(|(role, file)| Some((role, file?.as_ref()?)));
    written.map(|(role, file)| Ok((role.to_owned(), Calibration::read(file, source)?))).collect()
}

impl Rig {
    /// A warning for each calibration that is overdue today.
    pub fn overdue(&self) -> Vec<String> {
        let today = TimeZone::UTC.to_datetime(Timestamp::now()).date();
        self.calibrations.iter().filter_map(|(role, it)| it.overdue(role, today)).collect()
    }

    /// Only a run is refused: a bench can always be probed, and made safe.
    pub fn refuse_overdue(&self) -> Result<(), InputError> {
        let overdue = self.overdue();
        if overdue.is_empty() || self.overdue_calibration == Overdue::Flag {
            return Ok(());
        }
        let cause = format!("the rig `{}` refuses to run. {}", self.name, overdue.join(". "));
        Err(InputError::new(cause).remedy(
            "have it calibrated and write its new dates in the rig, or write `overdue_calibration: flag`",
        ))
    }
}
