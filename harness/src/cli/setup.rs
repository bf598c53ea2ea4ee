//! The flags that say on what, and how, a sequence runs.

use clap::Args;
use gaugerig_daemon::guardian::Work;

#[derive(Args)]
pub struct Setup {
    /// A rig file, or a built-in rig's name
    #[arg(long, default_value = "sim")]
    pub rig: String,
    #[command(flatten)]
    pub options: Options,
}

/// What `submit` takes too.
#[derive(Args, Clone, Default)]
pub struct Options {
    /// What the gauge should hold, in place of the rig's configuration
    #[arg(long, value_name = "FILE")]
    pub config: Option<String>,
    /// Set a parameter of the sequence
    #[arg(long = "set", value_name = "NAME=VALUE")]
    pub sets: Vec<String>,
    /// Inject a fault into a simulated rig (`list faults` names them)
    #[arg(long = "fault", value_name = "NAME")]
    pub faults: Vec<String>,
    /// Pick a simulated rig's noise and tolerances [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The serial number of the unit under test [default: the gauge's own, if it has one]
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub serial: Option<String>,
}

impl Options {
    pub fn work(self, sequence: &str, rig: &str) -> Work {
        let Self { config, sets, faults, seed, serial } = self;
        let (sequence, rig) = (sequence.to_owned(), rig.to_owned());
        Work { sequence, rig, config, sets, faults, seed, serial, ..Work::default() }
    }
}

impl Setup {
    pub fn work(&self, sequence: &str) -> Work {
        self.options.clone().work(sequence, &self.rig)
    }
}
