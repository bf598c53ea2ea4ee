//! Brings a job's folder here once the job has ended.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use gaugerig_daemon::client::Error;
use gaugerig_daemon::documents::{Job, JobId, JobState};

use super::session::{LONG_OUTAGE, Session};
use crate::cli::snapshots::Flag;
use crate::cli::{Exit, Failure};
use crate::diff::{RunResult, Verdict};
use crate::recording::{self, RESULT};
use crate::{launch, report};

/// A job that has ended, and whose files are in `folder`.
pub struct Collected {
    pub job: Job,
    pub folder: PathBuf,
    /// `None` if the run did not get as far as this ending's result.
    pub result: Option<RunResult>,
}

impl Session {
    /// Shows the job until it ends, and downloads it into `out`, or else a new folder in `runs/`.
    /// `None` if a signal ended the waiting first. Snapshots are the client's, so they are compared here.
    pub fn collect(
        &mut self,
        job: &Job,
        out: Option<&Path>,
        snapshots: &Flag,
    ) -> Result<Option<Collected>, Failure> {
        let Some(job) = self.wait(job)? else { return Ok(None) };
        let folder = out.map_or_else(|| launch::folder::create_default(&job.sequence), Into::into);
        recording::claim(&folder)?;
        let mut files = self.patiently(LONG_OUTAGE, |client| client.files(job.id))?;
        // A folder that has its result is whole.
        files.sort_by_key(|file| file.name == RESULT);
        for file in &files {
            self.download(job.id, &file.name, &folder)?;
        }
        let has = |name| files.iter().any(|it| it.name == name);
        let result = has(RESULT).then(|| report::load(&folder));
        // One from before a resume says nothing of how the job ended.
        let agrees = |it: &RunResult| Some(Exit::from(it.verdict) as u8) == job.exit_code;
        let mut result = result.transpose()?.filter(agrees);
        if let Some(result) = result.as_mut().filter(|_| snapshots.snapshots.is_some()) {
            *result = crate::cli::report::whole_result(&folder)?;
            snapshots.compare(result)?;
            report::save(result, &folder)
                .map_err(|error| Failure::Bench(format!("cannot save the result: {error}")))?;
        }
        if !has(RESULT) {
            crate::cli::report::of_unfinished_run(&folder, self.ending_of(&job));
        }
        Ok(Some(Collected { job, folder, result }))
    }

    /// All that the daemon knows of a job's end.
    fn ending_of(&self, job: &Job) -> RunResult {
        let verdict =
            if job.state == JobState::Cancelled { Verdict::Aborted } else { Verdict::Error };
        let why = job.message.as_deref().unwrap_or_default();
        let safe = job.started.is_none() || self.is_safe(job);
        let mut ended = RunResult::unrecorded(&job.name, verdict, why, safe);
        (ended.rig, ended.simulated) = (job.rig.clone(), job.simulated);
        ended.trace.serial.clone_from(&job.serial);
        ended
    }

    /// Whether the outputs were confirmed off after the job. A job that has its rig now saw to that.
    fn is_safe(&self, job: &Job) -> bool {
        let rigs = self.client.status().map(|it| it.rigs).unwrap_or_default();
        let rig = rigs.iter().find(|rig| Some(&rig.name) == job.rig.as_ref());
        rig.is_some_and(|rig| rig.safe == Some(true) || rig.job.is_some())
    }

    /// Whole or not at all, and never over a file of the user's. Reports are replaced, as by `run`.
    fn download(&self, id: JobId, name: &str, folder: &Path) -> Result<(), Error> {
        let wanted = folder.join(name);
        let local =
            |error: io::Error| Error::Local(format!("cannot save {}: {error}", wanted.display()));
        let own_name = wanted.file_name().unwrap_or_default().to_string_lossy();
        let numbered = (2..u32::MAX).map(|it| wanted.with_file_name(format!("{it}-{own_name}")));
        let mut paths = std::iter::once(wanted.clone()).chain(numbered);
        let is_free =
            |path: &PathBuf| report::FILES.contains(&name) || path.symlink_metadata().is_err();
        let path = paths.find(is_free).unwrap_or_default();
        let partial = path.with_added_extension("partial");
        path.parent().map_or(Ok(()), fs::create_dir_all).map_err(local)?;
        self.patiently(LONG_OUTAGE, |it| {
            it.download(id, name, &mut File::create(&partial).map_err(local)?)
        })
        .and_then(|()| fs::rename(&partial, &path).map_err(local))
        .inspect_err(|_| _ = fs::remove_file(&partial))
    }
}
