//! Traceability: what was tested, with what, and from which files.

mod config;
mod digest;
mod origin;

use std::collections::BTreeMap;

use gaugerig_models::units::{Ohms, Percent, Seconds};
use jiff::{SignedDuration, Timestamp, tz::TimeZone};
use serde::{Deserialize, Serialize};

pub use config::{listed, shown};
pub use digest::{Digest, Hashing, warn_if_altered, warn_if_altered_since};
pub use origin::Origin;

use crate::bench::Uncertainty;
use crate::recording::Header;
use crate::rig::{Calibration, Rig};
use crate::sequence::Program;

/// What is known before a run starts. The recording's header keeps it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Provenance {
    /// The sequence's file name, without folder and ending.
    pub sequence: Option<String>,
    pub serial: Option<String>,
    pub capacity_mah: Option<f64>,
    pub sets: BTreeMap<String, String>,
    /// Both by role.
    pub models: BTreeMap<String, String>,
    pub calibrations: BTreeMap<String, Calibration>,
    pub origin: Origin,
    pub inputs: Vec<Digest>,
}

impl Provenance {
    pub fn of(program: &Program, rig: &Rig) -> Self {
        let sequence = program.sources.first();
        let folder = sequence.filter(|it| !it.is_builtin()).and_then(|it| it.path().parent());
        let devices = rig.devices().into_iter().filter(|it| program.uses(it.role));
        let models = devices.map(|it| (it.role.to_owned(), it.model.to_owned()));
        Self {
            sequence: Some(program.stem()),
            capacity_mah: Some(rig.pack.capacity.milli()),
            serial: rig.serial.clone(),
            sets: program.sets.clone(),
            models: models.collect(),
            calibrations: rig.calibrations.clone(),
            origin: Origin::read(folder),
            inputs: program.sources.iter().chain(&rig.sources).map(Digest::of_source).collect(),
        }
    }
}

/// `trace` in `result.json`. Older runs and other tools' logs lack parts of it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Trace {
    /// Of the gaugerig that made the recording, or else of the one that judged it.
    pub version: Option<String>,
    /// When the run started: UTC, as in RFC 3339.
    pub date: Option<String>,
    /// The sequence's file name, without folder and ending.
    pub sequence: Option<String>,
    /// Each parameter with the value in force.
    pub params: BTreeMap<String, String>,
    /// What `--set` gave.
    pub sets: BTreeMap<String, String>,
    pub seed: Option<u64>,
    pub faults: Vec<String>,
    /// The one that `--serial` gave, or else the gauge's own.
    pub serial: Option<String>,
    pub gauge_serial: Option<String>,
    pub firmware: Option<String>,
    /// All that the gauge says it is.
    pub identity: Option<String>,
    /// As read from the gauge before the first step, and after the last. Empty if it was not read.
    pub config_before: BTreeMap<String, String>,
    pub config_after: BTreeMap<String, String>,
    /// The pack's, by the rig.
    pub capacity_mah: Option<f64>,
    pub cells: Option<u32>,
    pub sense_ohm: Option<Ohms>,
    pub sense_tolerance_pct: Option<Percent>,
    pub instruments: Vec<Instrument>,
    /// What the limits were judged with.
    pub uncertainty: Option<Uncertainty>,
    #[serde(flatten)]
    pub origin: Origin,
    pub inputs: Vec<Digest>,
    pub recording: Vec<Digest>,
    /// What a reviewer must know before signing: an overdue calibration, an altered recording.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Instrument {
    pub role: String,
    pub model: Option<String>,
    /// What it says that it is.
    pub identity: Option<String>,
    pub calibration: Option<Calibration>,
    /// Whether its calibration ran out before the run ended.
    pub overdue: bool,
}

impl Trace {
    pub fn new(header: &Header) -> Self {
        let known = header.provenance.clone();
        let stated = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        let mut roles = Vec::from_iter(header.instruments.keys().chain(known.models.keys()));
        roles.sort_unstable();
        roles.dedup();
        let instruments = roles.into_iter().map(|role| Instrument {
            role: role.clone(),
            model: known.models.get(role).cloned(),
            identity: header.instruments.get(role).cloned(),
            calibration: known.calibrations.get(role).cloned(),
            overdue: false,
        });
        Self {
            version: stated(&header.version).or(stated(env!("CARGO_PKG_VERSION"))),
            date: stated(&header.date),
            instruments: instruments.collect(),
            sequence: known.sequence,
            params: header.params.clone(),
            sets: known.sets,
            seed: header.seed,
            faults: header.faults.clone(),
            serial: known.serial,
            capacity_mah: known.capacity_mah,
            cells: Some(header.cells),
            sense_ohm: header.gauge.as_ref().map(|it| it.config.sense),
            sense_tolerance_pct: header.gauge.as_ref().map(|it| it.sense_tolerance),
            uncertainty: header.uncertainty,
            origin: known.origin,
            inputs: known.inputs,
            ..Self::default()
        }
    }

    /// A run that is resumed asks the gauge again, and the first answer stands.
    pub fn identified(
        &mut self,
        identity: &str,
        serial: &Option<String>,
        firmware: &Option<String>,
        config: BTreeMap<String, String>,
    ) {
        if self.identity.is_none() {
            (self.identity, self.config_before) = (Some(identity.to_owned()), config);
            (self.gauge_serial, self.firmware) = (serial.clone(), firmware.clone());
            self.serial = self.serial.take().or(serial.clone());
        }
    }

    /// Flags each calibration that ran out before `duration` had passed on the calendar.
    pub fn flag_overdue(&mut self, duration: Seconds) {
        let Some(start) = self.date.as_ref().and_then(|it| it.parse::<Timestamp>().ok()) else {
            return;
        };
        let end = start.checked_add(SignedDuration::from_secs(duration.0 as i64));
        let last_day = TimeZone::UTC.to_datetime(end.unwrap_or(Timestamp::MAX)).date();
        for instrument in &mut self.instruments {
            let calibration = instrument.calibration.as_ref();
            let warning = calibration.and_then(|it| it.overdue(&instrument.role, last_day));
            instrument.overdue = warning.is_some();
            self.warnings.extend(warning);
        }
    }

    /// The parameters that the run left changed: each name, with its value before and after.
    pub fn config_changes(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        self.config_before.iter().filter_map(|(name, before)| {
            let after = self.config_after.get(name).filter(|after| *after != before)?;
            Some((&**name, &**before, &**after))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_calibration_that_runs_out_during_a_run_is_flagged() {
        let calibration = Calibration { due: Some("2027-03-01".into()), ..Calibration::default() };
        let mut header = Header { date: "2027-03-01T20:00:00Z".into(), ..Header::default() };
        header.instruments.insert("load".into(), "DL3021".into());
        header.provenance.calibrations.insert("load".into(), calibration);
        for (hours, overdue) in [(3.9, false), (4.1, true)] {
            let mut trace = Trace::new(&header);
            trace.flag_overdue(Seconds::HOUR * hours);
            assert_eq!(
                (trace.instruments[0].overdue, trace.warnings.len()),
                (overdue, overdue.into())
            );
        }
    }
}
