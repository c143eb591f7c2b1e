//! Atom, RSS and JSON feeds of the newest posts, of the whole site or of one blog.

mod content;
mod formats;

use axum::extract::Path;
use axum::http::header::{ACCESS_CONTROL_ALLOW_ORIGIN, CONTENT_TYPE, ETAG, IF_NONE_MATCH};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect};
use axum::routing::get;
use axum::{Extension, Router};

use self::content::Feed;
use super::context::PageContext;
use super::{PageError, PageResult};
use crate::auth;
use crate::domain::blogs::{self, Blog};
use crate::domain::links;
use crate::http_cache::{self, Public};

#[derive(Clone, Copy)]
struct Format {
    name: &'static str,
    content_type: &'static str,
    write: fn(Feed) -> String,
}

const FORMATS: [Format; 3] = [
    Format {
        name: "feed.atom",
        content_type: "application/atom+xml; charset=utf-8",
        write: formats::atom,
    },
    Format {
        name: "feed.rss",
        content_type: "application/rss+xml; charset=utf-8",
        write: formats::rss,
    },
    Format {
        name: "feed.json",
        content_type: "application/feed+json; charset=utf-8",
        write: formats::json,
    },
];

pub fn routes() -> Router {
    FORMATS.into_iter().fold(Router::new(), |router, format| {
        let of_site = async move |ctx: PageContext, headers: HeaderMap| {
            serve(&ctx, &headers, format, None).await
        };
        let of_blog =
            async move |ctx: PageContext, headers: HeaderMap, Path(slug): Path<String>| {
                let blog = blogs::by_slug(&ctx.app, &slug).await?.ok_or(PageError::NotFound)?;
                if blog.slug != slug {
                    return Ok(Redirect::permanent(&(links::blog(&blog.slug) + format.name))
                        .into_response());
                }
                serve(&ctx, &headers, format, Some(&blog)).await
            };
        router
            .route(&format!("/{}", format.name), get(of_site))
            .route(&format!("/blogs/{{blog}}/{}", format.name), get(of_blog))
    })
}

/// There is no `Last-Modified`: deleting the newest post changes a feed and makes it look older.
async fn serve(
    ctx: &PageContext,
    request: &HeaderMap,
    format: Format,
    blog: Option<&Blog>,
) -> PageResult {
    let mut feed = Feed::outline(&ctx.app, blog, format.name).await?;
    let tag = format!("\"{}\"", feed.fingerprint());
    let known =
        request.get(IF_NONE_MATCH).and_then(|value| value.to_str().ok()).unwrap_or_default();
    // The ETag is weak, because it is the same whether or not the body is compressed.
    let headers = [(ETAG, format!("W/{tag}")), (ACCESS_CONTROL_ALLOW_ORIGIN, "*".into())];
    // A feed is the same for everybody, but the response may renew or clear a session's cookie.
    let mut caching = HeaderMap::new();
    let is_public = !auth::has_credentials(request);
    http_cache::require_revalidation(&mut caching, is_public, "Accept-Encoding");
    // Answered here, as the outline is enough for it.
    if known.contains(&tag) {
        return Ok((StatusCode::NOT_MODIFIED, caching, headers).into_response());
    }
    // Reserve twice the size, because escaping for XML can double a body.
    ctx.reserve(2 * feed.body_bytes()).await?;
    feed.load_bodies(&ctx.app).await?;
    let body = ctx.app.capacity.compute(&ctx.actor, feed.body_bytes(), move || {
        feed.make_links_absolute();
        (format.write)(feed)
    });
    let content_type = [(CONTENT_TYPE, format.content_type)];
    Ok((Extension(Public::default()), caching, headers, content_type, body.await?).into_response())
}
