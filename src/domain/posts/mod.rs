//! Posts, and reading them. Whatever takes an actor returns only what that actor may see.

pub(super) mod content;
mod fields;
pub(super) mod post_counts;
pub mod publishing;
pub(super) mod records;
pub mod revisions;
pub mod views;
pub mod writing;

use std::collections::HashMap;
use std::sync::Arc;

pub use entity::blog_post::Model as Post;
use entity::{BlogId, PostId, blog_post, post_rendering, post_revision, post_slug};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect, Select};

pub use self::fields::{FieldChanges, PostFields};
use super::accounts::User;
use super::app::row_cache;
use super::{Actor, App, Error, Result, policy};
use crate::infra::slugs;
use crate::text::excerpt::{DEFAULT_WORDS, MAX_WORDS};
use crate::text::render;

/// How many words an excerpt is to have.
pub fn excerpt_words(asked: Option<i32>) -> Result<usize> {
    match asked.map_or(Ok(DEFAULT_WORDS), usize::try_from) {
        Ok(words @ ..=MAX_WORDS) => Ok(words),
        Ok(_) => Err(Error::LimitExceeded(format!("An excerpt has at most {MAX_WORDS} words."))),
        Err(_) => Err(Error::BadInput("The number of words cannot be negative.".into())),
    }
}

/// The posts' longest excerpts. A post's own row has only the usual one, so that more rows fit
/// in memory.
pub async fn long_excerpts(
    app: &App,
    actor: &Actor,
    ids: &[PostId],
) -> Result<HashMap<PostId, Arc<str>>> {
    let rendered = visible(actor, ids).reverse_join(post_rendering::Entity);
    texts(app.read()?, rendered, post_rendering::Column::LongExcerpt.into_expr()).await
}

pub fn byline<'a>(post: &'a Post, author: &'a User) -> &'a str {
    post.byline.as_ref().unwrap_or(&author.display_name)
}

pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[PostId],
) -> Result<HashMap<PostId, Arc<Post>>> {
    let read = async |ids: Vec<PostId>| {
        let rows = visible(actor, &ids).all(app.read()?).await?;
        Ok(rows.into_iter().map(|post| (post.id, Arc::new(post))).collect())
    };
    row_cache::load(app, ids, read).await
}

/// The post that has this slug, or once had it, in each of these blogs.
pub async fn by_slug(
    app: &App,
    actor: &Actor,
    blogs: &[BlogId],
    slug: &str,
) -> Result<HashMap<BlogId, Arc<Post>>> {
    let posts = holding_slug(blogs, &slugs::for_lookup(slug)).filter(policy::visible_posts(actor));
    let posts = posts.all(app.read()?).await?;
    Ok(posts.into_iter().map(|post| (post.blog_id, Arc::new(post))).collect())
}

/// Posts of any status that have exactly this slug, or redirect from it.
fn holding_slug(blogs: &[BlogId], slug: &str) -> Select<blog_post::Entity> {
    blog_post::Entity::find()
        .reverse_join(post_slug::Entity)
        .filter(post_slug::Column::BlogId.is_in(blogs.iter().copied()))
        .filter(post_slug::Column::Slug.eq(slug))
        .filter(policy::deleted::live_posts())
}

/// The posts' bodies, as they were written.
pub async fn bodies(app: &App, actor: &Actor, ids: &[PostId]) -> Result<HashMap<PostId, Arc<str>>> {
    read_bodies(app.read()?, visible(actor, ids)).await
}

async fn read_bodies(
    db: &impl ConnectionTrait,
    posts: Select<blog_post::Entity>,
) -> Result<HashMap<PostId, Arc<str>>> {
    let is_current =
        post_revision::Column::Version.into_expr().eq(blog_post::Column::Version.into_expr());
    let current = posts.inner_join(post_revision::Entity).filter(is_current);
    texts(db, current, post_revision::Column::Body.into_expr()).await
}

/// The posts' bodies, rendered. [`html_size`] tells beforehand how much memory that takes.
pub async fn html(app: &App, actor: &Actor, ids: &[PostId]) -> Result<HashMap<PostId, Arc<str>>> {
    read_html(app.read()?, visible(actor, ids)).await
}

