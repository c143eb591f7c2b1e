//! A blog's federation as its owner sees it: the switch, the followers, and the deliveries that
//! fail.

use askama::Template;
use axum::extract::Path;
use domain::blogs::{self, BlogChanges};
use domain::federation;
use domain::federation::followers::{self, Inbox};
use domain::federation::remote_actors::RemoteActor;

use crate::PageResult;
use crate::cards::blog_settings_path;
use crate::context::{PageContext, redirect_to, render};
use crate::layout::{Layout, TimeTag, counted};
use crate::office::SettingsTabs;

#[derive(Template)]
#[template(path = "blog_fediverse.html")]
struct FediversePage {
    layout: Layout,
    tabs: SettingsTabs,
    is_allowed: bool,
    is_https: bool,
    handle: Option<String>,
    count: i64,
    newest: Vec<RemoteActor>,
    failed: Vec<Inbox>,
}

pub async fn edit(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::for_managing(app, actor, &slug).await?;
    if let Some(data) = &ctx.form {
        let federates = data.choice("action", &[("on", "", true), ("off", "", false)]);
        blogs::update(app, actor, blog.id, BlogChanges { federates, ..BlogChanges::default() })
            .await?;
        return redirect_to(&blog_settings_path(&blog, "fediverse/?notice=saved"));
    }
    let (newest, failed) = followers::overview(app, actor, blog.id).await?;
    render(&FediversePage {
        layout: Layout::for_blog(&ctx, &blog, "Fediverse").await?,
        tabs: SettingsTabs::new(&blog, "fediverse/"),
        is_allowed: federation::is_on(app),
        is_https: app.links().origin().starts_with("https:"),
        handle: federation::handle(app, &blog),
        count: followers::counts(app, &[blog.id]).await?.into_values().sum(),
        newest,
        failed,
    })
}
