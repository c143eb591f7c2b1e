//! Chooses the media type and status of an HTTP response.

use axum::body::Body;
use axum::http::header::{
    ACCEPT, ALLOW, CACHE_CONTROL, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE,
};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;

use crate::transport::error::{Code, RequestError};
use crate::transport::sse;

const GRAPHQL_RESPONSE: &str = "application/graphql-response+json";
pub const EVENT_STREAM: &str = "text/event-stream";

/// A request error and, if it has one, the status that it must get whatever the client accepts.
pub struct HttpError {
    pub status: Option<StatusCode>,
    pub request_error: RequestError,
}

impl HttpError {
    pub fn with_status(status: StatusCode, request_error: RequestError) -> Self {
        Self { status: Some(status), request_error }
    }
}

impl From<RequestError> for HttpError {
    fn from(request_error: RequestError) -> Self {
        Self { status: None, request_error }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Json,
    GraphqlResponse,
    EventStream,
}

impl Format {
    /// Plain JSON, unless `Accept` prefers another format. `GraphqlResponse` also wins a tie.
    pub fn accepted(headers: &HeaderMap) -> Self {
        let [json, graphql, events] =
            ["application/json", GRAPHQL_RESPONSE, EVENT_STREAM].map(|name| accepts(headers, name));
        if events > json.max(graphql) {
            Self::EventStream
        } else if graphql > 0.0 && graphql >= json {
            Self::GraphqlResponse
        } else {
            Self::Json
        }
    }

    pub fn error_response(self, HttpError { status, request_error }: &HttpError) -> Response {
        let status = match (status, request_error.code, self) {
            (Some(status), ..) => *status,
            (_, Code::Unauthenticated, _) => StatusCode::UNAUTHORIZED,
            (_, Code::Forbidden, _) => StatusCode::FORBIDDEN,
            (_, _, Self::EventStream) => return sse::error_response(request_error),
            (_, Code::Unavailable, _) => StatusCode::SERVICE_UNAVAILABLE,
            (_, Code::RateLimited, _) => StatusCode::TOO_MANY_REQUESTS,
            (_, Code::Internal, _) => StatusCode::INTERNAL_SERVER_ERROR,
            // Older clients read no body unless the status is 200, and Apollo's must read this one.
            (_, _, Self::Json) | (_, Code::PersistedQueryNotFound, _) => StatusCode::OK,
            _ => StatusCode::BAD_REQUEST,
        };
        let mut response = self.send(status, request_error.json().into());
        let header = match status {
            StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, "Bearer")),
            StatusCode::METHOD_NOT_ALLOWED => Some((ALLOW, "POST")),
            StatusCode::TOO_MANY_REQUESTS => Some((RETRY_AFTER, "5")),
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, "1")),
            _ => None,
        };
        response
            .headers_mut()
            .extend(header.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }

    pub fn send(self, status: StatusCode, json: Bytes) -> Response {
        let content_type = match self {
            Self::GraphqlResponse => "application/graphql-response+json; charset=utf-8",
            Self::Json | Self::EventStream => "application/json; charset=utf-8",
        };
        let headers = [(CONTENT_TYPE, content_type), (CACHE_CONTROL, "no-store")];
        (
            status,
            headers.map(|(name, value)| (name, HeaderValue::from_static(value))),
            Body::from(json),
        )
            .into_response()
    }
}

/// The quality that `Accept` gives to a media type by name; 0 if it does not name it.
pub fn accepts(headers: &HeaderMap, media_type: &str) -> f32 {
    let values = headers.get_all(ACCEPT).iter().filter_map(|value| value.to_str().ok());
    let quality = |range: &str| {
        let mut parts = range.split(';').map(str::trim);
        parts.next().filter(|name| name.eq_ignore_ascii_case(media_type))?;
        Some(parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0))
    };
    values.flat_map(|value| value.split(',')).find_map(quality).unwrap_or(0.0)
}
