//! The admin site's list of blocked servers.

use askama::Template;
use domain::federation::blocks;

use crate::PageResult;
use crate::context::{PageContext, redirect_to, render_form};
use crate::form::{Form, Input};
use crate::layout::Layout;

#[derive(Template)]
#[template(path = "admin_servers.html")]
struct ServersPage {
    layout: Layout,
    blocked: Vec<String>,
    form: Form,
}

pub async fn list(ctx: PageContext) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blocked = blocks::list(app, actor).await?;
    let hint = "Such as social.example. Its subdomains are blocked too, and their followers, likes and replies are deleted for good.";
    let mut form = Form::dangerous("Block", [Input::text("host", "Server").hint(hint)]);
    if let Some(data) = &ctx.form {
        let outcome = match data.find("unblock") {
            Some(host) => blocks::remove(app, actor, host).await,
            None => blocks::add(app, actor, data.get("host")).await,
        };
        if form.check(data, outcome)?.is_some() {
            return redirect_to(&ctx.admin_path("servers/?notice=saved"));
        }
    }
    let is_refused = form.is_refused;
    render_form(
        &ServersPage { layout: Layout::for_admin(&ctx, "Servers"), blocked, form },
        is_refused,
    )
}
