//! The SQLite file, which outlives the daemon.

use std::collections::BTreeMap;
use std::path::Path;

use rusqlite::types::Type;
use rusqlite::{Connection, OptionalExtension, Params, Result, params};
use serde::{Deserialize, Serialize};

use crate::documents::{Job, JobId};
use crate::guardian::Resume;

const VERSION: u32 = 1;

/// The columns beside `record` repeat what is searched for.
const SCHEMA: &str = "
BEGIN;
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT,
    state TEXT NOT NULL,
    verdict TEXT,
    bytes INTEGER NOT NULL,
    record TEXT NOT NULL
) STRICT;
CREATE INDEX jobs_by_key ON jobs (key);
CREATE INDEX jobs_by_state ON jobs (state, verdict, bytes);
CREATE TABLE out_of_service (rig TEXT PRIMARY KEY, reason TEXT NOT NULL) STRICT;
PRAGMA user_version = 1;
COMMIT;";

/// A job, with what the API does not show.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    pub job: Job,
    /// Of all that decides what the run does.
    pub digest: String,
    pub config: Option<String>,
    pub seed: Option<u64>,
    pub faults: Vec<String>,
    pub environment: BTreeMap<String, String>,
    /// How often it was cut off since a person last started it.
    pub crashes: u32,
    /// Its worker does not have the rig yet.
    #[serde(skip)]
    pub starting: bool,
    /// What its next worker is told.
    pub resume: Resume,
    /// Why it was told to stop.
    pub stopping: Option<Stopping>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stopping {
    Cancelled,
    TooLarge,
}

pub struct Store(Connection);

impl Store {
    pub fn open(path: &Path) -> std::result::Result<Self, String> {
        let failed = |error| format!("cannot open {}: {error}", path.display());
        let connection = Connection::open(path).map_err(failed)?;
        let version: u32 =
            connection.query_row("PRAGMA user_version", [], |row| row.get(0)).map_err(failed)?;
        if version > VERSION {
            let path = path.display();
            return Err(format!("{path} has format {version}, which needs a newer gaugerig"));
        }
        // With FULL, a commit has reached the disk when it returns.
        let durable = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;";
        connection.execute_batch(durable).map_err(failed)?;
        if version == 0 {
            connection.execute_batch(SCHEMA).map_err(failed)?;
        }
        Ok(Self(connection))
    }

    /// No job has ever had it, not even one that was removed.
    pub fn next_id(&self) -> Result<JobId> {
        let sql = "SELECT coalesce(max(seq), 0) + 1 FROM sqlite_sequence WHERE name = 'jobs'";
        self.0.query_row(sql, [], |row| row.get(0))
    }

    pub fn save(&self, record: &Record) -> Result<()> {
        let text = serde_json::to_string(record)
            .map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))?;
        let Job { id, key, state, verdict, bytes, .. } = &record.job;
        let values = params![id, key, state.name(), verdict, *bytes as i64, text];
        self.0.execute("REPLACE INTO jobs VALUES (?, ?, ?, ?, ?, ?)", values).map(drop)
    }

    pub fn remove(&self, id: JobId) -> Result<()> {
        self.0.execute("DELETE FROM jobs WHERE id = ?", [id]).map(drop)
    }

    pub fn get(&self, id: JobId) -> Result<Option<Record>> {
        Ok(self.select("WHERE id = ?", [id])?.pop())
    }

    pub fn newest_with_key(&self, key: &str) -> Result<Option<Record>> {
        Ok(self.select("WHERE key = ? ORDER BY id DESC LIMIT 1", [key])?.pop())
    }

    pub fn open_jobs(&self) -> Result<Vec<Record>> {
        self.select("WHERE state IN ('queued', 'running')", [])
    }

    pub fn newest_closed(&self, count: u32) -> Result<Vec<Record>> {
        self.select("WHERE state NOT IN ('queued', 'running') ORDER BY id DESC LIMIT ?", [count])
    }

    pub fn page(&self, before: JobId, count: u32) -> Result<Vec<Record>> {
        self.select("WHERE id < ? ORDER BY id DESC LIMIT ?", [before, count])
    }

    fn select(&self, clauses: &'static str, values: impl Params) -> Result<Vec<Record>> {
        let mut statement = self.0.prepare(&format!("SELECT record FROM jobs {clauses}"))?;
        let records = statement.query_map(values, |row| {
            serde_json::from_str(&row.get::<_, String>(0)?)
                .map_err(|it| rusqlite::Error::FromSqlConversionFailure(0, Type::Text, it.into()))
        })?;
        records.collect()
    }

    /// Of the jobs that are neither queued nor running.
    pub fn closed_bytes(&self) -> Result<u64> {
        let sql = "SELECT total(bytes) FROM jobs WHERE state NOT IN ('queued', 'running')";
        self.0.query_row(sql, [], |row| row.get::<_, f64>(0)).map(|bytes| bytes as u64)
    }

    /// How many jobs have each state and verdict.
    pub fn counts(&self) -> Result<Vec<(String, Option<String>, i64)>> {
        let sql = "SELECT state, verdict, count(*) FROM jobs GROUP BY state, verdict";
        self.0.prepare(sql)?.query_map([], |row| row.try_into())?.collect()
    }

    pub fn out_of_service(&self, rig: &str) -> Result<Option<String>> {
        let sql = "SELECT reason FROM out_of_service WHERE rig = ?";
        self.0.query_row(sql, [rig], |row| row.get(0)).optional()
    }

    pub fn set_out_of_service(&self, rig: &str, reason: Option<&str>) -> Result<()> {
        match reason {
            Some(reason) => {
                self.0.execute("REPLACE INTO out_of_service VALUES (?, ?)", [rig, reason])
            }
            None => self.0.execute("DELETE FROM out_of_service WHERE rig = ?", [rig]),
        }
        .map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::documents::JobState;

    fn opened(sql: &str) -> (tempfile::TempDir, std::result::Result<Store, String>) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("queue.sqlite");
        Connection::open(&path).unwrap().execute_batch(sql).unwrap();
        (folder, Store::open(&path))
    }

    #[test]
    fn the_stored_queue_of_format_1_opens() {
        let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/stored/queue-format-1.sql");
        let (_folder, store) = opened(&std::fs::read_to_string(sample).unwrap());
        let store = store.unwrap();
        let [waiting] = &store.open_jobs().unwrap()[..] else { panic!() };
        assert_eq!((waiting.job.state, waiting.job.priority), (JobState::Queued, 5));
        let first = store.newest_with_key("nightly").unwrap().unwrap();
        assert_eq!((first.job.id, first.job.verdict.as_deref()), (1, Some("pass")));
        assert!(store.out_of_service("sim").unwrap().is_some());

        store.remove(waiting.job.id).unwrap();
        assert_eq!(store.next_id().unwrap(), waiting.job.id + 1);
    }

    #[test]
    fn a_newer_queue_is_left_alone() {
        assert!(opened("PRAGMA user_version = 2").1.err().unwrap().contains("newer gaugerig"));
    }
}
