//! Content negotiation: serves ActivityPub at the URL of a blog or a post if the client asks for
//! it.
//!
//! This runs before the response cache, so the cache holds only the HTML for such a URL.

use std::net::SocketAddr;

use axum::http::header::{ACCEPT, CACHE_CONTROL, HOST, VARY};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use axum::response::{IntoResponse, Redirect, Response};
use domain::blogs::{self, domains};
use domain::federation::{self, actors};
use domain::{Actor, posts};
use entity::PostId;
use infra::ids::PublicId;
use percent_encoding::percent_decode_str;
use text::host;
use web::accept;
use web::auth::Authenticator;

use super::reading::Reader;
use super::response::{self, Refusal};
use super::{addresses, documents};

/// Whether `Accept` ranks ActivityPub at least as high as HTML.
pub fn is_wanted(headers: &HeaderMap) -> bool {
    // This runs for every request, so rule most of them out cheaply: both media types contain a
    // `+`.
    let has_suffix = |list: &HeaderValue| list.as_bytes().contains(&b'+');
    if !headers.get_all(ACCEPT).iter().any(has_suffix) {
        return false;
    }
    let best = |names: &[&str]| {
        let is_named = |range: &str| names.iter().any(|name| name.eq_ignore_ascii_case(range));
        let named = accept::ranges(headers).filter(|range| is_named(range.name));
        named.map(|range| range.quality()).max().unwrap_or(0)
    };
    let activity = best(&[super::CONTENT_TYPE, "application/ld+json"]);
    activity > 0 && activity >= best(&["text/html"])
}

/// Returns None, so that the site answers, unless the URL is that of a federating blog or one of
/// its public posts.
pub async fn respond(auth: &Authenticator, peer: SocketAddr, head: &Parts) -> Option<Response> {
    if !federation::is_on(&auth.app) {
        return None;
    }
    find(auth, peer, head).await.unwrap_or_else(|refusal| Some(refusal.into_response()))
}

async fn find(
    auth: &Authenticator,
    peer: SocketAddr,
    head: &Parts,
) -> Result<Option<Response>, Refusal> {
    let app = &auth.app;
    let name = head.headers.get(HOST).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let of_domain = domains::blog_at(app, &domain::Actor::PUBLIC, host::without_port(name)).await?;
    let segments = head.uri.path().split_terminator('/').skip(1).take(4);
    let segments: Vec<String> =
        segments.map(|segment| percent_decode_str(segment).decode_utf8_lossy().into()).collect();
    let segments: Vec<&str> = segments.iter().map(String::as_str).collect();

    let (blog, slug, mut post) = match (&of_domain, &segments[..]) {
        (Some(blog), rest @ ([] | [_])) => (Some(blog.id), rest.first(), None),
        (None, ["blogs", blog, rest @ ..]) if rest.len() <= 1 => (
            blogs::by_slug(app, &Actor::PUBLIC, blog).await?.map(|blog| blog.id),
            rest.first(),
            None,
        ),
        (None, ["posts", id]) => {
            let post = posts::by_ids(app, &Actor::PUBLIC, &[PostId::decode(id)])
                .await?
                .into_values()
                .next();
            (post.as_ref().map(|post| post.blog_id), None, post)
        }
        _ => return Ok(None),
    };
    let Some(id) = blog else { return Ok(None) };
    let Some(blog) = actors::of_blog(app, id).await? else { return Ok(None) };
    if let Some(slug) = slug {
        post = posts::by_slug(app, &Actor::PUBLIC, &[id], slug).await?.remove(&id);
    }
    let found = match &post {
        Some(post) => blog.post(app, post.id).await?,
        None => None,
    };
    if found.is_none() && (slug.is_some() || post.is_some()) {
        return Ok(None);
    }
    // Other servers trust a document only if it comes from the host in its ID.
    if of_domain.is_some() {
        let links = app.links();
        let id = found.map_or_else(
            || addresses::actor(links, blog.actor.id),
            |(_, edition)| addresses::post(links, edition),
        );
        return Ok(Some(
            ([(VARY, "Accept"), (CACHE_CONTROL, "no-cache")], Redirect::temporary(&id))
                .into_response(),
        ));
    }
    let reader = Reader { app: app.clone(), client: auth.visitor_at(peer, &head.headers), blog };
    Ok(Some(match found {
        Some((post, edition)) => reader.article(&post, edition).await?,
        None => response::document(documents::actor(app, &reader.blog).await?),
    }))
}
