//! The middleware that every request passes through. It wraps the router, because a layer that is
//! added to a router is boxed and cloned for each request.

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::body::Body;
use axum::extract::{ConnectInfo, Request};
use axum::http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, ETAG, IF_NONE_MATCH};
use axum::http::{
    Extensions, HeaderMap, HeaderName, HeaderValue, Method, StatusCode, Uri, Version,
};
use axum::response::Response;
use federation::negotiation;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use infra::telemetry::{REQUEST_ID_HEADER, RequestId, metrics};
use site::hosts;
use tower::ServiceExt;
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanic;
use tower_http::compression::predicate::NotForContentType;
use tower_http::compression::{Compression, Predicate};
use web::auth::Authenticator;
use web::http_cache;

use super::response_cache::ResponseCache;

pub struct Service {
    pub auth: Arc<Authenticator>,
    pub routes: Router,
    /// The routes for blogs' custom domains. If this is None, every host gets `routes`.
    pub domain_routes: Option<Router>,
    pub response_cache: ResponseCache,
}

impl Service {
    pub async fn respond(self: Arc<Self>, peer: SocketAddr, request: Request) -> Response {
        let (method, uri) = (request.method().clone(), request.uri().clone());
        let is_read = method.is_safe();
        let known = request.headers().get(IF_NONE_MATCH).filter(|_| is_read).cloned();
        let response = async {
            let mut request = request;
            if is_read && negotiation::is_wanted(request.headers()) {
                let (head, body) = request.into_parts();
                if let Some(document) =
                    Box::pin(negotiation::respond(&self.auth, peer, &head)).await
                {
                    return document;
                }
                request = Request::from_parts(head, body);
            }
            self.response_cache.respond(peer, request, |request| self.route(peer, request)).await
        };
        let response = pin!(response.map(|response| unless_known(response, known)));
        observed(method, uri, response).await
    }

    fn route(&self, peer: SocketAddr, mut request: Request) -> BoxFuture<'static, Response> {
        request.extensions_mut().insert(ConnectInfo(peer));
        let routes = self.routes.clone();
        let Some(domain_routes) = self
            .domain_routes
            .as_ref()
            .filter(|_| hosts::may_be_a_blog(&self.auth.app, &request))
            .cloned()
        else {
            return compressed(routes, request).boxed();
        };
        let app = self.auth.app.clone();
        Box::pin(async move {
            match hosts::enter_blog(&app, &mut request).await {
                Ok(is_blog) => {
                    compressed(if is_blog { domain_routes } else { routes }, request).await
                }
                Err(error) => hosts::unavailable(&error),
            }
        })
    }
}

fn compressed(routes: Router, request: Request) -> impl Future<Output = Response> {
    // The encoder would hold back the frames of a subscription.
    let worth_compressing = is_long
        .and(NotForContentType::IMAGES)
        .and(NotForContentType::SSE)
        .and(NotForContentType::const_new("multipart/mixed"));
    let compression = Compression::new(routes).quality(CompressionLevel::Precise(3));
    let service = CatchPanic::new(compression.compress_when(worth_compressing));
    service.oneshot(request).map(|Ok(response)| response.map(Body::new))
}

/// Goes by `Content-Length`, because the router has already dropped the body of a response to HEAD,
/// which must get the same headers as GET.
fn is_long(_: StatusCode, _: Version, headers: &HeaderMap, _: &Extensions) -> bool {
    let length = headers.get(CONTENT_LENGTH).and_then(|value| value.to_str().ok()?.parse().ok());
    length.is_none_or(|length: u64| length >= 1024)
}

/// Turns a response that the client already has into a 304.
fn unless_known(response: Response, if_none_match: Option<HeaderValue>) -> Response {
    let is_known = |known: HeaderValue| {
        response.headers().get(ETAG).is_some_and(|etag| http_cache::matches(&known, etag))
    };
    if response.status() != StatusCode::OK || !if_none_match.is_some_and(is_known) {
        return response;
    }
    let (mut head, _) = response.into_parts();
    head.status = StatusCode::NOT_MODIFIED;
    for name in [CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE] {
        head.headers.remove(name);
    }
    Response::from_parts(head, Body::empty())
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
