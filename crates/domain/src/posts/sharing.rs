//! Secret URLs at which anybody can read a post that is not public.

use std::sync::Arc;

use entity::blog_post::{self, PostStatus};
use entity::post_share::{self, Column};
use entity::{BlogId, PostId, UserId};
use foldhash::HashMap;
use infra::secrets;
use infra::transaction::Statement;
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect, QueryTrait};

use super::Post;
use super::colours::{self, Body};
use crate::change::{PostChange, Transition};
use crate::policy::rights::EditPost;
use crate::policy::{self, hidden};
use crate::tables::{Guarded, Unrecorded};
use crate::write::Write;
use crate::{Actor, App, Result, audit, blogs};

/// The links to hand out for the shared posts among these that the actor may edit.
pub async fn urls(app: &App, actor: &Actor, posts: &[PostId]) -> Result<HashMap<PostId, String>> {
    let rows: Vec<(PostId, BlogId, String, String)> = post_share::Entity::visible_to(actor)
        .filter(Column::PostId.is_in(posts.iter().copied()))
        .select_only()
        .columns([blog_post::Column::Id, blog_post::Column::BlogId, blog_post::Column::Slug])
        .column(Column::Secret)
        .into_tuple()
        .about(posts.iter().copied())
        .all(app.db())
        .await?;
    let blogs = Vec::from_iter(rows.iter().map(|&(_, blog, ..)| blog));
    let blogs = blogs::by_ids_including_hidden(app, &blogs).await?;
    let url = |(post, blog, slug, secret): &(PostId, BlogId, String, String)| {
        Some((*post, app.links().share_url(blogs.get(blog)?, *post, slug, secret)))
    };
    Ok(rows.iter().filter_map(url).collect())
}

/// A post that is shared already keeps its address.
pub async fn set(app: &App, actor: &Actor, id: PostId, is_shared: bool) -> Result<Arc<Post>> {
    let (mut tx, post) = app.write(actor, EditPost(id)).await?;
    tx.describe(audit::post(if is_shared { "Shared" } else { "Stopped sharing" }, &post));
    if !is_shared {
        post_share::Entity::delete_by_id(id).queue_for(tx.pipeline(), [id]);
    } else if post_share::Entity::ignoring_visibility().by_id(id).one(tx.db()).await?.is_none() {
        let sharer_id = tx.actor().user_id();
        tx.insert(post_share::Model { post_id: id, secret: secrets::new(), sharer_id }).await?;
    }
    tx.note_subject(id);
    tx.commit().await?;
    Ok(Arc::new(post))
}

/// A link was given out for a draft. Once the post has been public and is withdrawn, its readers must not see
/// the later text.
pub(crate) async fn on_post_changes(tx: &Write<'_>, changes: &[PostChange]) -> Result<()> {
    let is_withdrawn = |change: &&PostChange| match change.transition() {
        // A hidden user's post is out of sight, but it has not been withdrawn until it is a draft again.
        Transition::Removed | Transition::Private => {
            change.old.as_ref().is_some_and(|old| policy::is_published_or_hidden(old.status))
                && !policy::is_published_or_hidden(change.new.status)
        }
        Transition::Published { .. } | Transition::Updated => false,
    };
    let ids: Vec<PostId> =
        changes.iter().filter(is_withdrawn).map(|change| change.new.id).collect();
    if ids.is_empty() { Ok(()) } else { end(tx, blog_post::Column::Id.is_in(ids)).await }
}

/// The posts whose links `user` has made.
pub(super) fn shared_by(user: UserId) -> Expr {
    let links = post_share::Entity::ignoring_visibility().filter(Column::SharerId.eq(user));
    blog_post::Column::Id.in_subquery(links.select_only().column(Column::PostId).into_query())
}

/// Deletes the links of the posts that match.
pub(super) async fn end(tx: &Write<'_>, posts: Expr) -> Result<()> {
    let ids = blog_post::Entity::including_deleted()
        .filter(posts)
        .select_only()
        .column(blog_post::Column::Id);
    let links =
        post_share::Entity::delete_many().filter(Column::PostId.in_subquery(ids.into_query()));
    links.queue(tx.pipeline());
    Ok(())
}

/// The post, if `secret` is its share's.
pub async fn open(app: &App, id: PostId, secret: &str) -> Result<Option<SharedPost>> {
    let share =
        post_share::Entity::ignoring_visibility().by_id(id).about([id]).one(app.db()).await?;
    // Comparing hashes takes a time that tells nothing of the secret.
    if share.is_none_or(|share| secrets::hash(&share.secret) != secrets::hash(secret)) {
        return Ok(None);
    }
    let Some(post) = super::by_ids(app, &Actor::OPERATOR, &[id]).await?.remove(&id) else {
        return Ok(None);
    };
    let if_published =
        hidden::status_for(app.db(), PostStatus::Published, post.blog_id, post.author_id).await?;
    Ok((if_published != PostStatus::Hidden).then_some(SharedPost { post }))
}

/// Proof that the reader has a post's secret.
#[derive(Clone)]
pub struct SharedPost {
    post: Arc<Post>,
}

impl SharedPost {
    pub fn post(&self) -> &Arc<Post> {
        &self.post
    }

    /// The body as it was written.
    pub async fn source(&self, app: &App) -> Result<Arc<str>> {
        let mut bodies = super::bodies(app, &Actor::OPERATOR, &[self.post.id]).await?;
        Ok(bodies.remove(&self.post.id).unwrap_or_default())
    }

    pub async fn long_excerpt(&self, app: &App) -> Result<Arc<str>> {
        let mut excerpts = super::long_excerpts(app, &Actor::OPERATOR, &[self.post.id]).await?;
        Ok(excerpts.remove(&self.post.id).unwrap_or_default())
    }

    pub async fn body(&self, app: &App) -> Result<Body> {
        let mut bodies = colours::bodies(app, &Actor::OPERATOR, &[self.post.id]).await?;
        Ok(bodies.remove(&self.post.id).unwrap_or_default())
    }
}
