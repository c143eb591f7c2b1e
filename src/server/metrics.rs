//! Serves `/metrics`, on a separate listener.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use domain::jobs::{self, Backlog};
use domain::{App, live_feed};
use entity::job::JobStatus;
use infra::telemetry::metrics::{self, Label};
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

const JOB_STATUSES: [JobStatus; 3] = [JobStatus::Waiting, JobStatus::Running, JobStatus::Failed];

pub fn routes(app: Arc<App>, job_kinds: Vec<&'static str>) -> Router {
    Router::new().route("/metrics", get(scrape)).with_state((app, job_kinds))
}

async fn scrape(
    State((app, job_kinds)): State<(Arc<App>, Vec<&'static str>)>,
) -> impl IntoResponse {
    let gauge = |value: f64| {
        let gauge: Gauge<f64, AtomicU64> = Gauge::default();
        gauge.set(value);
        gauge
    };
    let connections: Family<[Label; 2], Gauge> = Family::default();
    for pool in app.pools() {
        for (state, count) in [("idle", pool.idle), ("busy", pool.open.saturating_sub(pool.idle))] {
            connections.get_or_create(&[("pool", pool.name), ("state", state)]).set(count.into());
        }
    }
    let mut registry = metrics::registry();
    registry.register(
        "feed_lag_seconds",
        "From the newest event's writing until this node saw it",
        gauge(live_feed::lag(&app).as_secs_f64()),
    );
    registry.register(
        "feed_position",
        "The newest event that this node has seen",
        gauge(live_feed::position(&app) as f64),
    );
    registry.register(
        "database_up",
        "1 while the database can be read",
        gauge(app.ready().is_ok().into()),
    );
    registry.register(
        "database_writable",
        "1 while the database takes writes",
        gauge(app.can_write().into()),
    );
    registry.register(
        "live_queries",
        "Different live queries that are kept current",
        gauge(domain::live_feed::queries::count(&app) as f64),
    );
    registry.register("database_connections", "Open connections", connections);
    // While the database is unreachable, job metrics are left out rather than shown as zero.
    if let Ok(Ok(backlog)) = app.cancel_on_outage(jobs::backlog(&app)).await {
        register_jobs(&mut registry, &job_kinds, backlog);
    }
    let mut text = String::new();
    // Writing to a string cannot fail.
    encode(&mut text, &registry).ok();
    ([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text)
}

/// Adds the job gauges. Each of `kinds` gets one even if it has no jobs, so that alerts always have
/// a series to watch.
fn register_jobs(registry: &mut Registry, kinds: &[&str], backlog: Vec<Backlog>) {
    let counts: Family<[(&str, String); 2], Gauge> = Family::default();
    let ages: Family<[(&str, String); 1], Gauge<f64, AtomicU64>> = Family::default();
    let empty = kinds.iter().flat_map(|&kind| {
        JOB_STATUSES.map(|status| Backlog {
            kind: kind.to_owned(),
            status,
            count: 0,
            oldest_age: Duration::ZERO,
        })
    });
    for Backlog { kind, status, count, oldest_age } in empty.chain(backlog) {
        let name = format!("{status:?}").to_lowercase();
        counts.get_or_create(&[("kind", kind.clone()), ("status", name)]).set(count);
        let age = ages.get_or_create(&[("kind", kind)]).clone();
        if status != JobStatus::Failed {
            age.set(age.get().max(oldest_age.as_secs_f64()));
        }
    }
    registry.register("jobs", "Jobs in the queue, on all nodes together", counts);
    registry.register(
        "oldest_job_age_seconds",
        "The age of the oldest job that is waiting or running",
        ages,
    );
}
