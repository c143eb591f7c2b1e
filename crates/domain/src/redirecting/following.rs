//! Finds the redirect from a path, and makes sure that following it comes to an end.
//!
//! A loop is refused when a redirect is set. A new domain, slug or home blog can still close one later, so
//! the same check is made each time that a redirect is used.

use std::sync::Arc;

use entity::blog_redirect::Column;
use entity::{BlogId, blog, site_profile};
use infra::select::Db;
use percent_encoding::percent_decode_str;
use sea_orm::{ColumnTrait, QueryFilter};
use text::web_address;
use url::{Position, Url};

use super::parsing::as_url;
use super::{Redirect, in_blog};
use crate::links::Links;
use crate::posts::{self, Post, redirects};
use crate::tables::{Guarded, Unguarded};
use crate::{Actor, App, Error, FieldErrorCode, Result, blogs};

/// Browsers give up after 20.
const MAX_STEPS: usize = 15;

/// The redirect that applies to a request.
pub struct Found {
    target: String,
    /// Whether it was found by a query such as `?p=12`, which the next request must not repeat.
    pub is_by_number: bool,
}

impl Found {
    /// Where it leads, with `query` added. `base` is the blog's URL, and ends in a slash.
    pub fn location(&self, links: &Links, base: &str, query: &str) -> String {
        let (target, fragment) =
            self.target.split_at(self.target.find('#').unwrap_or(self.target.len()));
        let target = match target.strip_prefix('/') {
            Some(rest) if !rest.starts_with("blogs/") => format!("{base}{rest}"),
            _ => links.absolute(target),
        };
        let mark = if query.is_empty() {
            ""
        } else if target.contains('?') {
            "&"
        } else {
            "?"
        };
        format!("{target}{mark}{query}{fragment}")
    }
}

/// Where a path that has no page of its own leads.
pub enum Lead {
    Post(Arc<Post>),
    Redirect(Found),
}

/// `path` is within the blog. A public post that has or had the path comes before a redirect from it.
pub async fn lead(
    app: &App,
    blog: BlogId,
    path: &str,
    query: Option<&str>,
) -> Result<Option<Lead>> {
    let Some(key) = redirects::key(path, query) else { return Ok(None) };
    if let Some(post) = redirects::find(app, blog, &key).await? {
        return Ok(Some(Lead::Post(post)));
    }
    for key in keys(path, query) {
        let Some(redirect) = stored(app.db(), blog, &key).await? else { continue };
        // A redirect also answers where posts do not, such as at the root of a site with a home blog.
        if let Some(post) = posts::by_slug(app, &Actor::PUBLIC, &[blog], &key).await?.remove(&blog)
        {
            return Ok(Some(Lead::Post(post)));
        }
        let is_by_number = key.starts_with("?p=");
        return match check_ends(app.db(), app.links(), &redirect).await {
            Ok(()) => Ok(Some(Lead::Redirect(Found { target: redirect.target, is_by_number }))),
            Err(Error::Invalid(_)) => Ok(None),
            Err(error) => Err(error),
        };
    }
    Ok(None)
}

fn keys(path: &str, query: Option<&str>) -> Vec<String> {
    [redirects::key(path, None), redirects::key("", query)].into_iter().flatten().collect()
}

async fn stored(db: Db<'_>, blog: BlogId, key: &str) -> Result<Option<Redirect>> {
    in_blog(blog).filter(Column::SourceKey.eq(key)).one(db).await
}

/// Follows `first` through the redirects of all blogs on this site. It need not be stored yet.
pub(super) async fn check_ends(db: Db<'_>, links: &Links, first: &Redirect) -> Result<()> {
    let invalid = |message: String| Error::invalid("to", FieldErrorCode::Invalid, message);
    let mut last = first.clone();
    'steps: for _ in 0..MAX_STEPS {
        let Some((blog, url, path)) = place_of(db, links, &last).await? else { return Ok(()) };
        let mut keys = keys(&path, url.query());
        // The site itself leads from other platforms' URLs for terms and feeds to its own.
        let feed = url.query_pairs().find(|(name, _)| name == "feed").map(|(_, value)| value);
        let usual = keys.first().and_then(|key| redirects::usual_page(key, feed.as_deref()));
        keys.extend(usual.and_then(|page| redirects::key(&page, None)));
        for key in keys {
            if (blog, &key) == (first.blog_id, &first.source_key) {
                return Err(invalid(format!(
                    "This would loop: it leads back to {}.",
                    first.source
                )));
            }
            if let Some(next) = stored(db, blog, &key).await? {
                last = next;
                continue 'steps;
            }
        }
        return Ok(());
    }
    Err(invalid(format!("At most {MAX_STEPS} redirects may follow each other.")))
}

/// The blog that a redirect leads to, its target, and the path within that blog. None for another site.
async fn place_of(
    db: Db<'_>,
    links: &Links,
    redirect: &Redirect,
) -> Result<Option<(BlogId, Url, String)>> {
    let Some(url) = as_url(&redirect.target) else { return Ok(None) };
    let mut blog = Some(redirect.blog_id);
    if !redirect.target.starts_with('/') {
        let at_domain = blog::Column::Domain.eq(web_address::host(&url));
        let is_site = url[Position::BeforeHost..Position::AfterPort] == *links.authority()
            || (web_address::host(&url) == links.host() && url.port().is_none());
        blog = match blog::Entity::ignoring_visibility().filter(at_domain).one(db).await? {
            Some(blog) => Some(blog.id),
            None if is_site => {
                site_profile::Entity::find().one(db).await?.and_then(|it| it.home_blog_id)
            }
            None => return Ok(None),
        };
    }
    let mut path = url.path();
    if let Some((slug, rest)) = path.strip_prefix("/blogs/").and_then(|it| it.split_once('/')) {
        let named = blogs::holding_slug(&percent_decode_str(slug).decode_utf8_lossy());
        (blog, path) = (named.one(db).await?.map(|blog| blog.id), rest);
    }
    let path = path.to_owned();
    Ok(blog.map(|blog| (blog, url, path)))
}
