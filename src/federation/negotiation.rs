//! Answers at the address of a blog's or a post's page, for those who ask for ActivityPub there.
//!
//! This comes before the response cache, which so holds only the HTML of such an address.

use std::net::SocketAddr;

use axum::http::HeaderMap;
use axum::http::header::{ACCEPT, CACHE_CONTROL, HOST, VARY};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Redirect, Response};
use entity::PostId;
use percent_encoding::percent_decode_str;

use super::reading::Reader;
use super::response::{self, Refusal};
use super::{addresses, documents};
use crate::auth::Authenticator;
use crate::domain::blogs::{self, domains};
use crate::domain::fediverse::{self, actors};
use crate::domain::{Actor, posts};
use crate::infra::ids::PublicId;
use crate::text::host;

/// Whether `Accept` likes ActivityPub at least as well as HTML.
pub fn is_wanted(headers: &HeaderMap) -> bool {
    let lists = || headers.get_all(ACCEPT).iter().filter_map(|value| value.to_str().ok());
    if !lists().any(|list| list.contains('+') && (list.contains("+json") || list.contains("+JSON")))
    {
        return false;
    }
    let (mut activity, mut html): (f32, f32) = (0.0, 0.0);
    for range in lists().flat_map(|list| list.split(',')) {
        let mut parts = range.split(';').map(str::trim);
        let name = parts.next().unwrap_or_default().to_ascii_lowercase();
        let quality = parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0);
        match &*name {
            super::CONTENT_TYPE | "application/ld+json" => activity = activity.max(quality),
            "text/html" => html = html.max(quality),
            _ => {}
        }
    }
    activity > 0.0 && activity >= html
}

/// None if the address is not of a federating blog or of one of its public posts. The site then answers.
pub async fn respond(auth: &Authenticator, peer: SocketAddr, head: &Parts) -> Option<Response> {
    if !fediverse::is_on(&auth.app) {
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
    let of_domain = domains::blog_at(app, host::without_port(name)).await?;
    let segments = head.uri.path().split_terminator('/').skip(1).take(4);
    let segments: Vec<String> =
        segments.map(|segment| percent_decode_str(segment).decode_utf8_lossy().into()).collect();
    let segments: Vec<&str> = segments.iter().map(String::as_str).collect();

    let (blog, slug, mut post) = match (&of_domain, &segments[..]) {
        (Some(blog), rest @ ([] | [_])) => (Some(blog.id), rest.first(), None),
        (None, ["blogs", blog, rest @ ..]) if rest.len() <= 1 => {
            (blogs::by_slug(app, blog).await?.map(|blog| blog.id), rest.first(), None)
        }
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
    // Other servers believe a document only from the host of its ID.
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
