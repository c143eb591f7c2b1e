//! The admin site's form for the site's name, logo, links and home blog.

use askama::Template;
use domain::site::{self, ProfileChanges};
use domain::{Error, blogs, policy};

use crate::PageResult;
use crate::context::{PageContext, redirect_to, render_form};
use crate::form::{Form, Input};
use crate::layout::Layout;
use crate::office::link_rows::LinkRows;
use crate::writing::design::{logo_input, new_logo};

#[derive(Template)]
#[template(path = "admin_site.html")]
struct SitePage {
    layout: Layout,
    form: Form,
    links: LinkRows,
    has_logo: bool,
}

pub async fn edit(ctx: PageContext) -> PageResult {
    let PageContext { app, actor, profile, .. } = &ctx;
    policy::require_admin(actor)?;
    let home = site::home_blog(app, actor, profile).await?;
    let inputs = [
        Input::text("name", "Name").required().value(&profile.name),
        Input::area("description", "Description", 3).value(&profile.description),
        Input::text("homeBlog", "Home blog")
            .hint("A blog’s name as it appears in its URL. The home page is then that blog, and the links that are only for many blogs are hidden.")
            .value(home.as_ref().map_or("", |blog| &blog.slug)),
    ];
    let mut form = Form {
        is_multipart: true,
        ..Form::editing("Save", inputs.into_iter().chain([logo_input()]))
    };
    if let Some(data) = &ctx.form {
        let save = async {
            let (links, data) = (LinkRows::changed(data), &data.changes());
            let home_blog = match data.find("homeBlog").map(str::trim) {
                None => None,
                Some("") => Some(None),
                Some(slug) => Some(Some(
                    blogs::by_slug(app, actor, slug)
                        .await?
                        .ok_or_else(|| Error::not_found("homeBlog", "blog"))?
                        .id,
                )),
            };
            let changes = ProfileChanges {
                name: data.owned("name"),
                description: data.owned("description"),
                logo: new_logo(data),
                links,
                home_blog,
            };
            site::update(app, actor, changes).await
        };
        if form.check(data, save.await)?.is_some() {
            return redirect_to(&ctx.admin_path("site/?notice=saved"));
        }
    }
    let is_refused = form.is_refused;
    render_form(
        &SitePage {
            has_logo: ctx.site_logo.is_some(),
            layout: Layout::for_admin(&ctx, "Site"),
            form,
            links: LinkRows::new(&profile.links, ctx.form.as_deref()),
        },
        is_refused,
    )
}
