//! What every request passes through. It is put around the router, because a layer added to a
//! router is boxed and cloned for each request.

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::{ConnectInfo, Request};
use axum::response::Response;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tower::ServiceExt;
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanic;
use tower_http::compression::predicate::{DefaultPredicate, SizeAbove};
use tower_http::compression::{Compression, Predicate};

use crate::observe;
use crate::transport::Answers;

pub struct Front {
    pub routes: Router,
    pub answers: Answers,
}

impl Front {
    pub async fn answer(self: Arc<Self>, peer: SocketAddr, request: Request) -> Response {
        let (method, uri) = (request.method().clone(), request.uri().clone());
        let response = pin!(self.answers.answer(request, |request| self.route(peer, request)));
        observe::answer(method, uri, response).await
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
