//! Makes a job from a sequence and its settings.

use gaugerig_daemon::documents::Submission;

use crate::cli::setup::Options;
use crate::daemon::bundle::Bundle;
use crate::input::{InputError, Source};
use crate::rig;
use crate::trace::Origin;

/// Where a job runs, and when.
#[derive(Clone)]
pub struct Placing {
    pub rig: Option<String>,
    pub labels: Vec<String>,
    pub priority: i32,
    pub key: Option<String>,
}

/// A submission, and the files in it as they are known here.
pub struct Order {
    pub(super) submission: Submission,
    pub(super) sources: Vec<Source>,
}

impl Order {
    /// `sequence` is a path or a built-in name. No daemon is asked.
    pub fn gather(sequence: &str, options: Options, placing: Placing) -> Result<Self, InputError> {
        let Options { mut config, sets, faults, seed, serial } = options;
        let Placing { rig, labels, priority, key } = placing;
        let mut bundle = Bundle::new()?;
        let main = bundle.add_sequence(sequence)?;
        let found = config.as_deref().map(|name| rig::find_config(name, None)).transpose()?;
        if let Some(own) = found.filter(|config| !config.is_builtin()) {
            let place = bundle.add(own)?;
            config = Some(bundle.name(&place));
        }
        let variables = Origin::variables(main.as_deref().and_then(|main| main.parent()));
        let submission = Submission {
            sequence: main.map_or(sequence.to_owned(), |main| bundle.name(&main)),
            files: bundle.contents(),
            environment: variables.into_iter().map(|(name, value)| (name.into(), value)).collect(),
            config,
            sets,
            seed,
            faults,
            serial,
            rig,
            labels,
            priority,
            key,
        };
        Ok(Self { submission, sources: bundle.sources() })
    }
}
