//! Redirects URLs that show nothing: those that an imported blog had on its old platform, and those for
//! which its editors have set a redirect.

use std::sync::Arc;

use domain::blogs::{self, Blog};
use domain::posts::redirects;
use domain::redirecting::{self, Lead};
use domain::{Actor, Result, links, site};
use percent_encoding::percent_decode_str;

use super::PageError;
use super::context::PageContext;

/// Returns the redirect as an error if the URL is an old one. Call it only when no page matches.
pub async fn redirect(ctx: &PageContext) -> Result<(), PageError> {
    let Some((blog, path)) = blog_and_path(ctx).await? else { return Ok(()) };
    let key = redirects::key(path, ctx.uri.query()).unwrap_or_default();
    let page = match redirecting::lead(&ctx.app, blog.id, path, ctx.uri.query()).await? {
        Some(Lead::Post(post)) => Some(format!("{}/", links::encode(&post.slug))),
        Some(Lead::Redirect(found)) => {
            let others = other_parameters(ctx.uri.query());
            let query = if found.is_by_number { others.strip_prefix('?') } else { ctx.uri.query() };
            let (links, base) = (ctx.app.links(), ctx.blog_href(&blog));
            return Err(PageError::Moved(found.location(links, &base, query.unwrap_or_default())));
        }
        None => redirects::usual_page(&key, ctx.query.find("feed")),
    };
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