/// The first release stored HTML of any size. What is past today's limit is never loaded, and the
/// post's source stands in for it as plain text.
pub(super) async fn read_html(
    db: &impl ConnectionTrait,
    posts: Select<blog_post::Entity>,
) -> Result<HashMap<PostId, Arc<str>>> {
    let fits = blog_post::Column::HtmlBytes.lte(content::count(render::MAX_HTML_BYTES));
    let html = Expr::case(fits, post_rendering::Column::Html.into_expr());
    let query =
        posts.reverse_join(post_rendering::Entity).select_only().column(blog_post::Column::Id);
    let rows: Vec<(PostId, Option<String>)> = query.expr(html).into_tuple().all(db).await?;
    let oversized: Vec<PostId> =
        rows.iter().filter(|(_, html)| html.is_none()).map(|&(id, _)| id).collect();
    let mut found: HashMap<PostId, Arc<str>> =
        rows.into_iter().filter_map(|(id, html)| Some((id, html?.into()))).collect();
    if !oversized.is_empty() {
        let posts = blog_post::Entity::find().filter(blog_post::Column::Id.is_in(oversized));
        let sources = read_bodies(db, posts).await?;
        found.extend(sources.into_iter().map(|(id, body)| (id, render::plain(&body).into())));
    }
    Ok(found)
}

/// The most bytes that [`html`] returns for this post.
pub fn html_size(post: &Post) -> usize {
    /// Escaping a quotation mark takes six bytes.
    const PLAIN_TEXT_GROWTH: usize = 6;
    let size = |bytes: i32| usize::try_from(bytes).unwrap_or(0);
    match size(post.html_bytes) {
        stored @ ..=render::MAX_HTML_BYTES => stored,
        _ => size(post.body_bytes) * PLAIN_TEXT_GROWTH,
    }
}

/// What a post's row holds on the heap.
pub fn text_bytes(post: &Post) -> usize {
    let Post {
        slug,
        title,
        excerpt,
        byline,
        id: _,
        blog_id: _,
        author_id: _,
        format: _,
        status: _,
        listed_at: _,
        created_at: _,
        updated_at: _,
        version: _,
        reading_minutes: _,
        body_bytes: _,
        html_bytes: _,
    } = post;
    slug.len() + title.len() + excerpt.len() + byline.as_ref().map_or(0, String::len)
}

async fn texts(
    db: &impl ConnectionTrait,
    posts: Select<blog_post::Entity>,
    text: Expr,
) -> Result<HashMap<PostId, Arc<str>>> {
    let query = posts.select_only().column(blog_post::Column::Id).expr(text);
    let rows: Vec<(PostId, String)> = query.into_tuple().all(db).await?;
    Ok(rows.into_iter().map(|(id, text)| (id, text.into())).collect())
}

fn visible(actor: &Actor, ids: &[PostId]) -> Select<blog_post::Entity> {
    let wanted = blog_post::Column::Id.is_in(ids.iter().copied());
    blog_post::Entity::find().filter(wanted).filter(policy::visible_posts(actor))
}

/// The post that an input's `field` names.
pub(super) async fn visible_to(
    db: &impl ConnectionTrait,
    actor: &Actor,
    field: &'static str,
    id: PostId,
) -> Result<Post> {
    visible(actor, &[id]).one(db).await?.ok_or_else(|| Error::not_found(field, "post"))
}

/// The post, if the actor may edit it.
pub async fn for_editing(app: &App, actor: &Actor, id: PostId) -> Result<Post> {
    actor.signed_in()?;
    editable_by(app.read()?, actor, "id", id).await
}

async fn editable_by(
    db: &impl ConnectionTrait,
    actor: &Actor,
    field: &'static str,
    id: PostId,
) -> Result<Post> {
    let post = visible_to(db, actor, field, id).await?;
    let access = policy::access(db, actor, post.blog_id).await?;
    policy::require(access.may_edit(post.author_id), "You may not change this post.")?;
    Ok(post)
}
