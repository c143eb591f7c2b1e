//! A blog's webhooks, each with its state.

use askama::Template;
use axum::extract::Path;
use domain::webhooks::{self, NewWebhook, Webhook};
use domain::{Error, blogs, live_feed};
use entity::WebhookId;
use infra::ids::PublicId;

use crate::PageResult;
use crate::cards::blog_settings_path;
use crate::context::{PageContext, redirect_to, render_secret_form};
use crate::form::{Form, Input};
use crate::layout::{Layout, TimeTag};
use crate::office::SettingsTabs;

const EXAMPLE: &str =
    "subscription {\n  postPublished {\n    cursor\n    post { title url }\n  }\n}";

#[derive(Template)]
#[template(path = "blog_webhooks.html")]
struct WebhooksPage {
    layout: Layout,
    tabs: SettingsTabs,
    webhooks: Vec<Webhook>,
    form: Form,
    /// The secret of the webhook that was just created. It is shown only once.
    secret: Option<String>,
}

pub async fn edit(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::for_managing(app, actor, &slug).await?;
    let query = Input::area("query", "Subscription", 7)
        .required()
        .value(EXAMPLE)
        .hint("It runs as an anonymous reader, over this blog’s events.");
    let mut form = Form::new("Add webhook", [Input::new("url", "url", "URL").required(), query]);
    let mut secret = None;
    if let Some(data) = &ctx.form {
        let (id, now) =
            (WebhookId::decode(data.get("form")), live_feed::cursor(app, live_feed::position(app)));
        match data.get("action") {
            "delete" => webhooks::delete(app, actor, id).await?,
            "skip" => webhooks::resume(app, actor, id, Some(&now)).await.map(drop)?,
            "resume" => match webhooks::resume(app, actor, id, None).await {
                Err(Error::CursorExpired) => Err(Error::BadInput(
                    "What it missed is over 30 days old, and no longer kept. Skip to now instead."
                        .into(),
                ))?,
                resumed => resumed.map(drop)?,
            },
            _ => {
                let (url, query) = (data.get("url"), data.get("query"));
                let input = NewWebhook { blog_id: blog.id, url, query, idempotency_key: None };
                let created = webhooks::create(app, actor, input).await;
                secret = form.check(data, created)?.map(|new| new.secret);
            }
        }
        if secret.is_none() && !form.is_refused {
            return redirect_to(&blog_settings_path(&blog, "webhooks/?notice=saved"));
        }
    }
    let page = WebhooksPage {
        layout: Layout::for_blog(&ctx, &blog, "Webhooks").await?,
        tabs: SettingsTabs::new(&blog, "webhooks/"),
        webhooks: webhooks::of_blogs(app, actor, &[blog.id])
            .await?
            .remove(&blog.id)
            .unwrap_or_default(),
        form,
        secret,
    };
    render_secret_form(&page, page.form.is_refused)
}
