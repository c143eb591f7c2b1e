//! The admin site's lists of requested and granted domains.

use askama::Template;
use domain::Error;
use domain::blogs::domains;
use domain::lists::List;
use entity::BlogId;
use infra::ids::PublicId;

use crate::PageResult;
use crate::cards::BlogCard;
use crate::context::{PageContext, redirect_to, render_form};
use crate::layout::Layout;
use crate::pager::Pager;

#[derive(Template)]
#[template(path = "admin_domains.html")]
struct DomainsPage {
    layout: Layout,
    refusal: Option<String>,
    requests: Vec<BlogCard>,
    requests_pager: Pager,
    granted: Vec<BlogCard>,
    granted_pager: Pager,
}

/// Each form includes the domains that the page showed, so that it is refused if they have changed.
pub async fn list(ctx: PageContext) -> PageResult {
    let (requests, granted) =
        (List::domain_requests(&ctx.actor)?, List::blogs_with_domains(&ctx.actor)?);
    let mut refusal = None;
    if let Some(data) = &ctx.form {
        let name = |field: &str| data.find(field).filter(|name| !name.is_empty());
        match domains::decide(
            &ctx.app,
            &ctx.actor,
            BlogId::decode(data.get("blog")),
            [name("granted"), name("requested")],
            name("domain"),
        )
        .await
        {
            Err(error @ Error::Invalid(_)) => refusal = Some(error.to_string()),
            outcome => {
                return outcome
                    .map_err(Into::into)
                    .and_then(|_| redirect_to(&ctx.admin_path("domains/?notice=saved")));
            }
        }
    }
    let is_refused = refusal.is_some();
    let requests_pager = Pager::named(&ctx, &requests, "requests_", 50).await?;
    let granted_pager = Pager::named(&ctx, &granted, "domains_", 50).await?;
    render_form(
        &DomainsPage {
            refusal,
            layout: Layout::for_admin(&ctx, "Domains"),
            requests: BlogCard::load(&ctx, &requests_pager.ids()).await?,
            granted: BlogCard::load(&ctx, &granted_pager.ids()).await?,
            requests_pager,
            granted_pager,
        },
        is_refused,
    )
}
