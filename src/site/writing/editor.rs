//! The post editor. Every button posts the whole form, with its own `action`.

use std::collections::HashSet;
use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use entity::blog_post::{BodyFormat, PostStatus};
use entity::{BlogId, PostId};

use super::schedule;
use crate::domain::blogs::Blog;
use crate::domain::lists::List;
use crate::domain::posts::publishing::Publication;
use crate::domain::posts::revisions::Revision;
use crate::domain::posts::writing::{NewPost, PostChanges};
use crate::domain::posts::{FieldChanges, Post, PostFields, revisions, writing};
use crate::domain::{Error, FieldErrorCode, Result, blogs, images, links, posts};
use crate::infra::ids::PublicId;
use crate::site::cards::post_path;
use crate::site::context::{PageContext, redirect_to, render_form};
use crate::site::form::{Form, Input};
use crate::site::form_data::{FILE, FormData};
use crate::site::layout::{Layout, TimeTag};
use crate::site::pager::{Pager, in_order};
use crate::site::reading::article::Article;
use crate::site::{PageError, PageResult};

const FORMATS: [(&str, &str, BodyFormat); 3] = [
    ("MARKDOWN", "Markdown", BodyFormat::Markdown),
    ("HTML", "HTML", BodyFormat::Html),
    ("TEXT", "Plain text", BodyFormat::Text),
];

#[derive(Template)]
#[template(path = "editor.html")]
struct Editor {
    layout: Layout,
    blog: Arc<Blog>,
    post: Option<Post>,
    form: Form,
    preview: Option<String>,
    /// The markup for an image that has just been uploaded.
    uploaded: Option<String>,
    is_conflict: bool,
    revisions: Vec<Arc<Revision>>,
    revisions_pager: Pager,
}

pub async fn create(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let blog = Arc::new(blogs::for_posting(&ctx.app, &ctx.actor, &slug).await?);

    let mut editor = Editor::new(&ctx, "New post", blog, None, &PostFields::default());
    if let Some(data) = &ctx.form
        && !editor.assist(&ctx, data).await?
        && let Some(post) = editor.form.check(data, save_new(&ctx, editor.blog.id, data).await)?
    {
        return editor.saved(&post);
    }
    editor.show()
}

pub async fn edit(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let post = posts::for_editing(app, actor, PostId::decode(&id)).await?;
    let blog = blogs::by_ids(app, &[post.blog_id])
        .await?
        .remove(&post.blog_id)
        .ok_or(PageError::NotFound)?;
    ctx.reserve(post.body_bytes).await?;
    let current = writing::fields(app, &post).await?;
    let mut editor = Editor::new(&ctx, "Edit post", blog, Some(post.clone()), &current);
    if let Some(data) = &ctx.form
        && !editor.assist(&ctx, data).await?
    {
        let saved = save_changes(&ctx, &post, &current, data).await;
        editor.is_conflict = saved.as_ref().is_err_and(|error| error.has(FieldErrorCode::Conflict));
        if let Some(post) = editor.form.check(data, saved)? {
            return editor.saved(&post);
        }
        // Now that the writer has been told, saving again replaces the other version.
        if let Some(version) = editor.form.input("version").filter(|_| editor.is_conflict) {
            version.value = post.version.to_string();
        }
    }
    if let Some(list) = List::revisions(&post, ctx.access(post.blog_id).await?) {
        editor.revisions_pager = Pager::named(&ctx, &list, "revisions_", 10).await?;
        let ids = editor.revisions_pager.ids();
        editor.revisions = in_order(&ids, revisions::by_ids(app, &ids).await?);
    }
    editor.show()
}

impl Editor {
    fn new(
        ctx: &PageContext,
        title: &str,
        blog: Arc<Blog>,
        post: Option<Post>,
        text: &PostFields,
    ) -> Self {
        let scheduled = post
            .as_ref()
            .filter(|post| post.status == PostStatus::Scheduled)
            .map(|post| post.listed_at);
        let slug_hint = if post.is_some() {
            "The old address will go on working."
        } else {
            "Leave it empty to make it from the title."
        };
        let inputs = [
            Input::text("title", "Title").value(&text.title),
            Input::area("body", "Body", 20).value(&text.body),
            Input::new("file", FILE, "Image").hint("JPEG, PNG, WebP or GIF, up to 20 MiB."),
            Input::select("format", "Format", &FORMATS, &text.format),
            Input::text("category", "Category").value(text.category.as_deref().unwrap_or_default()),
            Input::text("tags", "Tags")
                .hint("With commas between them.")
                .value(&text.tags.join(", ")),
            Input::text("slug", "Name in addresses")
                .hint(slug_hint)
                .value(post.as_ref().map_or("", |post| &post.slug)),
            post.as_ref().map_or_else(Input::nonce, |post| {
                Input::hidden("version", &post.version.to_string())
            }),
        ];
        Self {
            layout: Layout::private(ctx, title),
            blog,
            post,
            form: Form::new("", inputs.into_iter().chain(schedule::inputs(scheduled))),
            preview: None,
            uploaded: None,
            is_conflict: false,
            revisions: Vec::new(),
            revisions_pager: Pager::default(),
        }
    }

