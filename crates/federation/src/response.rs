//! ActivityPub responses: documents, and errors that say what was wrong.

use axum::Extension;
use axum::http::header::{
    ACCESS_CONTROL_ALLOW_ORIGIN, CACHE_CONTROL, CONTENT_TYPE, RETRY_AFTER, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use domain::{Error, FieldErrorCode};
use infra::telemetry;
use serde_json::{Value, json};
use web::http_cache::{self, Public};

pub type Answer = Result<Response, Refusal>;

#[derive(Debug)]
pub enum Refusal {
    Status(StatusCode, String),
    Domain(Error),
}

impl Refusal {
    pub fn not_found() -> Self {
        Self::Status(StatusCode::NOT_FOUND, "There is nothing at this address.".into())
    }

    pub fn malformed(cause: impl Into<String>) -> Self {
        Self::Status(StatusCode::BAD_REQUEST, cause.into())
    }

    pub fn unverified(cause: impl Into<String>) -> Self {
        Self::Status(StatusCode::UNAUTHORIZED, cause.into())
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Domain(error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut headers = HeaderMap::new();
        let (status, message) = match self {
            Self::Status(status, message) => (status, message),
            Self::Domain(error) => {
                if error.cause().is_some() {
                    telemetry::report(&error);
                }
                if let Error::RateLimited { retry_after, .. } = error {
                    headers.insert(RETRY_AFTER, retry_after.as_secs().into());
                }
                (status_of(&error), error.to_string())
            }
        };
        tracing::debug!(%status, cause = message, "refused another server's request");
        (status, headers, [(CACHE_CONTROL, "no-store")], axum::Json(json!({ "error": message })))
            .into_response()
    }
}

fn status_of(error: &Error) -> StatusCode {
    match error {
        _ if error.has(FieldErrorCode::NotFound) => StatusCode::NOT_FOUND,
        Error::Invalid(_) | Error::BadInput(_) | Error::CursorExpired => StatusCode::BAD_REQUEST,
        Error::Unauthenticated(_) => StatusCode::UNAUTHORIZED,
        Error::Forbidden(_) | Error::LimitExceeded(_) => StatusCode::FORBIDDEN,
        Error::RateLimited { .. } => StatusCode::TOO_MANY_REQUESTS,
        Error::Unavailable { .. } => StatusCode::SERVICE_UNAVAILABLE,
        Error::Internal { .. } => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

/// A document that is the same for everybody.
pub fn public(content_type: &'static str, body: impl Into<Bytes>) -> Response {
    let (body, mut caching): (Bytes, HeaderMap) = (body.into(), HeaderMap::new());
    caching.insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    http_cache::set_etag(&mut caching, &body);
    http_cache::require_revalidation(&mut caching, true, "Accept, Accept-Encoding");
    let headers = [(ACCESS_CONTROL_ALLOW_ORIGIN, "*"), (X_CONTENT_TYPE_OPTIONS, "nosniff")];
    (Extension(Public { viewed: None, bytes: body.len() }), caching, headers, body).into_response()
}

pub fn document(value: Value) -> Response {
    public(super::CONTENT_TYPE, super::documents::serialise(value))
}
