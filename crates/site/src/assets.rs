//! The style sheets, scripts and icon, which are in the binary.

use std::sync::LazyLock;

use axum::Router;
use axum::body::Bytes;
use axum::extract::Path;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use sha2::{Digest, Sha256};
use text::color::Color;
use text::highlight;
use web::http_cache;

const FOR_EVER: &str = "public, max-age=31536000, immutable";

/// A file's name in `assets/`, and its text.
macro_rules! asset {
    ($name:literal) => {
        ($name, include_str!(concat!("../assets/", $name)))
    };
}

const FILES: &[(&str, &str)] = &[
    asset!("desk.css"),
    asset!("desk.js"),
    asset!("editor.css"),
    asset!("editor.js"),
    asset!("editor/autosave.js"),
    asset!("editor/copies.js"),
    asset!("editor/fields.js"),
    asset!("editor/formatting.js"),
    asset!("editor/images.js"),
    asset!("editor/insert.js"),
    asset!("editor/others.js"),
    asset!("editor/page.js"),
    asset!("editor/paste.js"),
    asset!("editor/preview.js"),
    asset!("editor/rich-text.js"),
    asset!("editor/saving.js"),
    asset!("editor/tags.js"),
    asset!("editor/time.js"),
    asset!("editor/view.js"),
    asset!("editor/zone.js"),
    asset!("icon.svg"),
    asset!("live.js"),
    asset!("office.css"),
    asset!("office.js"),
    asset!("publish.js"),
    asset!("site.js"),
    asset!("themes.css"),
    asset!("writing.css"),
    (
        "site.css",
        concat!(include_str!("../assets/content.css"), include_str!("../assets/site.css")),
    ),
];

/// The styles of `Post.html`, for other front ends.
const CONTENT: &str =
    concat!(include_str!("../assets/content-defaults.css"), include_str!("../assets/content.css"));

/// A hash of the files for their URLs, so that browsers may cache them for ever.
static VERSION: LazyLock<String> =
    LazyLock::new(|| fingerprint(&String::from_iter(FILES.iter().map(|&(_, text)| text))));

/// The hash is in the path, so that the modules which a script imports have it too.
pub fn url(name: &str) -> String {
    format!("/assets/{}/{name}", *VERSION)
}

/// The Content-Security-Policy allows no inline style, so each accent colour has a style sheet.
pub fn accent_url(color: &str) -> String {
    url(&format!("accents/{}.css", color.trim_start_matches('#')))
}

async fn accent(Path((hash, name)): Path<(String, String)>) -> Result<Response, StatusCode> {
    let color = name.strip_suffix(".css").and_then(|digits| Color::parse(&format!("#{digits}")));
    let color = color.ok_or(StatusCode::NOT_FOUND)?;
    let sheet = format!(
        ":root[class], .blog[class] {{ --accent-light: {}; --accent-dark: {}; }}\n",
        color.on_light(),
        color.on_dark()
    );
    Ok(file(Some(hash), "text/css; charset=utf-8", sheet))
}

/// Any hash is served, because the page may have come from a node that runs another release. Only
/// our own names this content, so only with that may it be cached for ever.
fn file(hash: Option<String>, content_type: &'static str, body: impl Into<Bytes>) -> Response {
    let (body, mut headers): (Bytes, HeaderMap) = (body.into(), HeaderMap::new());
    headers.insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    if hash.is_some_and(|hash| hash == *VERSION) {
        headers.insert(CACHE_CONTROL, HeaderValue::from_static(FOR_EVER));
    } else {
        http_cache::require_revalidation(&mut headers, true, "Accept-Encoding");
        http_cache::set_etag(&mut headers, &body);
    }
    (headers, body).into_response()
}

pub fn fingerprint(text: &str) -> String {
    Sha256::digest(text).iter().take(8).map(|byte| format!("{byte:02x}")).collect()
}

pub fn routes() -> Router {
    let others = Router::new()
        .route("/assets/content.css", get(async || file(None, "text/css; charset=utf-8", CONTENT)))
        .route("/assets/licences.txt", get(async || highlight::acknowledgements()))
        .route("/assets/{hash}/accents/{name}", get(accent));
    FILES.iter().fold(others, |router, &(name, text)| {
        let content_type = match name.rsplit('.').next() {
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/javascript; charset=utf-8",
        };
        let serve = get(async move |hash: Option<Path<String>>| {
            file(hash.map(|Path(hash)| hash), content_type, text)
        });
        let router = router.route(&format!("/assets/{{hash}}/{name}"), serve.clone());
        router.route(&format!("/assets/{name}"), serve)
    })
}
