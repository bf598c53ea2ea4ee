//! `status`, `cancel`, `answer`, `remove`, `rig clear`, and `resume` for a job.

use std::time::{Duration, Instant};

use gaugerig_daemon::client::Client;
use gaugerig_daemon::documents::{FORMAT, Job, JobId, JobState, Jobs, Status};
use gaugerig_daemon::settings::Size;
use gaugerig_models::units::Seconds;

use super::daemon::State;
use super::submit::{Waiting, connect, headline, how_to_fetch, show};
use super::{Exit, Failure, print, print_json};
use crate::input::{InputError, quantity};
use crate::report::printable;
use crate::report::progress::readings;
use crate::report::table::aligned;

#[derive(clap::Args)]
pub struct StatusArgs {
    /// A job's number [default: the rigs, the queue, and the jobs that ended last]
    #[arg(required_if_eq("wait", "true"))]
    job: Option<JobId>,
    #[command(flatten)]
    waiting: Waiting,
    #[command(flatten)]
    state: State,
}

#[derive(clap::Args)]
pub struct JobArgs {
    /// The job's number
    job: JobId,
    #[command(flatten)]
    state: State,
}

#[derive(clap::Args)]
pub struct RemoveArgs {
    /// The jobs' numbers
    #[arg(required_unless_present = "older_than", conflicts_with = "older_than")]
    jobs: Vec<JobId>,
    /// Every job that ended longer ago than this, such as 30d
    #[arg(long, value_name = "TIME")]
    older_than: Option<String>,
    #[command(flatten)]
    state: State,
}

pub fn status(args: &StatusArgs, json: bool) -> Result<Exit, Failure> {
    let client = connect(&args.state)?;
    match args.job {
        // Whoever only looks cancels nothing.
        Some(id) if args.waiting.wait => {
            return args.waiting.carry_out(client.clone(), true, json, |_| Ok(client.job(id)?));
        }
        Some(id) if json => print_json(&client.job(id)?),
        Some(id) => print(&printable(&details(&client.job(id)?))),
        None if json => print_json(&client.status()?),
        None => print(&printable(&overview(&client.status()?))),
    }
    Ok(Exit::Pass)
}

/// Returns once the job has stopped, so that a script can count on a free rig.
pub fn cancel(args: &JobArgs, json: bool) -> Result<Exit, Failure> {
    const PATIENCE: Duration = Duration::from_secs(180);
    let (client, start) = (connect(&args.state)?, Instant::now());
    let mut job = client.cancel(args.job)?;
    while job.state.is_open() {
        if start.elapsed() > PATIENCE {
            return Err(Failure::Bench(format!("job {} has not stopped; check its bench", job.id)));
        }
        std::thread::sleep(Duration::from_millis(100));
        job = client.job(job.id)?;
    }
    show(&job, json);
    Ok(Exit::Pass)
}

pub fn answer(args: &JobArgs, json: bool) -> Result<Exit, Failure> {
    let client = connect(&args.state)?;
    let job = client.job(args.job)?;
    let Some(prompt) = &job.prompt else {
        let error = InputError::new(format!("job {} waits for no answer", job.id));
        return Err(error.remedy(headline(&job)).into());
    };
    let job = client.answer(job.id, prompt.id)?;
    if json {
        print_json(&job)
    } else {
        print(&printable(&format!("Done: {}", prompt.text)))
    }
    Ok(Exit::Pass)
}

pub fn resume(
    id: JobId,
    repeat_write: bool,
    waiting: &Waiting,
    state: &State,
    json: bool,
) -> Result<Exit, Failure> {
    let client = connect(state)?;
    waiting.carry_out(client.clone(), false, json, |session| {
        Ok(client.resume(id, repeat_write).inspect(|job| session.own(job))?)
    })
}

