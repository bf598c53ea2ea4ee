//! From a submission to a job that is on the disk.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::store::{Record, Stopping};
use super::{Books, Queue, now};
use crate::documents::{FORMAT, Job, JobState, Problem, Submission};
use crate::guardian::{Work, child};
use crate::refused::{Refused, Result};
use crate::settings::RigEntry;
use crate::{bundle, home};

const LONGEST_KEY: usize = 200;
/// Of the options and the variables together. The queue holds them in memory.
const MOST_OPTION_BYTES: usize = 64 << 10;
const LONGEST_CHECK: Duration = Duration::from_secs(45);

/// What `gaugerig vet` answers when it has read a [`Work`].
#[derive(Serialize, Deserialize)]
pub enum Vetted {
    Good { name: String },
    Bad(Problem),
}

/// A folder that goes, unless it has become a job's.
struct Draft(PathBuf);

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = home::remove(&self.0);
    }
}

impl Queue {
    /// The job, and whether it is new. A new one survives a power cut from here on.
    pub async fn submit(self: Arc<Self>, submission: Submission) -> Result<(Job, bool)> {
        static DRAFTS: AtomicU64 = AtomicU64::new(0);
        self.check_form(&submission)?;
        let rigs = self.choose_rigs(&submission)?;
        let _turn = self.vetting.acquire().await;
        let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
        let draft = Draft(self.home.incoming().join(number.to_string()));
        let (submission, root) = (Arc::new(submission), draft.0.join("bundle"));

        let (asked, folder) = (submission.clone(), root.clone());
        let earlier = self.off_thread(move |queue| {
            let earlier = queue.attach_or_make_room(&queue.books(), &asked)?;
            if earlier.is_none() {
                bundle::write(&folder, &asked.files)?;
            }
            Ok(earlier)
        });
        if let Some(job) = earlier.await? {
            return Ok((job, false));
        }
        let vetted = tokio::time::timeout(LONGEST_CHECK, vet_all(&rigs, &submission, &root)).await;
        let (name, rigs) =
            vetted.map_err(|_| Refused::internal("checking the sequence took too long"))??;
        self.off_thread(move |queue| queue.enter(&submission, name, rigs, &draft)).await
    }

    fn check_form(&self, submission: &Submission) -> Result<()> {
        let Submission { sequence, config, files, key, sets, faults, environment, .. } = submission;
        bundle::check(config.iter().chain([sequence]), files)?;
        let plain = |key: &String| {
            (1..=LONGEST_KEY).contains(&key.len()) && !key.contains(char::is_control)
        };
        if !key.iter().all(plain) {
            return Err(Refused::input(format!("a key is one line of 1 to {LONGEST_KEY} bytes")));
        }
        let options =
            sets.iter().chain(faults).chain(&submission.serial).chain(environment.values());
        if options.map(|it| it.len() + 1).sum::<usize>() > MOST_OPTION_BYTES {
            return Err(Refused::input("the options and the variables are over 64 KiB"));
        }
        let carried = &self.settings.carried_variables;
        let foreign = environment
            .iter()
            .find(|(name, value)| !carried.contains(&name.as_str()) || value.contains('\0'));
        foreign.map_or(Ok(()), |(name, _)| {
            Err(Refused::input(format!("a job cannot set the variable `{name}` so"))
                .remedy(format!("it may give text to: {}", carried.join(", "))))
        })
    }

    fn choose_rigs(&self, submission: &Submission) -> Result<Vec<RigEntry>> {
        let (all, labels) = (&self.settings.rigs, &submission.labels);
        let offer = || {
            let describe = |rig: &RigEntry| match &rig.labels[..] {
                [] => rig.name.clone(),
                labels => format!("{} ({})", rig.name, labels.join(", ")),
            };
            format!(
                "the daemon's rigs are: {}",
                Vec::from_iter(all.iter().map(describe)).join(", ")
            )
        };
        let unchosen = labels.is_empty() && all.len() > 1;
        let name = submission.rig.as_deref().or(unchosen.then_some("sim"));
        let named: Vec<_> =
            all.iter().filter(|it| name.is_none_or(|name| it.name == name)).collect();
        let suits = |rig: &RigEntry| labels.iter().all(|label| rig.labels.contains(label));
        let chosen: Vec<_> = named.iter().copied().filter(|rig| suits(rig)).cloned().collect();
        let cause = match &submission.rig {
            _ if !chosen.is_empty() => return Ok(chosen),
            Some(name) if named.is_empty() => {
                format!("the daemon has no rig `{name}`, and a job cannot bring a rig of its own")
            }
            Some(name) => format!("the rig `{name}` lacks one of: {}", labels.join(", ")),
            None if unchosen => "say which rig, with --rig or --label".to_owned(),
            None => format!("no rig has the labels: {}", labels.join(", ")),
        };
        Err(Refused::input(cause).remedy(offer()))
    }

