//! The admin site's lists of the domains that blogs ask for, and have.

use askama::Template;
use entity::BlogId;

use super::SECTIONS;
use crate::domain::blogs::domains;
use crate::domain::lists::List;
use crate::infra::ids::PublicId;
use crate::site::PageResult;
use crate::site::cards::BlogCard;
use crate::site::context::{PageContext, redirect_to, render};
use crate::site::layout::Layout;
use crate::site::pager::Pager;

#[derive(Template)]
#[template(path = "admin_domains.html")]
struct DomainsPage<'a> {
    layout: Layout,
    ctx: &'a PageContext,
    requests: Vec<BlogCard>,
    requests_pager: Pager,
    granted: Vec<BlogCard>,
    granted_pager: Pager,
}

/// Each button sends the name that the blog is to have, so an owner cannot change a request under it.
pub async fn list(ctx: PageContext) -> PageResult {
    let (requests, granted) =
        (List::domain_requests(&ctx.actor)?, List::blogs_with_domains(&ctx.actor)?);
    if let Some(data) = &ctx.form {
        let name = data.find("domain").filter(|name| !name.is_empty());
        domains::set(&ctx.app, &ctx.actor, BlogId::decode(data.get("blog")), name).await?;
        return redirect_to(&ctx.admin_path("domains/?notice=saved"));
    }
    let requests_pager = Pager::named(&ctx, &requests, "requests_", 50).await?;
    let granted_pager = Pager::named(&ctx, &granted, "domains_", 50).await?;
    render(&DomainsPage {
        layout: Layout::private(&ctx, "Domains"),
        ctx: &ctx,
        requests: BlogCard::load(&ctx, &requests_pager.ids()).await?,
        granted: BlogCard::load(&ctx, &granted_pager.ids()).await?,
        requests_pager,
        granted_pager,
    })
}
