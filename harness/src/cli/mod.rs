//! The command line.

mod check;
mod config;
mod daemon;
mod fit;
#[cfg(test)]
mod fuzz;
mod gauge;
mod help;
mod init;
mod jobs;
mod list;
mod page;
mod plan;
mod pulse;
mod replay;
mod report;
mod resume;
mod rig;
mod run;
mod schema;
mod setup;
mod sim;
mod snapshots;
mod submit;
mod worker;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{FromArgMatches, Parser, Subcommand};
use gaugerig_models::gauge::Gauge;
use gaugerig_models::{GAUGES, find_gauge};
use tracing::Level;

use crate::exit::{Exit, Failure};
use crate::input::{InputError, suggest};
use crate::report::stderr;
use crate::report::stdout::{print, print_json};

const GLOBAL: &str = "Global options";

/// Test TI battery fuel gauges against a reference model, on a real or a simulated bench
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON document on stdout
    #[arg(long, global = true, help_heading = GLOBAL)]
    json: bool,
    /// Log to stderr: -v steps, -vv events and outputs, -vvv everything
    #[arg(short, long, global = true, help_heading = GLOBAL, action = clap::ArgAction::Count)]
    verbose: u8,
    /// Record the bytes to and from instruments in `run`, `resume`, `check`, `rig` and `gauge`
    #[arg(long, global = true, help_heading = GLOBAL, value_name = "FILE")]
    trace: Option<PathBuf>,
}

/// The global flags, for a command that starts a worker.
#[derive(Clone)]
struct Flags {
    json: bool,
    verbose: u8,
    trace: Option<PathBuf>,
    /// For a run that is one of many, and leaves stdout to their summary.
    all_to_stderr: bool,
}

impl Flags {
    fn passed_on(&self) -> Vec<OsString> {
        let mut flags = vec![OsString::from("-v"); self.verbose.into()];
        flags.extend(self.json.then(|| "--json".into()));
        flags.extend(self.trace.iter().flat_map(|file| ["--trace".into(), file.into()]));
        flags
    }
}

#[derive(Subcommand)]
enum Command {
    /// Run a sequence or a plan on a rig, and judge it
    Run(run::Args),
    /// Go on with a run or a job that was cut short
    Resume(resume::Args),
    /// Validate sequences and plans, and rehearse them; opens no instrument
    Check(check::Args),
    /// Judge a run's folder, or another tool's log
    Replay(replay::Args),
    /// Run jobs unattended, on any number of rigs, and serve a live page
    Daemon(daemon::Args),
    /// Give the daemon a sequence or a plan to run
    Submit(submit::Args),
    /// Show the daemon's rigs and jobs, or follow one job
    Status(jobs::StatusArgs),
    /// Stop a job, and free its rig
    Cancel(jobs::JobArgs),
    /// Tell a job that what its prompt asks is done
    Answer(jobs::JobArgs),
    /// Delete jobs that have ended, with their files
    Remove(jobs::RemoveArgs),
    /// Show each changed snapshot, and ask what to do with it
    Review(snapshots::Args),
    /// Accept changed snapshots
    Accept(snapshots::Args),
    /// Write a run's report again, sum many runs up, or lay two over each other
    Report(report::Args),
    /// Read, command or program a rig's gauge, and leave its instruments alone
    #[command(subcommand)]
    Gauge(gauge::Command),
    /// Show, convert, compare and calculate gauge configurations
    #[command(subcommand)]
    Config(config::Command),
    /// Check a bench, switch it off, or put it back in service
    #[command(subcommand)]
    Rig(rig::Command),
    /// Derive a cell's model or a gauge's parameters from recordings
    Fit(fit::Args),
    /// Judge a scope's capture of the PGM pulse of a bq27010 or bq27210
    Pulse(pulse::Args),
    /// List the built-in sequences, plans, rigs, instruments, gauges and faults
    List(list::Args),
    /// Write a starter folder: a rig, sequences, and workflows for GitHub and GitLab
    Init(init::Args),
    /// Print the JSON Schema of a kind of file, for editors
    Schema(schema::Args),
    /// Serve the simulated bench on sockets and ptys
    #[command(subcommand)]
    Sim(sim::Command),
    /// Print the script with which a shell completes commands and options
    Completions(help::completions::Args),
    /// For packagers and maintainers: the man pages, and the reference in the manual
    #[command(subcommand, hide = true)]
    Docs(help::Command),
    /// For a guardian alone: one run
    #[command(hide = true)]
    Worker,
    /// For a guardian alone: makes a bench safe
    #[command(hide = true)]
    Rescue,
    /// For the daemon alone: checks a job
    #[command(hide = true)]
    Vet,
}

