//! A blog's redirects.

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use domain::blogs;
use domain::lists::List;
use domain::redirecting::{self, Redirect};

use crate::cards::blog_settings_path;
use crate::context::{PageContext, redirect_to, render_form};
use crate::form::{Form, Input};
use crate::layout::Layout;
use crate::office::SettingsTabs;
use crate::pager::{Pager, in_order};
use crate::{PageError, PageResult};

#[derive(Template)]
#[template(path = "desk/redirects.html")]
struct Redirects {
    layout: Layout,
    /// None for those who may not open the other settings.
    tabs: Option<SettingsTabs>,
    may_organise: bool,
    form: Form,
    redirects: Vec<Arc<Redirect>>,
    pager: Pager,
}

pub async fn edit(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let PageContext { app, actor, query, .. } = &ctx;
    let blog = blogs::for_posting(app, actor, &slug).await?;
    let from = Input::text("from", "Old path").required().value(query.get("from"));
    let to = Input::text("to", "Destination").required().value(query.get("to"));
    let inputs = [
        from.hint(
            "Within this blog, such as /old-post/. A redirect that it has already is replaced.",
        ),
        to.hint("A path within this blog, such as /new-post/, or a whole URL."),
    ];
    let mut form = Form::new("Save redirect", inputs);
    if let Some(data) = &ctx.form {
        let (from, to, notice) = match data.find("remove") {
            Some(from) => (from, None, "deleted"),
            None => (data.get("from"), Some(data.get("to")), "saved"),
        };
        if form.check(data, redirecting::set(app, actor, blog.id, from, to).await)?.is_some() {
            return redirect_to(&blog_settings_path(&blog, &format!("redirects/?notice={notice}")));
        }
    }
    let access = ctx.access(blog.id).await?;
    let list = List::redirects(blog.id, access).ok_or(PageError::NotFound)?;
    let pager = Pager::named(&ctx, &list, "", 50).await?;
    let page = Redirects {
        layout: Layout::for_blog(&ctx, &blog, "Redirects").await?,
        tabs: access.may_manage().then(|| SettingsTabs::new(&blog, "redirects/")),
        may_organise: access.may_organise(),
        form,
        redirects: in_order(&pager.ids(), redirecting::by_ids(app, actor, &pager.ids()).await?),
        pager,
    };
    render_form(&page, page.form.is_refused)
}
