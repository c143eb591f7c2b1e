//! Rendering that no edit causes: previews, and older posts after an upgrade.

use std::sync::Arc;

use entity::blog_post::{self, BodyFormat};
use entity::{PostId, job, post_rendering};
use foldhash::HashMap;
use infra::jobs::{Job, JobError};
use infra::select::Select;
use infra::store::rows;
use infra::transaction::Statement;
use infra::validation::FieldErrors;
use sea_orm::sea_query::{BinOper, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};
use serde::{Deserialize, Serialize};
pub use text::render::Rendered;
use text::render::VERSION;

use super::content::{self, Content, count};
use super::{Post, html_size, writing};
use crate::change::Change;
use crate::policy::rights::Backfill;
use crate::tables::{Guarded, Recorded, Unrecorded};
use crate::write::Write;
use crate::{Actor, App, FieldErrorCode, Result, images, policy};

const POSTS_AT_ONCE: u64 = 200;
const BYTES_AT_ONCE: usize = 4 << 20;

/// A body as it would be shown, without saving anything.
pub async fn preview(
    app: &App,
    actor: &Actor,
    body: String,
    format: BodyFormat,
) -> Result<Rendered> {
    policy::require_user(actor)?;
    app.rates.count_write(actor)?;
    render(app, actor, body, format).await
}

/// Renders a body whose HTML is not stored, such as a staged one.
pub async fn render(
    app: &App,
    actor: &Actor,
    body: String,
    format: BodyFormat,
) -> Result<Rendered> {
    let uploads = images::uploads_in(app, &body).await?;
    app.capacity
        .compute(actor, body.len(), move || {
            let mut errors = FieldErrors::default();
            let (_, rendered) = content::parse_body(&mut errors, &body, format, &uploads);
            errors.check().map(|()| rendered)
        })
        .await?
}

const REPLACED_REVISION: &str = "The account was full, so this shorter text has taken the place of the previous one in the post's history.";

/// What is not shown as written in a post's body, and whether saving it cost a revision. Empty unless
/// the actor may edit the post.
pub async fn warnings(app: &App, actor: &Actor, post: PostId) -> Result<Vec<String>> {
    Ok(warnings_of_posts(app, actor, &[post]).await?.remove(&post).unwrap_or_default())
}

/// [`warnings`] for those of the posts that the actor may edit.
pub async fn warnings_of_posts(
    app: &App,
    actor: &Actor,
    posts: &[PostId],
) -> Result<HashMap<PostId, Vec<String>>> {
    use post_rendering::Column;
    let stored = post_rendering::Entity::visible_to(actor)
        .filter(Column::PostId.is_in(posts.iter().copied()))
        .about(posts.iter().copied())
        .filter(policy::editable_posts(actor));
    let stored = stored.select_only().columns([Column::PostId, Column::Warnings]);
    let rows: Vec<(PostId, String)> = stored.into_tuple().all(app.db()).await?;
    let lines =
        |text: &str| text.lines().filter(|line| !line.is_empty()).map(str::to_owned).collect();
    Ok(rows.into_iter().map(|(post, text)| (post, lines(&text))).collect())
}

/// Adds to the warnings of the version that has just been saved.
pub(super) async fn warn_of_replaced_revision(tx: &Write<'_>, post: PostId) -> Result<()> {
    let longer = post_rendering::Column::Warnings
        .into_expr()
        .binary(BinOper::Custom("||"), format!("\n{REPLACED_REVISION}"));
    let rendering = post_rendering::Entity::update_many()
        .col_expr(post_rendering::Column::Warnings, longer)
        .filter(post_rendering::Column::PostId.eq(post));
    rendering.queue_for(tx.pipeline(), [post]);
    Ok(())
}

/// The job that renders the posts of an earlier release again.
#[derive(Serialize, Deserialize)]
pub struct RenderAgain {}

impl Job for RenderAgain {
    const KIND: &'static str = "render_again";
    const CONCURRENCY: usize = 1;
}

fn outdated() -> Select<blog_post::Entity> {
    blog_post::Entity::including_deleted().filter(blog_post::Column::Renderer.lt(VERSION))
}

/// Adds the job if there is work for it, unless it is there already.
pub(crate) async fn enqueue_if_needed(app: &App) -> Result<()> {
    if outdated().one(app.db()).await?.is_none() {
        return Ok(());
    }
    let mut tx = app.system_write().await?;
    let queued = job::Entity::ignoring_visibility()
        .filter(job::Column::Kind.eq(RenderAgain::KIND))
        .filter(job::Column::Status.ne(job::JobStatus::Failed));
    if queued.one(tx.db()).await?.is_none() {
        tx.enqueue(&RenderAgain {}, "Render older posts again".into())?;
    }
    tx.commit().await
}

/// The job's handler. Each post records that it is done, so it can be interrupted anywhere.
pub async fn render_again(app: Arc<App>, _: RenderAgain) -> Result<(), JobError> {
    while render_some(&app).await? {}
    Ok(())
}

async fn render_some(app: &App) -> Result<bool> {
    let mut posts = outdated().limit(POSTS_AT_ONCE).all(app.db()).await?;
    posts.truncate(rows::count_within(BYTES_AT_ONCE, posts.iter().map(html_size)));
    let mut contents: Vec<Option<Content>> = Vec::new();
    for post in &posts {
        contents.push(match writing::fields(app, post).await {
            Ok(fields) => {
                let (content, mut errors) = writing::parse(app, &Actor::OPERATOR, fields).await?;
                errors.check().ok().map(|()| content)
            }
            // A purge removes a post's revisions before its row.
            Err(error) if error.has(FieldErrorCode::NotFound) => None,
            Err(error) => return Err(error),
        });
    }
    let mut batches = app.prepare_write(&Actor::OPERATOR, Backfill::BY_OPERATOR)?.batches();
    for (post, content) in posts.iter().zip(contents) {
        store(batches.step().await?, post.id, content).await?;
    }
    batches.commit().await.map(|()| !posts.is_empty())
}

/// Without `content`, as for a body that is past today's limits, the post keeps its HTML.
async fn store(tx: &mut Write<'_>, id: PostId, content: Option<Content>) -> Result<()> {
    // An edit meanwhile has rendered it already.
    let Some(old) = outdated().filter(blog_post::Column::Id.eq(id)).one(tx.db()).await? else {
        return Ok(());
    };
    // Most posts come out as they were, and then no cache has to hear of it.
    blog_post::Entity::update_many_unrecorded()
        .col_expr(blog_post::Column::Renderer, VERSION.into())
        .filter(blog_post::Column::Id.eq(id))
        .queue(tx.pipeline());
    let Some(mut content) = content else { return Ok(()) };
    let (excerpt, reading_minutes, html_bytes) =
        (content.excerpt(), content.reading_minutes, count(content.html.len()));
    tx.update(&old, Post { excerpt, reading_minutes, html_bytes, ..old.clone() }).await?;
    let rendering = content.take_rendering(id);
    let same = post_rendering::Column::Html
        .eq(&rendering.html)
        .and(post_rendering::Column::LongExcerpt.eq(&rendering.long_excerpt));
    if !post_rendering::Entity::ignoring_visibility().by_id(id).filter(same).exists(tx.db()).await?
    {
        tx.record(Change::Everything);
        tx.record(Change::BlogContent(old.blog_id));
    }
    post_rendering::Entity::delete_by_id(id).queue(tx.pipeline());
    tx.insert(rendering).await?;
    tx.record(Change::PostText { post: id, document: content.document, is_new: false });
    Ok(())
}
