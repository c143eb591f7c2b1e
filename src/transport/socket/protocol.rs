//! The messages of `graphql-transport-ws`, and of the older `graphql-ws`.

use async_graphql::http::WebSocketProtocols;
use axum::http::HeaderMap;
use axum::http::header::SEC_WEBSOCKET_PROTOCOL;
use bytes::Bytes;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::protocol::CloseFrame;

use super::stream::Outgoing;
use crate::transport::error::RequestError;
use crate::transport::params::{Extensions, Params, parse_json};
use crate::transport::subscription::Output;

const MAX_ID_BYTES: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Protocol {
    Current,
    Legacy,
}

pub enum Incoming {
    Init {
        authorization: Option<String>,
    },
    /// Parameters that cannot be read fail their own operation, and not the socket.
    Subscribe {
        id: String,
        params: Result<Params, RequestError>,
    },
    Complete {
        id: String,
    },
    Ping,
    Pong,
    Terminate,
}

/// Why a socket is being closed.
pub struct Close {
    pub code: u16,
    pub reason: String,
}

impl Close {
    pub const NORMAL: u16 = 1000;
    /// Clients connect again after this code, and after `TRY_AGAIN`.
    pub const GOING_AWAY: u16 = 1001;
    pub const TOO_BIG: u16 = 1009;
    pub const TRY_AGAIN: u16 = 1013;
    pub const BAD_MESSAGE: u16 = 4400;
    pub const NOT_INITIALISED: u16 = 4401;
    pub const FORBIDDEN: u16 = 4403;
    pub const INIT_TIMEOUT: u16 = 4408;
    pub const DUPLICATE_ID: u16 = 4409;
    pub const SECOND_INIT: u16 = 4429;

    pub fn new(code: u16, reason: impl Into<String>) -> Self {
        Self { code, reason: reason.into() }
    }

    pub fn frame(&self) -> Message {
        // A control frame has room for no more.
        let reason = &self.reason[..self.reason.floor_char_boundary(123)];
        Message::Close(Some(CloseFrame { code: self.code.into(), reason: reason.into() }))
    }
}

impl Protocol {
    /// The first of the client's subprotocols that we speak, with its name.
    pub fn first_offered(headers: &HeaderMap) -> Option<(&'static str, Self)> {
        let lists =
            headers.get_all(SEC_WEBSOCKET_PROTOCOL).iter().filter_map(|list| list.to_str().ok());
        let known: WebSocketProtocols =
            lists.flat_map(|list| list.split(',')).find_map(|name| name.trim().parse().ok())?;
        let own = match known {
            WebSocketProtocols::GraphQLWS => Self::Current,
            WebSocketProtocols::SubscriptionsTransportWS => Self::Legacy,
        };
        Some((known.sec_websocket_protocol(), own))
    }

    pub fn parse(self, text: &[u8]) -> Result<Incoming, Close> {
        #[derive(Deserialize)]
        struct Envelope<'a> {
            r#type: String,
            id: Option<String>,
            #[serde(borrow)]
            payload: Option<&'a RawValue>,
        }
        let bad = |reason: &str| Close::new(Close::BAD_MESSAGE, reason);
        let envelope =
            serde_json::from_slice(text).ok().filter(|_| text.trim_ascii_start().starts_with(b"{"));
        let Envelope { r#type, id, payload } =
            envelope.ok_or_else(|| bad("Expected a JSON object with a `type`"))?;
        let payload = payload.map_or("null", RawValue::get).as_bytes();
        let id = id.filter(|id| (1..=MAX_ID_BYTES).contains(&id.len()));
        let id = id.ok_or_else(|| bad("Expected an `id` of 1 to 256 bytes"));
        let object = || {
            parse_json::<Option<Extensions>>("The payload", payload)
                .map_err(|request_error| bad(request_error.message()))
        };
        Ok(match (self, r#type.as_str()) {
            (_, "connection_init") => {
                Incoming::Init { authorization: object()?.and_then(authorization) }
            }
            (Self::Current, "subscribe") | (Self::Legacy, "start") => {
                check_outline(payload).map_err(bad)?;
                Incoming::Subscribe { id: id?, params: parse_json("The payload", payload) }
            }
            (Self::Current, "complete") | (Self::Legacy, "stop") => Incoming::Complete { id: id? },
            (Self::Current, "ping") => object().map(|_| Incoming::Ping)?,
            (Self::Current, "pong") => object().map(|_| Incoming::Pong)?,
            (Self::Legacy, "connection_terminate") => Incoming::Terminate,
            _ => return Err(bad("Unknown message type")),
        })
    }