    /// The job that has this key already, or else whether there is room for a new one.
    fn attach_or_make_room(&self, books: &Books, submission: &Submission) -> Result<Option<Job>> {
        let earlier = submission.key.as_deref().map(|key| books.store.newest_with_key(key));
        let earlier =
            earlier.transpose()?.flatten().map(|it| books.record(it.job.id)).transpose()?;
        let cancelled = |it: &Record| {
            it.job.state == JobState::Cancelled || it.stopping == Some(Stopping::Cancelled)
        };
        match earlier.filter(|it| !cancelled(it)) {
            None => self.check_room(books).map(|()| None),
            Some(record) if record.digest == digest(submission) => {
                Ok(Some(self.view(books, &record)))
            }
            Some(Record { job: Job { id, .. }, .. }) => Err(Refused::conflict(format!(
                "job {id} has this key, with other files, parameters or rigs"
            ))
            .remedy("give another key, or cancel or remove that job")),
        }
    }

    pub(super) fn check_room(&self, books: &Books) -> Result<()> {
        if self.is_stopping() {
            return Err(Refused::new(StatusCode::SERVICE_UNAVAILABLE, "the daemon is stopping"));
        }
        let most = self.settings.limits.queue;
        if books.waiting().len() >= most {
            let message = format!("the queue is full: `limits.queue` is {most}");
            return Err(Refused::new(StatusCode::TOO_MANY_REQUESTS, message)
                .remedy("try again later, or cancel a job"));
        }
        self.out_of_room(books).map_or(Ok(()), |reason| {
            Err(Refused::new(StatusCode::INSUFFICIENT_STORAGE, reason)
                .remedy("`gaugerig remove` deletes jobs that have ended"))
        })
    }

    fn enter(
        &self,
        submission: &Submission,
        name: String,
        rigs: Vec<String>,
        draft: &Draft,
    ) -> Result<(Job, bool)> {
        bundle::sync(&draft.0.join("bundle"), &submission.files)?;
        File::open(&draft.0)?.sync_all()?;
        let books = &mut *self.books();
        // Another submission may have come meanwhile.
        if let Some(job) = self.attach_or_make_room(books, submission)? {
            return Ok((job, false));
        }
        let mut id = books.store.next_id()?;
        // A folder without a job was never acknowledged, or has lost its queue. It is left alone.
        while self.home.job(id).exists() {
            id += 1;
        }
        std::fs::rename(&draft.0, self.home.job(id))?;
        let mut entered = Draft(self.home.job(id));
        File::open(self.home.jobs())?.sync_all()?;
        let job = Job {
            format: FORMAT,
            id,
            key: submission.key.clone(),
            name,
            sequence: submission.sequence.clone(),
            sets: submission.sets.clone(),
            serial: submission.serial.clone(),
            priority: submission.priority,
            rigs,
            submitted: now(),
            bytes: home::size(&entered.0),
            ..Job::default()
        };
        let record = Record {
            job,
            digest: digest(submission),
            config: submission.config.clone(),
            seed: submission.seed,
            faults: submission.faults.clone(),
            environment: submission.environment.clone(),
            ..Record::default()
        };
        self.save(books, record.clone())?;
        entered.0.clear();
        tracing::info!("job {id} is queued");
        self.scheduler.unpark();
        Ok((self.view(books, &record), true))
    }
}

/// A retry has other variables, and may be in more of a hurry.
fn digest(submission: &Submission) -> String {
    let Submission { sequence, config, files, sets, seed, faults, rig, labels, .. } = submission;
    let serial = &submission.serial;
    let inputs =
        serde_json::json!([sequence, config, files, sets, seed, faults, serial, rig, labels]);
    format!("{:x}", Sha256::digest(inputs.to_string()))
}

/// The sequence's name, and the rigs that can run it. With none, the first one's reason.
async fn vet_all(
    rigs: &[RigEntry],
    submission: &Submission,
    bundle: &Path,
) -> Result<(String, Vec<String>)> {
    let (mut name, mut able, mut first_problem) = (String::new(), Vec::new(), None);
    for rig in rigs {
        let work = Work {
            sequence: submission.sequence.clone(),
            rig: rig.source.clone(),
            sets: submission.sets.clone(),
            config: submission.config.clone(),
            seed: submission.seed,
            faults: submission.faults.clone(),
            bundle: Some(bundle.to_owned()),
            ..Work::default()
        };
        match vet(&work).await {
            Ok(Vetted::Good { name: own }) => {
                name = own;
                able.push(rig.name.clone());
            }
            Ok(Vetted::Bad(problem)) => _ = first_problem.get_or_insert(problem),
            Err(error) => return Err(Refused::internal(format!("cannot check the job: {error}"))),
        }
    }
    match first_problem.filter(|_| able.is_empty()) {
        Some(problem) => Err(Refused { problem: problem.into(), ..Refused::input("") }),
        None => Ok((name, able)),
    }
}

/// In a process of its own, so that no sequence can take the daemon down.
async fn vet(work: &Work) -> io::Result<Vetted> {
    child::ask(child::errand().arg("vet"), work).await
}