pub fn main() -> ExitCode {
    let cli = Cli::from_arg_matches(&help::definition().get_matches());
    let cli = cli.unwrap_or_else(|error| error.exit());
    let levels = [Level::WARN, Level::INFO, Level::DEBUG, Level::TRACE];
    // Nobody watches a daemon, so its log always says what became of each job.
    let verbosity =
        usize::from(cli.verbose) + usize::from(matches!(cli.command, Command::Daemon(_)));
    tracing_subscriber::fmt()
        .with_max_level(levels[verbosity.min(levels.len() - 1)])
        .with_writer(|| stderr::Log)
        .with_target(false)
        .log_internal_errors(false)
        .init();
    if let Some(Err(error)) = cli.trace.as_deref().map(crate::bench::trace::start) {
        return Failure::from(error).report(cli.json).into();
    }
    if cli.trace.is_some() && matches!(cli.command, Command::Daemon(_) | Command::Submit(_)) {
        tracing::warn!("--trace does not reach the daemon's jobs; use it with `gaugerig run`");
    }
    let trace = cli.trace.and_then(|file| std::path::absolute(file).ok());
    let flags = Flags { json: cli.json, verbose: cli.verbose, trace, all_to_stderr: false };
    let outcome: Result<Exit, Failure> = match cli.command {
        Command::Config(command) => config::run(&command, cli.json),
        Command::Gauge(command) => gauge::run(&command, cli.json),
        Command::Fit(args) => fit::run(args, cli.json),
        Command::Pulse(args) => pulse::run(&args, cli.json),
        Command::List(args) => list::run(&args, cli.json),
        Command::Init(args) => init::run(&args, cli.json),
        Command::Schema(args) => schema::run(&args),
        Command::Completions(args) => help::completions::run(&args),
        Command::Docs(command) => help::run(&command),
        Command::Sim(command) => sim::run(command, cli.json),
        Command::Rig(command) => rig::run(&command, &flags),
        Command::Run(args) => run::run(&args, &flags),
        Command::Resume(args) => resume::run(&args, &flags),
        Command::Daemon(args) => daemon::run(&args, cli.json),
        Command::Submit(args) => submit::run(&args, cli.json),
        Command::Status(args) => jobs::status(&args, cli.json),
        Command::Cancel(args) => jobs::cancel(&args, cli.json),
        Command::Answer(args) => jobs::answer(&args, cli.json),
        Command::Remove(args) => jobs::remove(&args, cli.json),
        Command::Vet => daemon::vet(),
        Command::Worker => worker::run(cli.json),
        Command::Rescue => worker::rescue(),
        Command::Check(args) => check::run(&args, cli.json),
        Command::Review(args) => snapshots::review(&args, cli.json),
        Command::Accept(args) => snapshots::accept(&args, cli.json),
        Command::Report(args) => report::run(&args, cli.json),
        Command::Replay(args) => replay::run(&args, cli.json),
    };
    stderr::flush();
    outcome.unwrap_or_else(|failure| failure.report(cli.json)).into()
}

/// The gauge that `--gauge` names.
fn gauge_named(part: &str) -> Result<&'static dyn Gauge, InputError> {
    find_gauge(part).ok_or_else(|| {
        let known = GAUGES.iter().map(|gauge| gauge.description().part);
        InputError::new(format!("there is no gauge `{part}`")).remedy(suggest(part, known))
    })
}
