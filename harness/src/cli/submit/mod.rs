//! `gaugerig submit`, and what the other commands for jobs share with it.

mod collect;
mod connection;
mod order;
mod plan;
mod session;
mod view;

use std::path::PathBuf;

use gaugerig_daemon::client::Client;
use gaugerig_daemon::documents::{FORMAT, Job};

use collect::Collected;
pub use connection::connect;
use order::{Order, Placing};
use session::Session;
pub use view::headline;

use super::daemon::State;
use super::setup::Options;
use super::snapshots::Flag;
use super::{Exit, Failure};
use crate::recording;
use crate::report::stderr;

#[derive(clap::Args)]
pub struct Args {
    /// A sequence or a plan: a file, or a built-in name such as bq27210/learning-cycle
    sequence: String,
    /// One of the daemon's rigs, by name [default: its only one, or else `sim`]
    #[arg(long, value_name = "NAME")]
    rig: Option<String>,
    /// Take any rig that has this label; may be repeated
    #[arg(long = "label", value_name = "LABEL")]
    labels: Vec<String>,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    part: super::plan::Part,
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
    /// With --wait: compare the run with its accepted snapshot in this folder
    #[arg(long, value_name = "DIR", requires = "wait")]
    snapshots: Option<PathBuf>,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let placing = Placing {
        rig: args.rig.clone(),
        labels: args.labels.clone(),
        priority: args.priority,
        key: args.key.clone(),
    };
    if let Some(chosen) = args.part.of(&args.sequence, &args.options)? {
        return plan::run(&chosen, args, &placing, json);
    }
    let order = Order::gather(&args.sequence, args.options.clone(), placing)?;
    args.waiting.snapshots().prepare_job(&args.sequence, &args.options.sets)?;
    args.waiting.carry_out(connect(&args.state)?, args.detach, json, |it| it.submit(&order))
}

impl Waiting {
    fn snapshots(&self) -> Flag {
        Flag { snapshots: self.snapshots.clone() }
    }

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
            if session.is_interrupted() && !detached {
                session.cancel_all()?;
                return Ok(without_result(Exit::Interrupted, "Cancelled.", json));
            }
            stderr::flush();
            show(&job, json);
            if !json {
                super::print(&how_to_fetch(&job));
            }
            return Ok(Exit::Pass);
        }
        let collected = session.collect(&job, self.out.as_deref(), &self.snapshots())?;
        let Some(Collected { job, folder, result }) = collected else {
            let id = job.id;
            let message =
                format!("Stopped waiting. `gaugerig status {id} --wait` follows job {id}.");
            return Ok(without_result(Exit::Interrupted, &message, json));
        };
        match result {
            Some(result) => {
                super::run::show(&result, Some(&folder), json);
                Ok(result.verdict.into())
            }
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

pub fn how_to_fetch(job: &Job) -> String {
    let when = if job.state.is_open() { ", once it has ended" } else { "" };
    format!("`gaugerig status {} --wait` downloads its report{when}.", job.id)
}

pub fn show(job: &Job, json: bool) {
    if json { super::print_json(job) } else { super::print(&headline(job)) }
}
