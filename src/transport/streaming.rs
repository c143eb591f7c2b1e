//! Sends a subscription as the body of an HTTP response, in the frames of [`sse`](super::sse) or of
//! [`multipart`](super::multipart).

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use domain::{Actor, App, live_feed};
use futures_util::{StreamExt, stream};
use tokio::sync::mpsc;

use super::Api;
use super::subscription::{Output, Subscription};

const HEARTBEAT: Duration = Duration::from_secs(10);

/// A frame is in pieces, so that a long response that many subscribers share is not copied for each.
pub type Frame = Vec<Bytes>;

pub struct Framing {
    /// Sent at once, before any result.
    pub opening: Bytes,
    pub output: fn(&App, Output) -> Frame,
    /// Is given a cursor if events have passed that the client did not want.
    pub heartbeat: fn(Option<String>) -> Frame,
}

/// When the server stops, the body ends without a last frame.
pub fn body(api: &Arc<Api>, subscription: Subscription, actor: Actor, framing: Framing) -> Body {
    let Framing { opening, output, heartbeat } = framing;
    let (sender, receiver) = mpsc::channel::<Frame>(1);
    let shared = api.clone();
    api.lifecycle.spawn(async move {
        let app = &shared.auth.app;
        let frame = |next: Output| output(app, next);
        let heartbeat = Some(subscription.heartbeat(HEARTBEAT, heartbeat));
        tokio::select! {
            () = subscription.pump(sender.clone(), frame, heartbeat) => {}
            ended = live_feed::session_ended(app, &actor) => drop(sender.send(frame(Output::Failed(ended.into()))).await),
            () = sender.closed() => {}
            () = shared.lifecycle.stopping() => {}
        }
    });
    let frames = stream::unfold(receiver, move |mut receiver| async move {
        // A subscription sends no heartbeat while an event waits for the database.
        let frame = tokio::time::timeout(HEARTBEAT + Duration::from_secs(1), receiver.recv()).await;
        Some((stream::iter(frame.unwrap_or_else(|_| Some(heartbeat(None)))?), receiver))
    });
    Body::from_stream(stream::iter([opening]).chain(frames.flatten()).map(Ok::<Bytes, Infallible>))
}

pub fn respond(content_type: &'static str, body: Body) -> Response {
    let headers = [
        ("content-type", content_type),
        ("cache-control", "no-store"),
        // Tells nginx to pass each frame on as it comes.
        ("x-accel-buffering", "no"),
    ];
    (headers, body).into_response()
}
