//! Reads a request's body within a limit on its size, and one on its slowness.

use std::error::Error;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::http::StatusCode;
use bytes::Bytes;
use futures_util::StreamExt;
use tokio::time::{Instant, timeout_at};

pub const MAX_BYTES: usize = 8 * 1024 * 1024;
/// An image at its limit, and the rest of the request around it.
pub const MAX_UPLOAD_BYTES: usize = crate::domain::images::MAX_BYTES + 1024 * 1024;
const MAX_PAUSE: Duration = Duration::from_secs(10);
/// Each byte buys this much more time, so a body must average 4 kB a second.
const TIME_PER_BYTE: Duration = Duration::from_micros(250);

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum BodyError {
    #[error("The request's body is larger than the limit of {} MiB.", .0 >> 20)]
    TooLarge(usize),
    #[error("The request's body arrived too slowly.")]
    TooSlow,
    #[error("The request's body was cut off.")]
    Broken,
}

impl BodyError {
    fn behind(error: &(dyn Error + 'static)) -> Self {
        let mut causes = std::iter::successors(Some(error), |&error| error.source());
        causes.find_map(|cause| cause.downcast_ref().copied()).unwrap_or(Self::Broken)
    }

    pub fn status(&self) -> StatusCode {
        match self {
            Self::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Self::TooSlow => StatusCode::REQUEST_TIMEOUT,
            Self::Broken => StatusCode::BAD_REQUEST,
        }
    }
}

/// A body that fails in this way when it is read, for handing on a request whose reading failed.
impl From<BodyError> for Body {
    fn from(error: BodyError) -> Self {
        Self::from_stream(futures_util::stream::iter([Err::<Bytes, BodyError>(error)]))
    }
}

pub async fn read(body: Body, limit: usize) -> Result<Bytes, BodyError> {
    if body.size_hint().lower() > limit as u64 {
        return Err(BodyError::TooLarge(limit));
    }
    let mut chunks = body.into_data_stream();
    let mut bytes: Vec<u8> = Vec::new();
    let mut deadline = Instant::now() + MAX_PAUSE;
    while let Some(chunk) =
        timeout_at(deadline, chunks.next()).await.map_err(|_| BodyError::TooSlow)?
    {
        let chunk = chunk.map_err(|error| BodyError::behind(&error))?;
        if bytes.len() + chunk.len() > limit {
            return Err(BodyError::TooLarge(limit));
        }
        if bytes.is_empty() && chunks.is_end_stream() {
            return Ok(chunk);
        }
        bytes.extend_from_slice(&chunk);
        let earned = TIME_PER_BYTE * u32::try_from(chunk.len()).unwrap_or(u32::MAX);
        deadline = (deadline + earned).min(Instant::now() + MAX_PAUSE);
    }
    Ok(bytes.into())
}

/// The parts of a `multipart/form-data` body, each with its name.
pub async fn parts(content_type: &str, body: Bytes) -> Result<Vec<(String, Bytes)>, multer::Error> {
    const MAX_PARTS: usize = 100;
    let whole = futures_util::stream::iter([Ok::<Bytes, multer::Error>(body)]);
    let mut multipart = multer::Multipart::new(whole, multer::parse_boundary(content_type)?);
    let mut parts = Vec::new();
    while let Some(part) = multipart.next_field().await? {
        if parts.len() == MAX_PARTS {
            return Err(multer::Error::StreamReadFailed(
                format!("it has over {MAX_PARTS} parts").into(),
            ));
        }
        parts.push((part.name().unwrap_or_default().to_owned(), part.bytes().await?));
    }
    Ok(parts)
}
