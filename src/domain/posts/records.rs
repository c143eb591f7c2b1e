//! Keeps the tables of a post in step: its row, revision, HTML, slugs, terms, search entry
//! and the tallies that count it.

use std::collections::HashSet;

use entity::{
    BlogId, PostId, Timestamp, UserId, blog_post, post_rendering, post_revision, post_slug,
    post_term,
};
use sea_orm::sea_query::Expr;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder,
    QuerySelect,
};

use super::content::{Content, count};
use super::publishing::Publication;
use super::{Post, holding_slug};
use crate::domain::posts::post_counts;
use crate::domain::{Actor, Result, policy, search, terms};
use crate::infra::events::Change;
use crate::infra::store::insert_all;
use crate::infra::validation::FieldErrors;
use crate::infra::write::Write;
use crate::infra::{ids, slugs};
use crate::text::slug;

/// A post that is ready to be stored.
pub struct NewRecord {
    pub blog_id: BlogId,
    pub author_id: UserId,
    pub byline: Option<String>,
    /// Made from the title if not given, and numbered if taken.
    pub slug: Option<String>,
    pub publication: Publication,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    pub content: Content,
}

/// Stores new posts, and announces nothing.
pub async fn insert(tx: &Write<'_>, records: Vec<NewRecord>) -> Result<Vec<Post>> {
    let mut reserved: HashSet<(BlogId, String)> = HashSet::new();
    let mut posts: Vec<Post> = Vec::with_capacity(records.len());
    let mut contents: Vec<Content> = Vec::with_capacity(records.len());
    for record in records {
        let NewRecord { blog_id, author_id, byline, created_at, updated_at, content, .. } = record;
        let base = record.slug.unwrap_or_else(|| slug::generate(&content.title, "post"));
        let in_blog = post_slug::Entity::find().filter(post_slug::Column::BlogId.eq(blog_id));
        let is_reserved = |slug: &str| reserved.contains(&(blog_id, slug.to_owned()));
        let slug =
            slugs::first_free(tx, in_blog, post_slug::Column::Slug, &base, is_reserved).await?;
        reserved.insert((blog_id, slug.clone()));
        let (status, listed_at) = record.publication.resolve(created_at, tx.now);
        posts.push(Post {
            id: ids::new(),
            blog_id,
            author_id,
            slug,
            title: content.title.clone(),
            excerpt: content.excerpt(),
            byline,
            format: content.format,
            status,
            listed_at,
            created_at,
            updated_at,
            version: 1,
            reading_minutes: content.reading_minutes,
            body_bytes: count(content.body.len()),
            html_bytes: count(content.html.len()),
        });
        contents.push(content);
    }
    insert_all::<blog_post::Entity>(tx.db(), posts.iter().cloned()).await?;
    insert_all::<post_slug::Entity>(tx.db(), posts.iter().map(slug_row)).await?;
    insert_contents(tx, posts.iter().zip(contents).collect(), None).await?;
    post_counts::add(tx, blog_post::Column::Id.is_in(posts.iter().map(|post| post.id))).await?;
    Ok(posts)
}

/// Stores `content` as the next version of `old`, perhaps with a new slug or publication.
pub async fn revise(
    tx: &mut Write<'_>,
    old: &Post,
    content: Content,
    new_slug: Option<String>,
    publication: Option<Publication>,
    editor: Option<UserId>,
) -> Result<Post> {
    let (status, listed_at) =
        publication.map_or((old.status, old.listed_at), |new| new.applied_to(old, tx.now));
    let post = Post {
        status,
        listed_at,
        slug: new_slug.unwrap_or_else(|| old.slug.clone()),
        title: content.title.clone(),
        excerpt: content.excerpt(),
        format: content.format,
        updated_at: tx.now,
        version: old.version + 1,
        reading_minutes: content.reading_minutes,
        body_bytes: count(content.body.len()),
        html_bytes: count(content.html.len()),
        ..old.clone()
    };
    if post.slug != old.slug {
        insert_all::<post_slug::Entity>(tx.db(), [slug_row(&post)]).await?;
    }
    post_counts::subtract(tx, blog_post::Column::Id.eq(post.id)).await?;
    post_rendering::Entity::delete_by_id(post.id).exec(tx.db()).await?;
    post_term::Entity::delete_many()
        .filter(post_term::Column::PostId.eq(post.id))
        .exec(tx.db())
        .await?;
    search::index::remove(tx, post.id).await?;
    insert_contents(tx, vec![(&post, content)], editor).await?;
    save(tx, old, post).await
}

