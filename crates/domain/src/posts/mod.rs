//! Posts, and reading them.
//!
//! Each function here that takes an actor returns only what that actor may see.
//!
//! Pages are posts with `is_page` set. The list indexes include that column, so filtering pages out
//! needs no table lookup.

pub mod autosave;
pub mod bulk;
pub mod co_authors;
pub mod colours;
pub(super) mod content;
pub mod daily_views;
pub mod deltas;
pub mod feed_ids;
mod field_table;
mod fields;
pub(super) mod handover;
mod history;
pub(crate) mod lost_rights;
pub mod months;
pub mod neighbours;
mod overruled;
pub mod overview;
pub mod pins;
mod placing;
pub mod progress;
pub mod publishing;
pub(super) mod records;
pub mod redirects;
pub(crate) mod references;
pub(crate) mod referrers;
pub mod related;
pub mod rendering;
pub mod review;
pub mod revisions;
pub mod sharing;
pub mod staged;
pub mod trash;
mod values;
pub mod views;
pub mod work;
pub mod writing;

use std::sync::Arc;

use entity::blog::Model as Blog;
pub use entity::blog_post::Model as Post;
use entity::{BlogId, PostId, blog_post, post_rendering, post_revision, post_slug};
use foldhash::HashMap;
use infra::constant_sql;
use infra::events::dependencies::{self, Dependency};
use infra::live::reads;
use infra::select::{Db, Select, Table};
use infra::slugs;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect, QueryTrait};
use text::excerpt::{DEFAULT_WORDS, MAX_WORDS};
use text::render;

pub use self::fields::{FieldChanges, PostField, PostFields};
pub use self::overruled::Overruled;
pub use self::values::Values;
pub use crate::app::row_cache::post_text_bytes as text_bytes;
use crate::app::row_cache::{self, Name};
use crate::policy::rights::WorkOnPost;
use crate::tables::Guarded;
use crate::user::User;
use crate::{Actor, App, Error, Result, policy};

/// How many words an excerpt is to have.
pub fn excerpt_words(asked: Option<i32>) -> Result<usize> {
    match asked.map_or(Ok(DEFAULT_WORDS), usize::try_from) {
        Ok(words @ ..=MAX_WORDS) => Ok(words),
        Ok(_) => Err(Error::LimitExceeded(format!("An excerpt has at most {MAX_WORDS} words."))),
        Err(_) => Err(Error::BadInput("The number of words cannot be negative.".into())),
    }
}

/// The posts' excerpts at their greatest length. They are stored apart from the post's row, which has
/// only the excerpt of the default length, so that more rows fit in the cache.
pub async fn long_excerpts(
    app: &App,
    actor: &Actor,
    ids: &[PostId],
) -> Result<HashMap<PostId, Arc<str>>> {
    let excerpt = post_rendering::Column::LongExcerpt.into_expr();
    texts(app, post_rendering::Entity::visible_to(actor), excerpt, ids).await
}

pub fn byline<'a>(post: &'a Post, author: &'a User) -> &'a str {
    post.byline.as_ref().unwrap_or(&author.display_name)
}

pub fn language<'a>(post: &'a Post, blog: &'a Blog) -> &'a str {
    post.language.as_ref().unwrap_or(&blog.language)
}

pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[PostId],
) -> Result<HashMap<PostId, Arc<Post>>> {
    let select = |ids: Vec<PostId>| {
        blog_post::Entity::visible_to(actor).filter(blog_post::Column::Id.is_in(ids))
    };
    row_cache::load(app, ids, select, keyed).await
}

/// The posts among these that are public and in memory, in the order of `ids`.
pub fn peek_all(app: &App, ids: &[PostId]) -> Vec<Option<Arc<Post>>> {
    let posts = row_cache::peek_all(app, ids);
    // A list is about to read these texts one by one, and would wait for main memory for each. Touching
    // them all here lets the CPU overlap those waits.
    let texts = posts.iter().flatten().flat_map(|post| [&post.title, &post.slug, &post.excerpt]);
    std::hint::black_box(texts.filter_map(|text| text.bytes().next()).fold(0, u8::wrapping_add));
    posts
}

/// [`peek_all`] for one post.
pub fn peek(app: &App, id: PostId) -> Option<Arc<Post>> {
    row_cache::peek(app, id)
}

fn keyed(post: Post) -> (PostId, Arc<Post>) {
    (post.id, Arc::new(post))
}

/// The public post that has this slug now, if it is in memory.
pub fn peek_by_slug(app: &App, blog: BlogId, slug: &str) -> Option<Arc<Post>> {
    row_cache::peek_named::<PostId>(app, Name::Post(blog, slug))
}

