//! What is served to browsers.

mod graphiql;
mod media;

use std::sync::Arc;

use axum::Router;
use axum::response::Redirect;
use axum::routing::get;

use crate::auth::Gate;
use crate::config::Config;

pub fn routes(gate: Arc<Gate>, config: &Config) -> Router {
    Router::new()
        .route("/", get(Redirect::temporary("/graphiql")))
        .route("/media/{key}/{name}", get(media::file))
        .with_state(gate)
        .merge(graphiql::routes(config.graphiql_dir.clone()))
}
