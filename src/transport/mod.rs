//! GraphQL over HTTP, server-sent events, multipart HTTP and WebSocket.
//!
//! Each transport only frames messages. All of them turn a request into a checked plan with
//! [`Api::prepare`], and run it with [`Api::execute`] or as a [`subscription::Subscription`].

mod document;
mod error;
mod execute;
mod http;
mod multipart;
mod params;
mod persisted;
mod repeats;
mod sharing;
mod socket;
mod sse;
mod streaming;
mod subscription;
mod webhooks;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use async_graphql::parser::types::OperationType;
use async_graphql::{QueryExecutor, ValidationMode};
use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::{RETRY_AFTER, UPGRADE};
use axum::http::{HeaderName, Method};
use axum::response::Response;
use axum::routing::get;
use domain::{Actor, Error};
use infra::lifecycle::Lifecycle;
use infra::memory::Reservation;
use infra::telemetry::REQUEST_ID_HEADER;
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};
use web::auth::Authenticator;

use self::document::{Documents, Plan};
use self::error::RequestError;
use self::params::Params;
use self::persisted::PersistedQueries;
use self::repeats::SentKey;
use self::sharing::Sharing;
use self::subscription::LiveRuns;
use crate::graphql;
use crate::graphql::Schema;

pub const PATH: &str = "/graphql";

pub struct Api {
    auth: Arc<Authenticator>,
    lifecycle: Lifecycle,
    schema: Schema,
    queries: QueryExecutor,
    documents: Documents,
    persisted: PersistedQueries,
    sharing: Sharing,
    live_runs: LiveRuns,
}

/// A plan, with the memory reserved for it.
pub struct Operation {
    plan: Plan,
    memory: Reservation,
    /// Set if it is a mutation with an idempotency key.
    key: Option<Box<SentKey>>,
}

impl Api {
    /// Parses, validates and plans a request: every check that comes before execution.
    fn prepare(&self, actor: &Actor, params: Params) -> Result<Operation, RequestError> {
        let query = self.persisted.resolve(params.query, params.extensions.as_ref())?;
        let variables = params.variables.unwrap_or_default();
        let plan = self.documents.plan(&query, params.operation_name.as_deref(), variables)?;
        let mut memory = self.auth.app.capacity.operation_memory(actor);
        // Reserve twice the plan's size, because execution may copy it.
        memory.try_grow_to(2 * plan.weight())?;
        let key = match plan.kind() {
            OperationType::Mutation => SentKey::of(
                params.extensions.as_ref(),
                params.key_header,
                [&query, params.operation_name.as_deref().unwrap_or_default()],
            )?,
            _ => None,
        };
        Ok(Operation { plan, memory, key })
    }
}

/// Lets the allowed origins call the API, and fetch the downloads that it names.
pub fn cors(auth: &Authenticator) -> CorsLayer {
    let origins = auth.origins.clone();
    CorsLayer::new()
        .allow_origin(AllowOrigin::predicate(move |origin, _| origins.allows(origin)))
        .allow_credentials(true)
        .allow_methods([Method::GET, Method::POST])
        // Clients add headers of their own, such as `apollo-require-preflight`.
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([RETRY_AFTER, HeaderName::from_static(REQUEST_ID_HEADER)])
        .max_age(Duration::from_secs(3600))
}

pub fn routes(auth: Arc<Authenticator>, lifecycle: Lifecycle) -> anyhow::Result<Router> {
    let cors = cors(&auth);
    let cookies = web::auth::cookie_layer(&auth.app);
    let api = Api {
        auth,
        lifecycle,
        // This schema runs only plans, which have been validated in full.
        schema: graphql::schema()
            .validation_mode(ValidationMode::Fast)
            .limit_recursive_depth(document::MAX_NESTING)
            .finish(),
        queries: QueryExecutor::new().context("cannot set up the GraphQL executor")?,
        documents: Documents::new(&graphql::sdl())?,
        persisted: PersistedQueries::default(),
        sharing: Sharing::default(),
        live_runs: LiveRuns::default(),
    };
    let api = Arc::new(api);
    domain::webhooks::set_subscriptions(&api.auth.app, Arc::<Api>::downgrade(&api));
    let handler = get(query_or_upgrade).post(http::post).layer((cors, cookies));
    Ok(Router::new().route(PATH, handler).with_state(api))
}

/// The response to a request that the server refuses before it reaches [`routes`].
pub fn refusal(error: Error) -> Response {
    http::Format::Json.error_response(&RequestError::from(error).into())
}

async fn query_or_upgrade(State(api): State<Arc<Api>>, request: Request) -> Response {
    let (head, _) = request.into_parts();
    let upgrade = head.headers.get(UPGRADE);
    if !upgrade.is_some_and(|protocol| protocol.as_bytes().eq_ignore_ascii_case(b"websocket")) {
        return http::get(api, head).await;
    }
    let format = http::Format::accepted(&head.headers);
    Box::pin(socket::upgrade(api, head))
        .await
        .unwrap_or_else(|failure| format.error_response(&failure))
}
