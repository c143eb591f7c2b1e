//! Keeps the tables of a post in step: its row, revision, HTML, slugs and terms.
//!
//! Its counts, its search entry and its events follow from the write; see `reactions`.

use std::collections::HashSet;

use entity::blog_post::{self, PostStatus};
use entity::{
    BlogId, PostId, RevisionId, Timestamp, UserId, post_rendering, post_revision, post_slug,
    post_term,
};
use futures_util::future::try_join;
use infra::select::Db;
use infra::transaction::Statement;
use infra::{ids, slugs};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, QueryFilter};
use text::{render, slug};

use super::content::{Content, count};
use super::history::History;
use super::publishing::Publication;
use super::{Post, PostField, PostFields, revisions};
use crate::change::{Change, Diff};
use crate::policy::{self, hidden};
use crate::tables::{Recorded, Unguarded, Unrecorded};
use crate::write::Write;
use crate::{Result, deletion, terms};

/// A post that is ready to be stored.
pub struct NewRecord {
    pub blog_id: BlogId,
    pub author_id: UserId,
    pub byline: Option<String>,
    /// Made from the title if not given, and numbered if taken.
    pub slug: Option<String>,
    pub publication: Publication,
    /// Known for an imported post that was public before.
    pub first_published_at: Option<Timestamp>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    pub content: Content,
}

/// Stores new posts.
pub async fn insert(tx: &mut Write<'_>, records: Vec<NewRecord>) -> Result<Vec<Post>> {
    let mut reserved: HashSet<(BlogId, String)> = HashSet::new();
    let mut posts: Vec<Post> = Vec::with_capacity(records.len());
    let mut contents: Vec<Content> = Vec::with_capacity(records.len());
    let place_each = async {
        let mut places: Vec<(String, PostStatus, Timestamp)> = Vec::with_capacity(records.len());
        for record in &records {
            let (status, listed_at) = record.publication.resolve(record.created_at, tx.now);
            let (slug, status) = try_join(
                free_slug(tx.db(), record, &mut reserved),
                hidden::status_for(tx.db(), status, record.blog_id, record.author_id),
            )
            .await?;
            places.push((slug, status, listed_at));
        }
        Ok(places)
    };
    let names = records.iter().map(|record| &record.content.terms).collect();
    let (places, known_terms) = try_join(place_each, terms::existing(tx.db(), names)).await?;
    for (record, (slug, status, listed_at)) in records.into_iter().zip(places) {
        let NewRecord {
            blog_id,
            author_id,
            byline,
            created_at,
            updated_at,
            content,
            first_published_at,
            publication: _,
            slug: _,
        } = record;
        let fixed = Fixed {
            id: ids::new(),
            blog_id,
            author_id,
            byline,
            created_at,
            first_published_at,
            views: 0,
        };
        posts.push(row(fixed, &content, slug, (status, listed_at), 1, updated_at));
        contents.push(content);
    }
    let slugs: Vec<post_slug::Model> = posts.iter().map(slug_row).collect();
    deletion::slugs::take_for_posts(tx, &slugs);
    tx.insert_all(posts.iter().cloned()).await?;
    tx.insert_all(slugs).await?;
    insert_contents(tx, posts.iter().zip(contents).collect(), NewRevision::default(), known_terms)
        .await?;
    Ok(posts)
}

/// The slug that `record` would get, which is added to `reserved`.
pub async fn free_slug(
    db: Db<'_>,
    record: &NewRecord,
    reserved: &mut HashSet<(BlogId, String)>,
) -> Result<String> {
    let base =
        record.slug.clone().unwrap_or_else(|| slug::generate(&record.content.fields.title, "post"));
    let is_reserved = |slug: &str| reserved.contains(&(record.blog_id, slug.to_owned()));
    let slug = first_free_slug(db, record.blog_id, &base, is_reserved).await?;
    reserved.insert((record.blog_id, slug.clone()));
    Ok(slug)
}

async fn first_free_slug(
    db: Db<'_>,
    blog: BlogId,
    base: &str,
    is_reserved: impl Fn(&str) -> bool,
) -> Result<String> {
    let taken = post_slug::Entity::find()
        .inner_join(blog_post::Entity)
        .filter(post_slug::Column::BlogId.eq(blog))
        .filter(policy::deleted::live_posts());
    slugs::first_free(db, taken, post_slug::Column::Slug, base, is_reserved).await
}

/// Gives a post that has never been public `base` as its only slug, numbered if it is taken.
pub async fn replace_slugs(tx: &mut Write<'_>, post: &Post, base: &str) -> Result<Post> {
    delete_slugs(tx, post);
    let new = with_free_slug(tx, post, base).await?;
    tx.update(post, new).await
}

/// Frees all of a post's slugs. The caller gives it a new one.
pub fn delete_slugs(tx: &Write<'_>, post: &Post) {
    let slugs = post_slug::Entity::delete_many().filter(post_slug::Column::PostId.eq(post.id));
    slugs.queue_for(tx.pipeline(), [post.id]);
}

