//! `schema`: JSON Schemas, with which editors complete and check the YAML files.

use super::{Exit, Failure, print_json};
use crate::{rig, sequence};

#[derive(clap::Args)]
pub struct Args {
    /// The kind of file
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Sequence,
    Rig,
    /// A gauge's configuration
    Config,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    print_json(&match args.kind {
        Kind::Sequence => sequence::schema(),
        Kind::Rig => rig::schema(),
        Kind::Config => rig::config_schema(),
    });
    Ok(Exit::Pass)
}
