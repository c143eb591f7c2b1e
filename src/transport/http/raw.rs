//! The three ways in which an HTTP request carries its operations.

use axum::body::Body;
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode};
use bytes::Bytes;

use super::{HttpError, multipart};
use crate::graphql::Files;
use crate::infra::memory::Reservation;
use crate::transport::body;
use crate::transport::error::{Code, RequestError};
use crate::transport::params::{Operations, Params};

/// A request's operations, before they are parsed.
pub enum Raw<'a> {
    UrlQuery(&'a str),
    Json(Bytes),
    Multipart { content_type: &'a str, body: Bytes },
}

impl<'a> Raw<'a> {
    pub async fn read(
        headers: &'a HeaderMap,
        body: Body,
        memory: Reservation,
    ) -> Result<Self, HttpError> {
        let content_type =
            headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
        let media_type = content_type.split(';').next().unwrap_or_default().trim();
        let unreadable = |error: body::BodyError| {
            if let body::BodyError::NoRoom(cause) = &error {
                return HttpError::with_status(error.status(), cause.clone().into());
            }
            let code = if matches!(error, body::BodyError::Broken) {
                Code::BadUserInput
            } else {
                Code::LimitExceeded
            };
            HttpError::with_status(error.status(), RequestError::new(code, error.to_string()))
        };
        if media_type.eq_ignore_ascii_case("application/json") {
            Ok(Self::Json(body::read(body, body::MAX_BYTES, memory).await.map_err(unreadable)?))
        } else if media_type.eq_ignore_ascii_case("multipart/form-data") {
            Ok(Self::Multipart {
                content_type,
                body: body::read(body, body::MAX_UPLOAD_BYTES, memory).await.map_err(unreadable)?,
            })
        } else {
            let request_error = RequestError::new(
                Code::BadUserInput,
                "Send the header `Content-Type: application/json`.",
            );
            Err(HttpError::with_status(StatusCode::UNSUPPORTED_MEDIA_TYPE, request_error))
        }
    }

    pub async fn parse(&self) -> Result<(Operations, Option<Files>), RequestError> {
        Ok(match self {
            Self::UrlQuery(query) => (Operations::One(Params::from_url_query(query)?), None),
            Self::Json(json) => (Operations::from_json(json)?, None),
            Self::Multipart { content_type, body } => {
                let (operations, files) =
                    Box::pin(multipart::parse(content_type, body.clone())).await?;
                (operations, Some(files))
            }
        })
    }
}
