//! A user's notifications.

use std::sync::Arc;

use askama::Template;
use domain::blogs::members;
use domain::lists::List;
use domain::notifications::{self, Notification};
use entity::notification::NotificationKind;
use entity::{BlogId, NotificationId};
use infra::ids::PublicId;

use crate::context::{PageContext, redirect_to, render};
use crate::layout::{Layout, TimeTag};
use crate::pager::{Pager, in_order};
use crate::{PageError, PageResult};

#[derive(Template)]
#[template(path = "notifications.html")]
struct Notifications {
    layout: Layout,
    notifications: Vec<Arc<Notification>>,
    /// The blogs that these name, and of which the user is a member.
    joined: Vec<BlogId>,
    pager: Pager,
}

impl Notifications {
    /// The ID of the blog that the user can leave from this notification.
    fn blog_to_leave(&self, told: &Notification) -> Option<String> {
        let blog = told.blog_id.filter(|_| told.kind == NotificationKind::Membership)?;
        self.joined.contains(&blog).then(|| blog.encode())
    }
}

pub async fn show(ctx: PageContext) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let account = ctx.user()?.account(actor).ok_or(PageError::NotFound)?;
    if let Some(data) = &ctx.form {
        if let Some(blog) = data.find("leave") {
            members::remove(app, actor, BlogId::decode(blog), &ctx.user()?.username).await?;
            return redirect_to("/notifications/?notice=left");
        }
        let one = data.find("id").map(|id| vec![NotificationId::decode(id)]);
        notifications::mark_read(app, actor, one).await?;
        return redirect_to(ctx.here());
    }
    let pager = Pager::new(&ctx, &List::notifications(account, false)).await?;
    let notifications =
        in_order(&pager.ids(), notifications::by_ids(app, actor, &pager.ids()).await?);
    let blogs = Vec::from_iter(notifications.iter().filter_map(|told| told.blog_id));
    let members = members::of_blogs(app, actor, &blogs).await?.into_values().flatten();
    let joined = members.filter(|it| it.user_id == account.user_id).map(|it| it.blog_id).collect();
    render(&Notifications {
        joined,
        layout: Layout::for_user(&ctx, "Notifications").await?,
        notifications,
        pager,
    })
}