pub fn remove(args: &RemoveArgs, json: bool) -> Result<Exit, Failure> {
    let age = args.older_than.as_deref().map(quantity::typed::<Seconds>).transpose()?;
    let client = connect(&args.state)?;
    let ids = age.map_or_else(|| Ok(args.jobs.clone()), |age| ended_before(&client, age))?;
    let mut jobs = Vec::new();
    for id in ids {
        let job = client.remove(id)?;
        if !json {
            print(&format!("Removed job {id}, and its {}.", Size(job.bytes)));
        }
        jobs.push(job);
    }
    match json {
        true => print_json(&Jobs { format: FORMAT, jobs }),
        false if jobs.is_empty() => print("No job ended that long ago."),
        false => {}
    }
    Ok(Exit::Pass)
}

fn ended_before(client: &Client, age: Seconds) -> Result<Vec<JobId>, Failure> {
    let now = jiff::Timestamp::now();
    let old = |job: &&Job| {
        let ended = job.ended.as_ref().and_then(|ended| ended.parse::<jiff::Timestamp>().ok());
        ended.is_some_and(|ended| now.duration_since(ended).as_secs_f64() >= age.0)
    };
    let (mut found, mut page) = (Vec::new(), client.jobs(JobId::MAX)?);
    while let Some(oldest) = page.last() {
        found.extend(page.iter().filter(old).map(|job| job.id));
        page = client.jobs(oldest.id)?;
    }
    Ok(found)
}

pub fn clear(rig: &str, state: &State, json: bool) -> Result<Exit, Failure> {
    let rig = connect(state)?.clear(rig)?;
    if json {
        print_json(&rig)
    } else {
        print(&format!("The rig `{}` is in service.", rig.name))
    }
    Ok(Exit::Pass)
}

fn doing(job: &Job) -> String {
    match (&job.prompt, &job.progress) {
        (Some(prompt), _) => format!("waits for `gaugerig answer {}`: {}", job.id, prompt.text),
        (None, Some(progress)) => readings(progress).trim_start().to_owned(),
        (None, None) => job.message.clone().unwrap_or_default(),
    }
}

fn details(job: &Job) -> String {
    let facts = [
        ("Sequence", Some(format!("{} ({})", job.name, job.sequence))),
        ("Set", Some(job.sets.join(", "))),
        ("Serial", job.serial.clone()),
        ("Key", job.key.clone()),
        ("Rigs", job.rig.is_none().then(|| job.rigs.join(", "))),
        ("Submitted", Some(job.submitted.clone())),
        ("Started", job.started.clone()),
        ("Resumes", (job.resumes > 0).then(|| job.resumes.to_string())),
        ("Ended", job.ended.clone()),
        ("On disk", Some(Size(job.bytes).to_string())),
        ("Now", job.progress.as_ref().map(|_| doing(job))),
    ];
    let known = facts.map(|(name, it)| Some([name.to_owned(), it.filter(|it| !it.is_empty())?]));
    let facts = table(known.into_iter().flatten().collect());
    format!("{}\n\n{}\n\n{}", headline(job), facts.trim_end(), how_to_fetch(job))
}

fn overview(status: &Status) -> String {
    let rigs = status.rigs.iter().map(|rig| {
        let note = rig.message.clone().or(rig.job.map(|id| format!("job {id}")));
        [rig.name.clone(), rig.state.name().into(), rig.labels.join(","), note.unwrap_or_default()]
    });
    let rigs = [["RIG", "STATE", "LABELS", ""].map(String::from)].into_iter().chain(rigs);
    let jobs = status.jobs.iter().map(|job| {
        let finished = job.state == JobState::Finished;
        let state = job.verdict.clone().filter(|_| finished).unwrap_or(job.state.name().into());
        let rig = job.rig.clone().unwrap_or_default();
        [job.id.to_string(), state, rig, job.name.clone(), doing(job)]
    });
    let jobs = [["JOB", "STATE", "RIG", "SEQUENCE", ""].map(String::from)].into_iter().chain(jobs);
    let jobs = if status.jobs.is_empty() { "No jobs.\n".into() } else { table(jobs.collect()) };
    let (used, limit) = (Size(status.disk_bytes), Size(status.disk_limit_bytes));
    format!("{}\n{jobs}\nThe jobs take {used} of {limit}.", table(rigs.collect()))
}

fn table<const COLUMNS: usize>(rows: Vec<[String; COLUMNS]>) -> String {
    aligned(&rows, |_| false).join("\n") + "\n"
}
