//! Creating, changing and deleting a blog, and managing its members.

use askama::Template;
use axum::extract::Path;
use domain::blogs::{Blog, BlogChanges, BlogSettings, NewBlog, members};
use domain::calendar::Zone;
use domain::lists::{List, paging};
use domain::purge::preview;
use domain::{Error, FieldErrorCode, accounts, blogs, links};
use entity::UserId;
use entity::blog::CommentPolicy;
use entity::blog_member::Role;
use entity::blog_post::PostStatus;
use transfer::export;

use crate::cards::{PostCard, blog_settings_path, new_post_path, user_link};
use crate::context::{PageContext, redirect_to, render_form};
use crate::deletion::DeletionPage;
use crate::form::{Form, FormPage, Input};
use crate::layout::{Layout, Link};
use crate::office::SettingsTabs;
use crate::pager::Pager;
use crate::{PageError, PageResult, download};

const POLICIES: [(&str, &str, CommentPolicy); 3] = [
    ("OPEN", "Open: they show at once", CommentPolicy::Open),
    ("MODERATED", "Moderated: they show once approved", CommentPolicy::Moderated),
    ("CLOSED", "Closed", CommentPolicy::Closed),
];
const ROLES: [(&str, &str, Role); 2] = [
    ("WRITER", "Writer: edits their own posts", Role::Writer),
    ("EDITOR", "Editor: edits every post, and moderates", Role::Editor),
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
    FormPage::new(&ctx, "Create a blog", form).show()
}

#[derive(Template)]
#[template(path = "blog_settings.html")]
struct Settings {
    layout: Layout,
    tabs: SettingsTabs,
    pages: Vec<PostCard>,
    blog: Blog,
    form: Form,
    /// Each member's link and role, and the path under which they are removed or made the owner.
    members: Vec<(Link, &'static str, String)>,
    member_form: Form,
}

pub async fn edit(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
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
    let name = Input::text("username", "Username")
        .required()
        .hint("For someone who is a member already, this changes the role.");
    let mut member_form =
        Form::new("Add member", [name, Input::select("role", "Role", &ROLES, &Role::Writer)]);
    if let Some(data) = &ctx.form {
        let saved = if let Some(username) = data.find("username") {
            let add = async {
                let no_role = || Error::invalid("role", FieldErrorCode::Invalid, "Choose a role.");
                let role = data.choice("role", &ROLES).ok_or_else(no_role)?;
                members::set(app, actor, blog.id, username, role).await
            };
            member_form.check(data, add.await)?
        } else {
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
            form.check(data, blogs::update(app, actor, blog.id, changes).await)?
        };
        if let Some(blog) = saved {
            return redirect_to(&blog_settings_path(&blog, "?notice=saved"));
        }
    }
    let members =
        members::of_blogs(app, actor, &[blog.id]).await?.remove(&blog.id).unwrap_or_default();
    let ids: Vec<UserId> = members.iter().map(|member| member.user_id).collect();
    let users = accounts::by_ids_including_hidden(app, &ids).await?;
    let row = |member: &members::Member| {
        let user = users.get(&member.user_id)?;
        let role = if member.role == Role::Editor { "Editor" } else { "Writer" };
        Some((
            user_link(user),
            role,
            blog_settings_path(&blog, &format!("members/{}/", user.username)),
        ))
    };
    let (members, is_refused) =
        (members.iter().filter_map(row).collect(), form.is_refused || member_form.is_refused);
    let mut pages: Vec<PostCard> = Vec::new();
    for status in [PostStatus::Published, PostStatus::Scheduled, PostStatus::Draft] {
        let pager =
            Pager::named(&ctx, &List::pages(blog.id, Some(status)), "pages_", paging::MAX_SIZE)
                .await?;
        pages.extend(PostCard::load(app, actor, &pager.ids()).await?);
    }
    render_form(
        &Settings {
            layout: Layout::for_blog(&ctx, &blog, "Blog settings").await?,
            tabs: SettingsTabs::new(&blog, ""),
            pages,
            blog,
            form,
            members,
            member_form,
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

pub async fn remove_member(
    ctx: PageContext,
    Path((slug, name)): Path<(String, String)>,
) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let is_leaving = ctx.user()?.username.eq_ignore_ascii_case(&name);
    let blog = if is_leaving {
        blogs::for_posting(app, actor, &slug).await?
    } else {
        blogs::for_managing(app, actor, &slug).await?
    };
    let member =
        members::user_named(app, actor, blog.id, &name).await?.ok_or(PageError::NotFound)?;
    let back = if is_leaving { "/dashboard/".to_owned() } else { blog_settings_path(&blog, "") };
    if ctx.form.is_some() {
        members::remove(app, actor, blog.id, &name).await?;
        return redirect_to(&format!("{back}?notice=saved"));
    }
    let (title, button) =
        if is_leaving { ("Leave this blog?", "Leave") } else { ("Remove this member?", "Remove") };
    FormPage::new(&ctx, title, Form::dangerous(button, []))
        .intro(format!(
            "{} will no longer be able to write in “{}”. Their posts stay.",
            member.display_name, blog.title
        ))
        .link("Cancel", back)
        .show()
}

pub async fn transfer(ctx: PageContext, Path((slug, name)): Path<(String, String)>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::for_managing(app, actor, &slug).await?;
    let member =
        members::user_named(app, actor, blog.id, &name).await?.ok_or(PageError::NotFound)?;
    let mut form = Form::dangerous("Hand it over", []);
    if let Some(data) = &ctx.form
        && form.check(data, members::transfer(app, actor, blog.id, &name).await)?.is_some()
    {
        return redirect_to(&ctx.back("/dashboard/", "transferred"));
    }
    FormPage::new(&ctx, "Hand this blog over?", form)
        .intro(format!("{} will own “{}”, and its present owner will be an editor. Only the new owner or an administrator can undo that.", member.display_name, blog.title))
        .link("Cancel", ctx.next().map_or_else(|| blog_settings_path(&blog, ""), str::to_owned))
        .show()
}
