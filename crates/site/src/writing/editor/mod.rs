//! The post editor. Every button posts the whole form, with its own `action`.

mod autosave;
mod buttons;
mod conflict;
mod fields;
pub mod publishing;
pub mod review;
mod schedule;
mod shown;

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use domain::blogs::{Blog, settings};
use domain::calendar::Zone;
use domain::lists::List;
use domain::posts::autosave::Autosave;
use domain::posts::work::Work;
use domain::posts::{Post, Values, rendering, revisions, sharing};
use domain::publishing_plan::Email;
use domain::{Result, blogs, images, newsletter, posts};
use entity::blog_post::PostStatus;
use entity::{ImageId, PostId, Timestamp};
use infra::ids::PublicId;

use self::conflict::Clash;
use self::review::LastStep;
use super::posts::names_of_editors;
use crate::cards::{blog_settings_path, post_path};
use crate::context::{PageContext, redirect_to, render_form};
use crate::form::{Form, Input};
use crate::layout::{Layout, TimeTag};
use crate::pager::{Pager, in_order};
use crate::{PageError, PageResult, icons};

/// How many of the blog's newest images are offered as covers.
const COVERS: usize = 23;

#[derive(Template)]
#[template(path = "editor.html")]
struct Editor {
    layout: Layout,
    username: String,
    blog: Arc<Blog>,
    post: Option<Post>,
    is_page: bool,
    /// False for a contributor.
    may_publish: bool,
    review: Option<LastStep>,
    form: Form,
    preview: Option<String>,
    warnings: Vec<String>,
    /// The markup for an image that has just been uploaded.
    uploaded: Option<String>,
    /// The time of the autosave that the form holds.
    recovered: Option<Timestamp>,
    /// The names of the inputs whose values are not saved.
    unsaved: String,
    /// The last save of the staged changes.
    staged: Option<Save>,
    /// Whether the button was refused, and the form has been given what others have saved.
    has_merged: bool,
    clashes: Vec<Clash>,
    /// The future time that the writer must confirm, since it takes the post offline.
    would_withdraw_until: Option<Timestamp>,
    /// How many subscribers publishing can email it to. None if it cannot be emailed.
    audience: Option<u64>,
    has_sent_test: bool,
    /// Whether the drawer starts open, because the writer needs something in it.
    shows_settings: bool,
    covers: Vec<Cover>,
    share_url: Option<String>,
    revisions: Vec<Save>,
    revisions_pager: Pager,
}

struct Save {
    version: i32,
    time: Timestamp,
    editor: Option<String>,
}

struct Cover {
    id: String,
    path: String,
    /// The copy for the preview.
    large_path: String,
    label: String,
    is_chosen: bool,
}

pub async fn create(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let blog = Arc::new(blogs::for_posting(&ctx.app, &ctx.actor, &slug).await?);

    let is_page = ctx.form.as_ref().unwrap_or(&ctx.query).get("kind").eq_ignore_ascii_case("page");
    let mut values = Values::default();
    values.fields.is_page = is_page;
    let mut editor = Editor::new(&ctx, blog, None, &values).await?;
    if let Some(data) = &ctx.form
        && !editor.assist(&ctx, data).await?
        && let Some(path) = editor.save_new(&ctx, data).await?
    {
        return redirect_to(&path);
    }
    editor.show(&ctx).await
}

pub async fn edit(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let post = posts::for_editing(app, actor, PostId::decode(&id)).await?;
    if let Some(data) = ctx.form.as_ref().filter(|data| data.get("reply") == "json") {
        ctx.user()?;
        return autosave::answer(&ctx, &post, data).await;
    }
    let blog = blog_of(&ctx, &post).await?;
    let unsaved = posts::autosave::of_posts(app, actor, &[post.id]).await?.remove(&post.id);
    ctx.will_load(unsaved.as_ref().map_or(0, |own| own.body_bytes)).await;
    ctx.reserve(Work::size(app, &post).await?).await?;
    let mut work = Work::read(app, post).await?;
    let mut editor = Editor::new(&ctx, blog, Some(work.post.clone()), &work.values).await?;
    editor.set(fields::VERSION, work.version().to_string());
    if let Some(data) = &ctx.form {
        if let Some(path) = Box::pin(editor.press(&ctx, &mut work, data)).await? {
            return redirect_to(&path);
        }
    } else {
        schedule::fill_from_query(&mut editor.form, &ctx.query);
        editor.warnings = rendering::warnings(app, &ctx.actor, work.post.id).await?;
        if let Some(unsaved) = unsaved {
            editor.recover(&ctx, unsaved, &work.values).await?;
        }
    }
    editor.find_clashes(&ctx, &work).await?;
    editor.load_history(&ctx, &work).await?;
    editor.share_url = sharing::urls(app, actor, &[work.post.id]).await?.remove(&work.post.id);
    editor.review = LastStep::of(&ctx, &work.post).await?;
    editor.post = Some(work.post);
    editor.show(&ctx).await
}

async fn blog_of(ctx: &PageContext, post: &Post) -> Result<Arc<Blog>, PageError> {
    let mut blogs = blogs::by_ids(&ctx.app, &ctx.actor, &[post.blog_id]).await?;
    blogs.remove(&post.blog_id).ok_or(PageError::NotFound)
}

