//! `/metrics`. All are gauges, worked out from the queue at each scrape, so a restart resets none.

use std::sync::atomic::AtomicU64;

use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use super::Api;
use crate::documents::{JobState, Progress, RigState};
use crate::queue::Queue;
use crate::refused::{Refused, Result};

const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const VERDICTS: [&str; 5] = ["pass", "fail", "inconclusive", "error", "aborted"];

type Labels = Vec<(&'static str, String)>;
type Reading = fn(&Progress) -> Option<f64>;

const READINGS: [(&str, &str, Reading); 5] = [
    ("cell_volts", "The cell's voltage", |it| it.voltage_v),
    ("cell_amperes", "The current into the cell", |it| it.current_a),
    ("cell_celsius", "The cell's temperature", |it| it.temperature_c),
    ("run_elapsed_seconds", "The time of the run's last sample", |it| Some(it.at_s)),
    ("run_left_seconds", "Roughly how long the run has to go", |it| Some(it.left_s)),
];

pub async fn serve(State(api): State<Api>) -> Result<impl IntoResponse> {
    Ok(([(header::CONTENT_TYPE, MEDIA_TYPE)], api.queue.off_thread(render).await?))
}

fn render(queue: &Queue) -> Result<String> {
    let (status, counts) = (queue.status()?, queue.counts()?);
    let mut registry = Registry::with_prefix("gaugerig");
    let mut add = |name: &str, help: &str, series: Vec<(Labels, f64)>| {
        let family = Family::<Labels, Gauge<f64, AtomicU64>>::default();
        series.iter().for_each(|(labels, value)| _ = family.get_or_create(labels).set(*value));
        registry.register(name, help, family);
    };
    let label = |name, value: &str| (name, value.to_owned());
    let flag = |set: bool| f64::from(u8::from(set));

    let by_state = JobState::ALL.map(JobState::name).map(|state| {
        let count: i64 = counts.iter().filter(|it| it.0 == state).map(|it| it.2).sum();
        (vec![label("state", state)], count as f64)
    });
    add("jobs", "The jobs in each state", by_state.into());
    let by_verdict = VERDICTS.map(|verdict| {
        let matching = counts.iter().filter(|it| it.1.as_deref() == Some(verdict));
        (vec![label("verdict", verdict)], matching.map(|it| it.2).sum::<i64>() as f64)
    });
    add("ended_jobs", "The jobs with each verdict, until they are removed", by_verdict.into());

    let states = status.rigs.iter().flat_map(|rig| {
        RigState::ALL.map(|state| {
            (vec![label("rig", &rig.name), label("state", state.name())], flag(rig.state == state))
        })
    });
    add("rig_state", "1 for the state that the rig is in", states.collect());
    let rigs = || {
        status.rigs.iter().map(|rig| {
            let job = status.jobs.iter().find(|job| Some(job.id) == rig.job);
            (vec![label("rig", &rig.name)], rig, job)
        })
    };
    let doubtful = rigs().map(|(labels, rig, _)| (labels, flag(rig.safe == Some(false))));
    add("rig_unsafe", "1 if the outputs could not be confirmed off", doubtful.collect());
    let waiting =
        rigs().map(|(labels, _, job)| (labels, flag(job.is_some_and(|it| it.prompt.is_some()))));
    add("rig_prompting", "1 if the run waits for an operator", waiting.collect());
    for (name, help, read) in READINGS {
        let known =
            rigs().filter_map(|(labels, _, job)| Some((labels, read(job?.progress.as_ref()?)?)));
        add(name, help, known.collect());
    }

    let disk = [
        ("disk_used_bytes", "What all jobs take on disk", status.disk_bytes),
        ("disk_limit_bytes", "What they may take", status.disk_limit_bytes),
        ("disk_free_bytes", "What the disk has free", queue.home.free_bytes()?),
    ];
    for (name, help, bytes) in disk {
        let gauge = Gauge::<f64, AtomicU64>::default();
        gauge.set(bytes as f64);
        registry.register(name, help, gauge);
    }
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry)
        .map_err(|error| Refused::internal(error.to_string()))?;
    Ok(text)
}
