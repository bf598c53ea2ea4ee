//! Every route. The router and the OpenAPI document are both made from this list.

use axum::handler::Handler;
use axum::http::Method;
use axum::routing::{MethodFilter, MethodRouter, on};
use schemars::{JsonSchema, Schema, SchemaGenerator};

use super::{Api, events, handlers, metrics, openapi};
use crate::documents::{
    Answer, Files, Granted, Health, Job, Jobs, Rig, Samples, Status, Submission,
};
use crate::token::Access;

pub type Shape = fn(&mut SchemaGenerator) -> Schema;

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    /// OpenAPI's `operationId`.
    pub name: &'static str,
    pub summary: &'static str,
    /// `None` needs no token.
    pub access: Option<Access>,
    pub handler: MethodRouter<Api>,
    pub query: Option<Shape>,
    pub body: Option<Shape>,
    pub media_type: &'static str,
    pub reply: Option<Shape>,
    /// The statuses that come with `reply`.
    pub statuses: &'static [(u16, &'static str)],
}

/// A GET needs a read-only token, and anything else a full one.
fn route<T: 'static>(
    method: Method,
    path: &'static str,
    name: &'static str,
    handler: impl Handler<T, Api>,
) -> Route {
    let filter = MethodFilter::try_from(method.clone()).expect("it is a standard method");
    Route {
        access: Some(if method == Method::GET { Access::ReadOnly } else { Access::Full }),
        method,
        path,
        name,
        summary: "",
        handler: on(filter, handler),
        query: None,
        body: None,
        media_type: "application/json",
        reply: None,
        statuses: &[(200, "Done")],
    }
}

impl Route {
    fn gives<T: JsonSchema>(self, summary: &'static str) -> Self {
        Self { summary, reply: Some(SchemaGenerator::subschema_for::<T>), ..self }
    }

    fn gives_media(self, media_type: &'static str, summary: &'static str) -> Self {
        Self { summary, media_type, ..self }
    }

    fn takes<T: JsonSchema>(self) -> Self {
        Self { body: Some(SchemaGenerator::subschema_for::<T>), ..self }
    }

    fn query<T: JsonSchema>(self) -> Self {
        Self { query: Some(T::json_schema), ..self }
    }

    fn statuses(self, statuses: &'static [(u16, &'static str)]) -> Self {
        Self { statuses, ..self }
    }

    fn without_token(self) -> Self {
        Self { access: None, ..self }
    }
}

pub fn all() -> Vec<Route> {
    const EVENTS: &str = "text/event-stream";
    vec![
        route(Method::GET, "/v1/status", "status", handlers::status)
            .gives::<Status>("The rigs, the queue and the jobs that ended last"),
        route(Method::GET, "/v1/events", "events", events::of_all).gives_media(
            EVENTS,
            "A `status`, then a `job`, a `rig` or a `removed` for each change",
        ),
        route(Method::POST, "/v1/jobs", "submit", handlers::submit)
            .takes::<Submission>()
            .gives::<Job>("Check a sequence, and queue it")
            .statuses(&[(201, "A new job"), (200, "The job that has this key")]),
        route(Method::GET, "/v1/jobs", "listJobs", handlers::jobs)
            .query::<handlers::Page>()
            .gives::<Jobs>("All jobs, a page at a time"),
        route(Method::GET, "/v1/jobs/{id}", "getJob", handlers::job).gives::<Job>("One job"),
        route(Method::DELETE, "/v1/jobs/{id}", "removeJob", handlers::remove)
            .gives::<Job>("Delete a job that has ended, with its files"),
        route(Method::POST, "/v1/jobs/{id}/cancel", "cancelJob", handlers::cancel)
            .gives::<Job>("Begin to stop a job. One that has ended stays as it is"),
        route(Method::POST, "/v1/jobs/{id}/resume", "resumeJob", handlers::resume)
            .query::<handlers::Resuming>()
            .gives::<Job>("Queue a job that was interrupted, cancelled or ended by an error"),
        route(Method::POST, "/v1/jobs/{id}/answer", "answerPrompt", handlers::answer)
            .takes::<Answer>()
            .gives::<Job>("Say that the operator has done what the job's prompt asks"),
        route(Method::GET, "/v1/jobs/{id}/events", "jobEvents", events::of_job)
            .query::<events::From>()
            .gives_media(
                EVENTS,
                "A `recorded` for each line of events.jsonl and a `job` for each change, to its end",
            ),
        route(Method::GET, "/v1/jobs/{id}/samples", "jobSamples", handlers::samples)
            .gives::<Samples>("The bench's readings so far, in at most 2000 points a series"),
        route(Method::GET, "/v1/jobs/{id}/files", "listFiles", handlers::files)
            .gives::<Files>("The contents of the run's folder"),
        route(Method::GET, "/v1/jobs/{id}/files/{*name}", "getFile", handlers::file)
            .gives_media("application/octet-stream", "One file of the run's folder"),
        route(Method::POST, "/v1/rigs/{name}/clear", "clearRig", handlers::clear)
            .gives::<Rig>("Put a rig back in service"),
        route(Method::POST, "/v1/rigs/{name}/safe", "secureRig", handlers::secure)
            .gives::<Rig>("Cancel a rig's job, switch its outputs off, and take it out of service"),
        route(Method::GET, "/v1/access", "access", handlers::access)
            .gives::<Granted>("Whether the token is read-only or full"),
        route(Method::GET, "/v1/openapi.json", "openApi", openapi::serve)
            .gives_media("application/json", "This document"),
        route(Method::GET, "/metrics", "metrics", metrics::serve)
            .gives_media("application/openmetrics-text", "For Prometheus"),
        route(Method::GET, "/health", "health", handlers::health)
            .without_token()
            .gives::<Health>("Whether the daemon schedules and can write to its queue")
            .statuses(&[(200, "It does"), (503, "It does not, or it is stopping")]),
    ]
}
