//! `gaugerig submit`, and what the other commands for jobs share with it.

mod bundle;
mod connection;
mod session;
mod view;

use std::path::PathBuf;

use gaugerig_daemon::client::Client;
use gaugerig_daemon::documents::{FORMAT, Job, Submission};

use bundle::Bundle;
pub use connection::connect;
pub use session::{Collected, Order, Session};
pub use view::{headline, readings};

use super::daemon::State;
use super::run::conclude;
use super::{Exit, Failure};
use crate::input::InputError;
use crate::report::stderr;
use crate::{recording, rig};

#[derive(clap::Args)]
pub struct Args {
    /// A sequence file, or a built-in name such as bq27210/learning-cycle
    sequence: String,
    /// One of the daemon's rigs, by name [default: its only one, or else `sim`]
    #[arg(long, value_name = "NAME")]
    rig: Option<String>,
    /// Take any rig that has this label; may be repeated
    #[arg(long = "label", value_name = "LABEL")]
    labels: Vec<String>,
    /// What the gauge should hold, in place of the rig's configuration
    #[arg(long, value_name = "FILE")]
    config: Option<String>,
    /// Set a parameter of the sequence
    #[arg(long = "set", value_name = "NAME=VALUE")]
    sets: Vec<String>,
    /// Inject a fault into a simulated rig (`list` names them)
    #[arg(long = "fault", value_name = "NAME")]
    faults: Vec<String>,
    /// Pick a simulated rig's noise and tolerances [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Jobs with a higher one start first
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    priority: i32,
    /// Attach to the job that has this key, if there is one
    #[arg(long, value_name = "K")]
    key: Option<String>,
    #[command(flatten)]
    waiting: Waiting,
    /// Leave the job running if a signal ends the waiting
    #[arg(long)]
    detach: bool,
    #[command(flatten)]
    state: State,
}

#[derive(clap::Args)]
pub struct Waiting {
    /// Follow the job to its end, download its folder, and exit with its code
    #[arg(long)]
    pub wait: bool,
    /// With --wait: the folder to download to [default: a new one in runs/]
    #[arg(long, value_name = "DIR", requires = "wait")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let order = Order::gather(Submission {
        sequence: args.sequence.clone(),
        config: args.config.clone(),
        sets: args.sets.clone(),
        seed: args.seed,
        faults: args.faults.clone(),
        rig: args.rig.clone(),
        labels: args.labels.clone(),
        priority: args.priority,
        key: args.key.clone(),
        ..Submission::default()
    })?;
    args.waiting.carry_out(connect(&args.state)?, args.detach, json, |it| it.submit(&order))
}

impl Order {
    /// Adds the files and the variables to a submission that names its sequence as `run` would.
    pub fn gather(mut submission: Submission) -> Result<Self, InputError> {
        let mut bundle = Bundle::new()?;
        let main = bundle.add_sequence(&submission.sequence)?;
        let config = submission.config.as_deref().map(|name| rig::find_config(name, None));
        if let Some(config) = config.transpose()?.filter(|config| !config.is_builtin()) {
            let place = bundle.add(config)?;
            submission.config = Some(bundle.name(&place));
        }
        submission.sequence = main.map_or(submission.sequence, |main| bundle.name(&main));
        submission.files = bundle.texts();
        Ok(Self { submission, sources: bundle.sources() })
    }
}

impl Waiting {
    /// Shows the job that `begin` gives: as it is now, or to its end.
    pub fn carry_out(
        &self,
        client: Client,
        detached: bool,
        json: bool,
        begin: impl FnOnce(&mut Session) -> Result<Job, Failure>,
    ) -> Result<Exit, Failure> {
        // Now, and not in three days.
        self.out.as_deref().map(recording::claim).transpose()?;
        let mut session = Session::open(client, detached)?;
        let job = begin(&mut session)?;
        if !self.wait {
            stderr::flush();
            show(&job, json);
            return Ok(Exit::Pass);
        }
        let Some(Collected { job, folder, result }) = session.collect(&job, self.out.as_deref())?
        else {
            let id = job.id;
            let message = format!("Stopped waiting. `gaugerig status {id} --wait` follows job {id}.");
            return Ok(without_result(Exit::Interrupted, &message, json));
        };
        match result {
            Some(result) => conclude(&result, Some(&folder), json),
            None => {
                let exit = job.exit_code.map_or(Exit::BenchError, Exit::of_code);
                Ok(without_result(exit, &headline(&job), json))
            }
        }
    }
}

fn without_result(exit: Exit, message: &str, json: bool) -> Exit {
    stderr::flush();
    match json {
        true => super::print_json(
            &serde_json::json!({ "format": FORMAT, "verdict": exit.verdict(), "message": message }),
        ),
        false => super::print(message),
    }
    exit
}

pub fn show(job: &Job, json: bool) {
    if json { super::print_json(job) } else { super::print(&headline(job)) }
}
