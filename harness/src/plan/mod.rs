//! A qualification plan: sequences × parameters × units, and the requirements that they prove.

mod form;
mod manifest;
mod read;
mod shard;
pub mod summary;

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::input::{InputError, Place, Source, builtin, files, suggest, yaml};
use manifest::Manifest;
pub use manifest::Record;
pub use shard::Shard;

/// What a unit with no serial number is called.
const UNNAMED: &str = "unit";

pub struct Plan {
    manifest: Manifest,
    summary: String,
    /// One for each of the manifest's tests.
    mentions: Vec<Mention>,
    units: Vec<Unit>,
}

/// Where the plan names a sequence.
struct Mention {
    sequence: String,
    place: Place,
}

#[derive(Clone, Default)]
pub struct Unit {
    pub serial: Option<String>,
    pub rig: Option<String>,
    pub seed: Option<u64>,
    pub faults: Vec<String>,
}

/// One run of a plan.
pub struct Case<'a> {
    pub unit: Unit,
    /// A path or a built-in name.
    pub sequence: &'a str,
    pub sets: &'a [String],
    title: &'a str,
    /// Where the plan names the sequence.
    place: &'a Place,
    /// Under the plan's folder.
    pub folder: PathBuf,
    pub record: Record,
    /// Among all runs of the plan, counted from 1.
    pub number: usize,
}

impl Case<'_> {
    pub fn label(&self) -> String {
        match &self.unit.serial {
            Some(serial) => format!("{}, unit {serial}", self.title),
            None => self.title.to_owned(),
        }
    }

    /// Says which run of the plan was refused.
    pub fn blame(&self, error: InputError) -> InputError {
        error.at(self.place.clone()).concerning(&self.label())
    }
}

/// The plan of this path or built-in name. `None` if it is anything else, such as a sequence.
pub fn load(name: &str) -> Result<Option<Plan>, InputError> {
    #[derive(Deserialize)]
    struct Keys {
        tests: Option<IgnoredAny>,
        requirements: Option<IgnoredAny>,
    }

    let path = Path::new(name);
    let source = match name.strip_prefix("plans/") {
        // What cannot be read is left to the reader of sequences to explain.
        _ if files::is_file(path) => Source::read(path).ok(),
        Some(part) if path.extension().is_none() => Some(builtin_source(part)?),
        _ => None,
    };
    let is_plan = |source: &Source| {
        // By its lines too, or a plan that is cut off would be refused as a sequence.
        let mut keys = source.text().lines().filter_map(|line| Some(line.split_once(':')?.0));
        keys.any(|key| ["tests", "requirements"].contains(&&*key.to_lowercase()))
            || yaml::parse(source)
                .is_ok_and(|it: Keys| it.tests.is_some() || it.requirements.is_some())
    };
    source.filter(is_plan).as_ref().map(read::read).transpose()
}

fn builtin_source(part: &str) -> Result<Source, InputError> {
    Source::builtin(&format!("plans/{part}.yaml")).ok_or_else(|| {
        let known = builtin::names("plans").into_iter().map(|name| format!("plans/{name}"));
        InputError::new(format!("there is no file or built-in plan `plans/{part}`"))
            .remedy(suggest(&format!("plans/{part}"), known))
    })
}

/// The name and summary of each built-in plan.
pub fn builtin() -> Result<Vec<(String, String)>, InputError> {
    let described =
        |part| Ok((format!("plans/{part}"), read::read(&builtin_source(part)?)?.summary));
    builtin::names("plans").into_iter().map(described).collect()
}

pub fn schema() -> schemars::Schema {
    schemars::schema_for!(form::File)
}

impl Plan {
    /// The runs to make, unit by unit. `serial` picks one of the plan's units, or names the unit
    /// of a plan that lists none.
    pub fn cases(
        &self,
        serial: Option<&str>,
        shard: Option<Shard>,
    ) -> Result<Vec<Case<'_>>, InputError> {
        let units = self.units_named(serial)?;
        let tests = self.mentions.len();
        let mut cases = Vec::new();
        for (index, (number, unit)) in units.iter().enumerate() {
            let name = unit.serial.as_deref().unwrap_or(UNNAMED);
            for (test, (mention, listed)) in
                self.mentions.iter().zip(&self.manifest.tests).enumerate()
            {
                if shard.is_none_or(|shard| shard.takes(index, units.len(), test, tests)) {
                    let stem = Path::new(&mention.sequence).file_stem().unwrap_or_default();
                    let run = folder_name(test, &stem.to_string_lossy());
                    cases.push(Case {
                        unit: unit.clone(),
                        sequence: &mention.sequence,
                        sets: &listed.sets,
                        title: &listed.title,
                        place: &mention.place,
                        folder: Path::new(&folder_name(*number, name)).join(run),
                        record: Record::new(&self.manifest, name, test),
                        number: number * tests + test + 1,
                    });
                }
            }
        }
        Ok(cases)
    }

    /// Each with its index in the plan.
    fn units_named(&self, serial: Option<&str>) -> Result<Vec<(usize, Unit)>, InputError> {
        if self.units.is_empty() {
            return Ok(vec![(0, Unit { serial: serial.map(str::to_owned), ..Unit::default() })]);
        }
        if let Some(serial) = serial.filter(|it| !self.manifest.units.iter().any(|unit| unit == it))
        {
            let error = InputError::new(format!("the plan has no unit `{serial}`"));
            return Err(error.remedy(suggest(serial, &self.manifest.units)));
        }
        let units = self.units.iter().cloned().enumerate();
        Ok(units.filter(|(_, unit)| serial.is_none() || unit.serial.as_deref() == serial).collect())
    }
}

/// Safe on every file system. The number keeps names apart that differ only in what is dropped.
fn folder_name(index: usize, name: &str) -> String {
    let plain = name.chars().take(60).map(|c| if c.is_ascii_alphanumeric() { c } else { '-' });
    format!("{:02}-{}", index + 1, String::from_iter(plain))
}
