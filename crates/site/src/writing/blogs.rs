//! Creating, changing and deleting a blog.

use askama::Template;
use axum::extract::Path;
use domain::blogs::{Blog, BlogChanges, BlogSettings, NewBlog};
use domain::calendar::Zone;
use domain::purge::preview;
use domain::{blogs, links};
use entity::blog::CommentPolicy;
use transfer::export;

use crate::cards::blog_settings_path;
use crate::context::{PageContext, redirect_to, render_form};
use crate::deletion::DeletionPage;
use crate::form::{Form, FormPage, Input};
use crate::layout::Layout;
use crate::office::SettingsTabs;
use crate::{PageResult, download};

const POLICIES: [(&str, &str, CommentPolicy); 3] = [
    ("OPEN", "Open: they show at once", CommentPolicy::Open),
    ("MODERATED", "Moderated: they show once approved", CommentPolicy::Moderated),
    ("CLOSED", "Closed", CommentPolicy::Closed),
];

fn blog_inputs(blog: Option<&Blog>) -> [Input; 5] {
    let policy = blog.map_or(CommentPolicy::Open, |blog| blog.comment_policy);
    let slug_hint = if blog.is_some() {
        "The last part of the URL. The old URL will go on working."
    } else {
        "The last part of the URL. Leave it empty to make it from the title."
    };
    [
        Input::text("title", "Title").required().value(blog.map_or("", |blog| &blog.title)),
        Input::area("description", "Description", 3)
            .value(blog.map_or("", |blog| &blog.description)),
        Input::text("slug", "URL").hint(slug_hint).value(blog.map_or("", |blog| &blog.slug)),
        Input::text("language", "Language")
            .hint("A tag such as en, fr or pt-BR.")
            .value(blog.map_or(blogs::DEFAULT_LANGUAGE, |blog| &blog.language)),
        Input::select("commentPolicy", "Comments", &POLICIES, &policy),
    ]
}

pub async fn create(ctx: PageContext) -> PageResult {
    ctx.user()?;
    let mut form = Form::new("Create blog", blog_inputs(None));
    if let Some(data) = &ctx.form {
        let blog = NewBlog {
            title: data.get("title").to_owned(),
            description: data.get("description").to_owned(),
            slug: data.owned("slug"),
            comment_policy: data.choice("commentPolicy", &POLICIES).unwrap_or(CommentPolicy::Open),
            language: data.owned("language"),
        };
        if let Some(blog) = form.check(data, blogs::create(&ctx.app, &ctx.actor, blog).await)? {
            return redirect_to(&links::blog(&blog.slug));
        }
    }
    FormPage::with_layout(Layout::for_user(&ctx, "Create a blog").await?, form).show()
}

#[derive(Template)]
#[template(path = "blog_settings.html")]
struct Settings {
    layout: Layout,
    tabs: SettingsTabs,
    blog: Blog,
    form: Form,
}

pub async fn edit(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    // The form that adds a member may be posted here too.
    if ctx.form.as_ref().is_some_and(|data| data.find("username").is_some()) {
        return super::team::show(ctx, Path(slug)).await;
    }
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::for_managing(app, actor, &slug).await?;
    let guests = Input::checkbox(
        "allowsGuestComments",
        "Let guests comment, with approval",
        blog.allows_guest_comments,
    );
    let template = Input::text("postUrlTemplate", "Post URL template (optional)")
        .hint("If another site shows this blog, links to posts lead there. For example, https://example.com/posts/{slug}")
        .value(blog.post_url_template.as_deref().unwrap_or_default());
    let zones = Vec::from_iter(Zone::all().map(|zone| (zone.name(), zone.name(), zone)));
    let zone = Input::select("timeZone", "Time zone", &zones, &Zone::of(&blog))
        .hint("The archive, the statistics and the dates on the blog’s pages go by it.");
    let mut form =
        Form::editing("Save", blog_inputs(Some(&blog)).into_iter().chain([zone, guests, template]));
    if let Some(data) = &ctx.form {
        let changed = data.changes();
        let changes = BlogChanges {
            title: changed.owned("title"),
            description: changed.owned("description"),
            slug: changed.owned("slug"),
            language: changed.owned("language"),
            settings: BlogSettings {
                comment_policy: changed.choice("commentPolicy", &POLICIES),
                allows_guest_comments: data.changed_box("allowsGuestComments"),
                post_url_template: changed.owned("postUrlTemplate"),
                time_zone: changed.owned("timeZone"),
                // These are on the Design page.
                theme: None,
                accent_color: None,
                links: None,
            },
            ..BlogChanges::default()
        };
        if let Some(blog) = form.check(data, blogs::update(app, actor, blog.id, changes).await)? {
            return redirect_to(&blog_settings_path(&blog, "?notice=saved"));
        }
    }
    let is_refused = form.is_refused;
    render_form(
        &Settings {
            layout: Layout::for_blog(&ctx, &blog, "Blog settings").await?,
            tabs: SettingsTabs::new(&blog, ""),
            blog,
            form,
        },
        is_refused,
    )
}

pub async fn export(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let blog = blogs::for_managing(&ctx.app, &ctx.actor, &slug).await?;
    let permit = ctx.app.capacity.export(&ctx.actor).await?;
    Ok(download::zip(&blog.slug, export::to_zip(&ctx.app, &ctx.actor, &blog).await?, permit))
}

pub async fn delete(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::for_managing(app, actor, &slug).await?;
    if ctx.form.is_some() {
        blogs::delete(app, actor, blog.id).await?;
        return redirect_to(&ctx.back("/dashboard/", "deleted"));
    }
    let words = ("Delete this blog?", format!("“{}” will be deleted for good.", blog.title));
    let back = ctx.next().map_or_else(|| blog_settings_path(&blog, ""), str::to_owned);
    let (preview, form) =
        (preview::of_blog(app, actor, blog.id).await?, Form::dangerous("Delete blog", []));
    DeletionPage::new(&ctx, words, &preview, form, (blog_settings_path(&blog, "export/"), back))
        .show()
}