/// The post that has this slug, or once had it, in each of these blogs.
pub async fn by_slug(
    app: &App,
    actor: &Actor,
    blogs: &[BlogId],
    slug: &str,
) -> Result<HashMap<BlogId, Arc<Post>>> {
    if let &[blog] = blogs
        && let Some(post) = peek_by_slug(app, blog, slug)
    {
        return Ok(HashMap::from_iter([(blog, post)]));
    }
    let slug = slugs::for_lookup(slug);
    let posts = holding_slug(blog_post::Entity::visible_to(actor), blogs, &slug).depends_on([]);
    let posts = row_cache::fill(app, posts.announced(), keyed).await?;
    if posts.iter().filter(|(_, post)| post.slug == slug).count() == blogs.len() {
        dependencies::record(posts.iter().map(|&(id, _)| Dependency::Post(id)));
    } else {
        // A slug that is free, or only redirects, can be taken by another post.
        dependencies::record(
            blogs.iter().copied().map(Dependency::Blog).chain([Dependency::AnyPost]),
        );
        let with_drafts = blogs.iter().copied().filter(|_| actor.identity().is_some());
        reads::record_rows(blog_post::Entity, with_drafts);
    }
    Ok(posts.into_iter().map(|(_, post)| (post.blog_id, post)).collect())
}

/// Those of `posts` that have exactly this slug in one of the blogs, or redirect from it.
pub(crate) fn holding_slug(
    posts: Select<blog_post::Entity>,
    blogs: &[BlogId],
    slug: &str,
) -> Select<blog_post::Entity> {
    let in_blogs = post_slug::Column::BlogId.is_in(blogs.iter().copied());
    posts.reverse_join(post_slug::Entity).filter(in_blogs.and(post_slug::Column::Slug.eq(slug)))
}

/// The posts' bodies, as they were written.
pub async fn bodies(app: &App, actor: &Actor, ids: &[PostId]) -> Result<HashMap<PostId, Arc<str>>> {
    // Anybody who may see a post may read its current revision.
    let posts =
        blog_post::Entity::including_deleted().filter(policy::visible_posts_or_trash(actor));
    texts(
        app,
        posts.inner_join(post_revision::Entity).filter(is_current_revision()),
        revisions::current_text(),
        ids,
    )
    .await
}

fn is_current_revision() -> Expr {
    post_revision::Column::Version.into_expr().eq(blog_post::Column::Version.into_expr())
}

/// The posts' bodies, rendered. [`html_size`] tells beforehand how much memory that takes.
pub async fn html(app: &App, actor: &Actor, ids: &[PostId]) -> Result<HashMap<PostId, Arc<str>>> {
    read_html(app.db(), post_rendering::Entity::visible_to(actor), ids).await
}

/// `renderings` must be joined with their posts.
///
/// The first release stored HTML of any size. HTML that is past today's limit is never loaded, and the
/// post's source is shown as plain text instead.
pub(crate) async fn read_html(
    db: Db<'_>,
    renderings: Select<post_rendering::Entity>,
    ids: &[PostId],
) -> Result<HashMap<PostId, Arc<str>>> {
    let rows = with_text(renderings, constant_sql!(html_or_source()), ids);
    let rows: Vec<(PostId, String, bool)> =
        rows.expr(constant_sql!(html_fits())).into_tuple().all(db).await?;
    let html = |(id, text, is_html): (PostId, String, bool)| {
        (id, if is_html { text } else { render::plain(&text) }.into())
    };
    Ok(rows.into_iter().map(html).collect())
}

fn html_fits() -> Expr {
    blog_post::Column::HtmlBytes.lte(content::count(render::MAX_HTML_BYTES))
}

fn html_or_source() -> Expr {
    let source = post_revision::Entity::including_deleted()
        .select_only()
        .expr(revisions::current_text())
        .filter(post_revision::Column::PostId.into_expr().eq(blog_post::Column::Id.into_expr()))
        .filter(is_current_revision());
    Expr::case(html_fits(), post_rendering::Column::Html.into_expr())
        .finally(source.into_query())
        .into()
}

/// Selects the ID and one text of each of the posts, in a query that includes `blog_post`.
fn with_text<E: Table>(rows: Select<E>, text: Expr, ids: &[PostId]) -> Select<E> {
    let rows = rows.filter(blog_post::Column::Id.is_in(ids.iter().copied()));
    rows.select_only()
        .column(blog_post::Column::Id)
        .expr(text)
        .depends_on(ids.iter().copied().map(Dependency::Post))
}

async fn texts<E: Table>(
    app: &App,
    rows: Select<E>,
    text: Expr,
    ids: &[PostId],
) -> Result<HashMap<PostId, Arc<str>>> {
    let rows: Vec<(PostId, String)> = with_text(rows, text, ids).into_tuple().all(app.db()).await?;
    Ok(rows.into_iter().map(|(id, text)| (id, text.into())).collect())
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

/// The post, if the actor may edit it.
pub async fn for_editing(app: &App, actor: &Actor, id: PostId) -> Result<Post> {
    actor.signed_in()?;
    Ok(app.check(actor, WorkOnPost(id)).await?.0)
}
