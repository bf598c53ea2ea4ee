//! Server-sent events.
//!
//! Nothing is pushed to a subscriber. It is given the state as it is whenever it can take more, so
//! one that stalls holds up nothing and makes nothing grow.

use std::convert::Infallible;
use std::time::Duration;

use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::stream::{self, Stream, StreamExt};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tokio::sync::OwnedSemaphorePermit;

use super::Api;
use crate::documents::{FORMAT, Job, JobId, JobState};
use crate::queue::{Change, Queue};
use crate::recording::{EVENTS, tail};
use crate::refused::{Refused, Result};

const HEARTBEAT: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(200);
const MOST_AT_ONCE: usize = 100;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct From {
    /// The id of the last event that was seen, as in the header `Last-Event-ID`.
    after: Option<u64>,
}

fn event(name: &str, document: &impl Serialize) -> Event {
    Event::default().event(name).data(serde_json::to_string(document).unwrap_or_default())
}

fn subscribe(api: &Api) -> Result<OwnedSemaphorePermit> {
    let full = |_| Refused::new(StatusCode::SERVICE_UNAVAILABLE, "there are too many subscribers");
    api.subscribers.clone().try_acquire_owned().map_err(full)
}

fn reply(
    events: impl Stream<Item = Event> + Send + 'static,
    place: OwnedSemaphorePermit,
) -> impl IntoResponse {
    let events = events.map(move |event| {
        let _held = &place;
        Ok::<_, Infallible>(event)
    });
    Sse::new(events).keep_alive(KeepAlive::new().interval(HEARTBEAT))
}

/// Ends if the subscriber falls too far behind. It then connects again, and gets a new `status`.
pub async fn of_all(State(api): State<Api>) -> Result<impl IntoResponse> {
    let (place, changes) = (subscribe(&api)?, api.queue.changes.subscribe());
    let first = event("status", &api.queue.off_thread(|queue| queue.status()).await?);
    let later = stream::unfold((api.queue, changes), async |(queue, mut changes)| {
        let change = changes.recv().await.ok()?;
        let event = queue.off_thread(move |queue| describe(queue, change)).await.ok()?;
        Some((event, (queue, changes)))
    });
    Ok(reply(stream::iter([first]).chain(later), place))
}

fn describe(queue: &Queue, change: Change) -> Result<Event> {
    match change {
        Change::Rig(index) => Ok(event("rig", &queue.rig(index))),
        Change::Job(id) => match queue.job(id) {
            Err(refused) if refused.status == StatusCode::NOT_FOUND => {
                Ok(event("removed", &serde_json::json!({ "format": FORMAT, "id": id })))
            }
            job => Ok(event("job", &job?)),
        },
    }
}

/// How much of one job a subscriber has had.
struct Cursor {
    id: JobId,
    offset: u64,
    job: Option<Job>,
    behind: bool,
}

impl Cursor {
    fn advance(&mut self, queue: &Queue) -> Result<Vec<Event>> {
        // Read first and sent last, so that a job's end comes after all that it recorded.
        let job = queue.job(self.id)?;
        let mut events = Vec::new();
        // Its start comes before what it recorded.
        let was_queued = self.job.as_ref().is_some_and(|sent| sent.state == JobState::Queued);
        if was_queued && job.state == JobState::Running {
            events.push(event("job", &job));
            self.job = Some(job.clone());
        }
        tail(&queue.home.run(self.id).join(EVENTS), &mut self.offset, |line, end| {
            events.push(Event::default().event("recorded").id(end.to_string()).data(line));
            events.len() < MOST_AT_ONCE
        })?;
        self.behind = events.len() == MOST_AT_ONCE;
        if !self.behind && self.job.as_ref() != Some(&job) {
            events.push(event("job", &job));
            self.job = Some(job);
        }
        Ok(events)
    }
}

pub async fn of_job(
    State(api): State<Api>,
    Path(id): Path<JobId>,
    Query(from): Query<From>,
    headers: HeaderMap,
) -> Result<impl IntoResponse> {
    let place = subscribe(&api)?;
    api.queue.off_thread(move |queue| queue.job(id)).await?;
    let last_seen = headers.get("last-event-id").and_then(|id| id.to_str().ok()?.parse().ok());
    let cursor =
        Cursor { id, offset: last_seen.or(from.after).unwrap_or(0), job: None, behind: true };
    let batches = stream::unfold((api.queue, cursor), async |(queue, mut cursor)| {
        if cursor.job.as_ref().is_some_and(|job| !job.state.is_open()) {
            return None;
        }
        if !cursor.behind {
            tokio::time::sleep(POLL).await;
        }
        let advanced = queue.off_thread(move |queue| Ok((cursor.advance(queue)?, cursor)));
        let (events, cursor) = advanced.await.ok()?;
        Some((stream::iter(events), (queue, cursor)))
    });
    Ok(reply(batches.flatten(), place))
}
