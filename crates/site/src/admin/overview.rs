//! The admin site's first page: how much there is, and what waits for an administrator.

use askama::Template;
use domain::lists::{List, PostFilter, paging};
use entity::job::JobStatus;

use crate::PageResult;
use crate::context::{PageContext, render};
use crate::layout::{Layout, Link};

#[derive(Template)]
#[template(path = "admin_overview.html")]
struct OverviewPage {
    layout: Layout,
    figures: Vec<(&'static str, i64)>,
    queues: Vec<(Link, i64)>,
    has_mail_server: bool,
}

pub async fn show(ctx: PageContext) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let (mut figures, mut queues) = (Vec::new(), Vec::new());
    for (label, list) in [
        ("Users", List::users_with(actor, "", None)?),
        ("Blogs", List::all_blogs(actor, "")?),
        ("Published posts", List::posts(PostFilter::default())),
    ] {
        figures.push((label, paging::count(app, actor, &list).await?));
    }
    for (label, page, list) in [
        ("Open reports", "reports/", List::reports(actor)?),
        ("Requests for a domain", "domains/", List::domain_requests(actor)?),
        ("Failed jobs", "jobs/?status=failed", List::jobs(actor, Some(JobStatus::Failed))?),
    ] {
        let link = Link::new(label, ctx.admin_path(page));
        queues.push((link, paging::count(app, actor, &list).await?));
    }
    render(&OverviewPage {
        layout: Layout::for_admin(&ctx, "Overview"),
        figures,
        queues,
        has_mail_server: domain::newsletter::has_mail_server(app),
    })
}
