//! Atom, RSS and JSON feeds of the newest posts, of the site, a blog, or a tag or a search within a
//! blog.

mod content;
mod formats;

use axum::extract::Path;
use axum::http::header::{ACCESS_CONTROL_ALLOW_ORIGIN, CONTENT_TYPE, ETAG, IF_NONE_MATCH};
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Extension, Router};
use domain::lists::{List, PostFilter, PostOrder};
use domain::{links, search};
use entity::term::TermKind;
use web::auth;
use web::http_cache::{self, Public};

use self::content::{Feed, Subject};
use super::PageResult;
use super::context::PageContext;
use super::reading::blog::{TermPath, with_term};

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

pub fn of_site() -> Router {
    FORMATS.into_iter().fold(Router::new(), |router, format| {
        let feed = async move |ctx: PageContext, headers: HeaderMap| {
            serve(&ctx, &headers, format, Subject::new(None, List::posts(PostFilter::default())))
                .await
        };
        router.route(&format!("/{}", format.name), get(feed))
    })
}

/// `base` is the route of a blog's front page.
pub fn of_blog(base: &str) -> Router {
    FORMATS.into_iter().fold(Router::new(), |router, format| {
        let all = async move |ctx: PageContext, headers: HeaderMap| {
            let blog = ctx.blog().await?;
            let list = List::posts(PostFilter { blog_id: Some(blog.id), ..PostFilter::default() });
            serve(&ctx, &headers, format, Subject::new(Some(blog), list)).await
        };
        let of_term = |kind: TermKind| {
            async move |ctx: PageContext, headers: HeaderMap, Path(path): Path<TermPath>| {
                let blog = ctx.blog().await?;
                let (term, _, list) = with_term(&ctx, &blog, kind, &path.slug).await?;
                let subject = Subject {
                    path: links::term_in_blog(&term),
                    topic: Some(term.name),
                    ..Subject::new(Some(blog), list)
                };
                serve(&ctx, &headers, format, subject).await
            }
        };
        let of_series =
            async move |ctx: PageContext, headers: HeaderMap, Path(path): Path<TermPath>| {
                let blog = ctx.blog().await?;
                let series = super::reading::series::public(&ctx, &blog, &path.slug).await?;
                let list = List::posts_in_series(&series, PostOrder::Newest);
                let path = links::series_in_blog(&series.slug);
                let subject =
                    Subject { path, topic: Some(series.title), ..Subject::new(Some(blog), list) };
                serve(&ctx, &headers, format, subject).await
            };
        let of_author = async move |ctx: PageContext,
                                    headers: HeaderMap,
                                    Path(path): Path<TermPath>| {
            let blog = ctx.blog().await?;
            let (user, list) = super::reading::author::with_posts(&ctx, &blog, &path.slug).await?;
            let (path, topic) =
                (links::author_in_blog(&user.username), Some(user.display_name.clone()));
            serve(&ctx, &headers, format, Subject { path, topic, ..Subject::new(Some(blog), list) })
                .await
        };
        let of_search = async move |ctx: PageContext, headers: HeaderMap| {
            let (blog, words) = (ctx.blog().await?, ctx.query.get("q").trim());
            let list = List::search(search::parse(words)?, Some(blog.id));
            let (path, query) = ("-/search/".to_owned(), format!("?q={}", links::encode(words)));
            let subject = Subject {
                path,
                query,
                topic: Some(text::clean_line(words)),
                ..Subject::new(Some(blog), list)
            };
            serve(&ctx, &headers, format, subject).await
        };
        let at = |path: &str| format!("{base}{path}{}", format.name);
        router
            .route(&at(""), get(all))
            .route(&at("-/tags/{slug}/"), get(of_term(TermKind::Tag)))
            .route(&at("-/categories/{slug}/"), get(of_term(TermKind::Category)))
            .route(&at("-/series/{slug}/"), get(of_series))
            .route(&at("-/authors/{slug}/"), get(of_author))
            .route(&at("-/search/"), get(of_search))
    })
}

/// There is no `Last-Modified`: deleting the newest post changes a feed and makes it look older.
async fn serve(
    ctx: &PageContext,
    request: &HeaderMap,
    format: Format,
    subject: Subject,
) -> PageResult {
    let mut feed = Feed::outline(ctx, subject, format.name).await?;
    let tag = format!("\"{}\"", feed.fingerprint());
    let known =
        request.get(IF_NONE_MATCH).and_then(|value| value.to_str().ok()).unwrap_or_default();
    // The ETag is weak, because it is the same whether or not the body is compressed.
    let headers = [(ETAG, format!("W/{tag}")), (ACCESS_CONTROL_ALLOW_ORIGIN, "*".into())];
    // A feed is the same for everybody, but the response may renew or clear a session's cookie.
    let mut caching = HeaderMap::new();
    let is_public = !auth::has_credentials(request);
    http_cache::require_revalidation(&mut caching, is_public, "Accept-Encoding");
    // Answer 304 here, before the posts' bodies are loaded.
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
