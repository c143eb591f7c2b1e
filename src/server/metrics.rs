//! `/metrics`, which is served on an address of its own.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use axum::Router;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;

use crate::domain::{App, live_feed};
use crate::infra::telemetry::metrics::{self, Label};

pub fn routes(app: Arc<App>) -> Router {
    Router::new().route("/metrics", get(scrape)).with_state(app)
}

async fn scrape(State(app): State<Arc<App>>) -> impl IntoResponse {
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
    registry.register("database_connections", "Open connections", connections);
    let mut text = String::new();
    // Writing to a string cannot fail.
    encode(&mut text, &registry).ok();
    ([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text)
}
