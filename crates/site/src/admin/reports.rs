//! The admin site's queue of reports.

use std::sync::Arc;

use askama::Template;
use domain::accounts::{self, User};
use domain::lists::List;
use domain::moderation::reports::{self, Report};
use domain::moderation::users::{self, UserChanges};
use domain::{blogs, posts};
use entity::{ReportId, UserId};
use infra::ids::PublicId;

use crate::PageResult;
use crate::cards::{CommentCard, post_path, user_link};
use crate::context::{PageContext, redirect_to, render};
use crate::layout::{Layout, Link, TimeTag};
use crate::pager::{Pager, in_order};

#[derive(Template)]
#[template(path = "admin_reports.html")]
struct ReportsPage<'a> {
    layout: Layout,
    ctx: &'a PageContext,
    rows: Vec<Row>,
    pager: Pager,
}

struct Row {
    report: Arc<Report>,
    kind: &'static str,
    subject: Link,
    comment: Option<String>,
    user: Option<Arc<User>>,
    reporter: Link,
}

pub async fn list(ctx: PageContext) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let list = List::reports(actor)?;
    if let Some(data) = &ctx.form {
        match data.find("hide").map(UserId::decode) {
            Some(user) => users::update_user(
                app,
                actor,
                user,
                UserChanges { is_hidden: Some(true), ..UserChanges::default() },
            )
            .await
            .map(drop)?,
            None => reports::dismiss(app, actor, ReportId::decode(data.get("dismiss"))).await?,
        }
        return redirect_to(&ctx.admin_path("reports/?notice=saved"));
    }
    let pager = Pager::new(&ctx, &list).await?;
    let all = in_order(&pager.ids(), reports::by_ids(app, actor, &pager.ids()).await?);
    let users = accounts::by_ids(
        app,
        actor,
        &Vec::from_iter(
            all.iter().flat_map(|report| report.user_id.into_iter().chain([report.reporter_id])),
        ),
    )
    .await?;
    let blogs =
        blogs::by_ids(app, actor, &Vec::from_iter(all.iter().filter_map(|report| report.blog_id)))
            .await?;
    let posts =
        posts::by_ids(app, actor, &Vec::from_iter(all.iter().filter_map(|report| report.post_id)))
            .await?;
    let comments =
        CommentCard::load(&ctx, &Vec::from_iter(all.iter().filter_map(|report| report.comment_id)))
            .await?;
    let row = |report: &Arc<Report>| {
        let user = report.user_id.and_then(|id| users.get(&id)).cloned();
        let comment = comments.iter().find(|card| Some(card.comment.id) == report.comment_id);
        let (kind, subject) = match (report.post_id, report.blog_id) {
            (Some(post), _) => (
                if comment.is_some() { "A comment on" } else { "The post" },
                Link::new(&posts.get(&post)?.title, post_path(post, "")),
            ),
            (None, Some(blog)) => (
                "The blog",
                blogs.get(&blog).map(|blog| Link::new(&blog.title, ctx.blog_href(blog)))?,
            ),
            (None, None) => ("The user", user_link(user.as_ref()?)),
        };
        let comment = comment.map(|card| card.text.body.clone());
        Some(Row {
            report: report.clone(),
            kind,
            subject,
            comment,
            user,
            reporter: user_link(users.get(&report.reporter_id)?),
        })
    };
    render(&ReportsPage {
        layout: Layout::for_admin(&ctx, "Reports"),
        ctx: &ctx,
        rows: all.iter().filter_map(row).collect(),
        pager,
    })
}
