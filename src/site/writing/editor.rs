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
use crate::domain::posts::{Manuscript, Post, revisions, writing};
use crate::domain::{Error, ProblemCode, Result, blogs, images, links, posts};
use crate::infra::ids::PublicId;
use crate::site::cards::post_path;
use crate::site::context::{Visit, render_form, see};
use crate::site::form::{Form, Input};
use crate::site::form_data::{FILE, Typed};
use crate::site::layout::{Frame, When};
use crate::site::pager::{Pager, in_order};
use crate::site::reading::article::Prose;
use crate::site::{Failure, Page};

const FORMATS: [(&str, &str, BodyFormat); 3] = [
    ("MARKDOWN", "Markdown", BodyFormat::Markdown),
    ("HTML", "HTML", BodyFormat::Html),
    ("TEXT", "Plain text", BodyFormat::Text),
];

#[derive(Template)]
#[template(path = "editor.html")]
struct Editor {
    frame: Frame,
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

pub async fn create(visit: Visit, Path(slug): Path<String>) -> Page {
    let blog = Arc::new(blogs::for_posting(&visit.app, &visit.actor, &slug).await?);
    let blank = Manuscript {
        title: String::new(),
        body: String::new(),
        format: BodyFormat::Markdown,
        category: None,
        tags: Vec::new(),
    };
    let mut editor = Editor::new(&visit, "New post", blog, None, &blank);
    if let Some(typed) = &visit.form
        && !editor.assist(&visit, typed).await?
        && let Some(post) =
            editor.form.check(typed, save_new(&visit, editor.blog.id, typed).await)?
    {
        return editor.saved(&post);
    }
    editor.show()
}

pub async fn edit(visit: Visit, Path(id): Path<String>) -> Page {
    let Visit { app, actor, .. } = &visit;
    let post = posts::for_editing(app, actor, PostId::decode(&id)).await?;
    let blog = blogs::by_ids(app, &[post.blog_id])
        .await?
        .remove(&post.blog_id)
        .ok_or(Failure::NotFound)?;
    let current = writing::manuscript(app, &post).await?;
    let mut editor = Editor::new(&visit, "Edit post", blog, Some(post.clone()), &current);
    if let Some(typed) = &visit.form
        && !editor.assist(&visit, typed).await?
    {
        let saved = save_changes(&visit, &post, &current, typed).await;
        editor.is_conflict = saved.as_ref().is_err_and(|error| error.has(ProblemCode::Conflict));
        if let Some(post) = editor.form.check(typed, saved)? {
            return editor.saved(&post);
        }
        // Now that the writer has been told, saving again replaces the other version.
        if let Some(version) = editor.form.input("version").filter(|_| editor.is_conflict) {
            version.value = post.version.to_string();
        }
    }
    if let Some(list) = List::revisions(&post, visit.standing(post.blog_id).await?) {
        editor.revisions_pager = Pager::named(&visit, &list, "revisions_", 10).await?;
        let ids = editor.revisions_pager.ids();
        editor.revisions = in_order(&ids, revisions::by_ids(app, &ids).await?);
    }
    editor.show()
}

impl Editor {
    fn new(
        visit: &Visit,
        title: &str,
        blog: Arc<Blog>,
        post: Option<Post>,
        text: &Manuscript,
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
            frame: Frame::private(visit, title),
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

    /// Does what a button that saves nothing asks for, and returns whether it was one of those.
    async fn assist(&mut self, visit: &Visit, typed: &Typed) -> Result<bool, Failure> {
        self.form.fill(typed);
        match (typed.get("action"), &typed.file) {
            // A file that was chosen is never dropped, whichever button was pressed.
            ("upload", _) | (_, Some(_)) => {
                let upload = images::upload(
                    &visit.app,
                    &visit.actor,
                    self.blog.id,
                    typed.file.clone().unwrap_or_default(),
                );
                if let Some(image) = self.form.check(typed, upload.await)? {
                    let path = images::path_for_post(&image)?;
                    let markup = match format(typed) {
                        BodyFormat::Markdown => format!("![]({path})"),
                        BodyFormat::Html => format!(r#"<img src="{path}" alt="">"#),
                        BodyFormat::Text => visit.app.links().absolute(&path),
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
                    &visit.app,
                    &visit.actor,
                    typed.get("body").to_owned(),
                    format(typed),
                );
                if let Some(html) = self.form.check(typed, html.await)? {
                    self.preview = Some(Prose::of_html(html.into()).await?.html);
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn is_draft(&self) -> bool {
        self.post.as_ref().is_none_or(|post| post.status == PostStatus::Draft)
    }

    fn saved(&self, post: &Post) -> Page {
        match post.status {
            PostStatus::Draft => see(&post_path(post.id, "edit/?notice=saved")),
            _ => see(&links::post(&self.blog.slug, &post.slug)),
        }
    }

    fn show(&self) -> Page {
        render_form(self, self.form.is_refused)
    }
}

async fn save_new(visit: &Visit, blog_id: BlogId, typed: &Typed) -> Result<Arc<Post>> {
    let publication = publication(typed)?.unwrap_or(Publication::Now);
    let (title, body) = (typed.get("title").to_owned(), typed.get("body").to_owned());
    let post = NewPost {
        blog_id,
        manuscript: Manuscript {
            title,
            body,
            format: format(typed),
            category: typed.owned("category"),
            tags: tags(typed.get("tags")),
        },
        slug: typed.owned("slug"),
        is_draft: publication == Publication::Draft,
        publish_at: if let Publication::At(time) = publication { Some(time) } else { None },
        idempotency_key: typed.retry_key(),
    };
    writing::create(&visit.app, &visit.actor, post).await
}

async fn save_changes(
    visit: &Visit,
    post: &Post,
    current: &Manuscript,
    typed: &Typed,
) -> Result<Arc<Post>> {
    let version = typed.find("version").map(str::parse).transpose();
    let changes = PostChanges {
        title: typed.owned("title"),
        body: typed.owned("body"),
        format: typed.choice("format", &FORMATS),
        slug: typed.owned("slug"),
        category: typed.owned("category").map(Some),
        // Only if they were touched: a tag that came through the API may hold a comma.
        tags: typed.find("tags").filter(|typed| *typed != current.tags.join(", ")).map(tags),
        publication: publication(typed)?,
        expected_version: version
            .map_err(|_| Error::BadInput("The form's version is no number.".into()))?,
    };
    writing::update(&visit.app, &visit.actor, post.id, changes).await
}

/// None leaves the post as public as it is. A time that was typed is never ignored to publish now.
fn publication(typed: &Typed) -> Result<Option<Publication>> {
    Ok(match typed.get("action") {
        "draft" => Some(Publication::Draft),
        "publish" => Some(schedule::read(typed, false)?.map_or(Publication::Now, Publication::At)),
        "schedule" => schedule::read(typed, true)?.map(Publication::At),
        // The time that the form opened with may have been changed or withdrawn by someone else.
        _ => schedule::read(typed, false)?
            .filter(|&time| Some(time) != schedule::shown(typed))
            .map(Publication::At),
    })
}

fn format(typed: &Typed) -> BodyFormat {
    typed.choice("format", &FORMATS).unwrap_or(BodyFormat::Markdown)
}

/// Exact repeats are dropped before they are copied: a field of commas would make millions of them.
fn tags(typed: &str) -> Vec<String> {
    let mut seen: HashSet<&str> = HashSet::new();
    let distinct = typed.split([',', '，', '、']).filter(|tag| seen.insert(tag));
    distinct.map(str::to_owned).collect()
}
