//! The routes that answer with one document or one file.

use std::io::Read;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Api;
use crate::documents::{
    Answer, FORMAT, Files, Granted, Health, Job, JobId, Jobs, Rig, RigState, Samples, Status,
    Submission,
};
use crate::home;
use crate::refused::{Refused, Result};
use crate::token::Access;

type Reply<T> = Result<Json<T>>;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Page {
    /// Only jobs with a lower id.
    before: Option<JobId>,
    /// How many: 100 unless told, and at most 1000.
    limit: Option<u32>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Resuming {
    /// Whether a write to the gauge's EEPROM or flash that may have been done may be done again.
    #[serde(default)]
    repeat_write: bool,
}

pub async fn health(State(api): State<Api>) -> (StatusCode, Json<Health>) {
    let healthy = api.queue.is_healthy();
    let status = if healthy { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
    (status, Json(Health { format: FORMAT, healthy }))
}

pub async fn access(Extension(access): Extension<Access>) -> Json<Granted> {
    Json(Granted { format: FORMAT, access })
}

pub async fn status(State(api): State<Api>) -> Reply<Status> {
    api.queue.off_thread(|queue| queue.status()).await.map(Json)
}

pub async fn submit(
    State(api): State<Api>,
    Json(submission): Json<Submission>,
) -> Result<(StatusCode, Json<Job>)> {
    let (job, new) = api.queue.submit(submission).await?;
    Ok((if new { StatusCode::CREATED } else { StatusCode::OK }, Json(job)))
}

pub async fn jobs(State(api): State<Api>, Query(page): Query<Page>) -> Reply<Jobs> {
    let (before, count) = (page.before.unwrap_or(JobId::MAX), page.limit.unwrap_or(100).min(1000));
    let jobs = api.queue.off_thread(move |queue| queue.jobs(before, count)).await?;
    Ok(Json(Jobs { format: FORMAT, jobs }))
}

pub async fn job(State(api): State<Api>, Path(id): Path<JobId>) -> Reply<Job> {
    api.queue.off_thread(move |queue| queue.job(id)).await.map(Json)
}

pub async fn remove(State(api): State<Api>, Path(id): Path<JobId>) -> Reply<Job> {
    api.queue.off_thread(move |queue| queue.remove(id)).await.map(Json)
}

pub async fn cancel(State(api): State<Api>, Path(id): Path<JobId>) -> Reply<Job> {
    api.queue.off_thread(move |queue| queue.cancel(id)).await.map(Json)
}

pub async fn resume(
    State(api): State<Api>,
    Path(id): Path<JobId>,
    Query(how): Query<Resuming>,
) -> Reply<Job> {
    api.queue.off_thread(move |queue| queue.resume(id, how.repeat_write)).await.map(Json)
}

pub async fn answer(
    State(api): State<Api>,
    Path(id): Path<JobId>,
    Json(answer): Json<Answer>,
) -> Reply<Job> {
    api.queue.off_thread(move |queue| queue.answer(id, answer.prompt)).await.map(Json)
}

pub async fn samples(State(api): State<Api>, Path(id): Path<JobId>) -> Reply<Samples> {
    api.queue.off_thread(move |queue| queue.samples(id)).await.map(Json)
}

pub async fn files(State(api): State<Api>, Path(id): Path<JobId>) -> Reply<Files> {
    let files = api.queue.off_thread(move |it| it.job(id).map(|_| home::files(&it.home.run(id))));
    Ok(Json(Files { format: FORMAT, files: files.await? }))
}

/// As an attachment, so that no browser runs a user's text as a page of the daemon's.
pub async fn file(
    State(api): State<Api>,
    Path((id, name)): Path<(JobId, String)>,
) -> Result<impl IntoResponse> {
    const CHUNK_BYTES: u64 = 1 << 16;
    let open = api.queue.off_thread(move |queue| {
        queue.job(id)?;
        let folder = queue.home.run(id);
        // Only a name from the listing opens anything.
        let listed = home::files(&folder).into_iter().find(|file| file.name == name);
        let listed =
            listed.ok_or_else(|| Refused::missing(format!("job {id} has no such file")))?;
        let file = std::fs::File::open(folder.join(listed.name))?;
        let length = file.metadata()?.len();
        Ok(file.take(length))
    });
    let file = open.await?;
    let headers = [
        (header::CONTENT_TYPE, "application/octet-stream".to_owned()),
        (header::CONTENT_DISPOSITION, "attachment".to_owned()),
        (header::CONTENT_LENGTH, file.limit().to_string()),
    ];
    let chunks = futures_util::stream::try_unfold(file, async |mut file| {
        let read = move || {
            let mut chunk = Vec::new();
            let length = file.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk)?;
            std::io::Result::Ok((length > 0).then_some((chunk, file)))
        };
        tokio::task::spawn_blocking(read).await?
    });
    Ok((headers, Body::from_stream(chunks)))
}

pub async fn clear(State(api): State<Api>, Path(name): Path<String>) -> Reply<Rig> {
    let index = api.queue.rig_named(&name)?;
    api.queue.off_thread(move |queue| queue.clear(index)).await.map(Json)
}

/// Answers when it is done, or with the state `securing` if that takes too long.
pub async fn secure(State(api): State<Api>, Path(name): Path<String>) -> Reply<Rig> {
    const PATIENCE: Duration = Duration::from_secs(50);
    let (index, start) = (api.queue.rig_named(&name)?, Instant::now());
    api.queue.off_thread(move |queue| queue.secure(index)).await?;
    loop {
        let rig = api.queue.off_thread(move |queue| Ok(queue.rig(index))).await?;
        if rig.state != RigState::Securing || start.elapsed() > PATIENCE {
            return Ok(Json(rig));
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}
