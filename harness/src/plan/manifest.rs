//! `case.json`: what a run's folder keeps of its plan, so that any run can tell what is missing.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::input::InputError;

pub const CASE: &str = "case.json";
const FORMAT: u32 = 1;

/// All that a plan demands. Runs belong together if theirs are equal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub name: String,
    pub requirements: Vec<Requirement>,
    pub tests: Vec<Test>,
    /// Serial numbers. None are listed if the plan takes any unit.
    pub units: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Requirement {
    pub id: String,
    pub text: String,
    /// Names or kinds. With none, every check counts.
    pub checks: Vec<String>,
}

/// One sequence with one set of parameters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Test {
    pub title: String,
    /// Of the sequence's text.
    pub sha256: String,
    /// Each is `NAME=VALUE`.
    pub sets: Vec<String>,
    pub covers: Vec<String>,
}

impl Test {
    pub fn title(sequence: &str, sets: &[String]) -> String {
        match sets {
            [] => sequence.to_owned(),
            _ => format!("{sequence} ({})", sets.join(", ")),
        }
    }
}

/// A run's place in its plan.
#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    format: u32,
    pub unit: String,
    /// An index into the plan's tests.
    pub test: usize,
    pub plan: Manifest,
}

impl Record {
    pub fn new(plan: &Manifest, unit: &str, test: usize) -> Self {
        Self { format: FORMAT, unit: unit.to_owned(), test, plan: plan.clone() }
    }

    pub fn save(&self, folder: &Path) -> std::io::Result<()> {
        std::fs::write(folder.join(CASE), serde_json::to_vec_pretty(self)?)
    }

    /// `None` for a run that was part of no plan.
    pub fn load(folder: &Path) -> Result<Option<Self>, InputError> {
        let path = folder.join(CASE);
        if !path.exists() {
            return Ok(None);
        }
        let record: Self = crate::report::read_json(&path, FORMAT)?;
        let Manifest { tests, units, .. } = &record.plan;
        if record.test >= tests.len() || !(units.is_empty() || units.contains(&record.unit)) {
            let cause = format!("{} names a test or a unit that its plan lacks", path.display());
            return Err(InputError::new(cause).remedy("get the file again from where it was made"));
        }
        Ok(Some(record))
    }
}