/// The post with `base` as its slug, numbered if another post has that. The caller saves it.
pub async fn with_free_slug(tx: &mut Write<'_>, post: &Post, base: &str) -> Result<Post> {
    let post = Post {
        slug: first_free_slug(tx.db(), post.blog_id, base, |_| false).await?,
        ..post.clone()
    };
    add_slug(tx, &post).await.map(|()| post)
}

async fn add_slug(tx: &mut Write<'_>, post: &Post) -> Result<()> {
    deletion::slugs::take_for_posts(tx, &[slug_row(post)]);
    tx.insert(slug_row(post)).await.map(drop)
}

/// The columns that no edit changes.
struct Fixed {
    id: PostId,
    blog_id: BlogId,
    author_id: UserId,
    byline: Option<String>,
    created_at: Timestamp,
    first_published_at: Option<Timestamp>,
    views: i64,
}

/// The one place that makes a post's row, for a new post and for an edit alike.
fn row(
    Fixed { id, blog_id, author_id, byline, created_at, first_published_at, views }: Fixed,
    content: &Content,
    slug: String,
    (status, listed_at): (PostStatus, Timestamp),
    version: i32,
    updated_at: Timestamp,
) -> Post {
    let PostFields {
        title,
        body,
        format,
        summary,
        cover,
        language,
        canonical_url,
        is_page,
        is_pinned,
        sends_newsletter,
        category: _,
        tags: _,
        series: _,
        co_authors: _,
    } = &content.fields;
    Post {
        id,
        blog_id,
        author_id,
        byline,
        created_at,
        slug,
        status,
        listed_at,
        version,
        updated_at,
        title: title.clone(),
        format: *format,
        excerpt: content.excerpt(),
        reading_minutes: content.reading_minutes,
        body_bytes: count(body.len()),
        html_bytes: count(content.html.len()),
        first_published_at: first_publication(first_published_at, status, listed_at),
        views,
        summary: summary.clone(),
        cover_id: *cover,
        language: language.clone(),
        canonical_url: canonical_url.clone(),
        renderer: render::VERSION,
        is_page: *is_page,
        is_pinned: *is_pinned,
        sends_newsletter: *sends_newsletter,
        series_id: content.references.series,
        co_authors: content.references.co_authors.clone(),
    }
}

fn first_publication(
    known: Option<Timestamp>,
    status: PostStatus,
    listed_at: Timestamp,
) -> Option<Timestamp> {
    known.or(matches!(status, PostStatus::Published | PostStatus::Hidden).then_some(listed_at))
}

/// How an edit goes into a post's history.
pub struct NextVersion {
    pub number: i32,
    pub editor: Option<UserId>,
    /// The current revision, if the edit takes its place.
    pub replaces: Option<post_revision::Model>,
}

/// What an edit must know of the rows that a post has so far.
pub struct Stored {
    /// The version that stores the post's body, if the edit keeps that.
    pub body_version: Option<i32>,
    /// The status and the time that the post is to have.
    place: (PostStatus, Timestamp),
    old_terms: Vec<terms::Term>,
    known_terms: terms::Existing,
}

impl Stored {
    /// It takes one round trip.
    pub async fn read(
        tx: &Write<'_>,
        old: &Post,
        content: &Content,
        publication: Option<Publication>,
    ) -> Result<Self> {
        let (status, listed_at) =
            publication.map_or((old.status, old.listed_at), |new| new.applied_to(old, tx.now));
        let (body_version, status, old_terms, known_terms) = tokio::try_join!(
            revisions::holder_of(tx.db(), old.id, old.version, &content.fields.body),
            hidden::status_for(tx.db(), status, old.blog_id, old.author_id),
            terms::attached(tx.db(), old.id),
            terms::existing(tx.db(), vec![&content.terms]),
        )?;
        Ok(Self { body_version, place: (status, listed_at), old_terms, known_terms })
    }
}

/// Stores `content` as the next version of `old`, perhaps with a new slug or publication.
pub async fn revise(
    tx: &mut Write<'_>,
    old: &Post,
    content: Content,
    new_slug: Option<String>,
    stored: Stored,
    next: NextVersion,
) -> Result<Post> {
    let Post { id, blog_id, author_id, created_at, first_published_at, views, .. } = *old;
    let fixed = Fixed {
        id,
        blog_id,
        author_id,
        byline: old.byline.clone(),
        created_at,
        first_published_at,
        views,
    };
    let slug = new_slug.unwrap_or_else(|| old.slug.clone());
    let post = row(fixed, &content, slug, stored.place, next.number, tx.now);
    if post.slug != old.slug {
        add_slug(tx, &post).await?;
    }
    save_version(tx, old, post, content, stored, next).await
}

