//! Caching headers, for our response cache, CDNs and browsers.

use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, ETAG, VARY};
use axum::http::{HeaderMap, HeaderValue};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use entity::PostId;
use sha2::{Digest, Sha256};

/// Marks a response that is the same for all anonymous readers. Only these are cached.
#[derive(Clone, Copy, Default)]
pub struct Public {
    /// The post whose view count goes up each time that the response is sent.
    pub viewed: Option<PostId>,
    /// The length of the body before it is compressed.
    pub bytes: usize,
}

/// Sets an ETag that is the same on every node. It is weak, because compression does not change it.
/// Set `Content-Type` first: the same body in two media types needs two tags.
pub fn set_etag(headers: &mut HeaderMap, body: &[u8]) {
    let media_type = headers.get(CONTENT_TYPE).map(HeaderValue::as_bytes).unwrap_or_default();
    let hash = Sha256::new().chain_update(media_type).chain_update(b"\n").chain_update(body);
    let tag = format!("W/\"{}\"", URL_SAFE_NO_PAD.encode(&hash.finalize()[..18]));
    headers.extend(HeaderValue::try_from(tag).ok().map(|tag| (ETAG, tag)));
}

/// Lets caches store a response, but makes them revalidate it before each use. We cannot purge a
/// CDN, so with a `max-age` a deleted post would stay visible. `vary` is the `Vary` header.
pub fn require_revalidation(headers: &mut HeaderMap, is_public: bool, vary: &'static str) {
    let rule = if is_public { "public, no-cache" } else { "private, no-cache" };
    headers.insert(CACHE_CONTROL, HeaderValue::from_static(rule));
    headers.append(VARY, HeaderValue::from_static(vary));
}

/// Whether an `If-None-Match` names this ETag, by the weak comparison.
pub fn matches(if_none_match: &HeaderValue, etag: &HeaderValue) -> bool {
    fn opaque(tag: &[u8]) -> &[u8] {
        tag.strip_prefix(b"W/").unwrap_or(tag)
    }
    let mut known = if_none_match.as_bytes().split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
    known.any(|tag| tag == b"*" || opaque(tag) == opaque(etag.as_bytes()))
}
