//! Server-sent events, in graphql-sse's "distinct connections" mode.
//!
//! Each event's `id` is its cursor, so a browser's `EventSource` resumes by itself. A stream that
//! ends without `complete` tells every client to connect again.

use std::sync::Arc;

use axum::body::Body;
use axum::http::HeaderMap;
use axum::response::Response;
use bytes::Bytes;
use domain::{Actor, App, live_feed};
use infra::memory;

use super::error::{Code, RequestError};
use super::streaming::{self, Frame, Framing};
use super::subscription::{Output, Subscription};
use super::{Api, Operation};

const RETRY: &str = "retry: 1000\n";
const EVENT_END: &[u8] = b"\n\n";
const COMPLETE: &[u8] = b"event: complete\ndata:\n\n";

/// The response to a query or a mutation, as a stream of one event.
pub fn single(json: Bytes) -> Response {
    let frames = [&next(&json, None), COMPLETE].concat();
    respond(memory::keep_alive(json, frames.into()).into())
}

/// An error response with status 200, because an `EventSource` gives up for good on any other.
pub fn error_response(request_error: &RequestError) -> Response {
    respond(failure(request_error).into())
}

pub async fn subscribe(
    api: &Arc<Api>,
    headers: &HeaderMap,
    operation: Operation,
    actor: Actor,
) -> Response {
    let last_event = headers.get("last-event-id").map(|id| id.to_str().unwrap_or("?"));
    let subscription =
        match Subscription::start(api, operation, actor, last_event.filter(|id| !id.is_empty()))
            .await
        {
            Ok(subscription) => subscription,
            Err(request_error) => return error_response(&request_error),
        };
    // Send an ID at once, so that even a connection that drops before its first event misses
    // nothing.
    let id = subscription.cursor().map(|cursor| format!("id: {cursor}\n")).unwrap_or_default();
    let opening = Bytes::from(format!("{RETRY}{id}\n"));
    respond(streaming::body(api, subscription, actor, Framing { opening, output, heartbeat }))
}

fn output(app: &App, output: Output) -> Frame {
    match output {
        Output::Next(json, position) => {
            let head = event_head(position.map(|at| live_feed::cursor(app, at)));
            vec![head.into(), json, Bytes::from_static(EVENT_END)]
        }
        Output::Failed(request_error) => vec![failure(&request_error).into()],
        Output::Complete => vec![Bytes::from_static(COMPLETE)],
    }
}

/// With a cursor, a client that reconnects has less to catch up on, and its cursor does not expire.
fn heartbeat(cursor: Option<String>) -> Frame {
    vec![
        cursor.map_or(Bytes::from_static(b":\n\n"), |cursor| format!(":\nid: {cursor}\n\n").into()),
    ]
}

fn next(json: &[u8], cursor: Option<String>) -> Vec<u8> {
    [event_head(cursor).as_bytes(), json, EVENT_END].concat()
}

fn event_head(cursor: Option<String>) -> String {
    let id = cursor.map(|cursor| format!("id: {cursor}\n")).unwrap_or_default();
    format!("event: next\n{id}data: ")
}

fn failure(request_error: &RequestError) -> Vec<u8> {
    let errors = next(request_error.json().as_bytes(), None);
    match request_error.code {
        Code::Unavailable => [RETRY.as_bytes(), &errors].concat(),
        _ => [&errors, COMPLETE].concat(),
    }
}

fn respond(body: Body) -> Response {
    streaming::respond("text/event-stream; charset=utf-8", body)
}
