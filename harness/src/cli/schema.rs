//! `schema`: JSON Schemas, with which editors complete and check the YAML files.

use super::{Exit, Failure, print_json};
use crate::bench::profile::Profile;
use crate::{daemon, plan, rig, sequence};

#[derive(clap::Args)]
pub struct Args {
    /// The kind of file
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// What to do to a cell and its gauge
    Sequence,
    /// A qualification plan
    Plan,
    /// A bench's instruments, cell and limits
    Rig,
    /// A gauge's configuration
    Config,
    /// An instrument's profile
    Instrument,
    /// Where a gauge keeps its parameters
    Map,
    /// The daemon's configuration
    Daemon,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    print_json(&match args.kind {
        Kind::Sequence => sequence::schema(),
        Kind::Plan => plan::schema(),
        Kind::Rig => rig::schema(),
        Kind::Map => rig::map_schema(),
        Kind::Config => rig::config_schema(),
        Kind::Daemon => daemon::config::schema(),
        Kind::Instrument => schemars::schema_for!(Profile),
    });
    Ok(Exit::Pass)
}
