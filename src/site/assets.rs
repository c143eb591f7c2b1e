//! The style sheet, script and icon, which are in the binary.

use std::sync::LazyLock;

use axum::Router;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::routing::get;
use sha2::{Digest, Sha256};

const FILES: [(&str, &str, &str); 4] = [
    ("site.css", "text/css; charset=utf-8", include_str!("assets/site.css")),
    ("site.js", "text/javascript; charset=utf-8", include_str!("assets/site.js")),
    ("editor.js", "text/javascript; charset=utf-8", include_str!("assets/editor.js")),
    ("icon.svg", "image/svg+xml", include_str!("assets/icon.svg")),
];

/// A hash of the files for their URLs, so that browsers may cache them for ever.
static VERSION: LazyLock<String> =
    LazyLock::new(|| fingerprint(&FILES.map(|(.., text)| text).concat()));

pub fn url(name: &str) -> String {
    format!("/assets/{name}?v={}", *VERSION)
}

pub fn fingerprint(text: &str) -> String {
    Sha256::digest(text).iter().take(8).map(|byte| format!("{byte:02x}")).collect()
}

pub fn routes() -> Router {
    FILES.into_iter().fold(Router::new(), |router, (name, content_type, text)| {
        let headers =
            [(CONTENT_TYPE, content_type), (CACHE_CONTROL, "public, max-age=31536000, immutable")];
        router.route(&format!("/assets/{name}"), get((headers, text)))
    })
}
