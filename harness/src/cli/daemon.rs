//! `gaugerig daemon`.

use std::path::{Path, PathBuf};

use gaugerig_daemon::documents::{FORMAT, Marked, Problem};
use gaugerig_daemon::guardian::{self, Work};
use gaugerig_daemon::{StartError, Vetted};

use super::{Exit, Failure};
use crate::daemon::config;
use crate::input::InputError;
use crate::launch::{self, Prepared};
use crate::report::stderr;
use crate::rig::Kind;

const STATE_VARIABLE: &str = "GAUGERIG_STATE";

#[derive(clap::Args)]
pub struct Args {
    /// A YAML file with rigs, tokens and limits [default: loopback, and the rig `sim`]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The address and the port, in place of the file's; port 0 takes any that is free
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    #[command(flatten)]
    state: State,
}

#[derive(clap::Args)]
pub struct State {
    /// The daemon's folder [default: $GAUGERIG_STATE, or else ~/.local/state/gaugerig]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
}

impl State {
    pub fn is_given(&self) -> bool {
        self.state.is_some()
    }

    pub fn folder(&self) -> Result<PathBuf, InputError> {
        let variable = |name| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
        (self.state.clone())
            .or_else(|| variable(STATE_VARIABLE))
            .or_else(|| Some(variable("XDG_STATE_HOME")?.join("gaugerig")))
            .or_else(|| Some(variable("HOME")?.join(".local/state/gaugerig")))
            .ok_or_else(|| {
                InputError::new("there is no home folder for the daemon's state")
                    .remedy(format!("give --state, or set {STATE_VARIABLE}"))
            })
    }
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    serve(args, json).inspect_err(|_| args.config.iter().for_each(|file| recover_rigs(file)))
}

/// What keeps a daemon from starting must not keep the outputs of its last runs on.
fn recover_rigs(configuration: &Path) {
    for rig in config::rig_sources(configuration) {
        let recovery = async { Ok(guardian::recover(&rig).await) };
        let rescue = launch::block_on(Kind::Real, recovery).ok().filter(|it| it.needed);
        rescue.iter().for_each(|it| stderr::line(format!("{rig}: {}.", it.message)));
    }
}

fn serve(args: &Args, json: bool) -> Result<Exit, Failure> {
    let state = args.state.folder()?;
    let settings = config::read(args.config.as_deref(), args.listen.as_deref(), state.clone())?;
    let rigs = Vec::from_iter(settings.rigs.iter().map(|rig| rig.name.clone()));
    let state = state.display();
    let ready = |url: &str| match json {
        true => super::print_json(&serde_json::json!({
            "format": FORMAT, "url": url, "state": state.to_string(), "rigs": rigs,
        })),
        false => super::print(&format!(
            "Rigs: {}\nState: {state}\nPage: {url}/, with the token in {state}/token\n\
                 Listening on {url}",
            rigs.join(", ")
        )),
    };
    gaugerig_daemon::serve(settings, ready).map(|()| Exit::Pass).map_err(|error| match error {
        StartError::Taken => Failure::Bench(format!(
            "another daemon runs in {state}; stop it, or give this one another --state"
        )),
        StartError::Failed(message) => Failure::Bench(message),
    })
}

/// `gaugerig vet`: whether the work on stdin would start. It opens no instrument.
pub fn vet() -> Result<Exit, Failure> {
    let work: Work = serde_json::from_reader(std::io::stdin().lock())
        .map_err(|_| Failure::Bench("this command is for the daemon; use `check`".to_owned()))?;
    super::print_json(&match Prepared::for_run(&work) {
        Ok(prepared) => Vetted::Good { name: prepared.program.name },
        Err(error) => Vetted::Bad(problem(&error)),
    });
    Ok(Exit::Pass)
}

fn problem(error: &InputError) -> Problem {
    let source = error.place().map(|place| Marked {
        text: place.source.text().to_owned(),
        start: place.bytes.start,
        end: place.bytes.end,
    });
    Problem { source, ..serde_json::from_value(error.to_json()).unwrap_or_default() }
}