    /// Handles the buttons that do not save (upload and preview). Returns whether one was pressed.
    async fn assist(&mut self, ctx: &PageContext, data: &FormData) -> Result<bool, PageError> {
        self.form.fill(data);
        match (data.get("action"), &data.file) {
            // A file that was chosen is never dropped, whichever button was pressed.
            ("upload", _) | (_, Some(_)) => {
                let upload = images::upload(
                    &ctx.app,
                    &ctx.actor,
                    self.blog.id,
                    data.file.clone().unwrap_or_default(),
                );
                if let Some(image) = self.form.check(data, upload.await)? {
                    let path = images::path_for_post(&image)?;
                    let markup = match format(data) {
                        BodyFormat::Markdown => format!("![]({path})"),
                        BodyFormat::Html => format!(r#"<img src="{path}" alt="">"#),
                        BodyFormat::Text => ctx.app.links().absolute(&path),
                    };
                    self.form
                        .input("body")
                        .into_iter()
                        .for_each(|body| body.value += &format!("\n\n{markup}\n"));
                    self.uploaded = Some(markup);
                }
            }
            ("preview", None) => {
                let html = writing::preview(
                    &ctx.app,
                    &ctx.actor,
                    data.get("body").to_owned(),
                    format(data),
                );
                if let Some(html) = self.form.check(data, html.await)? {
                    self.preview = Some(Article::of_html(ctx, html.into()).await?.html);
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn is_draft(&self) -> bool {
        self.post.as_ref().is_none_or(|post| post.status == PostStatus::Draft)
    }

    fn saved(&self, post: &Post) -> PageResult {
        match post.status {
            PostStatus::Draft => redirect_to(&post_path(post.id, "edit/?notice=saved")),
            _ => redirect_to(&links::post(&self.blog.slug, &post.slug)),
        }
    }

    fn show(&self) -> PageResult {
        render_form(self, self.form.is_refused)
    }
}

async fn save_new(ctx: &PageContext, blog_id: BlogId, data: &FormData) -> Result<Arc<Post>> {
    let publication = publication(data)?.unwrap_or(Publication::Now);
    let (title, body) = (data.get("title").to_owned(), data.get("body").to_owned());
    let post = NewPost {
        blog_id,
        fields: PostFields {
            title,
            body,
            format: format(data),
            category: data.owned("category"),
            tags: tags(data.get("tags")),
        },
        slug: data.owned("slug"),
        is_draft: publication == Publication::Draft,
        publish_at: if let Publication::At(time) = publication { Some(time) } else { None },
        idempotency_key: data.retry_key(),
    };
    writing::create(&ctx.app, &ctx.actor, post).await
}

async fn save_changes(
    ctx: &PageContext,
    post: &Post,
    current: &PostFields,
    data: &FormData,
) -> Result<Arc<Post>> {
    let version = data.find("version").map(str::parse).transpose();
    let fields = FieldChanges {
        title: data.owned("title"),
        body: data.owned("body"),
        format: data.choice("format", &FORMATS),
        category: data.owned("category").map(Some),
        // Change the tags only if they were edited: one set through the API may contain a comma.
        tags: data.find("tags").filter(|text| *text != current.tags.join(", ")).map(tags),
    };
    let changes = PostChanges {
        fields,
        slug: data.owned("slug"),
        publication: publication(data)?,
        expected_version: version
            .map_err(|_| Error::BadInput("The form's version is no number.".into()))?,
    };
    writing::update(&ctx.app, &ctx.actor, post.id, changes).await
}

/// The publication that the form asks for; None leaves it unchanged. If a time was entered, it is
/// never ignored in order to publish now.
fn publication(data: &FormData) -> Result<Option<Publication>> {
    Ok(match data.get("action") {
        "draft" => Some(Publication::Draft),
        "publish" => Some(schedule::read(data, false)?.map_or(Publication::Now, Publication::At)),
        "schedule" => schedule::read(data, true)?.map(Publication::At),
        // The time that the form opened with may have been changed or withdrawn by someone else.
        _ => schedule::read(data, false)?
            .filter(|&time| Some(time) != schedule::shown(data))
            .map(Publication::At),
    })
}

fn format(data: &FormData) -> BodyFormat {
    data.choice("format", &FORMATS).unwrap_or(BodyFormat::Markdown)
}

/// Splits the tags field. Exact repeats are dropped before they are copied: a field of commas would
/// make millions of them.
fn tags(text: &str) -> Vec<String> {
    // Far more than a post may have, so that the limit on tags still refuses the rest.
    const MAX_READ: usize = 10_000;
    let mut seen: HashSet<&str> = HashSet::new();
    let distinct = text.split([',', '，', '、']).filter(|tag| seen.insert(tag));
    distinct.take(MAX_READ).map(str::to_owned).collect()
}
