//! A user's notifications.

use std::sync::Arc;

use askama::Template;
use domain::lists::List;
use domain::notifications::{self, Notification};
use entity::NotificationId;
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
    pager: Pager,
}

pub async fn show(ctx: PageContext) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let account = ctx.user()?.account(actor).ok_or(PageError::NotFound)?;
    if let Some(data) = &ctx.form {
        let one = data.find("id").map(|id| vec![NotificationId::decode(id)]);
        notifications::mark_read(app, actor, one).await?;
        return redirect_to(ctx.here());
    }
    let pager = Pager::new(&ctx, &List::notifications(account, false)).await?;
    let notifications =
        in_order(&pager.ids(), notifications::by_ids(app, actor, &pager.ids()).await?);
    render(&Notifications {
        layout: Layout::for_user(&ctx, "Notifications").await?,
        notifications,
        pager,
    })
}
