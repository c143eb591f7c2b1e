//! The HTTP server: connects the API and the site to one [`App`], and shuts down gracefully.

mod connections;
mod metered;
mod metrics;
mod response_cache;
mod service;
#[cfg(debug_assertions)]
pub mod test_clock;
mod workers;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::get;
use domain::{App, maintenance};
use infra::lifecycle::Lifecycle;
use tokio::net::TcpListener;
use web::auth;
use web::auth::Authenticator;

use self::response_cache::ResponseCache;
use self::service::Service;
use crate::config::Config;
use crate::transport;

/// This and `CLOSE_TIMEOUT` together stay within the ten seconds that process managers allow.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(6);
const CLOSE_TIMEOUT: Duration = Duration::from_secs(3);

pub struct Server {
    pub app: Arc<App>,
    pub config: Config,
    listener: TcpListener,
    metrics: Option<TcpListener>,
}

impl Server {
    /// Binds the addresses and opens the database, but serves no request yet.
    pub async fn open(mut config: Config) -> anyhow::Result<Self> {
        let listen = |address| {
            connections::listen(address).with_context(|| format!("cannot listen on {address}"))
        };
        let (listener, metrics) =
            (listen(config.listen)?, config.metrics_listen.map(listen).transpose()?);
        config.listen = listener.local_addr()?;
        let app = App::open(&config.database, config.settings()).await?;
        Ok(Self { app, config, listener, metrics })
    }

    pub async fn run(self, stop: impl Future<Output = ()>) -> anyhow::Result<()> {
        let Self { app, config, listener, metrics } = self;
        let lifecycle = Lifecycle::default();
        let auth = Arc::new(Authenticator {
            app: app.clone(),
            origins: config.origins(),
            trusted_proxies: config.trusted_proxies.clone(),
        });
        let (routes, domain_routes) = routes(auth.clone(), &config, &lifecycle)?;
        let service = |routes, domain_routes, cache_bytes| {
            Arc::new(Service {
                auth: auth.clone(),
                routes,
                domain_routes,
                response_cache: ResponseCache::new(&auth, cache_bytes),
            })
        };
        let background = tokio::spawn({
            let app = app.clone();
            async move { maintenance::run(&app).await }
        });
        let job_kinds = workers::start(&app, &lifecycle);
        let public = service(routes, Some(domain_routes), config.response_cache_bytes);
        lifecycle.spawn(connections::accept(listener, public, lifecycle.clone()));
        if let Some(listener) = metrics {
            tracing::info!(address = %listener.local_addr()?, "serving metrics");
            lifecycle.spawn(connections::accept(
                listener,
                service(metrics::routes(app.clone(), job_kinds), None, 0),
                lifecycle.clone(),
            ));
        }
        stop.await;

        tracing::info!("stopping");
        if tokio::time::timeout(DRAIN_TIMEOUT, lifecycle.stop()).await.is_err() {
            tracing::warn!("some connections did not finish in time");
        }
        let close = async {
            maintenance::finish(&app).await;
            background.abort();
            app.close().await;
        };
        tokio::time::timeout(CLOSE_TIMEOUT, close).await.ok();
        Ok(())
    }
}

/// The routers for the site's own host and for blogs' custom domains.
fn routes(
    auth: Arc<Authenticator>,
    config: &Config,
    lifecycle: &Lifecycle,
) -> anyhow::Result<(Router, Router)> {
    let app = &auth.app;

    let health = Router::new()
        .route("/healthz", get("ok\n"))
        .route("/readyz", get(ready))
        .with_state(app.clone());
    let (site, of_domain) = site::routes(
        auth.clone(),
        lifecycle.clone(),
        config.admin_path.clone(),
        config.graphiql_dir.clone(),
        transport::cors(&auth),
    );
    let (federation, webfinger) = federation::routes(auth.clone());
    let (site, of_domain) =
        (federation.merge(site.layer(auth::cookie_layer(app))), webfinger.merge(of_domain));
    // `with_state` turns each handler into a service once, and not for every request.
    let routes = transport::routes(auth, lifecycle.clone())?.merge(site).merge(health);
    Ok((routes.with_state(()), of_domain.with_state(())))
}

async fn ready(State(app): State<Arc<App>>) -> (StatusCode, &'static str) {
    match app.ready() {
        Ok(()) if app.can_write() => (StatusCode::OK, "ok\n"),
        Ok(()) => (StatusCode::SERVICE_UNAVAILABLE, "the database takes no writes\n"),
        Err(_) if app.needs_restart() => (
            StatusCode::SERVICE_UNAVAILABLE,
            "the database lacks writes that this node has seen; stop the nodes, run reset-cursors and start them\n",
        ),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, "the database cannot be reached\n"),
    }
}