    /// `id` is already JSON.
    pub fn output(self, id: &str, output: Output) -> Outgoing {
        let (kind, payload): (&str, Bytes) = match (output, self) {
            (Output::Next(json, _), Self::Current) => ("next", json),
            (Output::Next(json, _), Self::Legacy) => ("data", json),
            (Output::Failed(failure), Self::Current) => {
                ("error", json!(failure.errors).to_string().into())
            }
            (Output::Failed(failure), Self::Legacy) => {
                ("error", json!(failure.errors.first()).to_string().into())
            }
            (Output::Complete, _) => {
                return Message::text([r#"{"id":"#, id, r#","type":"complete"}"#].concat()).into();
            }
        };
        let start = [r#"{"id":"#, id, r#","type":""#, kind, r#"","payload":"#].concat();
        Outgoing::Pieces([start.into(), payload, Bytes::from_static(b"}")])
    }

    /// The legacy protocol's keep-alive. Older clients connect again when it stops coming.
    pub fn keep_alive(self) -> Option<Message> {
        (self == Self::Legacy).then(|| signal("ka"))
    }

    /// The legacy protocol's error message. Older clients read the reason here, not in the close
    /// frame.
    pub fn connection_error(self, close: &Close) -> Option<Message> {
        let error =
            || json!({ "type": "connection_error", "payload": { "message": close.reason } });
        (self == Self::Legacy && close.code >= Close::BAD_MESSAGE)
            .then(|| Message::text(error().to_string()))
    }
}

/// Checks what the protocol itself says of an operation's payload, without reading its values.
fn check_outline(payload: &[u8]) -> Result<(), &'static str> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Outline<'a> {
        #[serde(borrow)]
        query: Option<&'a RawValue>,
        operation_name: Option<&'a RawValue>,
        variables: Option<&'a RawValue>,
        extensions: Option<&'a RawValue>,
    }
    let outline = serde_json::from_slice(payload).ok().filter(|_| payload.starts_with(b"{"));
    let Outline { query, operation_name, variables, extensions } =
        outline.ok_or("The payload is not an object")?;
    query.or(extensions).ok_or("The payload has no `query`")?;
    let starts = [(query, '"'), (operation_name, '"'), (variables, '{'), (extensions, '{')];
    let fits =
        starts.iter().all(|&(part, start)| part.is_none_or(|part| part.get().starts_with(start)));
    fits.then_some(()).ok_or("A field of the payload has the wrong type")
}

/// A message that has only a type.
pub fn signal(kind: &str) -> Message {
    Message::text(format!(r#"{{"type":"{kind}"}}"#))
}

/// Finds `authorization` in any letter case, and also under `headers`, where some clients put it.
fn authorization(payload: Extensions) -> Option<String> {
    let find = |fields: &Extensions| {
        let (_, value) =
            fields.iter().find(|(name, _)| name.eq_ignore_ascii_case("authorization"))?;
        match value {
            Value::Null => None,
            Value::String(text) => Some(text.clone()).filter(|text| !text.is_empty()),
            other => Some(other.to_string()),
        }
    };
    find(&payload).or_else(|| find(payload.get("headers")?.as_object()?))
}
