//! What a request's headers say about a view of a page.

use axum::http::HeaderMap;
use axum::http::header::{REFERER, USER_AGENT};

pub fn user_agent(headers: &HeaderMap) -> &[u8] {
    headers.get(USER_AGENT).map_or(&[], |value| value.as_bytes())
}

/// Empty if there is none.
pub fn referrer(headers: &HeaderMap) -> &str {
    headers.get(REFERER).and_then(|value| str::from_utf8(value.as_bytes()).ok()).unwrap_or_default()
}
