//! Asking for a blog's domain, and giving it up.

use askama::Template;
use axum::extract::Path;
use domain::blogs::{self, Blog, domains};
use domain::policy;

use crate::PageResult;
use crate::cards::blog_settings_path;
use crate::context::{PageContext, redirect_to, render_form};
use crate::form::{Form, Input};
use crate::layout::Layout;
use crate::office::SettingsTabs;

#[derive(Template)]
#[template(path = "blog_domain.html")]
struct DomainPage<'a> {
    layout: Layout,
    tabs: SettingsTabs,
    blog: Blog,
    site_host: &'a str,
    form: Form,
    /// Where an administrator answers requests.
    review: Option<String>,
}

pub async fn edit(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::for_managing(app, actor, &slug).await?;
    let button =
        if policy::may_grant_domains(actor) { "Use this domain" } else { "Ask for this domain" };
    let mut form = Form::new(
        button,
        [Input::text("domain", "Domain").required().hint("Such as blog.example.com.")],
    );
    if let Some(data) = &ctx.form {
        let name = match data.get("action") {
            "withdraw" => blog.domain.as_deref(),
            "remove" => None,
            _ => Some(data.get("domain")),
        };
        if form.check(data, domains::set(app, actor, blog.id, name).await)?.is_some() {
            return redirect_to(&blog_settings_path(&blog, "domain/?notice=saved"));
        }
    }
    let (tabs, is_refused) = (SettingsTabs::new(&blog, "domain/"), form.is_refused);
    render_form(
        &DomainPage {
            layout: Layout::for_blog(&ctx, &blog, "Domain").await?,
            tabs,
            blog,
            site_host: app.links().host(),
            form,
            review: policy::may_grant_domains(actor).then(|| ctx.admin_path("domains/")),
        },
        is_refused,
    )
}
