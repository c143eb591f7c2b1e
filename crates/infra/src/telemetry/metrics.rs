//! Prometheus counters.

use std::sync::LazyLock;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

pub type Label = (&'static str, &'static str);

struct Metrics {
    requests: Family<[Label; 2], Counter>,
    latency: Family<[Label; 1], Histogram, fn() -> Histogram>,
    errors: Family<[Label; 1], Counter>,
    cache_lookups: Family<[Label; 2], Counter>,
    subscriptions: Gauge,
    live_runs: Counter,
    write_lock: Histogram,
}

static METRICS: LazyLock<Metrics> = LazyLock::new(|| Metrics {
    requests: Family::default(),
    latency: Family::new_with_constructor(|| {
        Histogram::new(exponential_buckets(0.000_25, 2.0, 17))
    }),
    errors: Family::default(),
    cache_lookups: Family::default(),
    subscriptions: Gauge::default(),
    live_runs: Counter::default(),
    write_lock: Histogram::new([0.001, 0.005, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.5, 1.0, 5.0]),
});

const ROUTE_GROUPS: [&str; 4] = ["graphql", "health", "federation", "site"];
const STATUS_CLASSES: [&str; 5] = ["1xx", "2xx", "3xx", "4xx", "5xx"];

/// The series of each route group. They are looked up once, because a lookup by label is slower
/// than the counting itself.
static BY_ROUTE_GROUP: LazyLock<[([Counter; 5], Histogram); 4]> = LazyLock::new(|| {
    ROUTE_GROUPS.map(|door| {
        let requests = STATUS_CLASSES.map(|class| {
            METRICS.requests.get_or_create(&[("door", door), ("status", class)]).clone()
        });
        (requests, METRICS.latency.get_or_create(&[("door", door)]).clone())
    })
});

pub fn count_request(path: &str, status: u16, elapsed: Duration) {
    let [graphql, health, federation, site] = &*BY_ROUTE_GROUP;
    let (requests, latency) = match path {
        "/graphql" => graphql,
        "/healthz" | "/readyz" => health,
        "/.well-known/webfinger" | "/.well-known/nodeinfo" => federation,
        _ if path.starts_with("/ap/") => federation,
        _ => site,
    };
    requests[usize::from(status / 100).clamp(1, 5) - 1].inc();
    latency.observe(elapsed.as_secs_f64());
}

/// Records how long a committed transaction held the write lock.
pub fn count_write(held_for: Duration, round_trips: u32) {
    METRICS.write_lock.observe(held_for.as_secs_f64());
    let (held_ms, request_id) = (held_for.as_millis() as u64, super::request_id());
    tracing::debug!(%request_id, held_ms, round_trips, "committed");
}

pub fn count_live_run() {
    METRICS.live_runs.inc();
}

pub fn count_error(code: &'static str) {
    METRICS.errors.get_or_create(&[("code", code)]).inc();
}

/// The counters of one cache.
pub struct Lookups {
    hits: Counter,
    misses: Counter,
}

impl Lookups {
    pub fn of(cache: &'static str) -> Self {
        let counter = |result| {
            METRICS.cache_lookups.get_or_create(&[("cache", cache), ("result", result)]).clone()
        };
        Self { hits: counter("hit"), misses: counter("miss") }
    }

    pub fn count(&self, is_hit: bool) {
        if is_hit { &self.hits } else { &self.misses }.inc();
    }

    pub fn count_many(&self, hits: usize, of: usize) {
        self.hits.inc_by(hits as u64);
        self.misses.inc_by((of - hits) as u64);
    }
}

/// Counts as one open subscription until it is dropped.
pub struct OpenSubscription(());

impl Default for OpenSubscription {
    fn default() -> Self {
        Self::new()
    }
}

impl OpenSubscription {
    pub fn new() -> Self {
        METRICS.subscriptions.inc();
        Self(())
    }
}

impl Drop for OpenSubscription {
    fn drop(&mut self) {
        METRICS.subscriptions.dec();
    }
}

/// The counters of this process. The caller adds what it measures at the time of a scrape.
pub fn registry() -> Registry {
    let mut registry = Registry::with_prefix("blogmaker");
    registry.register("requests", "HTTP requests answered", METRICS.requests.clone());
    registry.register(
        "request_duration_seconds",
        "Time until a response's head",
        METRICS.latency.clone(),
    );
    registry.register(
        "write_lock_seconds",
        "How long each write held the lock",
        METRICS.write_lock.clone(),
    );
    registry.register("live_query_runs", "Runs of live queries", METRICS.live_runs.clone());
    registry.register("graphql_errors", "GraphQL errors sent", METRICS.errors.clone());
    registry.register("cache_lookups", "Looks into a cache", METRICS.cache_lookups.clone());
    registry.register(
        "open_subscriptions",
        "Subscriptions on all transports",
        METRICS.subscriptions.clone(),
    );
    registry
}
