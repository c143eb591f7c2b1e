//! Accepts connections. `axum::serve` would let a stalled client keep one for ever.

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::extract::{ConnectInfo, Request};
use axum::response::Response;
use futures_util::{FutureExt, TryFutureExt};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio_io_timeout::TimeoutWriter;
use tower::ServiceExt;
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanic;
use tower_http::compression::predicate::{DefaultPredicate, SizeAbove};
use tower_http::compression::{Compression, Predicate};

use crate::lifecycle::Lifecycle;
use crate::observe;

/// For a request's headers, and so also for an idle connection's next request.
const HEADER_TIMEOUT: Duration = Duration::from_secs(20);
/// For a client that takes nothing of what it is sent. A subscriber can then resume.
const WRITE_TIMEOUT: Duration = Duration::from_secs(30);
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// Room for every subscriber of a node that has just died to arrive at once.
const BACKLOG: u32 = 8192;

pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

pub async fn accept(listener: TcpListener, routes: Router, lifecycle: Lifecycle) {
    let mut stopping = pin!(lifecycle.stopping());
    let mut was_failing = false;
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stopping => return,
        };
        let is_failing = accepted.is_err();
        match accepted {
            Ok((stream, peer)) => {
                drop(lifecycle.spawn(serve(stream, peer, routes.clone(), lifecycle.clone())))
            }
            // Most likely the process is out of descriptors, until some connection ends.
            Err(error) => {
                if !was_failing {
                    tracing::warn!(%error, "cannot accept connections");
                }
                tokio::time::sleep(ACCEPT_PAUSE).await;
            }
        }
        was_failing = is_failing;
    }
}

async fn serve(stream: TcpStream, peer: SocketAddr, routes: Router, lifecycle: Lifecycle) {
    stream.set_nodelay(true).ok();
    let mut stream = TimeoutWriter::new(stream);
    stream.set_timeout(Some(WRITE_TIMEOUT));
    let service = service_fn(move |mut request: Request<Incoming>| {
        request.extensions_mut().insert(ConnectInfo(peer));
        answer(routes.clone(), request)
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(HEADER_TIMEOUT);
    let mut connection =
        pin!(builder.serve_connection(TokioIo::new(Box::pin(stream)), service).with_upgrades());
    // An error here is the client's own: it went away, or stalled, or did not speak HTTP.
    tokio::select! {
        _ = connection.as_mut() => return,
        () = lifecycle.stopping() => connection.as_mut().graceful_shutdown(),
    }
    connection.await.ok();
}

/// What every request passes through. It is put around the router, because a layer added to a
/// router is boxed and cloned for each request.
fn answer(
    routes: Router,
    request: Request<Incoming>,
) -> impl Future<Output = Result<Response, Infallible>> {
    let worth_compressing = SizeAbove::new(1024).and(DefaultPredicate::new());
    let compression = Compression::new(routes).quality(CompressionLevel::Precise(3));
    let service = CatchPanic::new(compression.compress_when(worth_compressing));
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let response =
        service.oneshot(request.map(Body::new)).map_ok(|response| response.map(Body::new));
    observe::answer(method, uri, response.boxed())
}