/// Saves a change to a post's row alone.
pub async fn update(tx: &mut Write<'_>, old: &Post, new: Post) -> Result<Post> {
    post_counts::subtract(tx, blog_post::Column::Id.eq(old.id)).await?;
    save(tx, old, new).await
}

/// Saves the row of a post that has been taken off the tallies, and announces what the public sees.
async fn save(tx: &mut Write<'_>, old: &Post, new: Post) -> Result<Post> {
    if new.listed_at != old.listed_at {
        post_term::Entity::update_many()
            .col_expr(post_term::Column::ListedAt, Expr::value(new.listed_at))
            .filter(post_term::Column::PostId.eq(new.id))
            .exec(tx.db())
            .await?;
    }
    match (policy::is_public(old), policy::is_public(&new)) {
        (false, true) => tx.announce(Change::PostPublished(new.blog_id, new.id)),
        (true, true) => tx.announce(Change::PostUpdated(new.blog_id, new.id)),
        (true, false) => tx.announce(Change::PostRemoved(new.blog_id, new.id)),
        (false, false) => {}
    }
    let post = new.into_active_model().reset_all().update(tx.db()).await?;
    post_counts::add(tx, blog_post::Column::Id.eq(post.id)).await?;
    Ok(post)
}

/// Takes leave of `posts`, which are about to be deleted: in the feed, and in the tallies.
pub async fn announce_removal(tx: &mut Write<'_>, posts: Expr) -> Result<()> {
    post_counts::subtract(tx, posts.clone()).await?;
    let public: Vec<(BlogId, PostId)> = blog_post::Entity::find()
        .select_only()
        .columns([blog_post::Column::BlogId, blog_post::Column::Id])
        .filter(posts)
        .filter(policy::public_posts())
        .order_by_asc(blog_post::Column::Id)
        .into_tuple()
        .all(tx.db())
        .await?;
    for (blog, post) in public {
        tx.announce(Change::PostRemoved(blog, post));
    }
    Ok(())
}

/// Frees a chosen slug if it only redirects, to a post that `actor` may edit. Else reports it.
pub async fn release_slug(
    tx: &mut Write<'_>,
    actor: &Actor,
    errors: &mut FieldErrors,
    blog: BlogId,
    slug: &str,
) -> Result<()> {
    let Some(holder) = holding_slug(&[blog], slug).one(tx.db()).await? else { return Ok(()) };
    let access = policy::access(tx.db(), actor, blog).await?;
    if holder.slug == slug || !access.may_edit(holder.author_id) {
        slugs::report_taken(errors, slug);
    } else {
        post_slug::Entity::delete_by_id((blog, slug.to_owned())).exec(tx.db()).await?;
        tx.announce(Change::Blog(blog));
    }
    Ok(())
}

fn slug_row(post: &Post) -> post_slug::Model {
    post_slug::Model { blog_id: post.blog_id, slug: post.slug.clone(), post_id: post.id }
}

/// The revisions are credited to `editor`, or else to each post's author.
async fn insert_contents(
    tx: &Write<'_>,
    posts: Vec<(&Post, Content)>,
    editor: Option<UserId>,
) -> Result<()> {
    let (mut revisions, mut renderings) = (Vec::new(), Vec::new());
    let (mut named_terms, mut documents) = (Vec::new(), Vec::new());
    for (post, content) in posts {
        revisions.push(post_revision::Model {
            id: ids::new(),
            post_id: post.id,
            version: post.version,
            editor_id: editor.or(Some(post.author_id)),
            created_at: post.updated_at,
            title: content.title,
            format: content.format,
            body_bytes: post.body_bytes,
            body: content.body,
        });
        renderings.push(post_rendering::Model {
            post_id: post.id,
            long_excerpt: content.long_excerpt,
            html: content.html,
        });
        named_terms.push((post, content.terms));
        documents.push((post.id, content.document));
    }
    insert_all::<post_revision::Entity>(tx.db(), revisions).await?;
    insert_all::<post_rendering::Entity>(tx.db(), renderings).await?;
    terms::attach(tx, &named_terms).await?;
    search::index::add(tx, documents).await
}
