//! What every request passes through. It is put around the router, because a layer added to a
//! router is boxed and cloned for each request.

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::body::Body;
use axum::extract::{ConnectInfo, Request};
use axum::http::{HeaderName, HeaderValue, Method, Uri};
use axum::response::Response;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tower::ServiceExt;
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanic;
use tower_http::compression::predicate::{DefaultPredicate, SizeAbove};
use tower_http::compression::{Compression, Predicate};

use crate::auth::Authenticator;
use crate::infra::telemetry::{REQUEST_ID_HEADER, RequestId, metrics};
use crate::transport::ResponseCache;

pub struct Service {
    pub auth: Arc<Authenticator>,
    pub routes: Router,
    pub response_cache: ResponseCache,
}

impl Service {
    pub async fn respond(self: Arc<Self>, peer: SocketAddr, request: Request) -> Response {
        let (method, uri) = (request.method().clone(), request.uri().clone());
        let response =
            pin!(self.response_cache.respond(peer, request, |request| self.route(peer, request)));
        observed(method, uri, response).await
    }

    fn route(&self, peer: SocketAddr, mut request: Request) -> BoxFuture<'static, Response> {
        request.extensions_mut().insert(ConnectInfo(peer));
        let worth_compressing = SizeAbove::new(1024).and(DefaultPredicate::new());
        let compression =
            Compression::new(self.routes.clone()).quality(CompressionLevel::Precise(3));
        let service = CatchPanic::new(compression.compress_when(worth_compressing));
        service.oneshot(request).map(|Ok(response)| response.map(Body::new)).boxed()
    }
}

/// Gives a request its ID, and logs it. Its query string is left out, as a token may be in it.
async fn observed(
    method: Method,
    uri: Uri,
    responding: impl Future<Output = Response>,
) -> Response {
    let (request_id, started) = (RequestId::random(), Instant::now());
    let mut response = request_id.scope(responding).await;
    let (status, elapsed) = (response.status().as_u16(), started.elapsed());
    metrics::count_request(uri.path(), status, elapsed);
    tracing::debug!(%request_id, %method, path = uri.path(), status, ?elapsed, "answered");
    if let Ok(value) = HeaderValue::try_from(request_id.to_string()) {
        response.headers_mut().insert(const { HeaderName::from_static(REQUEST_ID_HEADER) }, value);
    }
    response
}
