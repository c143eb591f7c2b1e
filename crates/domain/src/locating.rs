//! Finds what the site shows at a URL, following the redirects that it would give.

use std::sync::Arc;

use entity::term::TermKind;
use entity::{BlogId, PostId};
use futures_util::future::BoxFuture;
use infra::ids::PublicId;
use percent_encoding::percent_decode_str;
use text::web_address;
use url::Url;

use crate::accounts::{self, User};
use crate::blogs::{self, Blog, domains};
use crate::lists::paging::{self, PageArgs};
use crate::lists::{List, PostFilter};
use crate::posts::sharing::{self, SharedPost};
use crate::posts::{self, Post, redirects};
use crate::redirecting::{self, Lead};
use crate::series::{self, Series};
use crate::terms::{self, Term};
use crate::{Actor, App, Error, Result, site};

const MAX_URL_BYTES: usize = 4000;

pub enum Found {
    User(Arc<User>),
    Blog(Arc<Blog>),
    Post(Arc<Post>),
    /// The URL is a share link.
    SharedPost(SharedPost),
    Term(Term),
    Series(Series),
}

/// A user who is credited on a published post of the blog, and the list of those. Nobody else has a page in it.
pub async fn author_in(
    app: &App,
    blog: BlogId,
    username: &str,
) -> Result<Option<(Arc<User>, List)>> {
    let Some(user) = accounts::by_username(app, &Actor::PUBLIC, username).await? else {
        return Ok(None);
    };
    let author = Some(user.username.clone());
    let list = List::posts(PostFilter { blog_id: Some(blog), author, ..PostFilter::default() });
    let one = PageArgs { first: Some(1), ..PageArgs::default() };
    let has_posts = !paging::page(app, &Actor::PUBLIC, &list, &one).await?.keys.is_empty();
    Ok(has_posts.then_some((user, list)))
}

/// `address` is a URL, with or without its scheme, or a path of the site. None if nothing is there that
/// the actor may see.
pub async fn find(app: &App, actor: &Actor, address: &str) -> Result<Option<Found>> {
    if address.len() > MAX_URL_BYTES {
        return Err(Error::LimitExceeded(format!("A URL has at most {MAX_URL_BYTES} bytes.")));
    }
    let url = match address.trim() {
        path if path.starts_with('/') => Url::parse(&app.links().absolute(path)).ok(),
        other => web_address::typed(other).filter(|url| url.scheme().starts_with("http")),
    };
    let Some(url) = url else { return Ok(None) };
    let lookup = Lookup { app, actor, url: &url };
    let segments = Vec::from_iter(url.path().split('/').filter(|segment| !segment.is_empty()));
    let host = web_address::host(&url);
    if host == app.links().host() {
        return lookup.on_site(&segments).await;
    }
    let Some(blog) = domains::blog_at(app, actor, host).await? else { return Ok(None) };
    match lookup.in_blog(blog, &segments).await? {
        // A domain passes on the links that were written for the site's own host.
        None if matches!(segments[..], ["blogs" | "posts" | "users", ..]) => {
            lookup.page_of_site(&segments).await
        }
        found => Ok(found),
    }
}

fn find_again<'a>(
    app: &'a App,
    actor: &'a Actor,
    url: String,
) -> BoxFuture<'a, Result<Option<Found>>> {
    Box::pin(async move { find(app, actor, &url).await })
}

/// The segments that its methods take are still percent-encoded.
struct Lookup<'a> {
    app: &'a App,
    actor: &'a Actor,
    url: &'a Url,
}

impl Lookup<'_> {
    async fn on_site(&self, segments: &[&str]) -> Result<Option<Found>> {
        if let Some(found) = self.page_of_site(segments).await? {
            return Ok(Some(found));
        }
        let profile = site::profile(self.app).await?;
        match site::home_blog(self.app, &Actor::PUBLIC, &profile).await? {
            Some(blog) if segments.is_empty() => self.in_blog(blog, segments).await,
            Some(blog) => self.on_old_platform(&blog, segments).await,
            None => Ok(None),
        }
    }

    async fn page_of_site(&self, segments: &[&str]) -> Result<Option<Found>> {
        let Self { app, actor, url } = *self;
        Ok(match segments {
            ["blogs", slug, rest @ ..] => match blogs::by_slug(app, actor, &decode(slug)).await? {
                Some(blog) => self.in_blog(blog, rest).await?,
                None => None,
            },
            ["posts", id] | ["posts", id, "comments"] => {
                let id = PostId::decode(id);
                posts::by_ids(app, actor, &[id]).await?.remove(&id).map(Found::Post)
            }
            ["posts", id, "shared"] => {
                let key = url.query_pairs().find(|(name, _)| name == "key").unwrap_or_default().1;
                sharing::open(app, PostId::decode(id), &key).await?.map(Found::SharedPost)
            }
            ["users", name] => {
                accounts::by_username(app, actor, &decode(name)).await?.map(Found::User)
            }
            ["tags", slug] => self.term(TermKind::Tag, &decode(slug)).await?,
            ["categories", slug] => self.term(TermKind::Category, &decode(slug)).await?,
            _ => None,
        })
    }

    async fn in_blog(&self, blog: Arc<Blog>, segments: &[&str]) -> Result<Option<Found>> {
        let found = match segments {
            [] if redirects::key("", self.url.query()).is_none() => Some(Found::Blog(blog.clone())),
            ["-", "authors", name] => {
                let name = decode(name);
                let author = Box::pin(author_in(self.app, blog.id, &name)).await?;
                author.map(|(user, _)| Found::User(user))
            }
            ["-", "series", slug] => series::by_slug(self.app, self.actor, blog.id, &decode(slug))
                .await?
                .map(Found::Series),
            ["-", "tags", slug] => self.term(TermKind::Tag, &decode(slug)).await?,
            ["-", "categories", slug] => self.term(TermKind::Category, &decode(slug)).await?,
            [slug] => {
                let mut posts =
                    posts::by_slug(self.app, self.actor, &[blog.id], &decode(slug)).await?;
                posts.remove(&blog.id).map(Found::Post)
            }
            _ => None,
        };
        if found.is_some() { Ok(found) } else { self.on_old_platform(&blog, segments).await }
    }

    /// What an imported blog had at this path before it moved here, or where a redirect leads.
    async fn on_old_platform(&self, blog: &Blog, segments: &[&str]) -> Result<Option<Found>> {
        let Some(key) = redirects::key(&segments.join("/"), self.url.query()) else {
            return Ok(None);
        };
        let (path, links) = (segments.join("/"), self.app.links());
        match redirecting::lead(self.app, blog.id, &path, self.url.query()).await? {
            Some(Lead::Post(post)) => return Ok(Some(Found::Post(post))),
            Some(Lead::Redirect(found)) => {
                let url = found.location(links, &links.blog_url(blog), "");
                return find_again(self.app, self.actor, url).await;
            }
            None => {}
        }
        match redirects::term_in(&Vec::from_iter(key.split('/'))) {
            Some((kind, slug, [])) => self.term(kind, slug).await,
            _ => Ok(None),
        }
    }

    async fn term(&self, kind: TermKind, slug: &str) -> Result<Option<Found>> {
        Ok(terms::usage::public_by_slug(self.app, kind, slug).await?.map(Found::Term))
    }
}

fn decode(segment: &str) -> String {
    percent_decode_str(segment).decode_utf8_lossy().into_owned()
}