impl Editor {
    async fn new(
        ctx: &PageContext,
        blog: Arc<Blog>,
        post: Option<Post>,
        values: &Values,
    ) -> Result<Self> {
        let is_page = values.fields.is_page;
        let title = match (&post, is_page) {
            (None, false) => "New post",
            (None, true) => "New page",
            (Some(_), false) => "Edit post",
            (Some(_), true) => "Edit page",
        };
        let is_mailable = Email::of(&blog, post.as_ref(), is_page, true).is_choice();
        let may_publish = ctx.access(blog.id).await?.may_publish();
        let audience = if is_mailable {
            Some(newsletter::audience(&ctx.app, &ctx.actor, blog.id).await?)
        } else {
            None
        };
        Ok(Self {
            audience,
            may_publish,
            review: None,
            has_sent_test: false,
            shows_settings: false,
            layout: Layout::private(ctx, title),
            username: ctx.user()?.username.clone(),
            form: fields::form(post.as_ref(), values, audience, Zone::of(&blog)),
            blog,
            is_page,
            post,
            preview: None,
            warnings: Vec::new(),
            uploaded: None,
            recovered: None,
            unsaved: String::new(),
            staged: None,
            has_merged: false,
            clashes: Vec::new(),
            would_withdraw_until: None,
            covers: Vec::new(),
            share_url: None,
            revisions: Vec::new(),
            revisions_pager: Pager::default(),
        })
    }

    fn get(&mut self, name: &str) -> String {
        self.form.input(name).map(|input| input.value.clone()).unwrap_or_default()
    }

    fn set(&mut self, name: &str, value: String) {
        if let Some(input) = self.form.input(name) {
            input.value = value;
        }
    }

    /// Loads an autosave into the form, with the version that it was based on, so that saving it
    /// cannot silently overwrite a newer version.
    async fn recover(&mut self, ctx: &PageContext, unsaved: Autosave, work: &Values) -> Result<()> {
        let mut bodies = posts::autosave::bodies(&ctx.app, &ctx.actor, &[unsaved.key]).await?;
        let title = Some(unsaved.title).filter(|it| !it.is_empty() && *it != work.fields.title);
        let body = bodies.remove(&unsaved.key).filter(|body| **body != work.fields.body);
        if title.is_none() && body.is_none() {
            return Ok(());
        }
        title.into_iter().for_each(|title| self.set("title", title));
        body.into_iter().for_each(|body| self.set("body", body.to_string()));
        self.set(fields::VERSION, unsaved.base_version.to_string());
        self.set(fields::RECOVERED, unsaved.saved_at.0.to_string());
        self.recovered = Some(unsaved.saved_at);
        Ok(())
    }

    /// Loads a page of the revisions, and who saved each of them and the staged changes.
    async fn load_history(&mut self, ctx: &PageContext, work: &Work) -> Result<(), PageError> {
        let Some(list) = List::revisions(&work.post, ctx.access(work.post.blog_id).await?) else {
            return Ok(());
        };
        self.revisions_pager = Pager::named(ctx, &list, "revisions_", 10).await?;
        let ids = self.revisions_pager.ids();
        let revisions = in_order(&ids, revisions::by_ids(&ctx.app, &ctx.actor, &ids).await?);
        let stager = work.staged.as_ref().and_then(|staged| staged.editor());
        let editors = revisions.iter().filter_map(|it| it.editor_id).chain(stager).collect();
        let names = names_of_editors(ctx, editors).await?;
        let save = |version, time, editor: Option<_>| Save {
            version,
            time,
            editor: editor.and_then(|id| names.get(&id).cloned()),
        };
        self.staged = work.staged.as_ref().map(|it| save(work.version(), it.saved_at(), stager));
        self.revisions =
            revisions.iter().map(|it| save(it.version, it.created_at, it.editor_id)).collect();
        Ok(())
    }

    fn status(&self) -> PostStatus {
        self.post.as_ref().map_or(PostStatus::Draft, |post| post.status)
    }

    fn language(&self) -> &str {
        self.post.as_ref().map_or(&self.blog.language, |post| posts::language(post, &self.blog))
    }

    async fn show(mut self, ctx: &PageContext) -> PageResult {
        self.unsaved = Vec::from_iter(self.unsaved().into_iter().map(|it| it.name())).join(" ");
        let chosen = self.form.input("coverId").map(|input| ImageId::decode(&input.value));
        let mut ids: Vec<ImageId> =
            match List::images(self.blog.id, ctx.access(self.blog.id).await?) {
                Some(list) => Pager::named(ctx, &list, "covers_", COVERS).await?.ids(),
                None => Vec::new(),
            };
        ids.extend(chosen);
        for (number, image) in
            (1..).zip(in_order(&ids, images::by_ids(&ctx.app, &ctx.actor, &ids).await?))
        {
            self.covers.push(Cover {
                id: image.id.encode(),
                path: images::path(&image, Some(160))?,
                large_path: images::path(&image, Some(1280))?,
                label: if image.alt.is_empty() {
                    format!("Image {number}")
                } else {
                    image.alt.clone()
                },
                is_chosen: Some(image.id) == chosen,
            });
        }
        let action = ctx.form.as_ref().map_or("", |data| data.get("action"));
        let is_outside = |input: &Input| ["title", "body"].contains(&input.name());
        self.shows_settings = matches!(action, "share" | "unshare" | "test")
            || ctx.query.find("revisions_after").or(ctx.query.find("revisions_before")).is_some()
            || self.form.inputs.iter().any(|input| input.has_errors() && !is_outside(input));
        render_form(&self, self.form.is_refused)
    }

    fn cover(&self) -> Option<&Cover> {
        self.covers.iter().find(|cover| cover.is_chosen)
    }

    fn value(&self, name: &'static str) -> &str {
        self.form.fields(name).next().map_or("", |input| &input.value)
    }

    /// The list that the post is in.
    fn back(&self) -> String {
        blog_settings_path(&self.blog, if self.is_page { "pages/" } else { "posts/" })
    }

    fn theme(&self) -> &'static str {
        settings::theme_name(self.blog.theme)
    }
}
