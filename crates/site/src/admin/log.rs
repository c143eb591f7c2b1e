//! The admin site's record of what administrators did.

use std::sync::Arc;

use askama::Template;
use domain::lists::List;
use domain::moderation::log::{self, Entry};

use crate::PageResult;
use crate::context::{PageContext, render};
use crate::layout::{Layout, TimeTag};
use crate::pager::{Pager, in_order};

#[derive(Template)]
#[template(path = "admin_log.html")]
struct LogPage {
    layout: Layout,
    entries: Vec<Arc<Entry>>,
    pager: Pager,
}

pub async fn list(ctx: PageContext) -> PageResult {
    let pager = Pager::named(&ctx, &List::audit_log(&ctx.actor)?, "", 50).await?;
    let entries = in_order(&pager.ids(), log::by_ids(&ctx.app, &ctx.actor, &pager.ids()).await?);
    render(&LogPage { layout: Layout::for_admin(&ctx, "Log"), entries, pager })
}
