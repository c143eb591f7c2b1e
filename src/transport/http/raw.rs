//! The three ways in which an HTTP request carries its operations.

use axum::body::Body;
use axum::http::{HeaderMap, StatusCode};
use bytes::Bytes;
use domain::{Actor, App};
use web::body;
use web::upload::{self, Received};

use super::{HttpError, uploads};
use crate::graphql::Files;
use crate::transport::error::{Code, RequestError};
use crate::transport::params::{Operations, Params};

/// A request's operations, before they are parsed.
pub enum Raw<'a> {
    UrlQuery(&'a str),
    Json(Bytes),
    Multipart {
        content_type: &'a str,
        body: Bytes,
    },
    /// A multipart request whose file has been stored for an import.
    Stored(Received),
}

impl<'a> Raw<'a> {
    pub async fn read(
        headers: &'a HeaderMap,
        mut body: Body,
        app: &App,
        sender: &Actor,
        may_store: bool,
    ) -> Result<Self, HttpError> {
        let memory = app.capacity.request_memory(sender);
        let content_type = body::content_type(headers);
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
            if may_store {
                let is_import;
                (is_import, body) =
                    Box::pin(upload::is_large_and_names(body, b"startImport")).await;
                if is_import {
                    let received = upload::receive(app, sender, content_type, body, |name| {
                        matches!(name, "operations" | "map")
                    });
                    return Ok(Self::Stored(Box::pin(received).await.map_err(RequestError::from)?));
                }
            }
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
            Self::UrlQuery(query) => (Operations::One(Params::from_url_query(query).await?), None),
            Self::Stored(received) => uploads::parse_received(received)
                .map(|(operations, files)| (operations, Some(files)))?,
            Self::Json(json) => (Operations::from_json(json)?, None),
            Self::Multipart { content_type, body } => {
                let (operations, files) =
                    Box::pin(uploads::parse(content_type, body.clone())).await?;
                (operations, Some(files))
            }
        })
    }
}