/// Stores a version that has the same words and other images. It keeps its date.
pub async fn revise_images(tx: &mut Write<'_>, old: &Post, content: Content) -> Result<()> {
    let (mut history, stored) =
        try_join(History::of(tx.db(), old), Stored::read(tx, old, &content, None)).await?;
    let next = NextVersion { number: history.next_version(), editor: None, replaces: None };
    history.fields.set(&[PostField::Body, PostField::Cover], next.number);
    history.open_since = None;
    history.store(tx).await?;
    let post = Post {
        version: next.number,
        cover_id: content.fields.cover,
        body_bytes: count(content.fields.body.len()),
        html_bytes: count(content.html.len()),
        renderer: render::VERSION,
        ..old.clone()
    };
    save_version(tx, old, post, content, stored, next).await.map(drop)
}

async fn save_version(
    tx: &mut Write<'_>,
    old: &Post,
    new: Post,
    content: Content,
    Stored { mut body_version, old_terms, known_terms, place: _ }: Stored,
    NextVersion { editor, replaces, number: _ }: NextVersion,
) -> Result<Post> {
    let post = tx.update(old, new).await?;
    post_rendering::Entity::delete_by_id(post.id).queue_for(tx.pipeline(), [post.id]);
    terms::detach(tx, post.id, old_terms);
    if let Some(replaced) = &replaces {
        tx.delete(replaced).await?;
        body_version = body_version.filter(|&holder| holder != replaced.version);
    }
    let revision = NewRevision { id: replaces.map(|replaced| replaced.id), editor, body_version };
    insert_contents(tx, vec![(&post, content)], revision, known_terms).await?;
    Ok(post)
}

/// Publishes, schedules or withdraws a post, and leaves its fields and its version as they are.
pub async fn set_status(
    tx: &mut Write<'_>,
    old: &Post,
    status: PostStatus,
    listed_at: Timestamp,
) -> Result<Post> {
    let status = hidden::status_for(tx.db(), status, old.blog_id, old.author_id).await?;
    if (status, listed_at) == (old.status, old.listed_at) {
        return Ok(old.clone());
    }
    if listed_at != old.listed_at {
        post_term::Entity::update_many()
            .col_expr(post_term::Column::ListedAt, Expr::value(listed_at))
            .filter(post_term::Column::PostId.eq(old.id))
            .queue_for(tx.pipeline(), [old.id]);
    }
    let first_published_at = first_publication(old.first_published_at, status, listed_at);
    let new = Post { status, listed_at, first_published_at, updated_at: tx.now, ..old.clone() };
    tx.update(old, new).await
}

pub async fn make_draft(tx: &mut Write<'_>, post: &Post) -> Result<Post> {
    set_status(tx, post, PostStatus::Draft, post.created_at).await
}

/// Changes only the status of many posts, in one statement. It is for deleting and hiding.
pub async fn set_status_of_all(
    tx: &mut Write<'_>,
    posts: &[Post],
    status: PostStatus,
) -> Result<()> {
    if posts.is_empty() {
        return Ok(());
    }
    blog_post::Entity::update_many_unrecorded()
        .col_expr(blog_post::Column::Status, Expr::value(status))
        .filter(blog_post::Column::Id.is_in(posts.iter().map(|post| post.id)))
        .queue(tx.pipeline());
    for old in posts {
        tx.record_row(Diff::Updated { old, new: &Post { status, ..old.clone() } });
    }
    Ok(())
}

fn slug_row(post: &Post) -> post_slug::Model {
    post_slug::Model { blog_id: post.blog_id, slug: post.slug.clone(), post_id: post.id }
}

#[derive(Default)]
struct NewRevision {
    /// That of the revision whose place it takes.
    id: Option<RevisionId>,
    /// Without one, it is credited to the post's author.
    editor: Option<UserId>,
    /// The version that stores its body already.
    body_version: Option<i32>,
}

async fn insert_contents(
    tx: &mut Write<'_>,
    posts: Vec<(&Post, Content)>,
    NewRevision { id, editor, body_version }: NewRevision,
    known_terms: terms::Existing,
) -> Result<()> {
    let (mut revisions, mut renderings, mut named_terms) = (Vec::new(), Vec::new(), Vec::new());
    for (post, mut content) in posts {
        renderings.push(content.take_rendering(post.id));
        let PostFields { title, body, format, .. } = content.fields;
        revisions.push(post_revision::Model {
            id: id.unwrap_or_else(ids::new),
            post_id: post.id,
            version: post.version,
            editor_id: editor.or(Some(post.author_id)),
            created_at: post.updated_at,
            title,
            overruled: None,
            format,
            body_bytes: post.body_bytes,
            body: if body_version.is_some() { String::new() } else { body },
            body_version,
            delta_base: None,
            delta_number: None,
            delta_bytes: None,
        });
        named_terms.push((post, content.terms));
        tx.record(Change::PostText {
            post: post.id,
            document: content.document,
            is_new: post.version == 1,
        });
    }
    tx.insert_all(revisions).await?;
    tx.insert_all(renderings).await?;
    terms::attach(tx, &named_terms, known_terms).await
}
