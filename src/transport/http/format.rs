//! Chooses the media type and status of an HTTP response.

use axum::body::Body;
use axum::http::header::{ALLOW, CACHE_CONTROL, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use web::accept;

use crate::transport::error::{Code, RequestError};
use crate::transport::sse;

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

/// How narrowly a part of `Accept` covers a media type: as `*/*`, as `text/*`, or by its name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Range {
    Any,
    OfType,
    Named,
}

impl Format {
    /// The format with the highest quality in `Accept`, and of those one that it names. Plain JSON
    /// wins a tie between wildcards, and is also for a client that accepts none.
    pub fn accepted(headers: &HeaderMap) -> Self {
        let rank = |format: Self| {
            let (range, quality) = format.range_in(headers).filter(|&(_, quality)| quality > 0)?;
            let is_preferred = (format == Self::GraphqlResponse) == (range == Range::Named);
            Some((quality, range, format != Self::EventStream, is_preferred))
        };
        let all = [Self::EventStream, Self::GraphqlResponse, Self::Json];
        all.into_iter().max_by_key(|&format| rank(format)).unwrap_or(Self::Json)
    }

    /// The quality with which `Accept` asks for this by more than `*/*`, or else zero.
    pub fn quality_in(self, headers: &HeaderMap) -> u16 {
        let named = self.range_in(headers).filter(|&(range, _)| range > Range::Any);
        named.map_or(0, |(_, quality)| quality)
    }

    /// The narrowest range in `Accept` that covers this format, and its quality in thousandths.
    fn range_in(self, headers: &HeaderMap) -> Option<(Range, u16)> {
        let (own_type, own_subtype) = match self {
            Self::Json => ("application", "json"),
            Self::GraphqlResponse => ("application", "graphql-response+json"),
            Self::EventStream => ("text", "event-stream"),
        };
        let covering = |accepted: accept::Range| {
            let range = match accepted.name.split_once('/')? {
                ("*", "*") => Range::Any,
                (other, _) if !other.eq_ignore_ascii_case(own_type) => return None,
                (_, "*") => Range::OfType,
                (_, subtype) => {
                    subtype.eq_ignore_ascii_case(own_subtype).then_some(Range::Named)?
                }
            };
            Some((range, accepted.quality()))
        };
        accept::ranges(headers).filter_map(covering).max()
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
