//! Redirects URLs that show nothing: those that an imported blog had on its old platform, and those for
//! which its editors have set a redirect.

use std::sync::Arc;

use domain::blogs::{self, Blog};
use domain::posts::redirects;
use domain::{Actor, Result, links, redirecting, site};
use entity::term::TermKind;
use percent_encoding::percent_decode_str;

use super::PageError;
use super::context::PageContext;

/// Returns the redirect as an error if the URL is an old one. Call it only when no page matches.
pub async fn redirect(ctx: &PageContext) -> Result<(), PageError> {
    let Some((blog, path)) = blog_and_path(ctx).await? else { return Ok(()) };
    let key = redirects::key(path, ctx.uri.query()).unwrap_or_default();
    let post = if key.is_empty() { None } else { redirects::find(&ctx.app, blog.id, &key).await? };
    if post.is_none()
        && let Some(found) = redirecting::find(&ctx.app, blog.id, path, ctx.uri.query()).await?
    {
        let others = other_parameters(ctx.uri.query());
        let query = if found.is_by_number { others.strip_prefix('?') } else { ctx.uri.query() };
        let (links, base) = (ctx.app.links(), ctx.blog_href(&blog));
        return Err(PageError::Moved(found.location(links, &base, query.unwrap_or_default())));
    }
    let page = post
        .map(|post| format!("{}/", links::encode(&post.slug)))
        .or_else(|| usual_page(&key, ctx.query.find("feed")));
    let Some(page) = page else { return Ok(()) };
    Err(PageError::Moved(ctx.blog_href(&blog) + &page + &other_parameters(ctx.uri.query())))
}

/// The query, without the parameters by which the old site named a page.
fn other_parameters(query: Option<&str>) -> String {
    let is_other = |pair: &&str| {
        !pair.is_empty() && !pair.starts_with("feed=") && redirects::key("", Some(pair)).is_none()
    };
    let others: Vec<&str> = query.unwrap_or_default().split('&').filter(is_other).collect();
    if others.is_empty() { String::new() } else { format!("?{}", others.join("&")) }
}

async fn blog_and_path(ctx: &PageContext) -> Result<Option<(Arc<Blog>, &str)>> {
    let path = ctx.uri.path();
    Ok(match (&ctx.host_blog, path.strip_prefix("/blogs/").and_then(|rest| rest.split_once('/'))) {
        (Some(blog), _) => Some((blog.clone(), path)),
        (None, Some((slug, rest))) => {
            let slug = percent_decode_str(slug).decode_utf8_lossy();
            blogs::by_slug(&ctx.app, &ctx.actor, &slug).await?.map(|blog| (blog, rest))
        }
        (None, None) => {
            site::home_blog(&ctx.app, &Actor::PUBLIC, &ctx.profile).await?.map(|blog| (blog, path))
        }
    })
}

/// Maps other platforms' usual URLs for feeds and lists to ours.
fn usual_page(key: &str, feed_parameter: Option<&str>) -> Option<String> {
    let names: Vec<&str> = key.split('/').filter(|name| !name.is_empty()).collect();
    let (list, rest) = match redirects::term_in(&names) {
        Some((TermKind::Tag, slug, rest)) => (format!("-/tags/{}/", links::encode(slug)), rest),
        Some((TermKind::Category, slug, rest)) => {
            (format!("-/categories/{}/", links::encode(slug)), rest)
        }
        None => (String::new(), &names[..]),
    };
    let page = match (rest, feed_parameter) {
        (
            ["atom" | "atom.xml" | "feed.xml"]
            | ["feed", "atom"]
            | ["feeds", "posts", "default"]
            | ["feeds", "all.atom.xml"],
            _,
        )
        | ([], Some("atom")) => "feed.atom",
        (
            ["feed" | "rss" | "rss.xml" | "index.xml"] | ["feed", "rss" | "rss2" | "index.xml"],
            _,
        )
        | ([], Some(_)) => "feed.rss",
        (["archive" | "archives"], _) if list.is_empty() => "-/archive/",
        ([], None) if !list.is_empty() => "",
        _ => return None,
    };
    Some(list + page)
}
