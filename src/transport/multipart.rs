//! Subscriptions over multipart HTTP, by Apollo's protocol: each result is a part of a
//! `multipart/mixed` response.
//!
//! A client hands a part on only when it sees the boundary after it, so each frame ends with one.

use std::sync::Arc;

use axum::http::HeaderMap;
use axum::response::Response;
use bytes::Bytes;
use domain::{Actor, App};
use serde_json::json;
use web::accept;

use super::error::{Code, RequestError};
use super::streaming::{self, Frame, Framing};
use super::subscription::{Output, Subscription};
use super::{Api, Operation};

const CONTENT_TYPE: &str = r#"multipart/mixed; boundary="graphql"; subscriptionSpec="1.0""#;
const BOUNDARY: &[u8] = b"\r\n--graphql";
const PART_HEAD: &[u8] = b"\r\ncontent-type: application/json\r\n\r\n";
/// Makes the boundary before it the last one.
const END: &[u8] = b"--\r\n";

/// The quality with which `Accept` asks for this protocol, in thousandths. A bare `multipart/mixed`
/// does not ask for it: urql sends that, and expects parts of another shape.
pub fn quality(headers: &HeaderMap) -> u16 {
    let is_ours = |range: &accept::Range| {
        range.name.eq_ignore_ascii_case("multipart/mixed")
            && range.parameter("subscriptionSpec") == Some("1.0")
    };
    accept::ranges(headers).filter(is_ours).map(|range| range.quality()).max().unwrap_or(0)
}

pub async fn subscribe(
    api: &Arc<Api>,
    operation: Operation,
    actor: Actor,
) -> Result<Response, RequestError> {
    let subscription = Subscription::start(api, operation, actor, None).await?;
    // The first heartbeat tells the client that the subscription has started.
    let opening = [BOUNDARY, &heartbeat(None).concat()].concat().into();
    let body = streaming::body(api, subscription, actor, Framing { opening, output, heartbeat });
    Ok(streaming::respond(CONTENT_TYPE, body))
}

/// Whether the same request may succeed later. The protocol has a place of its own for such errors,
/// and Apollo's `RetryLink` subscribes again after only those.
pub fn is_temporary(request_error: &RequestError) -> bool {
    matches!(request_error.code, Code::Unavailable | Code::RateLimited)
}

pub fn error_response(request_error: &RequestError) -> Response {
    streaming::respond(CONTENT_TYPE, [BOUNDARY, &failure(request_error)].concat().into())
}

fn output(_: &App, output: Output) -> Frame {
    match output {
        Output::Next(json, _) => {
            let (head, tail) = ([PART_HEAD, br#"{"payload":"#].concat(), [b"}", BOUNDARY].concat());
            vec![head.into(), json, tail.into()]
        }
        Output::Failed(request_error) => vec![failure(&request_error).into()],
        Output::Complete => vec![Bytes::from_static(END)],
    }
}

fn heartbeat(_cursor: Option<String>) -> Frame {
    vec![[PART_HEAD, b"{}", BOUNDARY].concat().into()]
}

fn failure(request_error: &RequestError) -> Vec<u8> {
    let part = match is_temporary(request_error) {
        true => json!({ "payload": null, "errors": request_error.errors }),
        false => json!({ "payload": request_error }),
    };
    [PART_HEAD, part.to_string().as_bytes(), BOUNDARY, END].concat()
}
